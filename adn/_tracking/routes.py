"""Following the cords that changed between two frames, one by one, outwards from the nodes that are paired.

An arm is a stretch of cord seen from one end. For each free arm of one frame, the guide, the search finds the path of
the other frame that runs beside it. Plain Python is quicker than NumPy at this size.
"""

import cmath
import heapq
import math
from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, MutableSequence
from dataclasses import dataclass, field
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from adn._core.arrays import Floats, Ints, position_in_group
from adn._tracking.cords import Cut, FrameGraph
from adn._tracking.lines import as_xy

CORRIDOR = 2.2  # a path may stray this many times the slack on its way; where it ends, only once
MOST_ARMS_TRIED, _NEAREST_AT_A_HUB = 32, 8  # at a node with more arms, only the few that leave the right way are tried
_UNCONFIRMED, _PARTIAL = 1.0, 100.0  # added to the cost, so that surer routes are taken first
_LEAST_PACE, _MOST_PACE = 0.3, 1.6  # how far the guide may advance for each mm along the path
_MOST_STOPS = 200  # at which two traced lines are compared
_CHORD_SAG = 0.5  # a line with this much sag is a chord, and not a trace
_CORNERS_OF_A_COURSE = 6  # a line with so many is no chord
_MOST_BEND_RADIANS = 0.8  # of a free end between two frames, tuned on the maize roots


class Polyline:
    """One centre line, with the methods of `Polylines`. `along[i]` is the length up to `points[i]`."""

    __slots__ = ("along", "last", "points")

    def __init__(self, points: list[complex], along: list[float]) -> None:
        self.points, self.along, self.last = points, along, len(points) - 1

    def at(self, position: float) -> complex:
        points, along = self.points, self.along
        i = bisect_right(along, position, 1, self.last)
        return points[i - 1] + (points[i] - points[i - 1]) * (
            (position - along[i - 1]) / (along[i] - along[i - 1] or 1)
        )

    def freedom(self, position: float) -> float:
        i = bisect_right(self.along, position, 1, self.last)
        behind, ahead = position - self.along[i - 1], self.along[i] - position
        return behind * ahead / (behind + ahead or 1)

    def nearest(self, point: complex, low: float, high: float) -> tuple[float, float]:
        """The distance from `point` to the part between `low` and `high`, and the position where it is least."""
        points, along, least, best = self.points, self.along, math.inf, low
        first, last = 1, self.last
        if last > 1:
            first, last = bisect_right(along, low, 1, last), bisect_right(along, high, 1, last)
        for i in range(first, last + 1):
            start, step = along[i - 1], points[i] - points[i - 1]
            local = (point - points[i - 1]) / (step / abs(step) if step else 1)
            # Comparisons, since calls of min and max would double the time of this, tracking's innermost loop.
            position = start + local.real if local.real > 0 else start
            position = low if position < low else position
            position = along[i] if position > along[i] else position
            position = high if position > high else position
            if (gap := abs(local - (position - start))) < least:
                least, best = gap, position
        return least, best

    def corners(self, low: float, high: float) -> list[float]:
        """The positions of the points that lie strictly between two positions."""
        return self.along[bisect_right(self.along, low) : bisect_left(self.along, high)]


@dataclass(slots=True, eq=False)
class ChangedCord:
    """Cord number `index` of the old frame or the new. `nodes[i]` lies at `marks[i]`, where `rows[i]` begins."""

    index: int
    is_new: bool
    line: Polyline
    sag: float
    marks: MutableSequence[float]
    nodes: MutableSequence[int]
    rows: MutableSequence[int]
    arms: list["Arm"] = field(default_factory=list)

    def cut(self, position: float, leeway: float, new_numbers: Iterator[int], cuts: list[Cut]) -> tuple[float, int]:
        """Give the position and number of a node there: one within `leeway`, or a new one, which joins `cuts`."""
        i = bisect_left(self.marks, position, 1, len(self.marks) - 1)
        low, high = self.marks[i - 1 : i + 1]
        nearest = i if high - position < position - low else i - 1
        if abs(self.marks[nearest] - position) <= leeway:
            return self.marks[nearest], self.nodes[nearest]
        cuts.append(Cut(self.rows[i - 1], position, next(new_numbers)))
        self.rows.insert(i, self.rows[i - 1])
        self.marks.insert(i, position)
        self.nodes.insert(i, cuts[-1].node)
        return position, cuts[-1].node


