"""A section of a result: its typed fields, their place in `result.json`, and their wording."""

from collections.abc import Iterator, Mapping
from dataclasses import MISSING, Field, dataclass, fields, is_dataclass
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, get_args

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result

Fact = tuple[str, str]  # a label and its text; an empty label goes on from the fact before


class Digits:
    """How figures are written into a fact. These are the terminal's; the report rounds further.

    Attributes:
        on_page: Whether the facts are for the report, where lists of ids have places of their own.
    """

    on_page = False

    def energy(self, value: float, decimals: int = 2) -> str:
        """A whole energy, or a whole objective."""
        return f"{value:z.{decimals}f}"

    def difference(self, value: float, decimals: int = 2) -> str:
        """A gain, a loss or a price."""
        return f"{value:z.{decimals}f}"

    def signed(self, value: float, decimals: int = 2) -> str:
        return f"{value:+z.{decimals}f}"


@dataclass(frozen=True)
class ResultSection:
    """Figures that only some results have. A subclass is a frozen dataclass of plain values and such dataclasses.

    A field whose default is None is left out of `result.json` while it is None. One that a stored result lacks is None.

    Attributes:
        key: Its key in `result.json`. Without one, its fields stand at the top level.
        has_own_heading: Whether the report gives it a section of its own. Otherwise its facts are among the findings.
    """

    key: ClassVar[str | None] = None
    has_own_heading: ClassVar[bool] = False

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        """The section of a finished layout, if it follows from that alone and the job has it."""
        return None

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        """What the terminal and the report say of it."""
        yield from ()

    @classmethod
    def read(cls, extras: Mapping[str, Any]) -> Self | None:
        if cls.key is not None:
            return _typed(cls, extras[cls.key]) if extras.get(cls.key) else None
        return _typed(cls, extras) if any(_key(each) in extras for each in fields(cls)) else None

    def written(self) -> dict[str, Any]:
        return {self.key: plain(self)} if self.key else plain(self)


Kind = TypeVar("Kind", bound=ResultSection)


class SectionOf(Generic[Kind]):
    """An attribute of `Result` that gives one kind of section, or None where the result has none.

    It reads the whole section each time, so a loop over positions should take it once.
    """

    def __init__(self, kind: type[Kind]) -> None:
        self.kind = kind

    def __get__(self, result: "Result | None", owner: type | None = None) -> Kind | None:
        return None if result is None else self.kind.read(result.extras)


def plain(value: Any) -> Any:
    """Dataclasses as the dictionaries that `result.json` holds."""
    if isinstance(value, list):
        return [plain(each) for each in value]
    if not is_dataclass(value):
        return value
    present = [each for each in fields(value) if not (each.default is None and getattr(value, each.name) is None)]
    return {_key(each): plain(getattr(value, each.name)) for each in present}


def _typed(kind: Any, value: Any) -> Any:
    """The reverse, for a value whose annotation is `kind`."""
    record = _record_in(kind)
    if record is None or value is None:
        return value
    if isinstance(value, list):
        return [_typed(record, each) for each in value]
    absent = {each.name: None if each.default is MISSING else each.default for each in fields(record)}
    stored = {each.name: _typed(each.type, value[_key(each)]) for each in fields(record) if _key(each) in value}
    return record(**absent | stored)


@cache
def _record_in(kind: Any) -> Any:
    """The dataclass in an annotation such as `list[Row] | None`, if there is one."""
    return kind if is_dataclass(kind) else next(filter(None, map(_record_in, get_args(kind))), None)


def _key(field: Field[Any]) -> str:
    return field.metadata.get("key", field.name)
