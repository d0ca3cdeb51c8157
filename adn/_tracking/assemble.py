"""Making a `Series`: from the tracker's pieces, or from snapshots whose edges have names already."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import laplacian
from scipy.sparse.linalg import spsolve

from adn._core.arrays import Bools, Floats, Ints, Names, numbered
from adn._core.errors import InputError
from adn._core.series import Series, Snapshot
from adn._tracking.cords import Pieces
from adn._tracking.frame import OrderedSnapshot, area_of, doubtful_tips_of, joined, nodes_by_name
from adn._tracking.inoculum import Site
from adn._tracking.lines import Points, Polylines, as_points, as_xy
from adn._tracking.tracker import Step, Tracker


class _Seen(NamedTuple):
    """The edges that one frame shows, by their numbers, and their sizes in it."""

    edge: Ints
    length_mm: Floats
    area_mm2: Floats


def _one_length(frames: Sequence[_Seen], edges: int) -> tuple[Floats, Floats]:
    """Give each edge its mean length over the frames that show it, and areas that keep each frame's volume."""
    longest, shortfall, count = np.zeros((3, edges))
    for edge, length_mm, _ in frames:
        longest[edge] = np.maximum(longest[edge], length_mm)
    for edge, length_mm, _ in frames:  # from the longest, so that equal lengths are their own mean to the last digit
        shortfall[edge] += longest[edge] - length_mm
        count[edge] += 1
    mean, areas = longest - shortfall / np.maximum(count, 1), np.zeros((len(frames), edges))
    for row, (edge, length_mm, area_mm2) in zip(areas, frames, strict=True):
        row[edge] = length_mm / mean[edge] * area_mm2
    return mean, areas


def series_of(tracker: Tracker, frames: Sequence[OrderedSnapshot], rivals: list[Site]) -> tuple[Series, Bools]:
    """Make the series, with its edges in the order of their first appearance, and mark those not gone for good."""
    current = tracker.current
    seen = _seen_in_each(tracker.steps, len(current), frames)
    pieces = Pieces.concatenated([*(step.gone for step in tracker.steps), current])
    first_frame = np.zeros(len(pieces), np.int64)
    for number in reversed(range(len(frames))):
        first_frame[seen[number].edge] = number
    order = np.argsort(first_frame, kind="stable")
    pieces, edge_of_piece = pieces.take(order), np.argsort(order)
    for each in seen:
        each.edge[:] = edge_of_piece[each.edge]
    length, area = _one_length(seen, len(pieces))

    ends, inocula = np.column_stack([pieces.source, pieces.target]).ravel(), list(tracker.inocula.values())
    nodes, index = np.unique(np.append(ends, inocula).astype(np.int64), return_inverse=True)
    source, target = index[0 : len(ends) : 2], index[1 : len(ends) : 2]
    inoculum, point = np.isin(nodes, inocula), np.zeros(len(nodes), complex)
    by_age = np.argsort(np.repeat(pieces.last_frame, 2), kind="stable")
    point[index[by_age]] = pieces.lines.point[np.column_stack([pieces.lines.first, pieces.lines.last]).ravel()[by_age]]
    listed, doubtful = np.full(len(nodes), "", dtype=object), np.zeros((len(frames), len(nodes)), bool)
    rank, on_line = np.zeros(len(nodes), int), point.copy()
    for number, (frame, step) in enumerate(zip(frames, tracker.steps, strict=True)):
        row = np.searchsorted(nodes, step.node)
        place = np.flatnonzero(nodes.take(row, mode="clip") == step.node)
        row = row[place]
        listed[row], doubtful[number, row] = frame.node[place], frame.doubtful_tip[place]
        # A chord passes beside a node that was dropped, but a traced line shows where that node is now.
        fixed = inoculum[row] | (frame.bends is None)
        point[row[fixed]] = frame.point[place[fixed]]
    names_are_fixed = _names_are_fixed(frames)
    is_traced = any(frame.bends is not None for frame in frames)
    if not is_traced:
        # A bend that only earlier frames list would stick out of a line that has since moved, as a root's does.
        shortest = np.full(len(nodes), np.inf)
        np.minimum.at(shortest, index[: len(ends)], np.repeat(length, 2))
        stale = (np.bincount(index) == 2) & ~inoculum & (abs(point - on_line) > shortest) & (not names_are_fixed)
        point = _placed_in_line(np.where(stale, on_line, point), listed == "", source, target, length)
    for number, site in reversed(list(enumerate(rivals, 1))):
        rank[np.isin(nodes, [tracker.steps[frame].node[place] for frame, place in site.items()])] = number
    series = Series(
        time_h=np.array([frame.time_h for frame in frames]),
        node=_completed(listed) if names_are_fixed else numbered(len(nodes), 1),
        xy_mm=as_xy(point),
        inoculum=inoculum,
        edge=numbered(len(pieces), 1),
        source=source,
        target=target,
        length_mm=length,
        area_mm2=area,
        doubtful_tip=doubtful if doubtful.any() else None,
        rival_inocula=tuple(rank == number for number in np.unique(rank[rank > 0])),
        bends_mm=_bends_of(pieces.lines, inoculum[source], inoculum[target]) if is_traced else None,
    )
    return series, order >= len(order) - len(current)


