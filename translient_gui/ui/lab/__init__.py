"""The teaching lab's tab."""
