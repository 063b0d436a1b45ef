"""The share of calms, which a rose gives apart from its sectors: in a row, in a column or in a title."""

from dataclasses import replace

import numpy as np

from windsift.formats.base import cells
from windsift.formats.base.source import Log
from windsift.formats.base.words import words
from windsift.formats.checks.climate import WHOLES, normalised
from windsift.formats.tables.titles import statements
from windsift.physics.arrays import Floats
from windsift.physics.plant.wind import Wind

WITHOUT_SECTOR = frozenset({"calm", "variable", "vrb", "missing"})


def is_apart(label: str) -> bool:
    """Whether a label stands for the time that no sector has: calms, variable winds or gaps."""
    return len(label) > 2 and label[0].isalpha() and not WITHOUT_SECTOR.isdisjoint(words(label))


def split_off(
    frequency: Floats, apart: list[tuple[str, float]], titles: list[list[str]], log: Log, *, counted: bool
) -> tuple[Floats, float]:
    """The sectors' frequencies as a whole of their own, and the share of the time that is calm.

    Args:
        frequency: Those of the sectors, in any shape.
        apart: The label and the frequency of each row or column that `is_apart`.
        titles: The rows above the table, which may give the calms in per cent.
        log: Gets the notes, and words the refusals.
        counted: Whether the frequencies count records or hours.
    """
    calm = sum(value for label, value in apart if "calm" in words(label))
    unknown = sum(value for _, value in apart) - calm
    total = frequency.sum()
    whole = total if counted else min(WHOLES, key=lambda whole: abs(total / whole - 1))
    stated = [each for each in statements(titles) if "calm" in each.label.words and each.label.unit == "percent"]
    if stated and not apart:
        calm = whole * cells.lone_number(stated[0].numbers[0]) / 100
    if not total > 0 or not (calm or unknown):
        return frequency, 0.0
    if unknown:
        log.warn("its variable or missing winds are shared out among the rest")
    # The sectors may sum to a whole by themselves, or only with the calms.
    is_inside = bool(apart) if counted else abs(total + calm + unknown - whole) < abs(total - whole)
    if not counted:
        normalised(np.array([[total, calm, unknown] if is_inside else [total]]), log)
    share = calm / (total + calm if is_inside else total)
    if not 0 <= share < 1:
        raise log.error(f"its calms would be {share:.0%} of the time")
    return frequency / total, share


def with_calm(wind: Wind, share: float, log: Log) -> Wind:
    """The wind with no speed at all for a share of the time, which each sector has its part of."""
    if not share:
        return wind
    log.note(f"it is calm for {share:.1%} of the time")
    _, joint = replace(wind, refinement="none").at()
    joint = np.c_[share * joint[0].sum(axis=1), (1 - share) * joint[0]]
    speeds, first = np.unique(np.r_[0, wind.speeds], return_index=True)
    if len(speeds) < joint.shape[1]:  # it has a speed of zero already
        joint[:, 0] += joint[:, 1]
    turbulence = wind.turbulence
    if turbulence is not None and turbulence.shape[1] > 1:
        turbulence = np.c_[turbulence[:, :1], turbulence][:, first]
    return Wind.table(wind.sectors, speeds, joint[:, first], refinement=wind.refinement, turbulence=turbulence)
