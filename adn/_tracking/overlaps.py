"""Free stretches that lie on one another although no paired node leads to them."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from adn._arrays import Floats, Ints
from adn._tracking.arms import Arm
from adn._tracking.frame import Points, as_xy

LEAST_COSINE = 0.88
MOST_SAMPLES = 200


class Samples(NamedTuple):
    arm: Ints
    distance: Floats
    spacing: Floats
    point: Points
    direction: Points
    slack: Floats


def overlaps(old: list[Arm], new: list[Arm], drift_mm: float, spacing_mm: float) -> list[tuple[Arm, float, Arm, float]]:
    """An old and a new arm, each with the distance to the middle of their overlap; the longest overlap first."""
    if not old or not new:
        return []
    a, b = _samples(old, spacing_mm), _samples(new, spacing_mm)
    j = KDTree(as_xy(b.point)).query(as_xy(a.point))[1]
    offset = (a.point - b.point[j]) * b.direction[j].conj()
    beside = (abs(offset.imag) <= drift_mm + 0.3 * (a.slack + b.slack[j])) & (abs(offset.real) <= b.spacing[j])
    i = np.flatnonzero(beside & (abs((a.direction * b.direction[j].conj()).real) > LEAST_COSINE))
    pair = a.arm[i] * len(new) + b.arm[j[i]]
    order = np.argsort(pair, kind="stable")
    _, first, count = np.unique(pair[order], return_index=True, return_counts=True)
    middle = i[order[first + count // 2]]
    shared = count * a.spacing[middle]
    found = []
    for rank in np.argsort(-shared, kind="stable"):
        here = middle[rank]
        one, other = old[a.arm[here]], new[b.arm[j[here]]]
        enough = 0.6 * min(one.length, other.length)
        if shared[rank] >= max(drift_mm, enough if one.sag > 0.5 else min(enough, 3 * drift_mm)):
            found.append((one, float(a.distance[here]), other, float(b.distance[j[here]])))
    return found


def _samples(arms: list[Arm], spacing_mm: float) -> Samples:
    rows = []
    for index, arm in enumerate(arms):
        count = min(int(arm.length / spacing_mm) + 1, MOST_SAMPLES)
        spacing = arm.length / count
        for distance in ((part + 0.5) * spacing for part in range(count)):
            step = arm.at(min(distance + spacing, arm.length)) - arm.at(max(distance - spacing, 0))
            rows.append((index, distance, spacing, arm.at(distance), step / (abs(step) or 1), arm.slack(distance)))
    return Samples(*(np.array(column) for column in zip(*rows, strict=True)))
