"""What a run gives: a layout, its energy, and all that is needed to repeat it."""

import json
import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, dataclass, field, replace
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any, NotRequired, TypedDict

import numpy as np

from windsift.formats.base.files import write_atomically
from windsift.formats.base.provenance import paths_read
from windsift.formats.output.folder import staged
from windsift.formats.output.layouts import write_geojson, write_layout_csv, write_table_csv
from windsift.formats.output.scenario_snapshot import scenario_from_dict, scenario_to_dict
from windsift.formats.output.snapshot import case_from_dict, case_to_dict
from windsift.formats.output.study_copy import StudyCopy
from windsift.formats.output.windio_writer import write_windio
from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.scenario import Scenario
from windsift.physics.wakes.settings import Wake
from windsift.problems.objectives.cable_losses import CableLoss
from windsift.problems.objectives.export_limit import Delivered
from windsift.problems.objectives.upgrade import Upgraded
from windsift.problems.objectives.wake_compensation import Compensated
from windsift.problems.results.section import ResultSection, SectionOf, plain
from windsift.problems.results.sections.baseline import BaselineGain
from windsift.problems.results.sections.cables import ArrayCables
from windsift.problems.results.sections.decisions import BeforePricing, Decisions, ReserveSpares
from windsift.problems.results.sections.economics import Economics
from windsift.problems.results.sections.layout import (
    FineRose,
    LayoutClearances,
    MicroSiting,
    MixedTypes,
    PositionCharges,
)
from windsift.problems.results.sections.neighbours import ClosedByNeighbours
from windsift.problems.results.sections.net_yield import NetYield
from windsift.problems.results.sections.objective import ObjectiveValue
from windsift.problems.results.sections.provenance import Provenance
from windsift.problems.results.sections.rules import RuleChecks
from windsift.problems.results.sections.scenarios import ByScenario, ScenarioRow
from windsift.problems.results.sections.search import AlignedGrid, ByCount, SearchFindings, UpperBound
from windsift.problems.rules.base import RuleCheck
from windsift.problems.rules.turbulence_class import TurbulenceMargins

FORMAT_VERSION = 1
# The keys of result.json that are fields or properties of a `Result`, under the same names.
_PLAIN = ("command", "feasible", "evaluations", "search_seconds", "strategy", "settings", "interrupted")
_RECORDS = ("starts", "reserves", "neighbours", "command_line", "versions")
_DERIVED = ("aep_gwh", "gross_aep_gwh", "wake_loss_pct", "blockage_loss_pct")
DATA_FILES = ("result.json", "layout.csv", "layout.geojson", "layout.yaml", "layout-foxes.yaml")
DECISION_FILES = ("decisions.csv", "reserves.csv")
COMPARISON_FILES = ("compare.csv", "compare-ledger.csv", "compare-positions.csv")
RECORD_FILE = "cases.sql"
_NOT_DATA = ("report.html", "layout.png", "compare.png", RECORD_FILE)  # a script writes these by calls of their own


def installed_versions() -> dict[str, str]:
    """The versions of Python and of the packages that can change a result."""
    versions = {"python": python_version()}
    for package in ("windsift", "openmdao", "jax", "numba", "numpy", "scipy"):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "unknown"
    return versions


class SpareRow(TypedDict):
    """A chosen position's best spare, or None, and the GWh a year of AEP that the change costs."""

    id: str
    spare: str | None
    cost_gwh: float
    cost: NotRequired[float | None]  # in the objective's unit, unless that is the AEP
    spare_type: NotRequired[str | None]  # where types are chosen


class NeighbourRow(TypedDict):
    """A neighbouring farm: its AEP, what it loses to us, what we would gain without it, and its share of our loss."""

    name: str
    turbines: int
    aep_gwh: float
    their_loss_gwh: float
    our_loss_gwh: float
    share_gwh: NotRequired[float]  # early releases lack it


