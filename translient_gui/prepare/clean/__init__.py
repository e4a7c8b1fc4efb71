"""Finds and repairs cosmic rays, hot pixels, saturation and other defects of one frame."""