def single_cords(graph: FrameGraph, chosen: Ints, *, is_new: bool) -> Iterator[ChangedCord]:
    cords, lines = graph.cords, graph.cords.lines.take(chosen)
    along = cords.lines.along[np.repeat(cords.lines.first[chosen], lines.size) + position_in_group(lines.size)].tolist()
    # A cord may have hundreds of rows, of which few are looked at. Lists would make an object of each number.
    ends, targets = array("d", cords.end.tobytes()), array("q", cords.target.tobytes())
    points, rows = lines.point.tolist(), array("q", np.arange(len(ends)).tobytes())
    columns = chosen, cords.end_nodes[chosen, 0], lines.first, lines.size, cords.first_row[chosen], cords.count[chosen]
    for index, source, first, size, row, length in zip(*(each.tolist() for each in columns), strict=True):
        line, own = Polyline(points[first : first + size], along[first : first + size]), slice(row, row + length)
        marks, nodes = ends[own], targets[own]
        marks.insert(0, 0.0)
        nodes.insert(0, source)
        yield ChangedCord(index, is_new, line, graph.sag, marks, nodes, rows[own])


@dataclass(slots=True, eq=False)
class Arm:
    """A stretch of a cord, seen from `tail`. Its methods measure from there. `twin` looks the other way.

    Once it is split, `remainder` is the part that still starts at `tail`.
    """

    cord: ChangedCord
    start: float
    end: float
    tail: int
    head: int
    length: float
    head_point: complex
    twin: "Arm" = field(init=False, repr=False)
    remainder: "Arm | None" = None
    free: bool = True

    def position(self, distance: float) -> float:
        return self.start + distance if self.end > self.start else self.start - distance

    def at(self, distance: float) -> complex:
        return self.cord.line.at(self.start + distance if self.end > self.start else self.start - distance)

    def slack(self, distance: float) -> float:
        """How far the real cord may lie from the line here, given that only the line's corners were seen."""
        return self.cord.sag * self.cord.line.freedom(self.position(distance))

    def nearest(self, point: complex, low: float, high: float) -> tuple[float, float]:
        """The gap to the nearest point between two distances, and its distance."""
        start, high = self.start, high if high < self.length else self.length
        low, high = (low, high) if low < high else (high, low)
        if self.end > start:
            gap, position = self.cord.line.nearest(point, start + low, start + high)
        else:
            gap, position = self.cord.line.nearest(point, start - high, start - low)
        return gap, abs(position - start)

    def corners(self) -> list[float]:
        if self.end > self.start:
            return [at - self.start for at in self.cord.line.corners(self.start, self.end)]
        return [self.start - at for at in reversed(self.cord.line.corners(self.end, self.start))]


_Place = tuple[float, int, complex]  # a position along a cord, and the node and the point there


class _Hub(NamedTuple):
    """The `arms` that a hub had, a `tree` of their aims, and the `nearest` of them to each guide at a distance."""

    tree: KDTree
    arms: list[Arm]
    nearest: dict[tuple[Arm, float], list[int]]


