"""From a pair to candidates and verdicts; from a sequence to objects; batches."""