@dataclass(frozen=True, eq=False)
class Result:
    """A layout with its energy. docs/outputs.md describes how `result.json` holds it.

    What only some results have is in typed sections, such as `baseline` and `economics`, each None where it is absent.

    Attributes:
        command: "select", "layout" or "aep".
        case: The site, with all its inputs.
        wake: The wake model, with its constants filled in.
        min_spacing: The spacing rule, in m.
        layout: The turbines.
        turbine_aep: Each turbine's energy after wakes and any blockage, (turbines,) in GWh a year.
        turbine_gross_aep: The same without either.
        feasible: Whether the layout keeps every rule.
        evaluations: How many layouts the search scored.
        search_seconds: The search's wall time.
        strategy: The strategy's name, or None for a layout that was only scored.
        settings: The strategy's options.
        interrupted: Whether Ctrl-C or a signal ended the search.
        starts: A record for each start of the search.
        reserves: A record for each chosen position, with its best spare.
        neighbours: A record for each neighbouring farm, with its loss to us and ours to it.
        extras: All sections as plain values, by their keys at the top level of `result.json`.
        command_line: The words of the command, or none for a script's run.
        versions: Those of Python and the main packages.
        turbine_blockage_loss: What blockage takes from each turbine, (turbines,) in GWh a year, if it was asked for.
        scenarios: What each scenario changes. The energies are then weighted means, and `by_scenario` has each one's.
        study_copy: The study and its inputs, as `save` writes them. A study that holds a script's objects has none.
    """

    command: str
    case: Case
    wake: Wake
    min_spacing: float
    layout: Positions
    turbine_aep: Floats
    turbine_gross_aep: Floats
    feasible: bool
    evaluations: int = 1
    search_seconds: float = 0.0
    strategy: str | None = None
    settings: dict[str, Any] = field(default_factory=dict)
    interrupted: bool = False
    starts: list[dict[str, Any]] = field(default_factory=list)
    reserves: list[SpareRow] = field(default_factory=list)
    neighbours: list[NeighbourRow] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    command_line: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=installed_versions)
    turbine_blockage_loss: Floats | None = None
    scenarios: tuple[Scenario, ...] = ()
    study_copy: StudyCopy | None = field(default=None, repr=False)

    # The registry of sections, in the order in which the terminal and the report's findings give them.
    clearances = SectionOf(LayoutClearances)
    closed = SectionOf(ClosedByNeighbours)
    mixed_types = SectionOf(MixedTypes)
    delivered = SectionOf(Delivered)
    compensated = SectionOf(Compensated)
    fine_rose = SectionOf(FineRose)
    aim = SectionOf(ObjectiveValue)
    by_scenario = SectionOf(ByScenario)
    baseline = SectionOf(BaselineGain)
    net_yield = SectionOf(NetYield)
    findings = SectionOf(SearchFindings)
    micro_siting = SectionOf(MicroSiting)
    economics = SectionOf(Economics)
    cables = SectionOf(ArrayCables)
    cable_loss = SectionOf(CableLoss)
    grid = SectionOf(AlignedGrid)
    bound = SectionOf(UpperBound)
    upgrade = SectionOf(Upgraded)
    rule_checks = SectionOf(RuleChecks)
    charges = SectionOf(PositionCharges)
    turbulence = SectionOf(TurbulenceMargins)
    before_pricing = SectionOf(BeforePricing)
    prices = SectionOf(Decisions)
    reserve_list = SectionOf(ReserveSpares)
    by_count = SectionOf(ByCount)
    provenance = SectionOf(Provenance)

    def sections(self) -> list[ResultSection]:
        """Those that this result has."""
        return [section for kind in section_kinds() if (section := kind.read(self.extras))]

    def with_sections(self, *sections: ResultSection | None) -> "Result":
        """The result with these too."""
        written = [section.written() for section in sections if section]
        return replace(self, extras=self.extras | {key: value for each in written for key, value in each.items()})

    @property
    def aep_gwh(self) -> float:
        return float(self.turbine_aep.sum())

    @property
    def gross_aep_gwh(self) -> float:
        return float(self.turbine_gross_aep.sum())

    @property
    def wake_loss_pct(self) -> float:
        """The share of the gross energy that wakes take."""
        waked = float(self._turbine_waked_aep.sum())
        return 100 * (1 - waked / self.gross_aep_gwh) if self.gross_aep_gwh else 0.0

    @property
    def blockage_loss_pct(self) -> float | None:
        """The share that blockage takes of what the wakes leave, or None if it was not asked for."""
        if self.turbine_blockage_loss is None:
            return None
        waked = float(self._turbine_waked_aep.sum())
        return 100 * float(self.turbine_blockage_loss.sum()) / waked if waked else 0.0

    @property
    def turbine_wake_loss_pct(self) -> Floats:
        gross = self.turbine_gross_aep
        return 100 * (gross - self._turbine_waked_aep) / np.where(gross, gross, 1)

    @property
    def _turbine_waked_aep(self) -> Floats:
        """After wakes, and before blockage."""
        if self.turbine_blockage_loss is None:
            return self.turbine_aep
        return self.turbine_aep + self.turbine_blockage_loss

    @property
    def objective(self) -> float:
        """What the search was after: the AEP, unless `aim` is another. It is NaN where that has no real value."""
        aim = self.aim
        return self.aep_gwh if aim is None else math.nan if aim.value is None else aim.value

    @property
    def merit(self) -> float:
        """The objective, signed so that more is better."""
        return self.objective if self.aim is None or self.aim.maximized else -self.objective

    @property
    def cable_loss_gwh(self) -> float:
        return self.cable_loss.cable_loss_gwh if self.cable_loss else 0.0

    @property
    def cut_short(self) -> bool:
        """Whether the time limit ended a search before it had done real work."""
        return bool(self.findings and self.findings.search_cut_short)

    @property
    def rules(self) -> list[RuleCheck]:
        """How the layout stands towards each rule that the result lists."""
        return self.rule_checks.every_check if self.rule_checks else []

    @property
    def scenario_rows(self) -> list[ScenarioRow]:
        """The layout in each scenario. A plain job has none."""
        return self.by_scenario.scenarios if self.by_scenario else []

    @property
    def blocked(self) -> list[str]:
        """The empty positions of a selection that are too close to a chosen one."""
        return (self.findings and self.findings.blocked) or []

    @property
    def price_unit(self) -> str:
        """That of a gain, a price or a spare's `cost`."""
        if self.prices:
            return self.prices.price_unit
        return self.aim.difference_unit if self.aim else "GWh"

    @property
    def broken_rules(self) -> list[str]:
        """Each rule that the layout breaks, in words, with its margin."""
        return [str(rule) for rule in self.rules if not rule.kept]

    def to_pywake(self) -> tuple[Any, Any, Floats, Floats]:
        """A PyWake site and turbines, and the x and y of this layout."""
        from windsift.formats import case_to_pywake

        if self.mixed_types:
            advice = "give its model a `type` for each of `layout.types`, and `h=layout.hub_heights`"
            warnings.warn(f"this layout mixes turbines, and PyWake takes the first for all: {advice}", stacklevel=2)
        site, turbines = case_to_pywake(self.case)
        return site, turbines, self.layout.x, self.layout.y

    def to_dict(self) -> dict[str, Any]:
        """The contents of result.json, with the figures first and the bulky records last."""
        data: dict[str, Any] = {"format_version": FORMAT_VERSION}
        data |= {name: getattr(self, name) for name in _DERIVED if getattr(self, name) is not None}
        data |= {name: getattr(self, name) for name in _PLAIN}
        data |= self.extras
        data["min_spacing_m"] = self.min_spacing
        data["wake"] = {name: value for name, value in asdict(self.wake).items() if value is not None}
        data["layout"] = {
            "id": self.layout.ids,
            "x": self.layout.x,
            "y": self.layout.y,
            "aep_gwh": self.turbine_aep,
            "gross_aep_gwh": self.turbine_gross_aep,
        }
        if self.mixed_types:
            data["layout"]["type"] = self.layout.types
            data["layout"]["hub_height_m"] = self.layout.hub_heights
        if self.turbine_blockage_loss is not None:
            data["layout"]["blockage_loss_gwh"] = self.turbine_blockage_loss
        data |= {name: getattr(self, name) for name in _RECORDS}
        if self.scenarios:
            data["scenario_inputs"] = [scenario_to_dict(scenario) for scenario in self.scenarios]
        data["case"] = case_to_dict(self.case)
        return _plain(data)

    def to_json(self) -> str:
        """One line for each top-level key, so that the figures can be read at the top of the file."""
        lines = (f" {json.dumps(key)}: {json.dumps(value)}" for key, value in self.to_dict().items())
        return "{\n" + ",\n".join(lines) + "\n}\n"

    def save(self, folder: str | Path) -> None:
        """Write result.json, and the layout as CSV, GeoJSON and windIO. Prices and reserves get a CSV each.

        A study of files is written too, with a copy of its inputs. All these replace an earlier result's files, but
        never an input of this result, or a file that windsift did not write.
        """
        save_files(Path(folder), DATA_FILES, self.write_files, self.study_copy, [self])

    def write_files(self, folder: Path) -> None:
        """Write the files of `save`, whatever the folder holds."""
        columns: dict[str, Any] = {"aep_gwh": self.turbine_aep, "wake_loss_pct": self.turbine_wake_loss_pct}
        if self.mixed_types:
            columns |= {"type": self.layout.types, "hub_height": self.layout.hub_heights}
        write_layout_csv(folder / "layout.csv", self.layout, columns, self.case.frame)
        write_geojson(folder / "layout.geojson", self.layout, columns, self.case.frame)
        write_windio(folder / "layout.yaml", self.case, self.layout, self.wake)
        if self.case.wind.histogram is None:
            write_windio(folder / "layout-foxes.yaml", self.case, self.layout, self.wake, for_foxes=True)
        if self.reserves:
            write_table_csv(folder / "reserves.csv", self.reserves)
        if self.prices:
            write_table_csv(folder / "decisions.csv", plain(self.prices.decisions))
        write_atomically(folder / "result.json", self.to_json())


