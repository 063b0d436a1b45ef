"""What rules and terms share: each declares its own flags, and makes itself from them."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Self

from windsift.physics.plant.case import Case
from windsift.problems.study.flags import Flag

if TYPE_CHECKING:
    from windsift.problems.study.study import Study


class Clause:
    """A part of a study that one file defines, and one line of a registry names.

    Attributes:
        flag: The flag that asks for it. A script's own needs none.
        other_flags: Any that only qualify it.
        aspect: Its row in the table of what goes together. Few have one.
        rests_on_cables: Whether it depends on the laid network, of which the model has only an estimate.
    """

    flag: ClassVar[Flag | None] = None
    other_flags: ClassVar[tuple[Flag, ...]] = ()
    aspect: ClassVar[str | None] = None
    rests_on_cables: ClassVar[bool] = False

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        """What a study asks for: by default one, parsed from `flag`, or none if that is not given.

        The study's `costs` have been read by now.
        """
        given = study[cls.flag.keyword] if cls.flag else None
        return [] if given is None or given == () else [cls.parse(given, case)]

    @classmethod
    def parse(cls, given: Any, case: Case) -> Self:
        """Make it from the flag's text or the keyword's value. A bad one is an `InputError` that names the flag."""
        raise NotImplementedError

    @classmethod
    def flags(cls) -> tuple[Flag, ...]:
        return (cls.flag, *cls.other_flags) if cls.flag else cls.other_flags

    @property
    def name(self) -> str:
        """What `result.json` calls it."""
        return self.flag.keyword if self.flag else type(self).__name__
