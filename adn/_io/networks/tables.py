"""The columns of a table of nodes and of a table of edges: their names, their units, and each row's values."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints, Names, differs_from_previous
from adn._core.errors import InputError, Problems, note, warn
from adn._core.units import length_text
from adn._io.messages import nearest, quoted
from adn._io.results import bends_in
from adn._io.table import THICKNESS_STEMS, Table, agreed, read_area_mm2, thickness_missing, unit_columns, unit_in_mm
from adn._io.text import number_in
from adn._io.time_columns import TIME_STEMS, read_time_h

NODE_NAMES = ("node", "node_id", "node_name", "id", "name")
_ALIASES = ("name", "node_name", "label", "shared_name")
NODE_COLUMNS = (*NODE_NAMES, "x", "y", "inoculum")

_SCALE_NAMES = ("unit", "units", "scale", "pixel_size", "mm_per_unit", "mm_per_pixel", "um_per_pixel", "dpi")

EDGE_NAMES = ("edge", "edge_id", "edge_name")
SOURCE_NAMES = ("source", "from", "source_node", "from_node", "node_1", "end_nodes_1")
TARGET_NAMES = ("target", "to", "target_node", "to_node", "node_2", "end_nodes_2")
OTHER_THICKNESS = "or set diameter_mm, one diameter for all edges; or give the photographs as images"
EDGE_COLUMNS = ("source", "target", "from", "to", "edge", "length", "intensity", *THICKNESS_STEMS, *TIME_STEMS)

_WINDING = (0.9, 1.5)  # length over distance, for the straighter cords of any real network

_NUMBER = r"-?[0-9]{1,20}(?:\.[0-9]+)?(?:e[-+]?[0-9]{1,2})?"
_BENDS = re.compile(rf"(?:x{_NUMBER} *y{_NUMBER} *)*+")


# Nodes.


@dataclass(frozen=True, eq=False)
class NodeTable:
    """The nodes as read: each once, or once per time if nodes move. `position_mm` has x, y and z.

    `alias` is a second name, such as a label beside an id, and is blank for a node that has none of its own.
    """

    source: str
    name: Names
    time_h: Floats | None
    position_mm: Floats
    inoculum: Bools
    coordinate_mm: float
    alias: Names | None = None
    doubtful_tip: Bools | None = None


def read_nodes(table: Table, mm_per_unit: float) -> NodeTable:
    """Read the table of nodes. A node may be listed again only with the same values, or at another time."""
    problems = Problems()
    with problems.caught():
        name = table.names(table.require(*NODE_NAMES))
    with problems.caught():
        position_mm, coordinate_mm = read_positions_mm(table, mm_per_unit)
    with problems.caught():
        inoculum = _inoculum(table)
    with problems.caught():
        doubtful_tip = table.flags(column) if (column := table.find("doubtful_tip")) else None
    problems.raise_any()
    first, time_h = first_alike(name), None
    if (position_mm != position_mm[first]).any() and (time_h := read_time_h(table)) is not None:
        first = first_alike(name, time_h)
    for values, fault in ((position_mm, "is at another place"), (inoculum[:, None], "is marked otherwise")):
        _refuse_differing(table, name, first, values, fault)
    once = first == np.arange(len(table))
    times = None if time_h is None else time_h[once]
    return NodeTable(
        table.source,
        name[once],
        times,
        position_mm[once],
        inoculum[once],
        coordinate_mm,
        _aliases(table.select(once), name[once]),
        None if doubtful_tip is None else doubtful_tip[once],
    )


def _aliases(table: Table, name: Names) -> Names | None:
    """Keep the cells of `name` or `label` that stand for one node only, and are not the name of another."""
    columns = (column for column in map(table.find, _ALIASES) if column and column != table.find(*NODE_NAMES))
    if not (column := next(columns, None)):
        return None
    alias = table.columns[column].astype(object)
    nodes_called = pd.Series(name).groupby(alias).transform("nunique").to_numpy()
    is_taken = pd.Index(alias).isin(name)
    if (is_taken & (alias != name)).any() and not table.find("inoculum"):
        warn(
            "node_names_overlap",
            f"one node's {column} is another's id. The setting `inoculum` goes by the ids.",
            frame=table.source,
        )
    alias[(nodes_called > 1) | table.blank(column) | is_taken] = ""
    return alias if (alias != "").any() else None


def _refuse_differing(table: Table, name: Names, first: Ints, values: np.ndarray, fault: str) -> None:
    table.refuse(
        (values != values[first]).any(axis=1),
        lambda i: (
            f"the node {quoted(name[i])} {fault} in {table.row_word} {table.row[first[i]]}. "
            "Keep one of them, or rename one."
        ),
    )


def first_alike(*columns: np.ndarray) -> Ints:
    """Find, for each row, the first row that equals it in all `columns`."""
    if len(columns) == 1 and columns[0].dtype == object:  # pandas is slow to start, and hardly quicker on text
        first: dict[str, int] = {}
        return np.fromiter(map(first.setdefault, columns[0].tolist(), itertools.count()), np.int64, len(columns[0]))
    group, count = np.zeros(len(columns[0]), dtype=np.int64), 1
    for column in columns:
        if count == len(group):  # all rows differ already
            break
        codes, values = pd.factorize(column, use_na_sentinel=False)
        group, values = pd.factorize(group * len(values) + codes) if count > 1 else (codes, values)
        count = len(values)
    return np.flatnonzero(differs_from_previous(np.maximum.accumulate(group)))[group]  # numbered as they appear


def node_indices(table: Table, column: str, nodes: NodeTable, time_h: Floats | None) -> Ints:
    """Find the node that each cell of the column names."""
    names = table.names(column)
    found = _look_up(names, nodes, time_h)
    if (found < 0).any():  # a tool that held the names as numbers wrote 12 as 12.0, on either side
        plain = _look_up(_without_point(names), nodes, time_h, _without_point(nodes.name))
        found = np.where(found < 0, plain, found)
    if (found < 0).all() and nodes.alias is not None:
        found = _look_up(names, nodes, time_h, nodes.alias)
    at = "" if nodes.time_h is None else " at this time"
    table.refuse(
        found < 0,
        lambda i: (
            f"{column} {quoted(names[i])} is not a node in {nodes.source}{at}. "
            f"Add it there, or fix the name.{nearest(names[i], nodes.name, 0.8)}"
        ),
    )
    return found


def _look_up(names: Names, nodes: NodeTable, time_h: Floats | None, known: Names | None = None) -> Ints:
    count = len(nodes.name)
    keys = [np.concatenate([nodes.name if known is None else known, names])]
    if nodes.time_h is not None and time_h is not None:
        keys.append(np.concatenate([nodes.time_h, time_h]).round(6))
    elif nodes.time_h is not None and len(set(nodes.time_h)) > 1:
        raise InputError(f"{nodes.source}: has several times, but the edges have none. Add their times.")
    first = first_alike(*keys)[count:]
    return np.where(first < count, first, -1)


def _without_point(names: Names) -> Names:
    return pd.Series(names, dtype="str").str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True).to_numpy(object)


def _inoculum(table: Table) -> Bools:
    if column := table.find("inoculum", "inocula", "is_inoculum"):
        return table.flags(column)
    table.warn_of_misspelled(["inoculum"])
    return np.zeros(len(table), dtype=bool)


# Positions, whose axes may each name a unit.


def read_positions_mm(table: Table, mm_per_unit: float) -> tuple[Floats, float]:
    """Read x, y and z in mm, and the size of the unit that x was given in."""
    named = {
        axis: {column: unit_in_mm(size, mm_per_unit) for column, size in axis_columns(table, axis).items()}
        for axis in "xyz"
    }
    bare = {axis: column for axis in "xyz" if not named[axis] and (column := table.find(*_spellings(axis)))}
    if "z" in bare and table.all_blank(bare["z"]):
        del bare["z"]
    bare_mm = _size_of_bare_unit(table, named, bare, mm_per_unit)
    units = named | {axis: {column: bare_mm} for axis, column in bare.items()}
    problems, axes = Problems(), []
    for axis, columns in units.items():
        with problems.caught():
            if not columns and axis != "z":
                raise table.missing(axis)
            readings = {column: table.numbers(column) * unit for column, unit in columns.items()}
            axes.append(agreed(table, readings, "position") if readings else np.zeros(len(table)))
    problems.raise_any()
    if "x" in bare and bare_mm == 1 and (scale := table.find(*_SCALE_NAMES)) and set(table.columns[scale]) != {"mm"}:
        warn(
            "column_unused",
            f"the column {scale} was not used, and x and y were taken as mm. Set mm_per_unit.",
            frame=table.source,
        )
    if not units["z"]:
        _warn_of_unused_depth(table)
    return np.column_stack(axes), next(iter(units["x"].values()))


def _spellings(axis: str) -> tuple[str, ...]:
    return axis, f"{axis}_coord", f"{axis}_coordinate", f"{axis}_pos", f"pos_{axis}", f"node_{axis}", f"position_{axis}"


def axis_columns(table: Table, axis: str) -> dict[str, float | None]:
    """Find the columns of an axis that name a unit, each with its size in mm. None stands for pixels."""
    return next(filter(None, (unit_columns(table, stem) for stem in _spellings(axis))), {})


def _size_of_bare_unit(
    table: Table, named: dict[str, dict[str, float]], bare: dict[str, str], mm_per_unit: float
) -> float:
    """Choose the unit of an axis that names none. It may be that of the other axes, or count pixels or slices."""
    others = [each for columns in named.values() for each in columns.items()]
    if not others or not bare or (mm_per_unit != 1 and bare.keys() >= {"x", "y"}):
        return mm_per_unit
    other, other_mm = others[0]
    size_mm = other_mm if mm_per_unit == 1 else mm_per_unit
    if varying := [column for column in bare.values() if len(set(table.numbers(column))) > 1]:
        warn(
            "assumed_unit",
            f"{' and '.join(varying)} {'have' if varying[1:] else 'has'} no unit, although {other} "
            f"has one. Its unit was taken to be {length_text(size_mm)}. Add the unit to the name, as in "
            f"{varying[0]}_um; numbers of slices must first be multiplied by their spacing.",
            frame=table.source,
        )
    return size_mm


def _warn_of_unused_depth(table: Table) -> None:
    for column, cells in table.columns.items():
        if (column.startswith(("z_", "z.")) or column == "slice") and len(set(cells.tolist())) > 1:
            warn(
                "column_unused",
                f"the column {column} was not used. If it is the third axis, give it as z_um.",
                frame=table.source,
            )


# Edges.


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """The edges as read, with one entry per row of `table`. `length_mm` is NaN where the row gives none."""

    table: Table
    name: Names | None
    source: Ints
    target: Ints
    chord_mm: Floats
    length_mm: Floats
    area_mm2: Floats | None
    intensity: Floats | None
    bends_mm: tuple[Floats, ...] | None


def read_edges(
    table: Table, nodes: NodeTable | None, time_h: Floats | None, mm_per_unit: float, need_thickness: bool
) -> EdgeTable | None:
    """Read the edges. Without `nodes`, which had faults of their own, the table is only checked."""
    problems = Problems()
    ends = []
    for names in (SOURCE_NAMES, TARGET_NAMES):
        with problems.caught():
            column = table.require(*names)
            ends += [node_indices(table, column, nodes, time_h)] if nodes else []
    chord_mm = np.full(len(table), np.nan)
    if nodes and len(ends) == 2:
        chord_mm = np.linalg.norm(nodes.position_mm[ends[0]] - nodes.position_mm[ends[1]], axis=1)
    coordinate_mm = nodes.coordinate_mm if nodes else mm_per_unit
    with problems.caught():
        name = _names(table)
    with problems.caught():
        length_mm = read_length_mm(table, chord_mm, coordinate_mm, mm_per_unit)
    with problems.caught():
        area_mm2, intensity = _thickness(table, mm_per_unit, need_thickness)
    with problems.caught():
        bends_mm = _read_bends_mm(table, coordinate_mm)
    problems.raise_any()
    return (
        EdgeTable(table, name, ends[0], ends[1], chord_mm, length_mm, area_mm2, intensity, bends_mm) if nodes else None
    )


def _names(table: Table) -> Names | None:
    column = table.find(*EDGE_NAMES)
    if column is None or (table.all_blank(column) and (len(table) > 1 or table.columns[column][0] == "")):
        return None
    return table.names(column)


def _thickness(table: Table, mm_per_unit: float, needed: bool) -> tuple[Floats | None, Floats | None]:
    """Read area and intensity. Either may have gaps, and is then left out, if the other is whole."""
    column = table.find("intensity", "mean_intensity")
    area = read_area_mm2(table, mm_per_unit, blank=np.nan)
    intensity = table.numbers(column, blank=np.nan) if column else None
    whole = [None if values is None or np.isnan(values).any() else values for values in (area, intensity)]
    if needed and whole[0] is None and whole[1] is None:
        if area is None and column:
            table.numbers(column)  # refuses the blank cells
        if read_area_mm2(table, mm_per_unit) is None and len(table):
            raise thickness_missing(table, f", or intensity; {OTHER_THICKNESS}")
    for what, values in (("thickness", area), ("intensity", intensity)):
        if needed and values is not None and 0 < np.isnan(values).sum() < len(values):
            warn(
                "column_incomplete",
                f"has no {what}, so no row's {what} was used. Fill the gaps if it should be.",
                frame=table.where(int(np.isnan(values).argmax())),
            )
    return whole[0], whole[1]


# Lengths and centre lines.


def read_length_mm(table: Table, chord_mm: Floats, coordinate_mm: float, mm_per_unit: float) -> Floats:
    """Read the lengths, which are NaN where none is given. `chord_mm` is the distance between each edge's ends."""
    units = {column: unit_in_mm(size, mm_per_unit) for column, size in unit_columns(table, "length").items()}
    if not units and (bare := table.find("length")):
        units = {bare: coordinate_mm}
    if not units:
        table.warn_of_misspelled(["length_mm", "length"], containing="length")
        return _from_weights(table, chord_mm, coordinate_mm)
    readings = {
        column: table.numbers(column, sign="not negative", blank=np.nan) * unit for column, unit in units.items()
    }
    length_mm = agreed(table, readings, "length")
    if table.find("length_mm") and coordinate_mm == mm_per_unit and _is_unscaled(length_mm, chord_mm, mm_per_unit):
        warn(
            "lengths_scaled",
            "length_mm matches the coordinates before mm_per_unit is applied, so it was taken to be in coordinate "
            "units and scaled with them. If that is right, call the column length.",
            frame=table.source,
        )
        return length_mm * mm_per_unit
    return length_mm


