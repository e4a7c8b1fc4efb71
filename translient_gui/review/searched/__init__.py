"""One interface to a searched pair, alert or sequence, for display and for reports."""
