"""Writes reports for the MPC, the AAVSO and ALCDEF, and as HTML."""
