"""The sequence tab: what moved and what varied through a night."""
