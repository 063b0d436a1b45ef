"""What a run gives: a layout, its energy, and all that is needed to repeat it."""

import json
import math
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from platform import python_version
from typing import Any

import numpy as np

from windsift.formats.base.files import write_atomically
from windsift.formats.base.provenance import paths_read
from windsift.formats.output.folder import staged
from windsift.formats.output.layouts import write_geojson, write_layout_csv, write_table_csv
from windsift.formats.output.scenario_snapshot import scenario_from_dict, scenario_to_dict
from windsift.formats.output.snapshot import case_from_dict, case_to_dict
from windsift.formats.output.windio_writer import write_windio
from windsift.physics.arrays import Floats, floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.scenario import Scenario
from windsift.physics.wakes.settings import Wake

FORMAT_VERSION = 1
# The keys of result.json that are fields or properties of a `Result`, under the same names.
_PLAIN = ("command", "feasible", "evaluations", "search_seconds", "strategy", "settings", "interrupted")
_RECORDS = ("starts", "reserves", "neighbours", "command_line", "versions")
_DERIVED = ("aep_gwh", "gross_aep_gwh", "wake_loss_pct", "blockage_loss_pct")
DATA_FILES = ("result.json", "layout.csv", "layout.geojson", "layout.yaml")
_NOT_DATA = ("report.html", "layout.png", "cases.sql")  # a script writes these by calls of their own


def installed_versions() -> dict[str, str]:
    """The versions of Python and of the packages that can change a result."""
    versions = {"python": python_version()}
    for package in ("windsift", "openmdao", "jax", "numba", "numpy", "scipy"):
        try:
            versions[package] = version(package)
        except PackageNotFoundError:
            versions[package] = "unknown"
    return versions


@dataclass(frozen=True, eq=False)
class Result:
    """A layout with its energy. docs/outputs.md describes how `result.json` holds it.

    Attributes:
        command: "select", "layout" or "aep".
        case: The site, with all its inputs.
        wake: The wake model, with its constants filled in.
        min_spacing: The spacing rule, in m.
        layout: The turbines.
        turbine_aep: Each turbine's energy after wakes and any blockage, (turbines,) in GWh a year.
        turbine_gross_aep: The same without either.
        feasible: Whether the layout keeps the spacing and the boundary.
        evaluations: How many layouts the search scored.
        search_seconds: The search's wall time.
        strategy: The strategy's name, or None for a layout that was only scored.
        settings: The strategy's options.
        interrupted: Whether Ctrl-C or a signal ended the search.
        starts: A record for each start of the search.
        reserves: A record for each chosen position, with its best spare.
        neighbours: A record for each neighbouring farm, with its loss to us and ours to it.
        extras: What only some runs have, such as `relaxed_aep_gwh`. `result.json` has these at its top level.
        command_line: The words of the command, or none for a script's run.
        versions: Those of Python and the main packages.
        turbine_blockage_loss: What blockage takes from each turbine, (turbines,) in GWh a year, if it was asked for.
        scenarios: What each scenario changes. The energies are then weighted means, and `extras` has each one's own.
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
    reserves: list[dict[str, Any]] = field(default_factory=list)
    neighbours: list[dict[str, Any]] = field(default_factory=list)
    extras: dict[str, Any] = field(default_factory=dict)
    command_line: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=installed_versions)
    turbine_blockage_loss: Floats | None = None
    scenarios: tuple[Scenario, ...] = ()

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
        """What the search was after: the AEP, unless `extras` names another objective."""
        return self.extras["objective"]["value"] if "objective" in self.extras else self.aep_gwh

    @property
    def merit(self) -> float:
        """The objective, signed so that more is better."""
        maximized = self.extras.get("objective", {}).get("maximized", True)
        return self.objective if maximized else -self.objective

    @property
    def cut_short(self) -> bool:
        """Whether the time limit ended a search before it had done real work."""
        return bool(self.extras.get("search_cut_short"))

    @property
    def broken_rules(self) -> list[str]:
        """Each of the site's rules that the layout breaks, in words, with its margin."""
        return [f"{rule['text']} ({rule['margin']})" for rule in self.extras.get("rules", ()) if not rule["kept"]]

    def to_pywake(self) -> tuple[Any, Any, Floats, Floats]:
        """A PyWake site and turbines, and the x and y of this layout."""
        from windsift.formats import case_to_pywake

        if "turbine_types" in self.extras:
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
        if "turbine_types" in self.extras:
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

        They replace an earlier result's files. An input of this result, or a file that windsift did not write, is
        never replaced.
        """
        inputs = paths_read(file["sha256"] for file in self.extras.get("inputs", ()))
        with staged(Path(folder), dict.fromkeys(DATA_FILES), inputs, leaving=_NOT_DATA) as draft:
            self.write_files(draft)

    def write_files(self, folder: Path) -> None:
        """Write the files of `save`, whatever the folder holds."""
        columns: dict[str, Any] = {"aep_gwh": self.turbine_aep, "wake_loss_pct": self.turbine_wake_loss_pct}
        if "turbine_types" in self.extras:
            columns |= {"type": self.layout.types, "hub_height": self.layout.hub_heights}
        write_layout_csv(folder / "layout.csv", self.layout, columns, self.case.frame)
        write_geojson(folder / "layout.geojson", self.layout, columns, self.case.frame)
        write_windio(folder / "layout.yaml", self.case, self.layout, self.wake)
        if self.reserves:
            write_table_csv(folder / "reserves.csv", self.reserves)
        if self.extras.get("decisions"):
            write_table_csv(folder / "decisions.csv", self.extras["decisions"])
        write_atomically(folder / "result.json", self.to_json())


def load_result(path: str | Path) -> Result:
    """Read a `result.json`, or the one in a folder."""
    file = Path(path)
    if file.is_dir():
        file /= "result.json"
    try:
        return _from_dict(dict(json.loads(file.read_text(encoding="utf-8-sig"))))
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
