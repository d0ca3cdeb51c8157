"""The reader of a network of vessels, from plain tables or from a file in Secomb's format."""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints, Names, numbered
from adn._core.errors import InputError, Problems, warn
from adn._core.series import diameter_of_area
from adn._core.settings.reading import Reading
from adn._core.units import length_text
from adn._io.messages import quoted
from adn._io.networks.tables import (
    EDGE_COLUMNS,
    EDGE_NAMES,
    NODE_NAMES,
    SOURCE_NAMES,
    TARGET_NAMES,
    NodeTable,
    first_alike,
    node_indices,
    read_length_mm,
    read_nodes,
    straight_winding,
)
from adn._io.patterns import folder_tables
from adn._io.table import (
    Table,
    agreed,
    contradicting_ratio,
    read_area_mm2,
    squashed,
    thickness_missing,
    unit_columns,
)
from adn._io.table_files import read_table
from adn._io.workbooks import Workbook, is_workbook
from adn._networks.vessels.model import PA_IN_MMHG, Vessels
from adn._networks.vessels.secomb import is_secomb, secomb_tables

_NODE_COLUMNS = (*NODE_NAMES, "x", "y", "z", "pressure", "inflow")
_VOLUMES_MM3 = {"nl": 1e-3, "pl": 1e-6, "ul": 1.0, "ml": 1e3, "l": 1e6, "um3": 1e-9, "mm3": 1.0, "cm3": 1e3, "m3": 1e9}
_TIMES_S = {"min": 60.0, "s": 1.0, "sec": 1.0, "h": 3600.0}
_FLOW_UNITS = {
    f"{volume}{per}{time}": mm3 / seconds
    for volume, mm3 in _VOLUMES_MM3.items()
    for time, seconds in _TIMES_S.items()
    for per in ("_per_", "_")
}
_PRESSURE_UNITS = {"mmhg": PA_IN_MMHG, "pa": 1.0, "kpa": 1e3, "mbar": 100.0, "cmh2o": 98.0665}
_LEAST_LENGTH = 1e-6  # of the median: a vessel of no length joins its ends


def read_vessels(path: Path, nodes_path: Path | None, mm_per_unit: float | None, reading: Reading) -> Vessels:
    """Read the vessels. `path` is a Secomb file, a folder or workbook with both tables, or the table of vessels."""
    if path.is_dir():
        beside, path = folder_tables(path)
        nodes_path = nodes_path or beside
    elif is_secomb(path):
        if nodes_path:
            raise InputError(f"{path}: lists its own nodes, so {nodes_path} would not be used. Leave it out.")
        return _vessels(*secomb_tables(path, reading), mm_per_unit)
    edges = read_table(path, reading, (*EDGE_COLUMNS, "flow", "current"))
    if nodes_path is None:
        has_both = is_workbook(path) and len(Workbook(path).sheet_names) > 1
        beside = path.with_stem("nodes")
        nodes_path = path if has_both else beside if beside.is_file() and beside != path else None
    nodes = read_table(nodes_path, reading, _NODE_COLUMNS) if nodes_path else None
    return _vessels(edges, nodes, nodes, mm_per_unit)


