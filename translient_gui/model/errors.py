"""The two ways in which a run ends early."""


class InputError(ValueError):
    """Input that cannot be used. The message is one sentence naming the file and the cause."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