class Matching:
    """What is known while two frames are matched: the free arms at each node, and each paired node's partner.

    The frames' node numbers differ. `links` and `cuts` have the old frame's first.
    """

    def __init__(self, new_numbers: Iterator[int], snap_mm: float, typical_mm: float) -> None:
        self.new_numbers, self.snap_mm, self.typical_mm = new_numbers, snap_mm, typical_mm
        self.arms: dict[int, list[Arm]] = defaultdict(list)
        self.partner: dict[int, int] = {}
        self.links: list[tuple[Arm, Arm]] = []
        self.cuts: tuple[list[Cut], list[Cut]] = ([], [])
        self._cords: list[ChangedCord] = []
        self._hubs: dict[int, _Hub] = {}

    def add_cord(self, cord: ChangedCord) -> None:
        self._cords.append(cord)
        end, at = cord.marks[-1], cord.line.at
        self._add(cord, (0.0, cord.nodes[0], at(0.0)), (end, cord.nodes[-1], at(end)))

    def _add(self, cord: ChangedCord, one: _Place, other: _Place) -> Arm:
        (start, tail, tail_point), (end, head, head_point) = one, other
        length = abs(end - start)
        arm, twin = (
            Arm(cord, start, end, tail, head, length, head_point),
            Arm(cord, end, start, head, tail, length, tail_point),
        )
        arm.twin, twin.twin = twin, arm
        self.arms[tail].append(arm)
        self.arms[head].append(twin)
        cord.arms.append(arm if start < end else twin)
        return arm

    def is_hub(self, node: int) -> bool:
        return len(self.arms[node]) > MOST_ARMS_TRIED

    def arms_towards(self, node: int, guide: Arm, on_guide: float) -> list[Arm]:
        """The free arms at a node; at a hub, only the few that leave it most nearly as the guide does."""
        arms = self.arms[node]
        if len(arms) <= MOST_ARMS_TRIED:
            return arms
        if node not in self._hubs or 2 * len(arms) < len(self._hubs[node].arms):
            self._hubs[node] = _Hub(KDTree(self._aims(arms, 0)), list(arms), {})
        tree, listed, nearest = self._hubs[node]
        if (guide, on_guide) not in nearest:
            # The guide's neighbours will ask next, and one query for all takes hardly longer.
            asking = [guide] if nearest or on_guide else self.arms[guide.tail]
            answers = tree.query(self._aims(asking, on_guide), k=_NEAREST_AT_A_HUB)[1].tolist()
            nearest |= {(each, on_guide): answer for each, answer in zip(asking, answers, strict=True)}
        found = []
        for index in nearest[guide, on_guide]:
            arm = listed[index]
            while arm.remainder:
                arm = arm.remainder
            found.append(arm)
        return [arm for arm in found if arm.free]

    def _aims(self, arms: list[Arm], distance: float) -> Floats:
        """Where each arm would be after a typical cord's length, if it kept the direction that it has at a distance."""
        aims = []
        for arm in arms:
            here = arm.at(distance)
            step = arm.at(min(distance + self.typical_mm, (distance + arm.length) / 2)) - here
            aims.append(here + self.typical_mm * step / (abs(step) or 1))
        return as_xy(np.array(aims))

    def split(self, arm: Arm, distance: float) -> tuple[Arm, Arm]:
        """Cut a free arm at a distance strictly within it, at an earlier cut if there is one close by."""
        cord, twin = arm.cord, arm.twin
        leeway = min(self.snap_mm, distance / 2, (arm.length - distance) / 2)
        position, node = cord.cut(arm.position(distance), leeway, self.new_numbers, self.cuts[cord.is_new])
        self._take(arm)
        middle = position, node, cord.line.at(position)
        near = self._add(cord, (arm.start, arm.tail, twin.head_point), middle)
        far = self._add(cord, middle, (arm.end, arm.head, arm.head_point))
        arm.remainder, twin.remainder = near, far.twin
        return near, far

    def pair(self, one: int, other: int) -> None:
        self.partner[one], self.partner[other] = other, one

    def link(self, one: Arm, other: Arm) -> None:
        """Record that two arms from paired nodes are the same stretch of cord, and so pair their heads."""
        self._take(one)
        self._take(other)
        self.pair(one.head, other.head)
        self.links.append((other, one) if one.cord.is_new else (one, other))

    def release(self) -> None:
        """Undo the arms' references to each other, so that they are freed without a search for cycles."""
        for cord in self._cords:
            for arm in cord.arms:
                del arm.twin.twin, arm.twin
            cord.arms.clear()

    def _take(self, arm: Arm) -> None:
        for each in (arm, arm.twin):
            each.free = False
            self.arms[each.tail].remove(each)


# Where an arm of one frame runs in the other: the best path that starts at its tail's partner.


class Route(NamedTuple):
    """A possible link: `guide` up to `guide_end` is the same cord as `path`, whose last arm counts to `path_end`."""

    cost: float
    guide: Arm
    guide_end: float
    path: tuple[Arm, ...]
    path_end: float


class Progress(NamedTuple):
    """How far along the guide and along an arm the two keep together, and the gap between them there."""

    on_guide: float
    on_arm: float
    gap: float
    guide_ended: bool


Walks = dict[tuple[Arm, float, Arm, float], Progress]  # what `_follow` has answered: most is asked again


def _best_route(matching: Matching, guide: Arm, drift_mm: float, walks: Walks) -> Route | None:
    best = None
    for route in _routes(matching, guide, drift_mm, walks):
        if best is None or route.cost < best.cost - 1e-9:  # so that rounding does not decide a tie
            best = route
    return best


