"""The teaching lab's state: its settings, their results, the lessons and the quiz."""
