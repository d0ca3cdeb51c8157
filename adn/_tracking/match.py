"""Which stretches of cord are the same in two frames.

Nodes are paired one to one, and a stretch is linked only between paired nodes. So every frame keeps its own
tips and connections: where the frames disagree about a junction, a short stub is lost and another is new.
"""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from adn._tracking.anchors import anchors
from adn._tracking.arms import Arm, Board
from adn._tracking.cords import Cord
from adn._tracking.outline import Outline, measured_drift_mm, outline_of
from adn._tracking.overlaps import overlaps
from adn._tracking.routes import CORRIDOR, Route, best_route

STRAIGHT_SAG, TRACED_SAG = 1.0, 0.1
CHORD_SWING = 0.5  # of its length: how far the end of a chord may swing when its tip grows on round a bend


@dataclass(frozen=True)
class Side:
    """One frame's cords. `traced` says that their lines follow the real course, and are not just chords."""

    cords: list[Cord]
    traced: bool

    @cached_property
    def outline(self) -> Outline:
        return outline_of(self.cords)


def match(old: Side, new: Side, pins: dict[int, int], fresh: Iterator[int], drift_mm: float | None) -> Board:
    """Link what is the same, from the surest to the least sure. `pins` are pairs that are known already."""
    outlines = old.outline, new.outline
    typical = min(outline.typical_mm for outline in outlines)
    drift = drift_mm or max(measured_drift_mm(*outlines), 0.08 * typical * (old.traced or new.traced))
    board = Board(fresh, snap_mm=max(drift, 0.08 * typical))
    whole = [_added(board, side) for side in (old, new)]
    for one, other in [*pins.items(), *anchors(*outlines, drift)]:
        if one not in board.partner and other not in board.partner:
            board.pair(one, other)
    for arm in whole[0]:
        _link_unchanged(board, arm, drift)

    linker = Linker(board, drift)
    linker.spread(list(board.partner))
    _release_unused(board, {*pins, *pins.values()})
    linker.spread(list(board.partner))
    for overlap in overlaps(_free(board, old), _free(board, new), drift, board.snap_mm):
        linker.start_within(*overlap)
    if drift_mm is None:  # a few nodes move much further than the rest
        wide = max(2 * drift, 0.25 * typical)
        Linker(board, wide).spread(list(board.partner))
        if not (old.traced and new.traced):
            Linker(board, wide, swing=CHORD_SWING).spread(list(board.partner))
    return board


class Linker:
    """Takes the cheapest route from any paired node, which pairs more nodes, until none is left."""

    def __init__(self, board: Board, drift_mm: float, swing: float = 0.0) -> None:
        self.board, self.drift_mm, self.swing = board, drift_mm, swing
        self.queue: list[tuple[float, int, Arm]] = []
        self.ticket = count()

    def spread(self, nodes: list[int]) -> None:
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
            nodes = [self.board.split(*part)[0].head for part in parts if part]
            self.board.pair(*nodes)
            self.spread(nodes)

    def _free_part(self, arm: Arm, distance: float) -> tuple[Arm, float] | None:
        position, margin = arm.position(distance), min(self.drift_mm, arm.length / 4) / 2
        for node in arm.cord.nodes:
            for part in self.board.arms[node]:
                if part.cord is arm.cord and part.start + margin < position < part.end - margin:
                    return part, position - part.start
        return None

    def _route(self, guide: Arm) -> Route | None:
        swing_mm = 0.0 if guide.head in self.board.partner else self.swing * guide.length
        return best_route(self.board, guide, max(self.drift_mm, swing_mm))

    def _offer(self, nodes: list[int]) -> None:
        for node in nodes:
            if node in self.board.partner and self.board.arms[self.board.partner[node]]:
                for guide in self.board.arms[node]:
                    if route := self._route(guide):
                        heapq.heappush(self.queue, (route.cost, next(self.ticket), guide))

    def _take(self, route: Route) -> list[int]:
        """Link the route, cutting the guide in proportion. Returns the nodes where the choices have changed."""
        board, guide, path = self.board, route.guide, list(route.path)
        changed = [guide.head, path[-1].head]
        if route.guide_end < guide.length:
            guide = board.split(guide, route.guide_end)[0]
        if route.path_end < path[-1].length:
            path[-1] = board.split(path[-1], route.path_end)[0]
        remaining = sum(arm.length for arm in path)
        for arm in path:
            part = guide
            if arm is not path[-1]:
                part, guide = board.split(guide, guide.length * arm.length / remaining)
            remaining -= arm.length
            board.link(part, arm)
            changed.append(arm.head)
        paired = [node for node in changed if node in board.partner]
        return list(dict.fromkeys([*paired, *(board.partner[node] for node in paired)]))


def _added(board: Board, side: Side) -> list[Arm]:
    sag = TRACED_SAG if side.traced else STRAIGHT_SAG
    return [board.add(cord, 0.0, cord.line.length, cord.nodes[0], cord.nodes[-1], sag) for cord in side.cords]


def _free(board: Board, side: Side) -> list[Arm]:
    cords = set(side.cords)
    return [arm for arms in board.arms.values() for arm in arms if arm.cord in cords and arm.start < arm.end]


def _link_unchanged(board: Board, arm: Arm, drift: float) -> None:
    """The common case, taken quickly: one cord between the same two nodes in both frames, on the same course."""
    if arm.tail in board.partner and (goal := board.partner.get(arm.head)) is not None:
        alike = [
            other
            for other in board.arms[board.partner[arm.tail]]
            if other.head == goal and _same_course(arm, other, drift)
        ]
        if alike:
            board.link(arm, alike[0] if len(alike) == 1 else min(alike, key=lambda other: _unlikeness(arm, other)))


def _same_course(one: Arm, other: Arm, drift: float) -> bool:
    if len(one.cord.line.points) == len(other.cord.line.points) == 2:
        return True
    return all(
        abs(one.at(a) - other.at(b)) <= drift + CORRIDOR * (one.slack(a) + other.slack(b))
        for a, b in ((share * one.length, share * other.length) for share in (0.25, 0.5, 0.75))
    )


def _unlikeness(one: Arm, other: Arm) -> float:
    """Tells parallel cords apart: by their course, then by length and thickness."""
    (_, length, area), (_, new_length, new_area) = (arm.cord.pieces[0].sightings[-1] for arm in (one, other))
    apart = abs(one.at(one.length / 3) - other.at(other.length / 3)) / one.length
    return 10 * apart + 3 * abs(math.log(length / new_length)) + abs(math.log(area / new_area))


def _release_unused(board: Board, pinned: set[int]) -> None:
    """Pairs from which no cord could be followed were chance neighbours."""
    used = pinned.union(*((arm.tail, arm.head) for link in board.links for arm in link))
    board.partner = {node: partner for node, partner in board.partner.items() if node in used}
