"""Aligns the new frame with the reference, and resamples it."""
