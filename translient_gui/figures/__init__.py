"""Figures for print, drawn with matplotlib and without a display."""
