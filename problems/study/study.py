"""One description of a job, whether flags, keywords or a study file gave it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from windsift.formats.base import flags as quantities
from windsift.physics import Case, Costs, InputError, Positions, Scenario, Turbine, Wake
from windsift.physics.plant.scenario import ROBUST
from windsift.physics.wakes.catalogue import MODELS, OFFSHORE_MODEL
from windsift.physics.wakes.settings import BLOCKAGES
from windsift.problems.objectives import OBJECTIVES, TERMS
from windsift.problems.rules import RULES
from windsift.problems.rules.base import Rule
from windsift.problems.study.flags import JOBS, SEARCHES, Entry, Flag, at_least, entries, number, one_of

if TYPE_CHECKING:
    from windsift.problems.study.job import Job
    from windsift.problems.study.variants import ComparedStudy

File = str | Path
Length = float | str  # m, or text such as 3.5D
Entries = Sequence[Entry] | Mapping[str, Any] | str
Counts = int | Sequence[int] | str


def _setting(group: str, *flag: Any, default: Any = None, **details: Any) -> Any:
    """A field of `Study` with its `Flag`, which --help lists under the heading `group`."""
    declared = Flag(*flag, **details)
    default = () if declared.repeats else False if declared.metavar is None else default
    return field(default=default, metadata={"flag": declared, "group": group})


def _choices(names: Sequence[str]) -> str:
    return "{" + ",".join(names) + "}"


_site = partial(_setting, "the site, in place of parts of CASE")
_file = partial(_site, names_files=True)
_figure = partial(_site, read=number)
_model = partial(_setting, "the model")
_assessment = partial(_setting, "the assessment", commands=JOBS)
_task = partial(_setting, "the task")
_search = partial(_setting, "the search", commands=SEARCHES)

_WAKES = (*MODELS, "file")
_SUPERPOSITIONS = ("rss", "linear")
_INTERPOLATIONS = ("nearest", "linear")
_COUNTS = "50, or several as 40-50, 40:60:5 or 40,45,50"


@dataclass(frozen=True)
class Study:
    """A job as it was given. It is read and checked once, when its `jobs` are first needed.

    Most fields are the flags of the same name, and take the flag's text or a script's own objects. `Study.of` also
    takes the keywords of the rules, of the objective's terms and of the strategy.

    Attributes:
        command: "select", "layout", "aep" or "compare".
        case: A built-in name, a windIO system file, or a `Case`. A comparison may have several `Case` objects.
        layout: What `aep` scores, in place of the case's positions.
        free: Whether a comparison at a `capacity` places its turbines freely, as it does with `n`.
        rules: A script's own `Rule` objects.
        clauses: The value of each flag of a rule or a term, by its keyword.
        best_gwh: For a model under regret, each scenario's own best value of the objective. A job finds them itself.
        checkpoint, progress: As the drivers' options of those names.
        file: The study file, if it came from one.
        lines: The line of that file that gave each keyword.
    """

    command: str = "select"
    case: File | Case | Sequence[Case] | None = None

    k: Counts | None = _task(
        "-k",
        "K",
        f"the number of positions to choose: {_COUNTS}",
        commands=("select", "compare", "n2"),
        commas=True,
        instead_of=("n", "capacity"),
    )
    n: Counts | None = _task(
        "-n",
        "N",
        f"the number of turbines to place freely: {_COUNTS}",
        commands=("layout", "compare", "n2"),
        commas=True,
        instead_of=("k", "capacity"),
    )
    capacity: float | str | None = _task(
        "--capacity",
        "POWER",
        "as many turbines as stay within this, such as 750MW",
        commands=(*SEARCHES, "n2"),
        instead_of=("k", "n"),
    )
    choose_types: Sequence[File | Turbine] = _task(
        "--choose-types",
        "TURBINE,TURBINE",
        "also choose each position's turbine from these, within --capacity",
        commands=("select",),
        repeats=True,
        commas=True,
        names_files=True,
        instead_of=("choose_types",),
    )
    start: File | Positions | None = _task(
        "--start",
        "FILE",
        "a layout to improve; it replaces the case's positions",
        commands=("layout",),
        names_files=True,
        instead_of=("positions",),
    )
    micro_siting: Length | None = _task(
        "--micro-siting", "RADIUS", "let each turbine move this far from its position, such as 100m", commands=SEARCHES
    )
    bound: bool = _task(
        "--bound", None, "also find an AEP that no selection can exceed", commands=("select", "compare")
    )

    studies: Sequence["File | Study"] = _task(
        "--studies",
        "STUDY",
        "a study file or an output folder to compare",
        commands=("compare",),
        repeats=True,
        names_files=True,
        names_folders=True,
    )
    vary: Entries = _task(
        "--vary",
        "KEY=A,B,C",
        "run once for each value of a flag or of a cost, such as min-spacing=3D,4D or tariff=80,95",
        commands=("compare",),
        repeats=True,
        named=True,
        names_files=True,
    )

    positions: File | None = _file("--positions", "FILE", "a table, GIS file, windIO or Task 37 file")
    turbine: File | Turbine | Sequence[File | Turbine] | None = _file(
        "--turbine", "NAME|FILE", "a name from windsift list, a table, .wtg or windIO; several for compare", commas=True
    )
    turbine_type: Entries = _file(
        "--turbine-type",
        "NAME=TURBINE",
        "the turbine for a type that the positions name, such as Large=v162.wtg",
        repeats=True,
        named=True,
    )
    wind: File | None = _file("--wind", "FILE", "Weibull sectors, a frequency table, a time series, .tab or windIO")
    boundary: File | None = _file("--boundary", "FILE", "the outline of the site")
    exclude: Entries = _file("--exclude", "FILE", "ground that may not be used", repeats=True)
    neighbour: Entries = _file("--neighbour", "FILE[,TURBINE]", "a farm nearby", repeats=True, commas=True)
    register: Entries = _file(
        "--register", "FILE", "a table of built turbines, whose near ones are neighbours", repeats=True
    )
    register_curves: File | None = _file(
        "--register-curves", "ZIP|FOLDER", "a file of curves for each of the register's types", names_folders=True
    )
    within: Length | None = _site("--within", "LENGTH", "how far from the site the register's turbines count (30km)")
    without_farm: Entries = _site("--without-farm", "NAME", "a farm of the register to leave out", repeats=True)
    built_before: Any = _site("--built-before", "DATE", "leave out the register's later turbines, as with 2023")
    require: Entries = _site("--require", "ID,ID", "positions that must be used", repeats=True)
    forbid: Entries = _site("--forbid", "ID,ID", "positions that may not be used", repeats=True)
    bathymetry: File | None = _file("--bathymetry", "FILE", "water depths, for the cost of foundations")
    substations: File | None = _file("--substations", "FILE", "where the array cables end")
    fit_weibull: bool = _site("--fit-weibull", None, "fit Weibull sectors to a time series, instead of binning it")
    crs: str | None = _site("--crs", "CRS", "the coordinate system of files that name none, such as EPSG:25832")
    diameter: float | None = _figure("--diameter", "M", "the rotor's diameter")
    hub_height: float | None = _figure("--hub-height", "M", "the hub's height")
    wind_height: float | None = _figure("--wind-height", "M", "the height at which the wind was measured")
    shear: float | None = _figure("--shear", "EXPONENT", "the power law that carries the wind to the hub")
    turbulence: float | None = _figure("--turbulence", "SHARE", "the ambient turbulence intensity, such as 0.075")
    air_density: float | None = _figure(
        "--air-density", "KG/M3", "the density that the turbines' curves are brought to"
    )
    sector_interpolation: str | None = _site(
        "--sector-interpolation",
        _choices(_INTERPOLATIONS),
        "how sectors are refined to 1 degree (nearest)",
        read=one_of(_INTERPOLATIONS),
    )
    columns: Entries = _site(
        "--columns",
        "ROLE=NAME,ROLE=NAME",
        "which column of a table is which, such as 'speed=Spd 80m,direction=Dir'",
        repeats=True,
        named=True,
    )

    wake: Wake | str | Sequence[Wake | str] | None = _model(
        "--wake",
        _choices(_WAKES),
        f"the wake model, or what a windIO file states (gaussian, a benchmark; offshore, use {OFFSHORE_MODEL}); "
        "several, as gaussian,turbopark, are scenarios of equal weight",
        read=one_of(_WAKES, several=True),
        commas=True,
    )
    superposition: str | None = _model(
        "--superposition", _choices(_SUPERPOSITIONS), "how wakes add up (the model's own)", read=one_of(_SUPERPOSITIONS)
    )
    blockage: str | None = _model(
        "--blockage", _choices(BLOCKAGES), "also count the slowing of the wind upstream", read=one_of(BLOCKAGES)
    )
    scenarios: File | Sequence[Scenario] | Callable[[Case], Sequence[Scenario]] | None = _model(
        "--scenarios", "FILE", "named, weighted changes of the wake model, the wind or the neighbours", names_files=True
    )
    robust: str = _model(
        "--robust",
        _choices(ROBUST),
        "over scenarios, seek the best weighted mean (mean) or the least worst shortfall",
        default="mean",
        commands=(*SEARCHES, "n2"),
        read=one_of(ROBUST),
    )
    costs: File | Costs | None = _model("--costs", "FILE", "unit costs, for the project's economics", names_files=True)
    cost: Entries = _model(
        "--cost", "KEY=VALUE", "in place of that key of the costs file, such as tariff=95", repeats=True, named=True
    )
    place_substations: bool = _model("--place-substations", None, "put the substations where their cables cost least")
    objective: Any = _model(
        "--objective",
        _choices(list(OBJECTIVES)),
        "what to seek (aep); the economic ones need --costs",
        default="aep",
        read=one_of(OBJECTIVES),
    )
    set: Entries = _model("--set", "OPTION=VALUE", "any option in windsift list", repeats=True, named=True)

    baseline: File | Positions | Sequence[str] | bool | None = _assessment(
        "--baseline", "FILE", "a layout or a list of ids to compare with (a typical feasible one)", names_files=True
    )
    loss: Entries = _assessment(
        "--loss", "NAME=PERCENT", "a loss of your own, such as availability=3%", repeats=True, named=True
    )
    uncertainty: Entries = _assessment(
        "--uncertainty",
        "'NAME=PERCENT speed|energy [yearly]'",
        "a standard deviation for the P90, such as 'measurement=2% speed'",
        repeats=True,
        named=True,
    )
    horizon: float | None = _assessment(
        "--horizon", "YEARS", "the years over which a yearly uncertainty averages out", read=number
    )
    title: str | None = _assessment("--title", "TEXT", "the report's title")

    strategy: str | Sequence[str] | None = _search(
        "--strategy", "NAME", "a name from windsift list (auto); for compare several, or all", commas=True
    )
    starts: int | None = _search("--starts", "STARTS", "the number of starts", read=at_least(1))
    seed: int | None = _search(
        "--seed", "SEED", "without a time limit, the same seed gives the same layout (0)", read=at_least(0)
    )
    time_limit: float | None = _search(
        "--time-limit", "SECONDS", "stop with the best layout so far", read=at_least(1e-3, float)
    )
    workers: int | None = _search("--workers", "WORKERS", "local processes (1)", read=at_least(1))
    scheduler: Any = _search("--scheduler", "ADDRESS", "run the starts on this Dask scheduler's workers")
    resume: bool = _search("--resume", None, "go on from the starts saved in the output folder")
    record: File | bool | None = _search(
        "--record", None, "also write each start to an OpenMDAO cases.sql", commands=("select", "layout")
    )
    out: File | None = _setting(
        "the output", "--out", "DIR", "the output folder (runs/out/NAME; aep writes none by itself)", commands=JOBS
    )
    json: bool = _setting(
        "the output", "--json", None, "print the result object, not the summary", commands=("select", "layout", "aep")
    )

    layout: Positions | None = None
    free: bool = False
    rules: Sequence[Rule] = ()
    clauses: Mapping[str, Any] = field(default_factory=dict)
    best_gwh: Sequence[float] | None = None
    checkpoint: File | None = None
    progress: Callable[[float, float | None], None] | None = None
    file: Path | None = field(default=None, compare=False)
    lines: Mapping[str, int] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if self.command not in JOBS:
            raise InputError(f"the command of a study is {', '.join(JOBS)}, not {self.command!r}")
        for each in fields(self):
            if "flag" in each.metadata and each.metadata["flag"].repeats:
                object.__setattr__(self, each.name, entries(getattr(self, each.name)))
        object.__setattr__(self, "rules", entries(self.rules))

    @classmethod
    def of(cls, command: str = "select", case: Any = None, **keywords: Any) -> Self:
        """A study from any keywords: those of its fields, of the rules, and the options that `windsift list` shows."""
        return cls(command, case).changed(**keywords)

    @classmethod
    def load(cls, path: File) -> "Study":
        """Read a study file, or the one in an output folder."""
        from windsift.problems.study.files import load_study

        return load_study(path)

    def changed(self, **keywords: Any) -> Self:
        """The study as flags would override it.

        A keyword that repeats, such as `forbid`, adds to the study's own entries, and None clears them.
        """
        flags = study_flags()
        defaults = {each.name: each.default for each in fields(self)}
        values = {name: self[name] for name in flags}
        for name, value in keywords.items():
            if name in flags and value is not None:
                values |= {other: defaults[other] for other in flags[name].instead_of}
        for name, value in keywords.items():
            if name in flags:
                values[name] = flags[name].overridden(values[name], value)
            elif name in defaults:
                values[name] = value
            else:
                values["set"] = flags["set"].overridden(values["set"], {name: value})
        clauses = {name: values.pop(name) for name in flags if name not in defaults}
        values.setdefault("clauses", {name: value for name, value in clauses.items() if value is not None})
        values.setdefault("lines", {name: line for name, line in self.lines.items() if name not in keywords})
        return replace(self, **values)

    def __getitem__(self, keyword: str) -> Any:
        """The value of any flag, those of the rules and terms included."""
        return getattr(self, keyword) if keyword in self.__dataclass_fields__ else self.clauses.get(keyword)

    def given(self) -> dict[str, Any]:
        """The value of each flag that is not at its default, by its keyword."""
        defaults = {each.name: each.default for each in fields(self)}
        values = {name: self[name] for name in study_flags()}
        return {name: value for name, value in values.items() if not _is_default(value, defaults.get(name), name)}

    def counts(self, case: Case) -> list[int] | None:
        """The numbers of turbines that k, n or the capacity asks for, rising, or None without any of them."""
        if self.capacity is not None:
            return [quantities.count_for_capacity(self.capacity, case.turbine)]
        flag, given = ("-k", self.k) if self.n is None else ("-n", self.n)
        if given is None:
            return None
        if isinstance(given, str):
            return quantities.counts(given, flag)
        if not entries(given):
            raise InputError(f"{flag} needs at least one number of turbines")
        return sorted({quantities.checked_count(count, flag) for count in entries(given)})

    @cached_property
    def variants(self) -> list["ComparedStudy"]:
        """What a comparison sets side by side."""
        from windsift.problems.study.variants import variants_of

        return variants_of(self)

    @cached_property
    def jobs(self) -> tuple["Job", ...]:
        """The study with its files read and its values checked. A comparison has one for each of its `variants`."""
        from windsift.problems.study.resolving import resolve

        return resolve(self)

    def run(self) -> Any:
        """Do the job, and return its `Result`, or for "compare" its `Comparison`. With `out`, it is saved there too."""
        from windsift.problems.search.running import run_and_save

        return run_and_save(self)


def study_flags() -> dict[str, Flag]:
    """Every flag of a study by its keyword."""
    return {flag.keyword: flag for flags in flags_by_heading().values() for flag in flags}


def flags_by_heading() -> dict[str, list[Flag]]:
    """The study's own flags, and those that the registries' rules and terms declare."""
    headings: dict[str, list[Flag]] = {}
    for each in fields(Study):
        if "flag" in each.metadata:
            headings.setdefault(each.metadata["group"], []).append(each.metadata["flag"])
    headings["the rules of the site"] = [flag for rule in RULES for flag in rule.flags()]
    headings["the terms of the objective"] = [flag for term in TERMS for flag in term.flags()]
    return headings


def _is_default(value: Any, default: Any, keyword: str) -> bool:
    if value is None:
        return keyword != "objective"  # where None says that a script adds its own
    return (isinstance(value, tuple) and not value) or (isinstance(value, str | bool) and value == default)