def _routes(matching: Matching, guide: Arm, drift: float, walks: Walks) -> Iterator[Route]:
    """Search outwards through unpaired nodes, shortest path first, for as long as the guide stays near."""
    start, goal = matching.partner[guide.tail], matching.partner.get(guide.head)
    frontier: list[tuple[float, int, float, tuple[Arm, ...]]] = [(0.0, start, 0.0, ())]
    seen = {start}
    while frontier:
        walked, node, on_guide, behind = heapq.heappop(frontier)
        for arm in matching.arms_towards(node, guide, on_guide):
            if behind and arm is behind[-1].twin:
                continue
            if (question := (guide, on_guide, arm, drift)) not in walks:
                walks[question] = _follow(*question)
            path, progress = (*behind, arm), walks[question]
            if not (progress.on_arm or progress.guide_ended or arm.length <= 2 * drift):  # they part at once
                continue
            miss = abs(arm.head_point - guide.head_point)
            arrived = miss <= drift and arm.length - progress.on_arm <= 2 * drift
            arrived &= guide.length - progress.on_guide <= 2 * drift
            is_open = arm.head not in matching.partner and arm.head not in seen
            detour = abs(walked + progress.on_arm - guide.length) / (guide.length + drift)
            if arrived and arm.head == goal:
                yield Route(detour / (1 + detour), guide, guide.length, path, arm.length)
            elif arrived and goal is None and is_open:
                cost = _cost(guide, 0.5 * miss, drift, detour) + _is_tip(matching, guide) * (not _is_tip(matching, arm))
                yield Route(cost, guide, guide.length, path, arm.length)
            elif progress.guide_ended or arrived:
                yield from _ending_beside(matching, guide, path, progress, drift, detour)
            elif not behind and drift * 2 < min(progress.on_arm, progress.on_guide) and progress.on_arm < arm.length:
                yield Route(2 * _PARTIAL + 1 / progress.on_arm, guide, progress.on_guide, path, progress.on_arm)
            if is_open and (arrived or (progress.on_arm == arm.length and not progress.guide_ended)):
                seen.add(arm.head)
                heapq.heappush(frontier, (walked + arm.length, arm.head, progress.on_guide, path))


def _ending_beside(
    matching: Matching, guide: Arm, path: tuple[Arm, ...], progress: Progress, drift: float, detour: float
) -> Iterator[Route]:
    """Yield the route of a guide that ends beside the last arm. If its head is paired, both stop a little short."""
    arm = path[-1]
    if (len(path) == 1 and progress.on_arm < guide.length / 4) or progress.gap > drift + arm.slack(progress.on_arm):
        return
    stub = min(matching.snap_mm / 2, guide.length / 3, arm.length / 3)
    cost = _cost(guide, progress.gap, drift, detour)
    if guide.head not in matching.partner:
        yield Route(cost, guide, guide.length, path, min(max(progress.on_arm, stub), arm.length - stub))
    elif guide.length > matching.snap_mm:
        yield Route(_PARTIAL + cost, guide, guide.length - stub, path, max(progress.on_arm - stub, stub))


def _cost(guide: Arm, gap: float, drift: float, detour: float) -> float:
    """Estimate the angle by which the guide misses, since long arms that end close by are the surest."""
    return _UNCONFIRMED + (gap + drift / 2) / guide.length + detour / 2


def _is_tip(matching: Matching, arm: Arm) -> bool:
    return len(matching.arms[arm.head]) == 1


def _follow(guide: Arm, on_guide: float, arm: Arm, drift: float) -> Progress:
    """Walk along `arm`, keeping level on the guide, until one of them ends or they part."""
    on_arm, gap, length = 0.0, 0.0, guide.length
    is_chord = arm.cord.line.last == 1 and (arm.cord.sag >= _CHORD_SAG or guide.cord.sag >= _CHORD_SAG)
    for stop in (arm.length,) if is_chord else _stops(arm, guide, drift):
        ahead = on_guide + _MOST_PACE * (stop - on_arm) + drift
        apart, level = guide.nearest(arm.at(stop) if stop < arm.length else arm.head_point, on_guide, ahead)
        if level >= length * (1 - 1e-9):
            gap, landed = arm.nearest(guide.head_point, on_arm, arm.length if stop == arm.length else stop + drift)
            return Progress(length, landed, gap, True)
        if apart > drift and apart > drift + CORRIDOR * guide.slack(level) + (stop < arm.length and arm.slack(stop)):
            break
        if level - on_guide < _LEAST_PACE * (stop - on_arm) - drift:
            break
        on_guide, on_arm, gap = level, stop, apart
    return Progress(on_guide, on_arm, gap, False)


def _stops(arm: Arm, guide: Arm, drift: float) -> Iterator[float]:
    """Yield the distances at which to compare: the arm's corners, and many between if both lines are traced."""
    step = max(2 * drift, arm.length / _MOST_STOPS) if max(arm.cord.sag, guide.cord.sag) < _CHORD_SAG else math.inf
    last = 0.0
    for low, high in pairwise([0.0, *arm.corners(), arm.length]):
        parts = max(math.ceil((high - low) / step), 1)
        for part in range(1, parts + 1):
            stop = low + (high - low) * part / parts
            if last + drift / 2 <= stop < arm.length * (1 - 1e-9):
                last = stop
                yield stop
    yield arm.length


