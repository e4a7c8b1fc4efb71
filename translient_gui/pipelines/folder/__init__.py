"""A folder as the observatory wrote it: its frames, its targets and its calibration."""
