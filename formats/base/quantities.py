"""A figure with its unit, as people type it: `1.8 MEUR`, `€ 85 000 per MW per year`, `6,5 ct/kWh`."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import NamedTuple

from windsift.formats.base import cells, units

SYMBOLS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "$": "USD", "us$": "USD", "£": "GBP"}
CODES = "eur usd gbp dkk nok sek pln chf jpy cny krw twd inr aud cad nzd brl zar"
CURRENCIES = SYMBOLS | {code: code.upper() for code in CODES.split()}
CENTS = ("ct", "c", "cent", "cents", "p", "pence", "øre")
PREFIXES = {
    **dict.fromkeys(CENTS, 1e-2),
    "": 1.0,
    **dict.fromkeys(["k", "thousand"], 1e3),
    **dict.fromkeys(["m", "mn", "mio", "mill", "million", "millions"], 1e6),
    **dict.fromkeys(["bn", "mrd", "billion"], 1e9),
}


class Unit(NamedTuple):
    """A base unit, and how many of it a spelling stands for."""

    base: str
    factor: float


class Money(NamedTuple):
    """A currency, which cents alone do not name, and how many of it a spelling stands for."""

    currency: str | None
    factor: float


SPELLINGS = {
    Unit("MWh", 1e-3): "kwh",
    Unit("MWh", 1.0): "mwh",
    Unit("MWh", 1e3): "gwh",
    Unit("year", 1.0): "year years yr yrs y a annum",
    Unit("%", 1.0): "% percent pct",
    Unit("V", 1.0): "v volt volts",
    Unit("V", 1e3): "kv",
    Unit("ohm", 1.0): "ohm ohms \N{GREEK SMALL LETTER OMEGA}",
    Unit("ohm", 1e-3): "mohm milliohm m\N{GREEK SMALL LETTER OMEGA}",
    Unit("s", 1.0): "s",
    Unit("turbine", 1.0): "turbine turbines wtg",
    Unit("substation", 1.0): "substation",
    Unit("connection", 1.0): "connection",
}
UNITS = {word: unit for unit, words in SPELLINGS.items() for word in words.split()}
UNITS |= {word: Unit("m", units.LENGTHS[unit]) for word, unit in units.SPELLINGS.items() if unit in units.LENGTHS}
UNITS |= {word: Unit("MW", units.POWERS[unit] / 1e6) for word, unit in units.SPELLINGS.items() if unit in units.POWERS}
FIGURE = re.compile(r"(?P<before>[^\d.,+-]*)(?P<digits>[+-]?[.,]?\d[\d.,]*(?:e[+-]?\d+)?)(?P<after>.*)")


@dataclass(frozen=True)
class Quantity:
    """`digits` times `factor` is the value in `unit`, such as `money/MW/year`, with its divisors sorted."""

    digits: str
    factor: float
    unit: str
    currency: str | None

    @classmethod
    def parse(cls, text: str) -> "Quantity | None":
        """None where there is no number. A unit that is absent is '', and one that is unknown '?'."""
        text = " ".join(unicodedata.normalize("NFKC", text).lower().replace("\u2212", "-").split())
        text = re.sub(r"(?<=\d)_(?=\d)", "", cells.GROUPING.sub("", text))
        match = FIGURE.fullmatch(text)
        if match is None or not cells.marks(match["digits"]):
            return None
        digits = match["digits"]
        words = re.sub(
            r"\bp\. ?a\b\.?|\b(a|each) year\b|\b(yearly|annually)\b", "/year", f"{match['before']} {match['after']}"
        ).replace("per cent", "%")
        numerator, *denominators = re.split(r"/|\bper\b", words)
        numerator = re.sub(r"[ .]", "", numerator)
        divisors = re.findall(r"[^ ()*·.-]+", " ".join(denominators))
        money = _money(numerator)
        if (money is None and numerator not in UNITS) or not set(divisors) <= UNITS.keys():
            return cls(digits, 1.0, "?" if words.strip() else "", None)
        above = UNITS[numerator] if money is None else Unit("money", money.factor)
        factor = above.factor
        for word in divisors:
            factor /= UNITS[word].factor
        unit = "/".join([above.base, *sorted(UNITS[word].base for word in divisors)])
        return cls(digits, factor, unit, money.currency if money else None)

    @classmethod
    def of_money(cls, text: str) -> "Quantity | None":
        """A sum, which may leave out its currency, as 2400M does. None for anything else."""
        stated = cls.parse(text)
        if stated and stated.unit == "money":
            return stated
        unnamed = cls.parse(f"{text} eur")
        return replace(unnamed, currency=None) if unnamed and unnamed.unit == "money" else None

    def readings(self) -> set[float]:
        """Its value in `unit`. There are two for digits such as 5,383, whose mark may be a decimal one or not."""
        return {float(f"{cells.number(self.digits, mark) * self.factor:.15g}") for mark in cells.marks(self.digits)}


def same_currency(first: str, second: str) -> bool:
    """Either may be a code or a sign."""
    codes = {CURRENCIES.get(name.strip().lower(), name.strip().upper()) for name in (first, second)}
    return len(codes) == 1


def _money(word: str) -> Money | None:
    if word in CENTS:
        return Money(None, PREFIXES[word])
    for name, currency in CURRENCIES.items():
        for rest in (word.removesuffix(name), word.removeprefix(name)):
            if rest != word and rest in PREFIXES:
                return Money(currency, PREFIXES[rest])
    return None
