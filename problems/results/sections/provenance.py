"""What a result was made from."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from windsift.physics.economics.costs import Costs
from windsift.problems.results.section import ResultSection

if TYPE_CHECKING:
    from windsift.problems.results.ledger import Ledger


@dataclass(frozen=True)
class InputRow:
    """A file that was read: what it was given as, its name without its folder, and the SHA-256 of its bytes."""

    role: str
    name: str
    sha256: str


@dataclass(frozen=True)
class Provenance(ResultSection):
    """What the study gave beside its case.

    Attributes:
        title: That of the report.
        inputs: Each file that was read.
        costs: The fields of the `Costs`.
    """

    title: str | None = None
    inputs: list[InputRow] | None = None
    costs: dict[str, Any] | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self:
        job = ledger.job
        return cls(
            job.title, [InputRow(*file) for file in job.inputs] or None, _stated(job.costs) if job.costs else None
        )


def _stated(costs: Costs) -> dict[str, Any]:
    """A series of prices stands by its file's name."""
    return vars(costs) | {"tariff_series": costs.tariff_series and costs.tariff_series.name}