def _vessels(edges: Table, node_table: Table | None, boundary: Table | None, mm_per_unit: float | None) -> Vessels:
    """Make the network from its tables. `boundary` has the pressures and inflows, and may be the table of nodes."""
    columns = [edges.require(*names) for names in (SOURCE_NAMES, TARGET_NAMES)]
    if node_table and node_table.find("x", "y") and mm_per_unit is None:
        warn(
            "assumed_unit",
            f"{node_table.source}: x and y have no unit, and were taken as mm. Call them x_mm and y_mm, or x_um.",
        )
    elif edges.find("length") and mm_per_unit is None and not (node_table and unit_columns(node_table, "x")):
        warn(
            "assumed_unit", f"{edges.source}: length has no unit, and was taken as mm. Call it length_mm or length_um."
        )
    nodes = _nodes(node_table, edges, columns, mm_per_unit or 1.0)
    problems = Problems()
    with problems.caught():
        source, target = (node_indices(edges, column, nodes, None) for column in columns)
        length = _lengths(edges, nodes, source, target, mm_per_unit or 1.0)
    with problems.caught():
        name = _names(edges)
    with problems.caught():
        if (area := read_area_mm2(edges, mm_per_unit or 1.0)) is None:
            raise thickness_missing(edges)
    with problems.caught():
        current = _read_quantity(edges, ("flow", "current", "flow_rate", "q"), _FLOW_UNITS)
    with problems.caught():
        is_open, pressure, inflow = _boundary(boundary, nodes)
    problems.raise_any()

    assert area is not None
    present = area > 0
    if not present.any():
        raise InputError(f"{edges.source}: holds no vessel with a thickness above zero. Check the file.")
    _warn_of_odd_sizes(edges.source, length[present], diameter_of_area(area[present]))
    _warn_of_repeats(edges, np.sort([source, target], axis=0), length, area, current)
    _warn_if_speed_differs(edges, current / np.where(present, area, np.nan))
    used = np.isin(np.arange(len(nodes.name)), np.r_[source[present], target[present]])
    return Vessels(
        label=edges.source,
        node=nodes.name,
        xyz_mm=nodes.position_mm,
        open=is_open & used,
        pressure_pa=np.where(used, pressure, np.nan),
        inflow_mm3_per_s=_inflow_at_used(edges.source, nodes, inflow, used),
        edge=name[present],
        source=source[present],
        target=target[present],
        length_mm=length[present],
        area_mm2=area[present],
        current_mm3_per_s=current[present],
    )


def _nodes(table: Table | None, edges: Table, ends: Sequence[str], mm_per_unit: float) -> NodeTable:
    """Read the nodes. Without positions, they are those that the vessels name."""
    if table and any(
        column.partition("_")[0] in ("x", "y", "pos") or column in ("xum", "xmm") for column in table.columns
    ):
        return read_nodes(table, mm_per_unit)
    name = pd.unique(np.concatenate([edges.names(column) for column in ends]))
    return NodeTable(edges.source, name, None, np.full((len(name), 3), np.nan), np.zeros(len(name), bool), mm_per_unit)


def _names(edges: Table) -> Names:
    column = edges.find(*EDGE_NAMES, "vessel", "segment", "name", "id")
    if column is None:
        return numbered(len(edges), 1)
    name = edges.names(column)
    first = first_alike(name)
    edges.refuse(
        first != np.arange(len(name)),
        lambda i: (
            f"the vessel {quoted(name[i])} is also in {edges.row_word} {edges.row[first[i]]}. Rename or delete one."
        ),
    )
    return name


def _lengths(edges: Table, nodes: NodeTable, source: Ints, target: Ints, mm_per_unit: float) -> Floats:
    """Give each vessel's length from its column, or else from the positions of its ends."""
    chord = np.linalg.norm(nodes.position_mm[source] - nodes.position_mm[target], axis=1)
    given = read_length_mm(edges, chord, nodes.coordinate_mm, mm_per_unit)
    if not 0.5 < straight_winding(given, chord) < 20:
        warn(
            "implausible_lengths",
            f"{edges.source}: the lengths, which were used, do not fit the positions of the nodes. Check the units.",
        )
    length = np.where(np.isnan(given), chord, given)
    edges.refuse(
        np.isnan(length), lambda _: "has no length. Give length_um or length_mm, or a table of nodes with positions."
    )
    if len(length) and not length.any():
        raise InputError(f"{edges.source}: every vessel has a length of zero. Check the positions of the nodes.")
    return np.maximum(length, _LEAST_LENGTH * np.median(length[length > 0])) if len(length) else length


