"""Qt widgets and the worker. No science."""