def section_kinds() -> list[type[ResultSection]]:
    return [each.kind for each in vars(Result).values() if isinstance(each, SectionOf)]


def save_files(
    folder: Path,
    names: Iterable[str],
    write: Callable[[Path], None],
    study: StudyCopy | None,
    results: Iterable[Result],
) -> None:
    """Let `write` replace the files of these `names`, and others of an earlier run, but none of the results' inputs."""
    read = [file.sha256 for result in results if result.provenance for file in result.provenance.inputs or ()]
    if study and not study.is_current():
        warnings.warn("an input has changed or gone since it was read, so no study.yaml is written", stacklevel=3)
        study = None
    planned = dict.fromkeys(names) | dict(study.checksums if study else {})
    with staged(folder, planned, paths_read(read), leaving=_NOT_DATA) as draft:
        write(draft)
        if study:
            study.write(draft)


def load_result(path: str | Path) -> Result:
    """Read a `result.json`, or the one in a folder."""
    file = Path(path)
    if file.is_dir():
        file /= "result.json"
    try:
        result = _from_dict(dict(json.loads(file.read_text(encoding="utf-8-sig"))))
        return replace(result, study_copy=StudyCopy.in_folder(file.parent) if file.name == "result.json" else None)
    except OSError as error:
        raise InputError(f"{file}: cannot be read ({error.strerror})") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{file}: it is damaged or no windsift result ({error!r})") from None


