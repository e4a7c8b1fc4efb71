"""Frames in the formats of photography and video: TIFF, PNG, JPEG, cameras' raw files and SER."""
