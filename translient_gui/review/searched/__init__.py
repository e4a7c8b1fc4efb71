"""A searched pair, alert or sequence behind one interface, for all that shows or reports it."""
