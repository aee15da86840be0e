"""Questions that take many averages to answer."""
