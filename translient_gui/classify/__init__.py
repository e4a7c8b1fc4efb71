"""Rows of measurements to verdicts and reasons. No pixel is touched here."""
