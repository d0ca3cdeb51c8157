"""Two frames' cords while they are being matched: the stretches still free, and the nodes already paired."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

from adn._tracking.cords import Cord


@dataclass(slots=True, eq=False)
class Arm:
    """A stretch of a cord, seen from `tail`. Its methods measure from there. `twin` looks the other way."""

    cord: Cord
    start: float
    end: float
    tail: int
    head: int
    sag: float
    twin: "Arm" = field(init=False, repr=False)
    free: bool = True

    @property
    def length(self) -> float:
        return abs(self.end - self.start)

    def position(self, distance: float) -> float:
        return self.start + distance if self.end > self.start else self.start - distance

    def at(self, distance: float) -> complex:
        return self.cord.line.at(self.position(distance))

    def slack(self, distance: float) -> float:
        """How far the real cord may lie from the line here, given that only the line's corners were seen."""
        return self.sag * self.cord.line.freedom(self.position(distance))

    def nearest(self, point: complex, low: float, high: float) -> tuple[float, float]:
        """The gap to the nearest point between two distances, and its distance."""
        gap, position = self.cord.line.nearest(
            point, *sorted((self.position(low), self.position(min(high, self.length))))
        )
        return gap, abs(position - self.start)

    def corners(self) -> list[float]:
        line = self.cord.line
        return sorted(abs(at - self.start) for at in line.along[line.corners(*sorted((self.start, self.end)))])


class Board:
    """The free arms at each node, of both frames, whose node numbers differ; and each paired node's partner."""

    def __init__(self, fresh: Iterator[int], snap_mm: float) -> None:
        self.fresh, self.snap_mm = fresh, snap_mm
        self.arms: dict[int, list[Arm]] = defaultdict(list)
        self.partner: dict[int, int] = {}
        self.links: list[tuple[Arm, Arm]] = []

    def add(self, cord: Cord, start: float, end: float, tail: int, head: int, sag: float) -> Arm:
        arm, twin = Arm(cord, start, end, tail, head, sag), Arm(cord, end, start, head, tail, sag)
        arm.twin, twin.twin = twin, arm
        self.arms[tail].append(arm)
        self.arms[head].append(twin)
        return arm

    def take(self, arm: Arm) -> None:
        for each in (arm, arm.twin):
            each.free = False
            self.arms[each.tail].remove(each)
            del each.twin  # without this cycle, arms are freed while the collector is paused

    def split(self, arm: Arm, distance: float) -> tuple[Arm, Arm]:
        """Cut a free arm at a distance strictly within it, at an earlier cut if there is one close by."""
        leeway = min(self.snap_mm, distance / 2, (arm.length - distance) / 2)
        position, node = arm.cord.cut(arm.position(distance), leeway, self.fresh)
        self.take(arm)
        return (
            self.add(arm.cord, arm.start, position, arm.tail, node, arm.sag),
            self.add(arm.cord, position, arm.end, node, arm.head, arm.sag),
        )

    def pair(self, one: int, other: int) -> None:
        self.partner[one], self.partner[other] = other, one

    def link(self, one: Arm, other: Arm) -> None:
        """Record that two arms from paired nodes are the same stretch of cord, and so pair their heads."""
        self.take(one)
        self.take(other)
        self.pair(one.head, other.head)
        self.links.append((one, other))