def _read_quantity(table: Table, stems: Sequence[str], units: Mapping[str, float]) -> Floats:
    """Read a quantity that may be left blank or out, but whose unit is never guessed."""
    names = {
        squashed(f"{stem}_{word}{unit}"): size for stem in stems for unit, size in units.items() for word in ("", "in")
    }
    found = {column: names[squashed(column)] for column in table.columns if squashed(column) in names}
    if found:
        return agreed(table, {c: table.numbers(table.require(c), blank=np.nan) * found[c] for c in found}, stems[0])
    example = f"{stems[0]}_{next(iter(units))}"
    for column in table.columns:
        if column.partition("_")[0] in stems and len(table) and not table.all_blank(column):
            raise InputError(f"{table.source}: the column {column} has no unit that adn knows. Name it like {example}.")
    table.warn_of_misspelled([example], containing=stems[0])
    return np.full(len(table), np.nan)


def _boundary(table: Table | None, nodes: NodeTable) -> tuple[Bools, Floats, Floats]:
    """Read, for each node, whether it is open, its pressure and its inflow."""
    is_open, (pressure, inflow) = np.zeros(len(nodes.name), bool), np.full((2, len(nodes.name)), np.nan)
    if table:
        node = node_indices(table, table.require(*NODE_NAMES), nodes, None)
        given = np.array(
            [
                _read_quantity(table, ("pressure", "p"), _PRESSURE_UNITS),
                _read_quantity(table, ("inflow", "flow"), _FLOW_UNITS),
            ]
        )
        if not table.find("open"):  # a zero is what many write for "none"
            given[1, given[1] == 0] = np.nan
        table.refuse(~np.isnan(given).any(axis=0), lambda _: "has both a pressure and an inflow. Keep one of them.")
        first = first_alike(node)
        table.refuse(
            first_alike(node, *given) != first,
            lambda i: f"the node has another pressure or inflow in {table.row_word} {table.row[first[i]]}. Keep one.",
        )
        pressure[node], inflow[node] = given
        is_open[node] = ~np.isnan(given).all(axis=0) | (table.flags("open") if table.find("open") else False)
    return is_open, pressure, inflow


def _inflow_at_used(label: str, nodes: NodeTable, inflow: Floats, used: Bools) -> Floats:
    for name in nodes.name[~used & (np.nan_to_num(inflow) != 0)][:5]:
        warn(
            "inflow_unused",
            f"{label}: the node {quoted(name)} has an inflow but no vessel, so its inflow was left out.",
        )
    return np.where(used, inflow, np.nan)


def _warn_of_repeats(edges: Table, ends: Ints, length: Floats, area: Floats, current: Floats) -> None:
    first = first_alike(*ends, length, area, np.abs(current))
    if len(repeats := np.flatnonzero((first != np.arange(len(first))) & (area > 0))):
        warn(
            "parallel_edges",
            f"{edges.where(repeats[0])} repeats {edges.row_word} {edges.row[first[repeats[0]]]}. Such rows "
            f"({len(repeats):,} in all) were taken as vessels side by side. If they are one vessel, keep one.",
        )


def _warn_if_speed_differs(edges: Table, speed_mm_per_s: Floats) -> None:
    for stem, (unit, mm) in product(("velocity", "speed"), {"um": 1e-3, "mm": 1, "cm": 10, "m": 1e3}.items()):
        column = edges.find(f"{stem}_{unit}_per_s", f"{stem}_{unit}_s")
        if column and (ratio := contradicting_ratio(edges, column, speed_mm_per_s / mm)):
            warn(
                "column_contradicted",
                f"{edges.source}: {column} is about {ratio:.2g} times the flow over the cross-section, and was not "
                "used. Check the units, and whether the thickness is a radius or a diameter.",
            )


def _warn_of_odd_sizes(label: str, length_mm: Floats, diameter_mm: Floats) -> None:
    length, diameter = np.median(length_mm), np.median(diameter_mm)
    if not (1e-3 <= diameter <= 3 and 0.02 < length / diameter < 1000):
        warn(
            "implausible_size",
            f"{label}: a typical vessel is {length_text(diameter)} wide and {length_text(length)} long, "
            "which is unusual. Check the units.",
        )