def _from_weights(table: Table, chord_mm: Floats, coordinate_mm: float) -> Floats:
    """Take `weight` for the length if it fits nearly every edge. Graph libraries keep other things there too."""
    unknown, apart = np.full(len(table), np.nan), chord_mm > 0
    if not (column := table.find("weight")) or apart.sum() < 3:
        return unknown
    length_mm = np.array([number_in(cell) for cell in table.columns[column].tolist()]) * coordinate_mm
    low, typical, high = np.quantile(length_mm[apart] / chord_mm[apart], [0.1, 0.5, 0.9])
    if not (low > 0.85 and 0.99 < typical < _WINDING[1] and high < 2.5 and (length_mm >= 0).all()):
        return unknown
    note(
        "weight_as_length",
        "weight fits the distances between the nodes, and was taken as each edge's length.",
        frame=table.source,
    )
    # A skeleton's junction of several pixels gives a loop one pixel long, which is no hypha.
    return np.where(~apart & (length_mm < 0.05 * np.median(length_mm[apart])), 0, length_mm)


def straight_winding(length_mm: Floats, chord_mm: Floats) -> float:
    """Give the straighter edges' length over the distance between their ends: about 1 if the units agree."""
    known = (length_mm > 0) & (chord_mm > 0)
    return float(np.quantile(length_mm[known] / chord_mm[known], 0.25)) if known.any() else 1.0


