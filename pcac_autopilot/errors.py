"""The errors that reach users as one message with no traceback."""

EXIT_FAILED = 1
EXIT_BAD_INPUT = 2


class InputError(ValueError):
    """A file, argument or setting cannot be used. The text names the cause and the remedy."""


class RunError(RuntimeError):
    """Valid input could not be carried out, as when a disk is full or a node dies."""


class SlowPlanWarning(UserWarning):
    """A loop's plan is too large to fly in real time."""


def exit_status(error: InputError | RunError) -> int:
    return EXIT_BAD_INPUT if isinstance(error, InputError) else EXIT_FAILED
