"""Chooses and applies bias, dark and flat frames."""
