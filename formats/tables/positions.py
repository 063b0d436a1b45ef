"""Positions from a table, or from the attributes of a GIS layer."""

import re
from collections.abc import Callable
from itertools import count

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Coordinates, Points, Soundings, listed
from windsift.formats.base.units import LENGTHS, folded
from windsift.formats.gis import names, soundings
from windsift.formats.tables import charges
from windsift.formats.tables.headings import BY_WORDS
from windsift.formats.tables.places import drop_rows_without_place, read_places, second_places
from windsift.formats.tables.table import Column, Table
from windsift.physics.arrays import Floats
from windsift.physics.errors import InputError
from windsift.physics.plant.case import Positions

STATUS = {
    word: status
    for status, words in {
        "required": "required require mandatory must mustuse fixed locked forced keep existing built installed",
        "forbidden": "forbidden forbid excluded exclude blocked banned prohibited rejected unavailable "
        "unsuitable notallowed donotuse nogo removed cancelled dropped",
        "free": "free optional candidate available allowed open ok possible proposed planned surveyed spare "
        "reserve na none",
    }.items()
    for word in words.split()
}
YES = frozenset({"1", "1.0", "x", "y", "yes", "true", "ja", "wahr"})
NO = cells.MISSING | {"0", "0.0", "n", "no", "false", "nein", "falsch"}
SPEEDUPS = (0.3, 3.0)  # what terrain can do to the wind
HUB_HEIGHTS = (5.0, 400.0)  # m
# Headings that stand over ids in one table and over turbine types in another.
ID_OR_TYPE = ("turbine", "wtg", "wt", "wea")
MODEL_NAME = re.compile(
    r"\d ?[MK]W|^(V|SG|SWT|GE|IEA|DTU|NREL)[ -]?\d{1,3}[-./ ]|^V\d{3}$|VESTAS|HALIADE", re.IGNORECASE
)


def read_points(table: Table) -> Points:
    drop_rows_without_place(table)
    xy, coordinates = read_places(table)
    lonlat = None if coordinates.degrees else second_places(table)
    return points_at(xy, coordinates, table, lonlat)


def points_at(xy: Floats, coordinates: Coordinates, table: Table, lonlat: Floats | None = None) -> Points:
    """Points with all that a table says of each.

    Args:
        xy: The place of each row, (rows, 2).
        coordinates: What the file says of `xy`.
        table: The columns of the table, or the attributes of the features.
        lonlat: A second set of places in degrees, (rows, 2).
    """
    if "layout" in table:
        layouts = list(dict.fromkeys(table.column("layout").cells))
        if len(layouts) > 1:
            table.log.warn(f"it mixes the layouts {listed(layouts)}; all their rows are read as one set")
    farms = list(dict.fromkeys(filter(None, table.candidates["farm"][0].cells))) if "farm" in table else []
    if len(farms) > 1:
        table.log.note(
            f"it holds {len(farms):,} farms, which are read as one; '{table.log.name}#{farms[0][:40]}' picks one"
        )
    _find_types_among_ids(table)
    ids = _ids(table)
    rules = _rules(table)
    required = tuple(name for name, own in zip(ids, rules, strict=True) if "required" in own)
    forbidden = tuple(name for name, own in zip(ids, rules, strict=True) if "forbidden" in own)
    zones = names.unified(_texts(table, "zone"), table.log)
    types = _texts(table, "type")
    costs = _optional(table, "cost", charges.costs)
    currency = None if costs is None else charges.currency(table)
    penalties = _optional(table, "penalty", charges.penalties)
    hub_heights = _optional(table, "hub_height", _hub_heights)
    x, y = xy.T.copy()
    with table.log.naming():
        positions = Positions(ids, x, y, required, forbidden, zones, costs, penalties, types, hub_heights, currency)
    _warn_of_other_structures(positions, table)
    return Points(positions, coordinates, _speedup(table), lonlat, _optional(table, "depth", _depths))


def read_soundings(table: Table) -> Soundings:
    return soundings.from_table(table, *read_places(table))


def flags(table: Table, role: str) -> list[bool]:
    """A column of yes and no; all no where it is absent."""
    if role not in table:
        return [False] * len(table)
    words = [cell.lower() for cell in table.column(role).cells]
    table.require([word in YES or word in NO for word in words], role, "neither yes nor no")
    return [word in YES for word in words]


