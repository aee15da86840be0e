"""The engine, y ~ N(Xβ, C + τ²B). It knows arrays, and nothing of files or text."""
