"""Argument parsing and printing. No science."""
