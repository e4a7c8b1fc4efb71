"""Interprets header keywords: times, sky solutions, filters and the camera."""
