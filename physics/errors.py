"""What windsift raises when the fault is not its own, and the limits behind that."""

MAX_POSITIONS = 20_000
MAX_TURBINES = 2_000
MAX_NEIGHBOURS = 10_000  # turbines
TOLERANCE = 1e-3  # m: a rule counts as kept if it is missed by less


class InputError(ValueError):
    """A file, flag or argument cannot be used. The message names it and the cause, in a line or two."""


class InfeasibleError(RuntimeError):
    """No layout keeps all the rules, or none was found."""
