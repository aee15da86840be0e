"""From results to text, tables and figures. Nothing here computes statistics."""
