"""From a table of nodes and a table of edges to snapshots. Every format that has tables ends here.

`tables.py` reads each row by itself. Here the rows are compared with each other and sorted into frames.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import MAX_EDGES, MAX_FRAMES, Problems, note, warn
from adn._core.series import Snapshot
from adn._io.messages import quoted, refuse_over
from adn._io.networks.tables import (
    EDGE_NAMES,
    SOURCE_NAMES,
    TARGET_NAMES,
    EdgeTable,
    NodeTable,
    first_alike,
    path_length,
    read_edges,
    read_nodes,
)
from adn._io.table import Table, contradicting_ratio, thickness_columns, unit_columns
from adn._io.time_columns import read_time_h, warn_of_untimed_frames

UNTIMED = np.nan
_WIGGLE = 1.1  # a traced cord is at most this much longer than the line through its bends

_SAME_LENGTH = 1e-3  # relative: what rounding in a spreadsheet can change


def snapshots_from(
    node_table: Table, edge_table: Table, mm_per_unit: float, need_thickness: bool, *, by_hand: bool = True
) -> list[Snapshot]:
    """Make one snapshot per time, or a single one at the time `UNTIMED`.

    In tables made `by_hand`, two rows alike are a slip. From a program, they are two cords alike.
    """
    refuse_over(len(edge_table), MAX_EDGES, "edges", edge_table.source)
    problems = Problems()
    nodes, all_times = None, None
    with problems.caught():
        nodes = read_nodes(node_table, mm_per_unit)
    with problems.caught():
        if (all_times := read_time_h(edge_table)) is None:
            warn_of_untimed_frames(edge_table)
    has_edge = ~_only_a_time(edge_table) if all_times is not None else np.ones(len(edge_table), dtype=bool)
    time_h = None if all_times is None else all_times[has_edge]
    with problems.caught():
        table = edge_table if has_edge.all() else edge_table.select(has_edge)
        edges = read_edges(table, nodes, time_h, mm_per_unit, need_thickness)
    problems.raise_any()
    assert nodes and edges
    row_times = np.zeros(len(table)) if time_h is None else time_h
    with problems.caught():
        _check_repeats(edges, nodes, row_times, by_hand=by_hand and edges.bends_mm is None)
    if edges.name is not None and nodes.time_h is None:
        with problems.caught():
            edges = _as_first_given(edges, nodes, row_times)
    problems.raise_any()
    if edges.name is not None and nodes.time_h is None:
        edges = _with_names_checked(edges, row_times)
    edges = _with_all_lengths(edges, nodes)
    _warn_if_volume_differs(edges)
    if all_times is None or not len(all_times):
        return [_snapshot(UNTIMED, nodes, np.arange(len(nodes.name)), edges, np.arange(len(table)))]
    snapshots = _by_time(np.unique(all_times), row_times, nodes, edges)
    return snapshots if nodes.time_h is None else with_lasting_names(snapshots, table.source)


def _only_a_time(table: Table) -> np.ndarray:
    """Find the rows that stand for an empty frame."""
    ends = [table.find(*SOURCE_NAMES), table.find(*TARGET_NAMES)]
    others = [table.find(*EDGE_NAMES), table.find("intensity"), *thickness_columns(table)]
    if None in ends:
        return np.zeros(len(table), dtype=bool)
    return np.logical_and.reduce([table.blank(column) for column in ends + others if column])


def _with_all_lengths(edges: EdgeTable, nodes: NodeTable) -> EdgeTable:
    """Take from the positions each length that is blank or, in traced tables, too short to span its ends."""
    table, length_mm = edges.table, edges.length_mm.copy()
    unknown = np.isnan(length_mm)
    if edges.bends_mm is None:
        length_mm[unknown] = edges.chord_mm[unknown]
    else:  # traced tables, in which a node may have been moved since
        short = length_mm < 0.9 * edges.chord_mm
        is_block = nodes.inoculum | _blocks_at(short, edges, nodes)
        short &= ~is_block[edges.source] & ~is_block[edges.target]
        unknown |= (length_mm > 0) & short & _is_rare(short)
        rows, xy_mm = np.flatnonzero(unknown), nodes.position_mm[:, :2]
        bends = [edges.bends_mm[row] for row in rows]
        length_mm[rows] = path_length(xy_mm[edges.source[rows]], bends, xy_mm[edges.target[rows]])
    table.refuse(~np.isfinite(length_mm), lambda _: "the ends are too far apart for a length. Fix their positions.")
    if unknown.any() and not np.isnan(edges.length_mm).all():
        warn(
            "lengths_corrected",
            "lengths that are blank or cannot span their ends were taken from the positions.",
            frame=f"{table.where(int(unknown.argmax()))} ({unknown.sum():,} in all)",
        )
    if (unknown & (edges.source == edges.target) & (length_mm == 0)).any():
        cause = "edges that join a node to itself and have no length were left out, since they hold nothing."
        note("lengths_corrected", cause, frame=table.source)
    return replace(edges, length_mm=length_mm)


def _blocks_at(short: Bools, edges: EdgeTable, nodes: NodeTable) -> Bools:
    """Find the blocks, such as baits, among the ends of the `short` edges.

    A block's node is its centre. Each of its cords is measured from its rim, where the cord's first bend lies.
    """
    assert edges.bends_mm is not None
    is_block, xy_mm = np.zeros(len(nodes.name), bool), nodes.position_mm[:, :2]
    is_block[edges.source[short]] = is_block[edges.target[short]] = True
    for row in np.flatnonzero(is_block[edges.source] | is_block[edges.target]):
        ends, bends = (edges.source[row], edges.target[row]), edges.bends_mm[row]
        steps_mm = np.hypot(*np.diff(np.vstack([xy_mm[ends[0]], bends, xy_mm[ends[1]]]), axis=0).T)
        for node, from_rim_mm in zip(ends, (steps_mm[1:].sum(), steps_mm[:-1].sum()), strict=True):
            drawn_mm = np.array([from_rim_mm, steps_mm[1:-1].sum()])  # the other end may be a block too
            fits = (0.99 * drawn_mm <= edges.length_mm[row]) & (edges.length_mm[row] <= _WIGGLE * drawn_mm)
            is_block[node] &= fits.any()
    return is_block


def _is_rare(faulty: np.ndarray) -> bool:
    """Tell whether few lengths are too short. If most are, the scale is wrong, and none is corrected."""
    return bool(faulty.sum() < len(faulty) / 2)


def _by_time(times: Floats, row_times: Floats, nodes: NodeTable, edges: EdgeTable) -> list[Snapshot]:
    """Sort the rows into one snapshot for each of the `times`."""
    refuse_over(len(times), MAX_FRAMES, "different times", edges.table.source)
    order = np.argsort(row_times, kind="stable")
    inocula = np.flatnonzero(nodes.inoculum)
    snapshots = []
    for time_h, rows in zip(times, np.split(order, np.searchsorted(row_times[order], times[1:])), strict=True):
        marked = inocula if nodes.time_h is None else inocula[np.isclose(nodes.time_h[inocula], time_h)]
        used = np.flatnonzero(np.bincount(np.concatenate([edges.source[rows], edges.target[rows], marked])))
        snapshots.append(_snapshot(float(time_h), nodes, used, edges, rows))
    return snapshots


def _snapshot(time_h: float, nodes: NodeTable, used: Ints, edges: EdgeTable, rows: Ints) -> Snapshot:
    return Snapshot(
        time_h=time_h,
        node=nodes.name[used],
        xy_mm=nodes.position_mm[used, :2],
        inoculum=nodes.inoculum[used],
        doubtful_tip=None if nodes.doubtful_tip is None else nodes.doubtful_tip[used],
        alias=None if nodes.alias is None else nodes.alias[used],
        source=np.searchsorted(used, edges.source[rows]),
        target=np.searchsorted(used, edges.target[rows]),
        length_mm=edges.length_mm[rows],
        area_mm2=None if edges.area_mm2 is None else edges.area_mm2[rows],
        intensity=None if edges.intensity is None else edges.intensity[rows],
        edge=None if edges.name is None else edges.name[rows],
        bends_mm=None if edges.bends_mm is None else tuple(edges.bends_mm[row] for row in rows),
    )


# Rows that repeat or contradict each other.


def _check_repeats(edges: EdgeTable, nodes: NodeTable, time_h: Floats, *, by_hand: bool) -> None:
    """Refuse an edge that is given twice at one time, and warn of parallel cords that may be one."""
    table, rows = edges.table, np.arange(len(time_h))
    if (name := edges.name) is not None:
        first = first_alike(name, time_h)
        table.refuse(
            first != rows,
            lambda i: f"the edge {quoted(name[i])} is in {_row(edges, first[i])} too, at the same time. Keep one.",
        )
        return
    ends = np.minimum(edges.source, edges.target), np.maximum(edges.source, edges.target)
    first = first_alike(ends[0] * len(nodes.name) + ends[1], time_h, edges.length_mm)
    if (first == rows).all():
        return
    if by_hand:
        thickness = [values for values in (edges.area_mm2, edges.intensity) if values is not None]
        same = first_alike(first, *thickness)
        table.refuse(
            same != rows,
            lambda i: (
                f"repeats {_row(edges, same[i])}, the edge {_ends(edges, nodes, i)}. Delete it; "
                "or, if these are two cords, give each its own length or a name in the column edge."
            ),
        )
    # Two arcs of a ring may be equally long, but not most cords: such a file lists each in both directions.
    is_common = (first != rows).mean() > 0.4
    suspect = (first != rows) & (by_hand | is_common | ~(edges.length_mm > 1.001 * edges.chord_mm))
    if suspect.any():
        index = int(suspect.argmax())
        warn(
            "parallel_edges",
            "edges with the same ends and length were taken as cords side by side. If they are one cord, keep one.",
            frame=f"{table.where(index)} and {_row(edges, first[index])} ({suspect.sum():,} such)",
        )


def _warn_if_volume_differs(edges: EdgeTable) -> None:
    """Compare with a column of volumes, which shows a radius taken for a diameter, or a wrong unit."""
    if edges.area_mm2 is None:
        return
    for column, unit_mm in unit_columns(edges.table, "volume", "3").items():
        if unit_mm and (
            ratio := contradicting_ratio(edges.table, column, edges.area_mm2 * edges.length_mm / unit_mm**3)
        ):
            warn(
                "column_contradicted",
                f"{column} is about {ratio:.2g} times what thickness and length give, and was not used. "
                "Check the units, and whether the thickness is a radius or a diameter.",
                frame=edges.table.source,
            )


def _as_first_given(edges: EdgeTable, nodes: NodeTable, time_h: Floats) -> EdgeTable:
    """Give named edges the direction and length of their earliest row, which the others must agree with."""
    table, name, source, target = edges.table, edges.name, edges.source, edges.target
    assert name is not None
    same_name = first_alike(name)
    first = _earliest(same_name, np.argsort(time_h, kind="stable"))
    measured = _earliest(same_name, np.lexsort((time_h, np.isnan(edges.length_mm))))
    forward = (source == source[first]) & (target == target[first])
    backward = (source == target[first]) & (target == source[first])
    problems = Problems()
    with problems.caught():
        table.refuse(
            ~forward & ~backward,
            lambda i: (
                f"the edge {quoted(name[i])} runs {_ends(edges, nodes, i)}, but "
                f"{_ends(edges, nodes, first[i])} in {_row(edges, first[i])}. A name stands for one cord at "
                "all times: rename one, or remove the column edge to have the cords tracked."
            ),
        )
    length_mm = edges.length_mm
    other_length = np.abs(length_mm - length_mm[measured]) > _SAME_LENGTH * length_mm[measured]
    with problems.caught():
        table.refuse(
            other_length & (forward | backward),
            lambda i: (
                f"the edge {quoted(name[i])} is {length_mm[i]:g} mm long, but {length_mm[measured[i]]:g} mm "
                f"in {_row(edges, measured[i])}. Give it one length, or remove the column edge to have the "
                "cords tracked."
            ),
        )
    problems.raise_any()
    bends_mm = edges.bends_mm and tuple(edges.bends_mm[row] for row in first)
    return replace(edges, source=source[first], target=target[first], length_mm=length_mm[measured], bends_mm=bends_mm)


def _renamed_rows(name: Ints, ends: Ints, frame: Ints) -> Ints:
    """Find the rows whose name is gone in the next frame, where a new name joins the same ends."""
    stride = frame.max(initial=0) + 2
    named, placed = name * stride + frame, ends * stride + frame
    gone, new = ~_among(named + 1, named), ~_among(named - 1, named)
    return np.flatnonzero(gone & _among(placed + 1, placed[new]))


def _among(values: Ints, others: Ints) -> Bools:
    return np.asarray(pd.Index(values).isin(others))  # by hashing; NumPy's would sort


def _with_names_checked(edges: EdgeTable, time_h: Floats) -> EdgeTable:
    """Warn of a cord that changes its name. Names that only number the rows are set aside."""
    assert edges.name is not None
    name = first_alike(edges.name)
    ends = first_alike(np.minimum(edges.source, edges.target), np.maximum(edges.source, edges.target))
    renamed = _renamed_rows(name, ends, np.unique(time_h, return_inverse=True)[1])
    if not len(renamed):
        return edges
    if (name == np.arange(len(name))).all():
        warn(
            "edge_names_unused",
            f"{edges.table.source}: the column edge only numbers the rows, so the cords were tracked by position.",
        )
        return replace(edges, name=None)
    warn(
        "edge_renamed",
        f"{edges.table.where(renamed[0])}: the edge {quoted(edges.name[renamed[0]])} has another name at the next "
        f"time. Such cords ({len(renamed):,} in all) count as lost and grown anew. If they lived on, keep their names.",
    )
    return edges


def _earliest(name: Ints, order: Ints) -> Ints:
    """Find, for each row, the row of that name which comes first in `order`."""
    first = np.empty_like(order)
    first[order] = order[first_alike(name[order])]
    return first


def _row(edges: EdgeTable, index: int) -> str:
    return f"{edges.table.row_word} {edges.table.row[index]}"


def _ends(edges: EdgeTable, nodes: NodeTable, index: int) -> str:
    return f"from {quoted(nodes.name[edges.source[index]])} to {quoted(nodes.name[edges.target[index]])}"


# Edge names in separate files, which may hold through time or only number each file's rows.


def with_lasting_names(snapshots: list[Snapshot], where: str) -> list[Snapshot]:
    """Keep the edge names if they hold through time, with each edge in one direction, and else drop them."""
    filled = [snapshot for snapshot in snapshots if len(snapshot.source)]
    if any(snapshot.edge is not None for snapshot in filled):
        if not (cause := _why_names_do_not_hold(filled)):
            return _in_one_direction(snapshots)
        warn(
            "edge_names_unused",
            f"{where}: the edge names were set aside and the cords tracked by position, because {cause}.",
        )
    return [replace(snapshot, edge=None) for snapshot in snapshots]


def _edge(snapshot: Snapshot) -> np.ndarray:
    return np.empty(0, dtype=object) if snapshot.edge is None else snapshot.edge


def _all_ends(snapshots: list[Snapshot]) -> tuple[np.ndarray, np.ndarray]:
    """Name each edge's source and target, over all frames."""
    return (
        np.concatenate([snapshot.node[snapshot.source] for snapshot in snapshots]),
        np.concatenate([snapshot.node[snapshot.target] for snapshot in snapshots]),
    )