def _bends_of(lines: Polylines, from_inoculum: Bools, to_inoculum: Bools) -> tuple[Floats, ...]:
    """Give each line's inner points. An end at an inoculum is one too, since it may lie on the block's rim."""
    first, last = lines.first + ~from_inoculum, lines.last + to_inoculum
    xy_mm = as_xy(lines.point)
    return tuple(xy_mm[low:high] for low, high in zip(first.tolist(), last.tolist(), strict=True))


def _seen_in_each(steps: Sequence[Step], current: int, frames: Sequence[OrderedSnapshot]) -> list[_Seen]:
    """Find the final pieces that each frame shows, and their sizes, by following them back through the steps."""
    ends = np.cumsum([len(step.gone) for step in steps])
    index = np.arange(current)
    final, share, seen = ends[-1] + index, np.ones(len(index)), []
    for step, frame, end in reversed(list(zip(steps, frames, ends, strict=True))):
        edge, earlier = step.edge.item[index], step.earlier.item[index]
        shown, older = edge >= 0, earlier >= 0
        length_mm = frame.length_mm[edge[shown]] * (step.edge.share[index] * share)[shown]
        seen.append(_Seen(final[shown], length_mm, frame.area_mm2[edge[shown]]))
        final = np.append(final[older], np.arange(end - len(step.gone), end))
        share = np.append((step.earlier.share[index] * share)[older], step.gone_from.share)
        index = np.append(earlier[older], step.gone_from.item)
    return seen[::-1]


def _placed_in_line(point: Points, loose: Bools, source: Ints, target: Ints, length_mm: Floats) -> Points:
    """Put the nodes that no file lists in line with their neighbours, or the map would show cords zigzag."""
    if not loose.any():
        return point
    links = coo_array((1 / length_mm, (source, target)), (len(point), len(point)))
    pull = csr_array(laplacian(links + links.T))[loose]
    point = point.copy()
    point[loose] = as_points(spsolve(pull[:, loose], -pull[:, ~loose] @ as_xy(point[~loose])))
    return point


def _names_are_fixed(frames: Sequence[OrderedSnapshot]) -> bool:
    """Whether each name stands for one place throughout, as when all frames share one table of nodes."""
    name = pd.factorize(np.concatenate([frame.node for frame in frames]))[0]
    point = np.concatenate([frame.point for frame in frames])
    place = np.zeros(len(name), complex)
    place[name] = point
    return bool((place[name] == point).all())


def _completed(listed: Names) -> Names:
    """Add names for nodes that tracking made, or that came back after an absence, to the user's names."""
    unnamed: Bools = np.ones(len(listed), bool)
    unnamed[np.unique(listed, return_index=True)[1]] = False
    unnamed |= listed == ""
    prefix = "cut"
    while any(name.startswith(prefix) for name in listed):
        prefix += "_"
    listed[unnamed] = [f"{prefix}{number}" for number in range(1, unnamed.sum() + 1)]
    return listed


# Snapshots whose edges have names.


