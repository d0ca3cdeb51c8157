"""Carrying the pieces of cord from frame to frame, and recording what became of each."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._tracking.alignment import pairs_in_place, shared_drift
from adn._tracking.cords import (
    NODES_PER_FRAME,
    Cords,
    FrameGraph,
    Pieces,
    cords_of,
    graph_of,
    is_among,
    no_pieces,
    pieces_of,
)
from adn._tracking.frame import OrderedSnapshot
from adn._tracking.gaps import is_break
from adn._tracking.lines import Polylines
from adn._tracking.matching import match

UNSURE_DRIFT = 0.5  # of a typical cord; from here on, over one cord in twenty is mistaken for another
_STUB_IN_SNAPS = 2  # a missing stretch no longer than this is part of its junction


class Parts(NamedTuple):
    """For each of some pieces, the `item` of another list that it is part of, and its `share`; −1 is no item."""

    item: Ints
    share: Floats


@dataclass(frozen=True, eq=False)
class Step:
    """The record of one frame. A node keeps the number that it had when first seen; `node` has the frame's.

    Each piece that is carried on is part of an `edge` of the frame, or of an `earlier` piece, or of both. The pieces
    that are `gone` for good are parts of earlier ones too.
    """

    node: Ints
    edge: Parts
    earlier: Parts
    gone: Pieces
    gone_from: Parts


class Tracker:
    """Follows pieces of cord through the frames, which are added one by one.

    `current` holds the pieces that the next frame may show again, and `inocula` the node of each inoculum. `typical_mm`
    has each frame's typical cord, and `unsure_h` the times of frames that drifted far.
    """

    def __init__(self, drift_mm: float | None, gap_frames: int, gap_h: float) -> None:
        self.drift_mm, self.gap_frames, self.gap_h = drift_mm, gap_frames, gap_h
        self._carried: Pieces | Cords = no_pieces()
        self.steps: list[Step] = []
        self.inocula: dict[int, int] = {}
        self.unsure_h: list[float] = []
        self.typical_mm: list[float] = []
        self._time_h: list[float] = []
        self._traced = False

    @property
    def current(self) -> Pieces:
        return self._carried.as_pieces() if isinstance(self._carried, Cords) else self._carried

    def add(self, frame: OrderedSnapshot, inocula: dict[int, int], after: FrameGraph | None) -> None:
        """Enter the next frame. `inocula` gives, for each inoculum that it shows, the frame's node.

        `after` is the frame's entry in `graphs_of`, if it has one.
        """
        first, traced = len(self.steps) * NODES_PER_FRAME, frame.bends is not None
        next_node = first + len(frame.point)
        self._time_h.append(frame.time_h)
        marks = {site: first + node for site, node in inocula.items()}
        known_pairs = _array(
            [(self.inocula[site], node) for site, node in marks.items() if site in self.inocula]
        ).reshape(-1, 2)
        old = self._remembered()
        if after and (frame.degree[list(inocula.values())] != 2).all():  # no inoculum lies midway along a cord
            new = after.cords
        else:
            new = cords_of(pieces_of(frame, len(self.steps)), _array(list(marks.values())))
            after = graph_of(new, traced=traced) if len(new) else None
        old_rows = new_rows = _array([])
        same, snap_mm = known_pairs.T, 0.0
        self.typical_mm.append(after.typical_mm if after else 0.0)
        if len(old) and after:
            before, in_place = self._laid_on(old, after)
            old_side, new_side, snap_mm, next_node = match(
                before, after, in_place, known_pairs, next_node, self.drift_mm
            )
            if snap_mm > UNSURE_DRIFT * min(before.typical_mm, after.typical_mm):
                self.unsure_h.append(frame.time_h)
            (old_rows, old_tails), (new_rows, new_tails) = old_side.rows(), new_side.rows()
            at_ends = np.concatenate([same, [old_side.end_nodes(), new_side.end_nodes()]], axis=1)
            old, new = old_side.cords, _with_tips_held(new_side.cords, before, after, at_ends)
            same = np.concatenate([at_ends, [old_tails, new_tails]], axis=1)
        self._traced = traced if len(new) else self._traced

        known_as = np.arange(first, next_node)
        known_as[same[1] - first] = same[0]
        new = replace(new, source=known_as[new.source - first], target=known_as[new.target - first])
        self.inocula |= {site: int(known_as[node - first]) for site, node in marks.items()}

        missing = np.flatnonzero(np.bincount(old_rows, minlength=len(old.piece)) == 0)
        waits = np.zeros(len(missing), bool)
        if self.gap_frames:
            waits = self._waits(old.as_pieces(missing), new, _STUB_IN_SNAPS * snap_mm)
        waiting, gone = missing[waits], missing[~waits]
        earlier = np.append(np.full(len(new.piece), -1), waiting)
        earlier[new_rows] = old_rows
        # Cords stay whole unless a waiting piece, or an inoculum that this frame lacks, may lie midway along one.
        stay_whole = len(new) and not len(waiting) and len(marks) == len(self.inocula)
        self._carried = new if stay_whole else Pieces.concatenated([new.as_pieces(), old.as_pieces(waiting)])
        self.steps.append(
            Step(
                known_as[: len(frame.point)],
                Parts(np.append(new.piece, np.full(len(waiting), -1)), np.append(new.share, np.zeros(len(waiting)))),
                Parts(np.append(old.piece, -1)[earlier], np.append(old.share, 0)[earlier]),
                old.as_pieces(gone) if len(gone) else no_pieces(),
                Parts(old.piece[gone], old.share[gone]),
            )
        )

    def _remembered(self) -> Cords:
        stops = _array(list(self.inocula.values()))
        return self._carried.rejoined(stops) if isinstance(self._carried, Cords) else cords_of(self._carried, stops)

    def _laid_on(self, old: Cords, after: FrameGraph) -> tuple[FrameGraph, tuple[Ints, Ints]]:
        """Move the current pieces by the drift that they share. Give their graph, and its `pairs_in_place`."""
        before = graph_of(old, traced=self._traced)
        in_place = pairs_in_place(before, after)
        if warp := shared_drift(before, after, in_place):
            pieces = self.current
            self._carried = replace(pieces, lines=Polylines(warp.of(pieces.lines.point), pieces.lines.size))
            before = graph_of(self._remembered(), traced=self._traced)
            in_place = pairs_in_place(before, after)
        return before, in_place

    def _waits(self, missing: Pieces, seen: Cords, stub_mm: float) -> Bools:
        """Choose the missing pieces that may still come back.

        They wait for a few frames or minutes, and a break for as long as it lasts. Stubs do not: their junction is
        still there, joined another way.
        """
        ends = np.sort(np.append(seen.source, seen.target))
        cords, waits = cords_of(missing, ends), len(self.steps) - missing.last_frame <= self.gap_frames
        waits |= self._time_h[-1] - np.array(self._time_h)[missing.last_frame] < self.gap_h
        degree = np.searchsorted(ends, cords.end_nodes, "right") - np.searchsorted(ends, cords.end_nodes)
        waits[cords.piece] |= is_break(cords.lines.length, degree, self.typical_mm[-1])[cords.cord_of_row]
        waits[cords.piece] &= ((cords.lines.length > stub_mm) | (degree.min(axis=1) < 2))[cords.cord_of_row]
        return waits


def _with_tips_held(cords: Cords, old: FrameGraph, new: FrameGraph, same: Ints) -> Cords:
    """Leave a tip that moved too little to tell in its old place, so that slow growth adds up and is seen.

    `cords` are the new frame's. `same` has a row of old nodes and one of new.
    """
    both = same[:, is_among(same[0], old.node[old.degree == 1]) & is_among(same[1], new.node[new.degree == 1])]
    was_at = np.full(len(new.node), np.nan, complex)
    was_at[np.searchsorted(new.node, both[1])] = old.point[np.searchsorted(old.node, both[0])]
    length, extra = cords.lines.length, np.zeros((2, len(cords)))
    for end, inner in enumerate((0.25, 0.75)):
        cord = np.flatnonzero(np.isfinite(was_at[new.ends[:, end]]))
        tip = cords.end_points[cord, end]
        outwards = tip - cords.lines.at(cord, inner * length[cord])
        ahead = ((was_at[new.ends[cord, end]] - tip) * outwards.conj()).real / np.where(outwards, abs(outwards), 1)
        extra[end, cord] = np.maximum(ahead, -(length + extra[0])[cord] / 2)
    extra[abs(extra) <= 1e-9 * length] = 0
    return cords.stretched(*extra) if extra.any() else cords


def _array(numbers: list[int] | list[tuple[int, int]]) -> Ints:
    return np.array(numbers, np.int64)
