"""The errors that reach users as one message with no traceback."""


class InputError(ValueError):
    """A file, argument or setting cannot be used. The text names the cause and the remedy."""


class RunError(RuntimeError):
    """Valid input could not be carried out, as when a disk is full or a node dies."""
