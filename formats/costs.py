"""The costs file: YAML in which every figure carries its unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.quantities import FIGURE, Quantity
from windsift.formats.base.source import Log, quoted
from windsift.formats.base.tree import Tree
from windsift.formats.readers import locate
from windsift.physics.economics.costs import Cable, Costs, SpeedPrice, TurbinePrice
from windsift.physics.errors import InputError


class Key(NamedTuple):
    """An example of a key's value, and the field that each of its units fills. A `signed` one may be negative."""

    example: str
    fields: dict[str, str]
    signed: bool = False


def _yearly(field: str) -> dict[str, str]:
    return dict.fromkeys(("%", "%/year"), field)


def _by_turbine(each: str, per_mw: str) -> dict[str, str]:
    return {"money": each, "money/turbine": each, "money/MW": per_mw}


KEYS = {
    "tariff": Key("60 EUR/MWh", {"money/MWh": "tariff"}),
    "rate": Key("2.75 %", _yearly("rate")),
    "lifetime": Key("20 years", {"year": "lifetime"}),
    "turbine": Key("1.8 MEUR or 0.9 MEUR/MW", _by_turbine("per_turbine", "turbine_per_mw")),
    "foundation": Key("306700 EUR/MW", {"money/MW": "foundation_per_mw"}),
    "foundation_per_metre": Key("5383 EUR/MW/m", {"money/MW/m": "foundation_per_mw_and_metre"}),
    "reference_depth": Key("5 m", {"m": "reference_depth"}),
    "depth": Key("10 m", {"m": "depth"}),
    "project": Key("14 MEUR", {"money": "project"}),
    "substation": Key("14 MEUR", {"money": "per_substation", "money/substation": "per_substation"}),
    "cable_laying": Key("555000 EUR/km", {"money/m": "laying_per_metre"}),
    "connection": Key("66000 EUR", dict.fromkeys(("money", "money/turbine", "money/connection"), "per_connection")),
    "operation": Key("85000 EUR/MW/year", {"money/MW/year": "operation_per_mw"}),
    "voltage": Key("66 kV", {"V": "voltage"}),
    "power_factor": Key("0.95", dict.fromkeys(("", "%"), "power_factor")),
    "turbines_per_string": Key("6", dict.fromkeys(("", "turbine"), "turbines_per_string")),
    "export_cable": Key("1.2 MEUR/km", {"money/m": "export_per_metre"}),
    "construction": Key("2 years, or [40 %, 60 %]", dict.fromkeys(("year", "%"), "construction")),
    "degradation": Key("0.3 %/year", _yearly("degradation")),
    "escalation": Key("2 %/year", _yearly("escalation"), signed=True),
    "tariff_escalation": Key("2 %/year", _yearly("tariff_escalation"), signed=True),
    "operation_escalation": Key("2 %/year", _yearly("operation_escalation"), signed=True),
    "decommissioning": Key("150000 EUR/MW", _by_turbine("decommissioning_per_turbine", "decommissioning_per_mw")),
}
CABLE_KEYS = {
    "capacity": Key("16 MW", {"MW": "capacity"}),
    "price": Key("131 EUR/m", {"money/m": "price"}),
    "resistance": Key("0.04 ohm/km", {"ohm/m": "resistance"}),
}
_SPEED_KEYS = {"speed": Key("8 m/s", {"m/s": "speed"}), "price": Key("60 EUR/MWh", {"money/MWh": "price"}, signed=True)}
_LANDING_KEYS = {axis: Key("512000 m", dict.fromkeys(("", "m"), axis), signed=True) for axis in "xy"}
_ALL_KEYS = [*KEYS, "cables", "landing"]
REQUIRED = ("tariff", "rate", "lifetime")
_ESCALATIONS = ("tariff_escalation", "operation_escalation")


@dataclass(frozen=True, eq=False)
class StatedCost:
    """A value in the file, and the field that it is for."""

    entry: Tree
    quantity: Quantity
    field: str
    signed: bool


def load_costs(path: str | Path, changes: Sequence[str] = ()) -> Costs:
    """Read a costs file. docs/inputs/costs.md lists its keys and units.

    Args:
        path: The file.
        changes: Each is KEY=VALUE, in place of that key's. A bare number keeps the unit that the file has.
    """
    found = locate(path)
    if found is None:
        raise InputError(f"{path}: there is no such file")
    file, _ = found
    tree = Tree.read(file, Log(file.name))
    entries = _entries(tree, _ALL_KEYS, REQUIRED)
    for change in changes:
        entries |= _changed(tree, entries, change)

    reader = _CostsReader(file.parent)
    reader.fields(entries)  # once to meet every figure, since together they settle the decimal mark
    reader.settle()
    fields = reader.fields(entries)
    currency = reader.currency()
    with tree.log.naming():
        return Costs(**fields, currency=currency)