class Linker:
    """Takes the cheapest route from any paired node, which pairs more nodes, until none is left."""

    def __init__(self, matching: Matching, drift_mm: float) -> None:
        self.matching, self.drift_mm, self.swing = matching, drift_mm, 0.0
        self.queue: list[tuple[float, int, Arm]] = []
        self.ticket = count()
        self.walks: Walks = {}
        self.offered_hubs: set[int] = set()

    def spread(self, nodes: list[int]) -> None:
        self.offered_hubs.clear()
        self._offer(nodes)
        while self.queue:
            cost, _, guide = heapq.heappop(self.queue)
            if route := guide.free and self._route(guide):
                if route.cost > cost:
                    heapq.heappush(self.queue, (route.cost, next(self.ticket), guide))
                else:
                    self._offer(self._take(route))

    def start_within(self, one: Arm, here: float, other: Arm, there: float) -> None:
        """Pair a point on each of two arms, wherever earlier links have left them free, and spread from it."""
        parts = [self._free_part(arm, distance) for arm, distance in ((one, here), (other, there))]
        if parts[0] and parts[1]:
            nodes = [self.matching.split(*part)[0].head for part in parts if part]
            self.matching.pair(*nodes)
            self.spread(nodes)

    def link_bent_ends(self) -> None:
        """Link free ends that bent between the frames, as a root's do, as far as the shorter one goes."""
        arms, partner = self.matching.arms, self.matching.partner
        for node, other in list(partner.items()):
            if node < other and len(arms[node]) == len(arms[other]) == 1:
                short, long = sorted((arms[node][0], arms[other][0]), key=lambda arm: arm.length)
                are_tips = all(arm.head not in partner and len(arms[arm.head]) == 1 for arm in (short, long))
                turn = (short.head_point - short.at(0)) * (long.at(short.length) - long.at(0)).conjugate()
                if are_tips and abs(cmath.phase(turn)) < _MOST_BEND_RADIANS and _has_course(long):
                    grew = long.length - short.length > self.matching.snap_mm
                    self._take(Route(0, short, short.length, (long,), short.length if grew else long.length))

    def _free_part(self, arm: Arm, distance: float) -> tuple[Arm, float] | None:
        position, margin = arm.position(distance), min(self.drift_mm, arm.length / 4) / 2
        for part in arm.cord.arms:
            if part.free and part.start + margin < position < part.end - margin:
                return part, position - part.start
        return None

    def _route(self, guide: Arm) -> Route | None:
        drift_mm = self.drift_mm
        if self.swing and guide.head not in self.matching.partner and not _has_course(guide):
            drift_mm = max(drift_mm, self.swing * guide.length)
        return _best_route(self.matching, guide, drift_mm, self.walks)

    def _offer(self, nodes: list[int]) -> None:
        for node in nodes:
            if node in self.offered_hubs:  # its choices only shrink, and each is checked again before it is taken
                continue
            if node in self.matching.partner and self.matching.arms[self.matching.partner[node]]:
                if self.matching.is_hub(node):
                    self.offered_hubs.add(node)
                for guide in self.matching.arms[node]:
                    if route := self._route(guide):
                        heapq.heappush(self.queue, (route.cost, next(self.ticket), guide))

    def _take(self, route: Route) -> list[int]:
        """Link the route, cutting the guide in proportion. Returns the nodes where the choices have changed."""
        matching, guide, path = self.matching, route.guide, list(route.path)
        changed = [guide.head, path[-1].head]
        if route.guide_end < guide.length:
            guide = matching.split(guide, route.guide_end)[0]
        if route.path_end < path[-1].length:
            path[-1] = matching.split(path[-1], route.path_end)[0]
        remaining = sum(arm.length for arm in path)
        for arm in path:
            part = guide
            if arm is not path[-1]:
                part, guide = matching.split(guide, guide.length * arm.length / remaining)
            remaining -= arm.length
            matching.link(part, arm)
            changed.append(arm.head)
        paired = [node for node in changed if node in matching.partner]
        return list(dict.fromkeys([*paired, *(matching.partner[node] for node in paired)]))


def _has_course(arm: Arm) -> bool:
    return len(arm.corners()) >= _CORNERS_OF_A_COURSE
