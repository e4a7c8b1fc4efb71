"""Many pairs in one run that can be interrupted and resumed."""