def is_cost_key(name: str) -> bool:
    return _spelt(name) in KEYS


class _CostsReader:
    """Turns a file's entries into the fields of `Costs`. Until it is settled, every figure reads as 1."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._met: list[StatedCost] = []
        self._marks: set[str] | None = None
        self._series_currency: tuple[str, Tree] | None = None

    def settle(self) -> None:
        """Take note of the decimal marks that the figures leave no doubt about."""
        fitting = [cells.marks(figure.quantity.digits) for figure in self._met]
        self._marks = {mark for marks in fitting if len(marks) == 1 for mark in marks}

    def fields(self, entries: dict[str, Tree]) -> dict[str, Any]:
        structured = {
            "tariff": self._tariff,
            "turbine": self._turbine,
            "cables": self._cables,
            "landing": self._landing,
            "construction": self._construction,
        }
        fields: dict[str, Any] = {}
        for key, entry in entries.items():
            fields |= structured[key](entry) if key in structured else self._figure(entry, KEYS[key])
        for key in ("lifetime", "turbines_per_string"):
            if fields.get(key, 0) % 1:
                raise entries[key].error(f"must be whole {'years' if key == 'lifetime' else 'turbines'}")
            fields |= {key: int(fields[key])} if key in fields else {}
        if "escalation" in fields:
            for key in fields.keys() & _ESCALATIONS:
                raise entries[key].error("contradicts escalation, which is that of the tariff and the operation alike")
            fields |= dict.fromkeys(_ESCALATIONS, fields.pop("escalation"))
        return fields

    def currency(self) -> str:
        named = [(figure.quantity.currency, figure.entry) for figure in self._met if figure.quantity.currency]
        named += [self._series_currency] if self._series_currency else []
        if not named:
            return "EUR"
        first_currency, first_entry = named[0]
        for currency, entry in named:
            if currency != first_currency:
                raise entry.error(f"is in {currency}, but {first_entry.keys} is in {first_currency}; use one currency")
        return first_currency

    def _tariff(self, entry: Tree) -> dict[str, Any]:
        """One price, one for each slot of the day, one for each of some wind speeds, or a file of prices in time."""
        if isinstance(entry.value, dict):
            return self._series(entry)
        items = entry.each()
        if not any(isinstance(item.value, dict) for item in items):
            return {"tariff": tuple(self._figure(item, KEYS["tariff"])["tariff"] for item in items)}
        by_speed = sorted(SpeedPrice(**self._record(item, _SPEED_KEYS, tuple(_SPEED_KEYS))) for item in items)
        return {"tariff": float(np.mean([abs(each.price) for each in by_speed])), "tariff_by_speed": by_speed}

    def _series(self, entry: Tree) -> dict[str, Any]:
        from windsift.formats.tables.prices import load_prices

        own = _entries(entry, ["file", "column", "unit"], ("file",))
        if self._marks is None:
            return {}
        column, unit = (own[key].text() if key in own else None for key in ("column", "unit"))
        series, currency = load_prices(self._folder / own["file"].text().replace("\\", "/"), column, unit)
        self._series_currency = (currency, entry) if currency else None
        return {"tariff": float(abs(series.prices).mean()), "tariff_series": series}

    def _turbine(self, entry: Tree) -> dict[str, Any]:
        """One price, or one for each type by its name."""
        if not isinstance(entry.value, dict):
            return self._figure(entry, KEYS["turbine"])
        key = KEYS["turbine"]._replace(fields=_by_turbine("each", "per_mw"))
        return {"turbine_prices": [TurbinePrice(name, **self._figure(entry[name], key)) for name in entry.names()]}

    def _cables(self, entry: Tree) -> dict[str, Any]:
        types = [(self._record(item, CABLE_KEYS, ("capacity", "price")), item) for item in entry.each()]
        for figures, item in types:
            if not figures["capacity"]:
                raise _entries(item, list(CABLE_KEYS), ())["capacity"].error("must be above zero")
            if "resistance" not in figures and any("resistance" in other for other, _ in types):
                raise item.error("has no resistance, though another cable has; give one for each type, or for none")
        rising = sorted((figures for figures, _ in types), key=lambda each: (each["capacity"], each["price"]))
        return {
            "cables": tuple(Cable(each["capacity"] * 1e6, each["price"]) for each in rising),
            "resistances": tuple(each["resistance"] for each in rising if "resistance" in each),
        }

    def _landing(self, entry: Tree) -> dict[str, Any]:
        if isinstance(entry.value, dict):
            point = self._record(entry, _LANDING_KEYS, ("x", "y"))
            return {"landing": (point["x"], point["y"])}
        if not isinstance(entry.value, list) or len(entry.value) != 2:
            raise entry.error("must be x and y on the site's map, such as [512000 m, 5690000 m]")
        return {"landing": tuple(self._figure(item, _LANDING_KEYS["x"])["x"] for item in entry.each())}

    def _construction(self, entry: Tree) -> dict[str, Any]:
        """So many years that pay alike, or the share of each."""
        if isinstance(entry.value, list):
            key = Key(KEYS["construction"].example, {"%": "share"})
            return {"construction": [self._figure(item, key)["share"] for item in entry.each()]}
        years = self._figure(entry, Key(KEYS["construction"].example, {"year": "years"}))["years"]
        if years % 1 or years > 100:
            raise entry.error("must be a few whole years")
        return {"construction": [1 / max(years, 1)] * max(int(years), 1)}

    def _record(self, entry: Tree, keys: dict[str, Key], required: tuple[str, ...]) -> dict[str, float]:
        own = _entries(entry, list(keys), required)
        return {name: value for key, each in own.items() for name, value in self._figure(each, keys[key]).items()}

    def _figure(self, entry: Tree, key: Key) -> dict[str, float]:
        """One field with its value in the base unit. A per cent becomes a share."""
        is_bare = "" in key.fields and isinstance(entry.value, int | float) and not isinstance(entry.value, bool)
        if not isinstance(entry.value, str) and not is_bare:
            raise entry.error(f"must be one figure with its unit, such as {key.example}")
        quantity = Quantity.parse(str(entry.value))
        if quantity is None:
            cause = "is not a number with a unit"
        elif quantity.unit not in key.fields:
            cause = {"": "has no unit", "?": "has an unknown unit"}.get(quantity.unit, "has the wrong unit")
        else:
            figure = StatedCost(entry, quantity, key.fields[quantity.unit], key.signed)
            self._met.append(figure)
            return {figure.field: 1.0 if self._marks is None else _value(figure, self._marks)}
        raise entry.error(f"is {quoted(entry.value)}, which {cause}; write it like {key.example}")


def _value(figure: StatedCost, usual_marks: set[str]) -> float:
    """The file's other figures must settle the mark in one such as 5,383."""
    quantity = figure.quantity
    written = quoted(str(figure.entry.value))
    readings = {cells.number(quantity.digits, mark) for mark in cells.marks(quantity.digits)}
    if len(readings) > 1 and len(usual_marks) == 1:
        (mark,) = usual_marks
        if not (mark in quantity.digits and quantity.digits.endswith("00")):  # 85.000 hardly means 85
            readings = {cells.number(quantity.digits, mark)}
    if len(readings) > 1:
        raise figure.entry.error(
            f"is {written}, which could mean {min(readings):g} or {max(readings):g}; "
            "write thousands without a mark, and decimals with other than three places"
        )
    value = float(f"{readings.pop() * quantity.factor:.15g}")
    if not 0 <= (abs(value) if figure.signed else value) < 1e15:
        raise figure.entry.error(f"is {written}; it must be finite, and zero or more")
    return value / 100 if quantity.unit.startswith("%") else value


