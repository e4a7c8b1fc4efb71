"""Measures the flux, position, shape and surroundings of each source in each frame.

The verdicts are given in `classify`.
"""
