"""The audit of the result on show: a sentence beside the list, and its curves."""
