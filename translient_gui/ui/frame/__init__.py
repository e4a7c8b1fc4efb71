"""One frame by itself."""
