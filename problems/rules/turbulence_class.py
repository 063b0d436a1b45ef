"""Effective turbulence against a turbine's class: the rule, and each turbine's margin in a result."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from windsift.physics.errors import TOLERANCE, InfeasibleError, InputError
from windsift.physics.geometry.distances import distance_to_nearest
from windsift.physics.loads.classes import (
    DEFAULT_WOHLER_EXPONENT,
    REFERENCE_INTENSITIES,
    TurbulenceClass,
    checked_wohler_exponent,
)
from windsift.physics.loads.conditions import FADE, REACH, conditions
from windsift.physics.loads.effective import effective_turbulence
from windsift.physics.plant.case import Case, Positions
from windsift.physics.plant.mixed import mixed_turbines, turbines_at
from windsift.problems.results.section import Digits, Fact, ResultSection
from windsift.problems.rules.base import Rule, RuleCheck
from windsift.problems.rules.required import required_alone
from windsift.problems.rules.usable_positions import usable_empty_positions
from windsift.problems.study.flags import Flag, number

if TYPE_CHECKING:
    from windsift.problems.groups.farm import FarmGroup
    from windsift.problems.results.ledger import Ledger
    from windsift.problems.results.result import Result
    from windsift.problems.study.job import Job
    from windsift.problems.study.study import Study

_MARGIN_UNIT = 100.0  # per cent: drivers allow a scaled constraint 1e-6
_MARGIN_TOLERANCE = 2e-6 * _MARGIN_UNIT  # per cent, by which a class may be missed: what drivers allow, and rounding
_BINDING_MARGIN = 1.0  # per cent: a turbine this near its class stands at the limit
_MOST_POSITIONS_TRIED = 30  # of the empty ones, those nearest to a turbine, to see whether the class rules one out


@dataclass(frozen=True)
class TurbulenceLimit(Rule):
    """Every turbine keeps the class, in the case's own wind and in that of every scenario.

    Attributes:
        limit: The class, with the Wöhler exponent. Without one the rule asks nothing.
        wohler_exponent: That of the margins which a result gives all the same.
    """

    limit: TurbulenceClass | None
    wohler_exponent: float

    flag = Flag(
        "--turbulence-class", "A+|A|B|C|FILE", "which every turbine's effective turbulence must keep", names_files=True
    )
    other_flags = (Flag("--wohler-exponent", "M", "of effective turbulence (10)", read=number),)

    @classmethod
    def asked_by(cls, study: "Study", case: Case) -> Sequence[Self]:
        given = study["turbulence_class"]
        exponent = study["wohler_exponent"]
        if given is not None:
            limit = _class_of(given, exponent)
            return [cls(limit, limit.wohler_exponent)]
        if exponent is None:
            return []
        if case.wind.turbulence is None and not study.scenarios:
            raise InputError("--wohler-exponent needs the ambient turbulence intensity: give one with --turbulence")
        checked_wohler_exponent(exponent)
        return [cls(None, exponent)]

    def __str__(self) -> str:
        return f"the turbulence class {self.limit.name}" if self.limit else ""

    def add_to(self, group: "FarmGroup") -> None:
        """Raises `InfeasibleError` if plainly no layout can keep the class."""
        from windsift.components import TurbulenceComp

        if self.limit is None:
            return
        job = group.job
        self._refuse_ambient(job, self.limit)
        self._refuse_required(job, self.limit)
        component = TurbulenceComp(
            positions=group.position_count,
            case=job.case,
            limit=self.limit,
            own_types=mixed_turbines(job.case),
            variants=tuple(_variants(job)),
        )
        group.add_subsystem("turbulence", component, promotes=["*"])
        group.add_constraint("turbulence_margin", lower=0, ref=_MARGIN_UNIT)

    def check(self, job: "Job", layout: Positions) -> list[RuleCheck]:
        if self.limit is None:
            return []
        margins = _margins(job, layout, self.limit)
        least = min(margins)
        worst = layout.ids[margins.index(least)]
        beyond = sum(margin < -_MARGIN_TOLERANCE for margin in margins)
        if beyond:
            margin = f"{beyond} of {len(layout)} turbines exceed it, {worst} by {-least:.2f} %"
            return [RuleCheck(str(self), kept=False, binds=True, margin=margin)]
        margin = f"the least margin is {max(least, 0):.2f} %, at turbine {worst}"
        ruled_out = None if least < _BINDING_MARGIN else _a_position_ruled_out(job, layout, self.limit)
        if ruled_out is not None:
            margin += f", and a further turbine on {ruled_out} would break it"
        return [RuleCheck(str(self), binds=least < _BINDING_MARGIN or ruled_out is not None, margin=margin)]

    def _refuse_ambient(self, job: "Job", limit: TurbulenceClass) -> None:
        complaints = []
        for turbine in set(mixed_turbines(job.case) or [job.case.turbine]):
            wind = conditions(job.case, turbine, limit, _variants(job))
            unwaked = wind.unwaked(limit.wohler_exponent)
            worst = np.argmax(unwaked / wind.allowed)
            if 100 * (unwaked[worst] / wind.allowed[worst] - 1) <= _MARGIN_TOLERANCE:
                return
            complaints.append(
                f"at {wind.speeds[worst]:.3g} m/s its representative intensity is {100 * unwaked[worst]:.2f} %, "
                f"and the class allows {100 * wind.allowed[worst]:.2f} %"
            )
        whose = "the ambient turbulence of a scenario or of the site" if job.scenarios else "the ambient turbulence"
        raise InfeasibleError(f"no layout can keep {self}, since {whose} alone exceeds it: {min(complaints)}")

    def _refuse_required(self, job: "Job", limit: TurbulenceClass) -> None:
        required = job.case.positions.subset(required_alone(job.case))  # where a type is open, the search finds out
        margins = _margins(job, required, limit) if len(required) else [0.0]
        if min(margins) < -_MARGIN_TOLERANCE:
            sources = "the other required ones" + (" and the neighbours" if job.case.neighbours else "")
            raise InfeasibleError(
                f"no layout can keep {self}: the wakes of {sources} alone take the required "
                f"position {required.ids[int(np.argmin(margins))]} {-min(margins):.2f} % beyond it"
            )


@dataclass(frozen=True)
class TurbulenceMargins(ResultSection):
    """Each turbine's margin to a class, wherever the turbulence is known.

    Attributes:
        class_name: The class, which `result.json` has as `class`.
        required: Whether it is a rule. Otherwise it is the lowest that all turbines keep, or else the highest.
        wohler_exponent: By which directions are weighted.
        speed_range: The lowest and the highest hub speed that were checked, in m/s.
        ids, margin_pct, worst_speed: Each turbine, its least margin in per cent, and the speed of that.
        worst_id: The turbine with the least margin.
        note: What the figures are good for.
        scatter_is_assumed: Whether the normal turbulence model's scatter of sigma stands in for the site's own.
        in_large_farm: The turbines that have the large-farm correction.
    """

    key = "turbulence"
    has_own_heading = True

    class_name: str = field(metadata={"key": "class"})
    required: bool
    wohler_exponent: float
    speed_range: list[float]
    ids: list[str]
    margin_pct: list[float]
    worst_speed: list[float]
    worst_id: str
    note: str
    scatter_is_assumed: bool | None = None
    in_large_farm: list[str] | None = None

    @classmethod
    def of(cls, ledger: "Ledger") -> Self | None:
        job = ledger.job
        layout = ledger.layout
        rule = job.clause(TurbulenceLimit) or TurbulenceLimit(None, DEFAULT_WOHLER_EXPONENT)
        variants = [each for each in _variants(job) if rule.limit or each.wind.turbulence is not None]
        if not rule.limit and job.case.wind.turbulence is None and not variants:
            return None
        lowest_first = [_class_of(name, rule.wohler_exponent) for name in reversed(REFERENCE_INTENSITIES)]
        limits = [rule.limit] if rule.limit else lowest_first
        # The classes differ only in what they allow, so the intensities are worked out once.
        found = effective_turbulence(
            job.case, layout.x, layout.y, limits[0], mixed_turbines(job.case, layout), variants
        )
        for limit in limits:
            found = [each._replace(allowed=limit.allowed(each.speeds)) for each in found]
            if min(each.margin_pct for each in found) >= 0:
                break
        winds = [case for case in (job.case, *variants) if case.wind.turbulence is not None]
        margins = [each.margin_pct for each in found]
        speeds = np.concatenate([each.speeds for each in found])
        return cls(
            class_name=limit.name,
            required=rule.limit is not None,
            wohler_exponent=limit.wohler_exponent,
            speed_range=[float(speeds.min()), float(speeds.max())],
            ids=list(layout.ids),
            margin_pct=margins,
            worst_speed=[each.worst_speed for each in found],
            worst_id=layout.ids[int(np.argmin(margins))],
            note="This screens a layout, and is no load assessment.",
            scatter_is_assumed=any(case.wind.scatter is None for case in winds),
            in_large_farm=[name for name, each in zip(layout.ids, found, strict=True) if each.is_in_a_large_farm],
        )

    def facts(self, result: "Result", digits: Digits) -> Iterator[Fact]:
        least = min(self.margin_pct)
        chosen = "" if self.required else " (the lowest that all keep)" if least >= 0 else " (no class holds for all)"
        speed = self.worst_speed[self.ids.index(self.worst_id)]
        margins = f"margins of {least:z.1f} to {max(self.margin_pct):z.1f} % to class {self.class_name}{chosen}"
        yield "Turbulence", f"{margins}, least at turbine {self.worst_id} and {speed:.3g} m/s"
        lowest, highest = self.speed_range
        method = f"Frandsen's model from {lowest:.3g} to {highest:.3g} m/s, Wohler exponent {self.wohler_exponent:g}"
        yield "", f"{method}. {self.note}"
        if self.in_large_farm:
            yield "", f"the large-farm correction applies to {len(self.in_large_farm):,} of the turbines"
        if self.scatter_is_assumed:
            yield "", "the wind has no scatter of sigma, so that of the normal turbulence model is assumed"


def _class_of(given: Any, wohler_exponent: float | None) -> TurbulenceClass:
    """The class that a name or a file stands for, with another Wöhler exponent if one is given."""
    if isinstance(given, TurbulenceClass):
        limit = given
    elif isinstance(given, str | Path):
        from windsift.formats.tables.turbulence_class import load_turbulence_class

        named = TurbulenceClass.named(given) if isinstance(given, str) else None
        limit = named or load_turbulence_class(given)
    else:
        raise InputError(f"turbulence_class is a name such as 'B', a file or a TurbulenceClass, not {given!r}")
    return limit if wohler_exponent is None else replace(limit, wohler_exponent=wohler_exponent)


def _variants(job: "Job") -> list[Case]:
    return [scenario.applied_to(job.case) for scenario in job.scenarios]


def _margins(job: "Job", layout: Positions, limit: TurbulenceClass) -> list[float]:
    types = mixed_turbines(job.case, layout)
    return [
        each.margin_pct for each in effective_turbulence(job.case, layout.x, layout.y, limit, types, _variants(job))
    ]


def _a_position_ruled_out(job: "Job", layout: Positions, limit: TurbulenceClass) -> str | None:
    """The id of an empty position that the spacing allows and the class does not, if one is found.

    A selection cannot move up to its limit as a free layout does, so the class can cost energy at a wide margin.
    """
    case = job.case
    empty = usable_empty_positions(case, layout)
    if not len(empty):
        return None
    our_types = turbines_at(case, layout)
    empty_types = turbines_at(case, empty)
    variants = _variants(job)
    # Enough to hold the turbines that the further one wakes, and all that wake those.
    radius = 2 * (REACH + FADE) * max(turbine.diameter for turbine in (*our_types, *empty_types))
    gaps = distance_to_nearest(empty.x, empty.y, layout.x, layout.y)
    allowed = [index for index in np.argsort(gaps) if gaps[index] >= max(job.spacing.metres, TOLERANCE)]
    for index in allowed[:_MOST_POSITIONS_TRIED]:
        near = np.flatnonzero(np.hypot(layout.x - empty.x[index], layout.y - empty.y[index]) < radius)
        x = np.append(layout.x[near], empty.x[index])
        y = np.append(layout.y[near], empty.y[index])
        types = [*(our_types[turbine] for turbine in near), empty_types[index]]
        if (
            min(each.margin_pct for each in effective_turbulence(case, x, y, limit, types, variants))
            < -_MARGIN_TOLERANCE
        ):
            return empty.ids[index]
    return None