def _changed(tree: Tree, entries: dict[str, Tree], change: str) -> dict[str, Tree]:
    """The entry that KEY=VALUE stands for."""
    name, _, text = (part.strip() for part in change.partition("="))
    key = _spelt(name)
    if key not in KEYS or not text:
        raise InputError(f"--cost takes KEY=VALUE, such as tariff=95, not {change!r}; {_hint(key, list(KEYS))}")
    old = entries[key].value if key in entries else None
    form = FIGURE.fullmatch(old.strip()) if isinstance(old, str) else None
    quantity = Quantity.parse(text)
    if form and quantity and not quantity.unit:
        text = form["before"] + text + re.sub(r"^[\d\s.,'_]+", " ", form["after"])
    return {key: replace(tree, value=text, keys=f"{key}, as --cost gives it,")}


def _spelt(name: str) -> str:
    """Letter case, and spaces or dashes for underscores, do not matter."""
    return "_".join(name.lower().replace("-", " ").replace("meter", "metre").split())


def _hint(key: str, known: list[str]) -> str:
    near = get_close_matches(key, known, 1) or [own for own in known if own in key]
    return f"did you mean {near[0]}?" if near else f"the keys are {', '.join(known)}"


def _entries(tree: Tree, known: list[str], required: tuple[str, ...]) -> dict[str, Tree]:
    """The values by key."""
    entries: dict[str, Tree] = {}
    for name in tree.names():
        key = _spelt(name)
        if key not in known:
            raise tree.error(f"has the unknown key {quoted(name)}; {_hint(key, known)}")
        if key in entries:
            raise tree.error(f"gives {key} twice")
        if name not in tree:
            raise tree.error(f"gives no value for {key}")
        entries[key] = tree[name]
    examples = {name: key.example for name, key in (_SPEED_KEYS | _LANDING_KEYS | KEYS | CABLE_KEYS).items()}
    for key in required:
        if key not in entries:
            raise tree.error(f"has no {key}; give one such as {examples.get(key, 'prices.csv')}")
    return entries
