"""Pieces, which become the edges of the series, and the cords that they make up in one frame."""

from bisect import bisect_left
from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import accumulate, pairwise

from adn._tracking.chains import chains
from adn._tracking.frame import Frame
from adn._tracking.polyline import Polyline, length_of

Sighting = tuple[int, float, float]  # frame, length in mm, area in mm²


@dataclass(slots=True, eq=False)
class Piece:
    """A stretch of cord with one identity: where it was last seen, and its size in each frame that shows it."""

    source: int
    target: int
    points: list[complex]
    sightings: list[Sighting]

    def part(self, source: int, target: int, share: float) -> "Piece":
        return Piece(source, target, [], [(frame, length * share, area) for frame, length, area in self.sightings])


class Cord:
    """Pieces end to end, from a tip or junction to the next. `nodes[i]` lies at `marks[i]` along `line`."""

    __slots__ = ("line", "marks", "nodes", "pieces")

    def __init__(self, nodes: list[int], pieces: list[Piece]) -> None:
        for node, piece in zip(nodes, pieces, strict=False):
            if piece.source != node:
                piece.source, piece.target, piece.points = node, piece.source, piece.points[::-1]
        self.nodes, self.pieces = nodes, pieces
        points = pieces[0].points[:]
        for piece in pieces[1:]:
            points += piece.points[1:]
        self.line = Polyline(points)
        self.marks = [0.0, self.line.length]
        if len(pieces) > 1:
            ends = list(accumulate(length_of(piece.points) for piece in pieces))
            self.marks[1:1] = [end / ends[-1] * self.line.length for end in ends[:-1]]

    def cut(self, position: float, leeway: float, fresh: Iterator[int]) -> tuple[float, int]:
        """The position and number of a node there: one within `leeway`, or else a new one that splits a piece."""
        i = bisect_left(self.marks, position, 1, len(self.marks) - 1)
        low, high = self.marks[i - 1 : i + 1]
        nearest = i if high - position < position - low else i - 1
        if abs(self.marks[nearest] - position) <= leeway:
            return self.marks[nearest], self.nodes[nearest]
        node, piece, share = next(fresh), self.pieces[i - 1], (position - low) / (high - low)
        self.pieces[i - 1 : i] = piece.part(piece.source, node, share), piece.part(node, piece.target, 1 - share)
        self.marks.insert(i, position)
        self.nodes.insert(i, node)
        return position, node

    def end_level_with(self, tip: int, point: complex) -> None:
        """Lengthen or shorten the line at one end, so that it stops level with `point`."""
        length, at_start = self.line.length, tip == self.nodes[0]
        end, inner = (0, length / 4) if at_start else (length, 3 * length / 4)
        outwards = self.line.at(end) - self.line.at(inner)
        extra = max(((point - self.line.at(end)) * outwards.conjugate()).real / (abs(outwards) or 1), -length / 2)
        if abs(extra) > 1e-9 * length:
            self.line = Polyline(
                self.line.between(-extra, length) if at_start else self.line.between(0, length + extra)
            )
            self.marks = [mark / length * self.line.length for mark in self.marks]

    def laid_out(self) -> list[Piece]:
        """The pieces, each with its own part of the line."""
        if len(self.pieces) == 1:
            self.pieces[0].points = self.line.points
        else:
            for piece, (low, high) in zip(self.pieces, pairwise(self.marks), strict=True):
                piece.points = self.line.between(low, high)
        return self.pieces


def cords_of(pieces: list[Piece], stops: Container[int] = ()) -> list[Cord]:
    found = chains([(piece.source, piece.target) for piece in pieces], stops)
    return [Cord(chain.nodes, [pieces[edge] for edge in chain.edges]) for chain in found]


def pieces_of(frame: Frame, index: int = 0, first_node: int = 0) -> list[Piece]:
    """The edges of frame number `index`, with its nodes numbered from `first_node`."""
    point, marked = frame.point.tolist(), frame.marked.tolist()
    columns = (frame.source, frame.target, frame.length_mm, frame.area_mm2)
    pieces = []
    for edge, (source, target, length, area) in enumerate(zip(*(each.tolist() for each in columns), strict=True)):
        points = [point[source], *(() if frame.bends is None else frame.bends[edge].tolist()), point[target]]
        if marked[source] or marked[target]:
            points = _without_spokes(points, length, marked[source], marked[target])
        if points.count(points[0]) == len(points):  # a loop of unknown course: out and back
            points = [points[0], points[0] + length / 2, points[0]]
        pieces.append(Piece(first_node + source, first_node + target, points, [(index, length, area)]))
    return pieces


def _without_spokes(points: list[complex], length_mm: float, at_start: bool, at_end: bool) -> list[complex]:
    """A cord from an inoculum block is drawn from the block's centre, but measured from its rim, the first bend."""
    rim = points[at_start : len(points) - at_end]
    return min(points, rim, key=lambda line: abs(length_of(line) - length_mm)) if len(rim) > 1 else points