def _why_names_do_not_hold(snapshots: list[Snapshot]) -> str | None:
    """Give the reason why the edge names do not identify cords through time, or None if they do."""
    if any(snapshot.edge is None for snapshot in snapshots):
        return "some frames have none"
    if len(snapshots) == 1:
        return None
    name = np.concatenate([_edge(snapshot) for snapshot in snapshots])
    source, target = _all_ends(snapshots)
    ends = first_alike(np.minimum(source, target), np.maximum(source, target))
    length_mm = np.concatenate([snapshot.length_mm for snapshot in snapshots])
    first = first_alike(name)
    changed = (ends != ends[first]) | ~np.isclose(length_mm, length_mm[first], rtol=_SAME_LENGTH, atol=0)
    if changed.any():
        return f"{quoted(name[changed.argmax()])} has other ends or another length in a later frame"
    node = np.concatenate([snapshot.node[np.r_[snapshot.source, snapshot.target]] for snapshot in snapshots])
    xy_mm = np.concatenate([snapshot.xy_mm[np.r_[snapshot.source, snapshot.target]] for snapshot in snapshots])
    if (moved := np.abs(xy_mm - xy_mm[first_alike(node)]).max(axis=1) > 1e-6 * np.ptp(xy_mm)).any():
        return f"the node {quoted(node[moved.argmax()])} is at another place in a later frame"
    frame = np.repeat(np.arange(len(snapshots)), [len(snapshot.source) for snapshot in snapshots])
    if len(renamed := _renamed_rows(first, ends, frame)):
        return f"the cord {quoted(name[renamed[0]])} has another name in the next frame"
    return "no name is in more than one frame" if len(set(name)) == len(name) else None


def _in_one_direction(snapshots: list[Snapshot]) -> list[Snapshot]:
    """Give each named edge the direction and length that it has in its first frame."""
    first = first_alike(np.concatenate([_edge(snapshot) for snapshot in snapshots]))
    source, _ = _all_ends(snapshots)
    bounds = np.cumsum([len(snapshot.source) for snapshot in snapshots])[:-1]
    length_mm = np.concatenate([snapshot.length_mm for snapshot in snapshots])[first]
    return [
        replace(
            snapshot,
            edge=_edge(snapshot),
            source=np.where(turned, snapshot.target, snapshot.source),
            target=np.where(turned, snapshot.source, snapshot.target),
            length_mm=length,
            bends_mm=snapshot.bends_mm
            and tuple(line[::-1] if turn else line for line, turn in zip(snapshot.bends_mm, turned, strict=True)),
        )
        for snapshot, turned, length in zip(
            snapshots, np.split(source != source[first], bounds), np.split(length_mm, bounds), strict=True
        )
    ]
