"""What windsift raises when the fault is not its own."""

MAX_POSITIONS = 20_000
MAX_TURBINES = 2_000


class InputError(ValueError):
    """A file, flag or argument cannot be used. The message names it and the cause, in a line or two."""


class InfeasibleError(RuntimeError):
    """No layout keeps all the rules, or none was found."""