def named_series(snapshots: Sequence[Snapshot]) -> tuple[Series, list[OrderedSnapshot]]:
    """Make the series with the file's names, directions and marks, and give its frames over the series' nodes."""
    node_in_row, node = _distinct([snapshot.node for snapshot in snapshots])
    edge_in_row, edge = _distinct([snapshot.edge for snapshot in snapshots if snapshot.edge is not None])
    first_node = np.cumsum([0, *(len(snapshot.node) for snapshot in snapshots)])
    ends = np.hstack(
        [
            node_in_row[first + np.array([each.source, each.target], int)]
            for first, each in zip(first_node, snapshots, strict=False)
        ]
    )
    frame = np.repeat(np.arange(len(snapshots)), [len(snapshot.source) for snapshot in snapshots])
    time_h = np.array([snapshot.time_h for snapshot in snapshots], float)
    edge_ends = ends[:, np.unique(edge_in_row, return_index=True)[1]]
    moved = (np.sort(ends, axis=0) != np.sort(edge_ends, axis=0)[:, edge_in_row]).any(axis=0)
    repeated = pd.Index(frame * len(edge) + edge_in_row).duplicated()
    for wrong, cause in ((moved, "joins other nodes than before"), (repeated, "is listed twice")):
        if wrong.any():
            raise InputError(
                f"Edge `{edge[edge_in_row[wrong.argmax()]]}` {cause} at {time_h[frame[wrong.argmax()]]:g} h. A name in "
                "the `edge` column must mean one cord throughout; remove that column to have the cords tracked."
            )

    length, area = np.zeros((2, len(snapshots), len(edge)))
    length[frame, edge_in_row] = np.concatenate([snapshot.length_mm for snapshot in snapshots])
    area[frame, edge_in_row] = np.concatenate([area_of(snapshot) for snapshot in snapshots])
    kept = (area * length > 0).any(axis=0)
    xy = np.concatenate([snapshot.xy_mm for snapshot in snapshots])[np.unique(node_in_row, return_index=True)[1]]
    marked = np.bincount(node_in_row, np.concatenate([each.inoculum for each in snapshots]), len(node)) > 0
    nodes, number = _contracted(xy, marked, edge_ends[:, ~kept & (area > 0).any(axis=0)])
    sizes = zip(length[:, kept], area[:, kept], (area * length > 0)[:, kept], strict=True)
    length, area = _one_length([_Seen(np.flatnonzero(has), mm[has], mm2[has]) for mm, mm2, has in sizes], kept.sum())
    last_row = len(edge_in_row) - 1 - np.unique(edge_in_row[::-1], return_index=True)[1]
    doubtful = np.zeros((len(snapshots), len(nodes)), bool)
    node_of: dict[str, int] = {}
    for row, first, snapshot in zip(doubtful, first_node, snapshots, strict=False):
        own = number[node_in_row[first : first + len(snapshot.node)]]
        row[own[doubtful_tips_of(snapshot)]] = True
        if snapshot.alias is not None:
            node_of |= nodes_by_name(snapshot, own)
    series = Series(
        time_h=time_h,
        node=node[nodes],
        xy_mm=xy[nodes],
        inoculum=marked[nodes],
        edge=edge[kept],
        source=number[edge_ends[0, kept]],
        target=number[edge_ends[1, kept]],
        length_mm=length,
        area_mm2=area,
        doubtful_tip=doubtful if doubtful.any() else None,
        bends_mm=_bends_in_rows(snapshots, last_row[kept], (ends[0, last_row] != edge_ends[0])[kept]),
    )
    return series, _frames(series, node_of | dict(zip(node, number.tolist(), strict=True)))


def _bends_in_rows(snapshots: Sequence[Snapshot], rows: Ints, backwards: Bools) -> tuple[Floats, ...] | None:
    """Give the bends of some of the snapshots' edges, which are counted through all frames."""
    if all(snapshot.bends_mm is None for snapshot in snapshots):
        return None
    bends = [line for each in snapshots for line in each.bends_mm or [np.zeros((0, 2))] * len(each.source)]
    return tuple(bends[row][:: -1 if back else 1] for row, back in zip(rows.tolist(), backwards.tolist(), strict=True))


def _distinct(names: list[Names]) -> tuple[Ints, Names]:
    codes, distinct = pd.factorize(np.concatenate([np.zeros(0, object), *names]))
    return codes, np.asarray(distinct, object)


def _contracted(xy: Floats, marked: Bools, joining: Ints) -> tuple[Ints, Ints]:
    """Contract edges of zero length: give the nodes that remain, and each node's place among them."""
    return np.unique(joined(joining[0], joining[1], np.lexsort((xy[:, 1], xy[:, 0], ~marked))), return_inverse=True)


def _frames(series: Series, node_of: dict[str, int]) -> list[OrderedSnapshot]:
    point = as_points(series.xy_mm)
    return [
        OrderedSnapshot(
            time_h=time_h,
            node=series.node,
            node_of=node_of,
            point=point,
            marked=series.inoculum,
            doubtful_tip=np.zeros(len(point), bool),
            source=series.source[area > 0],
            target=series.target[area > 0],
            length_mm=series.length_mm[area > 0],
            area_mm2=area[area > 0],
        )
        for time_h, area in zip(series.time_h.tolist(), series.area_mm2, strict=True)
    ]
