"""The losses and uncertainties that a user states, and which windsift's model cannot know."""

import math
import re
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import NamedTuple

from windsift.formats.base.source import quoted
from windsift.physics.errors import InputError

# By name, or as a list of NAME=VALUE.
Stated = Mapping[str, str] | Sequence[str]

_FIGURE = re.compile(r"(?P<number>[-+]?(?:\d+[.,]?\d*|[.,]\d+))\s*%(?P<words>.*)")
_FILLERS = {"in", "of", "wind"}  # as in "2 % in wind speed"
_LOSS_FORM = "--loss takes NAME=PERCENT, such as availability=3%"
_UNCERTAINTY_FORM = (
    "--uncertainty takes NAME=PERCENT with speed or energy, and yearly if it averages out over the years, "
    "such as 'measurement=2% speed' or 'variability=5% speed yearly'"
)


class StatedLoss(NamedTuple):
    """A loss in per cent of the energy that the losses before it leave. A negative one is a gain."""

    name: str
    pct: float


class Uncertainty(NamedTuple):
    """One source of uncertainty.

    Attributes:
        name: What the user calls it.
        pct: Its standard deviation, in per cent.
        of_speed: Whether that is of the wind speed, and not of the energy.
        yearly: Whether it is drawn anew each year, so that it shrinks over a longer horizon.
    """

    name: str
    pct: float
    of_speed: bool
    yearly: bool


class Assumptions(NamedTuple):
    """All that the user states. `horizon` is the number of years over which the energy is averaged."""

    losses: tuple[StatedLoss, ...] = ()
    uncertainties: tuple[Uncertainty, ...] = ()
    horizon: float | None = None

    @property
    def kept_share(self) -> float:
        """What all the losses leave of an energy."""
        return math.prod(1 - loss.pct / 100 for loss in self.losses)


def read_assumptions(losses: Stated = (), uncertainties: Stated = (), horizon: float | None = None) -> Assumptions:
    """Check what --loss, --uncertainty and --horizon give. docs/yield.md describes them."""
    stated_losses = tuple(_loss(name, text) for name, text in _by_name(losses, _LOSS_FORM).items())
    sources = tuple(_uncertainty(name, text) for name, text in _by_name(uncertainties, _UNCERTAINTY_FORM).items())
    yearly = [source.name for source in sources if source.yearly]
    if horizon is None:
        if yearly:
            raise InputError(f"the yearly uncertainty {quoted(yearly[0])} needs --horizon, such as 1 or 10 years")
    elif not isinstance(horizon, Real) or not 1 <= horizon < math.inf:
        raise InputError(f"--horizon is a number of years from 1 up, not {horizon!r}")
    elif not yearly:
        raise InputError("--horizon acts only on a yearly --uncertainty, such as 'variability=5% speed yearly'")
    return Assumptions(stated_losses, sources, horizon)


def _by_name(stated: Stated, form: str) -> dict[str, str]:
    if isinstance(stated, Mapping):
        entries = [f"{name}={text}" for name, text in stated.items()]
    else:
        entries = [stated] if isinstance(stated, str) else [str(entry) for entry in stated]
    texts: dict[str, str] = {}
    for entry in entries:
        name, _, text = entry.rpartition("=")
        name = " ".join(name.split())
        if not name or "%" in name:  # a per cent sign there is the end of another entry
            raise InputError(f"{form}, one to a flag, not {quoted(entry)}")
        if name.casefold() in map(str.casefold, texts):
            raise InputError(f"{form}; {quoted(name)} is given twice")
        texts[name] = text
    return texts


def _figure(name: str, text: str, form: str) -> tuple[float, set[str]]:
    """The number before the per cent sign, and the words after it. A bare 0.97 could be a share, a loss or a factor."""
    match = _FIGURE.fullmatch(" ".join(text.lower().split()))
    if match is None:
        raise InputError(f"{form}, not {quoted(f'{name}={text}')}")
    words = set(re.split(r"[\s,_]+", match["words"])) - {""}
    return float(match["number"].replace(",", ".")), words - _FILLERS


def _loss(name: str, text: str) -> StatedLoss:
    pct, words = _figure(name, text, _LOSS_FORM)
    if words:
        raise InputError(f"{_LOSS_FORM}, not {quoted(f'{name}={text}')}")
    if not abs(pct) < 50:  # beyond any one loss of a real farm, and below any efficiency
        raise InputError(f"--loss {quoted(name)} is {pct:g} %; give what is lost: 3% for 97 % availability")
    return StatedLoss(name, pct)


def _uncertainty(name: str, text: str) -> Uncertainty:
    pct, words = _figure(name, text, _UNCERTAINTY_FORM)
    if words - {"yearly"} not in ({"speed"}, {"energy"}):
        raise InputError(f"{_UNCERTAINTY_FORM}, not {quoted(f'{name}={text}')}")
    if not 0 <= pct < 100:
        raise InputError(f"--uncertainty {quoted(name)} is a standard deviation from 0 to 100 %, not {pct:g} %")
    return Uncertainty(name, pct, of_speed="speed" in words, yearly="yearly" in words)
