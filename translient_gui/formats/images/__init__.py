"""Reads frames from FITS, XISF, pictures and video."""
