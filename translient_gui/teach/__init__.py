"""The teaching lab's state: its settings, what they give, the lessons and the quiz."""