def _find_types_among_ids(table: Table) -> None:
    """Beside a column of ids, one headed Turbine holds the type if it repeats or names models."""
    columns = [column for column in table.candidates.get("id", []) if any(column.cells)]
    if "type" in table or len(columns) < 2:
        return
    for column in columns:
        ids_elsewhere = any(_is_distinct(other) for other in columns if other is not column)
        if column.heading.names[0] not in ID_OR_TYPE or not ids_elsewhere:
            continue
        # One repeat among many names is a slip in the ids, which is refused.
        repeats = len(set(column.cells)) <= max(len(table) // 2, 1) < len(table)
        if repeats or all(MODEL_NAME.search(cell) for cell in column.cells):
            table.candidates["id"].remove(column)
            table.candidates["type"] = [column]
            return


def _is_distinct(column: Column) -> bool:
    filled = list(filter(None, column.cells))
    return len(set(filled)) == len(filled)


def _ids(table: Table) -> tuple[str, ...]:
    # A heading such as "Park name" may be that of the ids, but not if its cells repeat.
    columns = table.candidates.get("id", [])
    table.keep("id", [column for column in columns if column.rank < BY_WORDS or _is_distinct(column)])
    if "id" not in table:
        return tuple(str(i + 1) for i in range(len(table)))
    filled = [column for column in table.candidates["id"] if any(column.cells)]
    if len(filled) > 1:
        # A layer's id field is often all zero.
        table.keep(
            "id", [min(filled, key=lambda column: (len(set(column.cells)) == 1, "" in column.cells, column.rank))]
        )
    ids = [cells.from_text(cell) for cell in table.column("id").cells]
    first_places: dict[str, int] = {}
    for place, name in enumerate(ids):
        if name and first_places.setdefault(name, place) != place:
            raise table.error(place, "id", f"repeated from {table.word} {table.rows[first_places[name]]}")
    blanks = [place for place, name in enumerate(ids) if not name]
    free_numbers = (number for number in count(len(ids) + 1) if str(number) not in first_places)
    for place in blanks:
        ids[place] = str(next(free_numbers) if str(place + 1) in first_places else place + 1)
    if blanks:
        first = f"{table.word} {table.rows[blanks[0]]}"
        table.log.warn(f"positions without an id, from {first}, are numbered: {listed([ids[i] for i in blanks])}")
    commented = [name for name in ids if name.startswith("#")]
    if 0 < len(commented) < len(ids):
        table.log.warn(f"{listed(commented)}: read as positions; delete a row to leave it out")
    return tuple(ids)


def _rules(table: Table) -> list[set[str]]:
    """For each row, which of "required" and "forbidden" its columns say."""
    rules: list[set[str]] = [set() for _ in table.rows]
    if "status" in table:
        texts = table.column("status").cells
        words = [STATUS.get(re.sub(r"[\W_]", "", folded(text)) or "free") for text in texts]
        unknown = sorted({text for text, word in zip(texts, words, strict=True) if word is None})
        if {"required", "forbidden"} & set(words):
            table.require([word is not None for word in words], "status", "not required, forbidden or optional")
            rules = [{str(word)} for word in words]
        elif unknown and table.column("status").rank < BY_WORDS:
            table.log.warn(f"the status {listed(unknown)} sets no rule; use required, forbidden or optional")
    for rule in ("required", "forbidden"):
        for place in np.flatnonzero(flags(table, rule)):
            rules[place].add(rule)
    if "allowed" in table:
        table.require([bool(cell) for cell in table.column("allowed").cells], "allowed", "")
        for place in np.flatnonzero(np.logical_not(flags(table, "allowed"))):
            rules[place].add("forbidden")
    return rules


def _speedup(table: Table) -> Floats | None:
    if "speedup" not in table:
        return None
    column = table.column("speedup")
    values = table.numbers("speedup")
    if column.heading.unit == "percent" or any("%" in cell for cell in column.cells):
        is_gain = np.median(values) < 50  # 3 % more, as against 103 % of the speed
        table.log.note(f"speed-ups are per cent {'above' if is_gain else 'of'} the wind file's speed")
        values = values / 100 + is_gain
    table.require((values >= SPEEDUPS[0]) & (values <= SPEEDUPS[1]), "speedup", "not a factor near 1")
    return values


def _texts(table: Table, role: str) -> tuple[str, ...]:
    """A column of names; or none, with a warning, if two columns could be it."""
    if role not in table:
        return ()
    try:
        return tuple(cells.from_text(cell) for cell in table.column(role).cells)
    except InputError as error:
        table.log.about("").warn(f"{error}; neither is used")
        return ()


def _optional(table: Table, role: str, read: Callable[[Table], Floats]) -> Floats | None:
    """A column that most runs do not need, so that a fault in it only warns, unless the user named it."""
    if role not in table:
        return None
    try:
        return read(table)
    except InputError as error:
        if table.is_named(role):
            raise
        table.used.pop(role, None)
        plural = {"penalty": "penalties", "hub_height": "hub heights"}.get(role, f"{role}s")
        table.log.about("").warn(f"{error}; the {plural} are not used")
        return None


def _depths(table: Table) -> Floats:
    depths = soundings.depths_in(table)
    gaps = np.isnan(depths).sum()
    if gaps:
        table.log.warn(f"{gaps} of {len(depths)} positions have no depth, and take that of the nearest")
    return depths


def _hub_heights(table: Table) -> Floats:
    heights = table.scaled("hub_height", LENGTHS)
    table.require((heights >= HUB_HEIGHTS[0]) & (heights <= HUB_HEIGHTS[1]), "hub_height", "not a hub height")
    return heights


def _warn_of_other_structures(positions: Positions, table: Table) -> None:
    """A list of a farm's structures often has its substation and its mast among the turbines."""
    types = positions.types or [""] * len(positions)
    others = [
        name for name, kind in zip(positions.ids, types, strict=True) if names.is_other_structure(f"{name} {kind}")
    ]
    unforbidden = [name for name in others if name not in positions.forbidden]
    if unforbidden and len(others) < len(positions):
        table.log.warn(f"{listed(unforbidden, 3)}: read as positions for turbines; delete or forbid what is none")