def _from_dict(data: dict[str, Any]) -> Result:
    """Takes the known keys out of `data`. What is left are the extras."""
    format_version = data.pop("format_version")
    if format_version > FORMAT_VERSION:
        raise InputError(f"its format is version {format_version}, which needs a newer windsift")
    layout = data.pop("layout")
    return Result(
        case=case_from_dict(data.pop("case")),
        wake=Wake(**data.pop("wake")),
        min_spacing=data.pop("min_spacing_m"),
        layout=Positions(
            tuple(layout["id"]),
            floats(layout["x"]),
            floats(layout["y"]),
            types=layout.get("type", ()),
            hub_heights=layout.get("hub_height_m"),
        ),
        turbine_aep=floats(layout["aep_gwh"]),
        turbine_gross_aep=floats(layout["gross_aep_gwh"]),
        turbine_blockage_loss=floats(layout["blockage_loss_gwh"]) if "blockage_loss_gwh" in layout else None,
        scenarios=tuple(scenario_from_dict(each) for each in data.pop("scenario_inputs", ())),
        **{name: data.pop(name) for name in (*_PLAIN, *_RECORDS)},
        extras={key: value for key, value in data.items() if key not in _DERIVED},
    )


def _plain(value: Any) -> Any:
    """The value in the types that JSON has: lists for arrays, None for NaN and infinity, and text for the rest."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, int | str):
        return value
    return str(value)
