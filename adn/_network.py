"""A colony as observed: one `Snapshot` per frame, and the tracked `Series` made of them."""

from dataclasses import dataclass

import numpy as np

from adn._arrays import Bools, Floats, Ints, Names


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """The network in one frame. It may be empty, and may have parallel edges and self-loops.

    `source` and `target` index the nodes. `edge` is set only where the names hold through time.
    Thickness is `area_mm2`, or `intensity` until a calibration has been applied. `bends_mm` holds, per
    edge, the (k, 2) inner points of its centre line from source to target; None means all are straight.
    """

    time_h: float
    node: Names
    xy_mm: Floats
    inoculum: Bools
    source: Ints
    target: Ints
    length_mm: Floats
    area_mm2: Floats | None = None
    intensity: Floats | None = None
    edge: Names | None = None
    bends_mm: tuple[Floats, ...] | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """One network through time. `area_mm2[frame, edge]` is zero where the edge is absent.

    `source` and `target` index the nodes. Times increase, and lengths are positive.
    """

    time_h: Floats
    node: Names
    xy_mm: Floats
    inoculum: Bools
    edge: Names
    source: Ints
    target: Ints
    length_mm: Floats
    area_mm2: Floats

    @property
    def volume_mm3(self) -> Floats:
        """The volume in each frame."""
        return (self.area_mm2 * self.length_mm).sum(axis=1)

    def degree(self, present: Bools) -> Ints:
        """How many ends of the `present` edges meet at each node."""
        ends = np.concatenate([self.source[present], self.target[present]])
        return np.bincount(ends, minlength=len(self.node))


def area_of_diameter(diameter: Floats) -> Floats:
    return np.pi / 4 * diameter**2


def diameter_of_area(area: Floats) -> Floats:
    return np.sqrt(4 / np.pi * area)
