"""From a run of frames to tracks and light curves."""
