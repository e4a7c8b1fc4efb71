"""The only code that knows the order of the stages: pair, sequence, alert, batch and audit."""
