"""From anything that holds measurements to `Measurements`. The way in is `sources.gather`."""
