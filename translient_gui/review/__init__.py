"""The state and logic behind the window, without Qt."""