def _is_unscaled(length_mm: Floats, chord_mm: Floats, mm_per_unit: float) -> bool:
    """Tell whether a column called length_mm can only be in the coordinates' own unit."""
    as_named = straight_winding(length_mm, chord_mm)
    scaled = as_named * mm_per_unit
    if mm_per_unit == 1 or abs(as_named - 1) < 1e-3:
        return False
    low, high = _WINDING
    return abs(scaled - 1) < 1e-3 or (low < scaled < high and not low < as_named < high)


def _read_bends_mm(table: Table, coordinate_mm: float) -> tuple[Floats, ...] | None:
    if not (column := table.find("bends")):
        return None
    cells = table.columns[column].tolist()
    table.refuse(
        np.array([not _BENDS.fullmatch(cell) for cell in cells], dtype=bool),
        lambda _: "bends must be points like x3y4.5 x6y8. Fix the cell, or clear it for a straight cord.",
    )
    return tuple(bends_in(cell) * coordinate_mm for cell in cells)


def path_length(start: Floats, bends: Sequence[Floats], end: Floats) -> Floats:
    """Measure each line from `start` through its `bends` to `end`."""
    lines = (np.vstack(points) for points in zip(start, bends, end, strict=True))
    return np.array([np.hypot(*np.diff(line, axis=0).T).sum() for line in lines], dtype=float)
