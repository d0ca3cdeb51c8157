"""Reader: DOCSTRING TO WRITE."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, Ints, Names, numbered
from adn._core.errors import MAX_EDGES, InputError, Problems, note, warn
from adn._core.series import diameter_of_area
from adn._core.settings.reading import Reading
from adn._core.units import length_text
from adn._io.messages import listed, quoted, refuse_over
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
    TEXT,
    Table,
    agreed,
    contradicting_ratio,
    read_area_mm2,
    squashed,
    thickness_missing,
    unit_columns,
)
from adn._io.table_files import Workbook, is_workbook, read_table
from adn._io.text import first_bytes, read_text
from adn._networks.vessels.model import PA_IN_MMHG, Vessels

# The network.dat files of T. W. Secomb's NetFlow and Greens programs, as tables.
#
# After some lines of settings come three lists: segments, nodes and boundary nodes. Each has a line with its
# count, then a header, then its rows. Words after a row's numbers are comments.

_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_NO_VALUE = re.compile(r"\*+|-+|\?|-?nan(\(\w+\))?|n/?a|-?1\.#\w+", re.IGNORECASE)
_SEGMENT_COLUMNS = ("edge", "type", "source", "target", "diameter_um")
_LATER_COLUMNS = {"len": "length_um", "flow": "flow_nl_per_min", "hem": "haematocrit", "hd": "haematocrit"}
_FLOWING_TYPES = (4, 5)
_PRESSURE, _INFLOW = 0, 2


class _Line(NamedTuple):
    number: int
    words: list[str]
    numbers: int  # how many of the first words are numbers


def is_secomb(path: Path) -> bool:
    """Does a lone count stand before the first long row of numbers, as in no ordinary table?"""
    if is_workbook(path):
        return False
    head = first_bytes(path, 20_000).replace(b"\0", b"")  # which leaves the ASCII of any Unicode form
    lines = _lines(re.sub("\r\n?", "\n", head.decode("ascii", "ignore")))
    settings = list(takewhile(lambda line: line.numbers < len(_SEGMENT_COLUMNS), islice(lines, 40)))
    numeric = [line for line in settings if line.numbers]
    if not numeric or len(settings) == 40 or numeric[-1].numbers > 1:
        return False
    labelled = "segment" in " ".join(numeric[-1].words).lower() and path.suffix.lower() != ".csv"
    return labelled or [line.numbers for line in numeric[-6:]] == [3, 3, 1, 1, 1, 1]


def secomb_tables(path: Path, reading: Reading) -> tuple[Table, Table, Table]:
    """The vessels, the nodes and the boundary nodes, with the column names of adn's plain tables."""
    lines = list(_lines(read_text(path, reading.encoding or "latin-1")))  # only comments can be other than ASCII
    first = next((at for at, line in enumerate(lines) if line.numbers >= len(_SEGMENT_COLUMNS)), len(lines))
    start = max(at for at in range(first) if lines[at].numbers)
    header = " ".join(word for line in lines[start + 1 : first] for word in line.words).lower()
    later = [_LATER_COLUMNS[word] for word in re.findall("|".join(_LATER_COLUMNS), header.partition("diam")[2])]
    columns = [*_SEGMENT_COLUMNS, *(later if later and " q" not in header else ["flow_nl_per_min"])]

    rest = (line for line in lines[start:] if line.numbers)
    vessels = _list(path, rest, "segments", columns, len(_SEGMENT_COLUMNS), reading)
    nodes = _list(path, rest, "nodes", ["node", "x_um", "y_um", "z_um"], 3, reading)
    boundary = _list(path, rest, "boundary nodes", ["node", "type", "value"], 2, reading)
    if (extra := next(rest, None)) and extra.numbers > 2:
        raise InputError(f"{path}, line {extra.number}: there are more boundary nodes than their count. Fix it.")
    if nodes.blank("z_um").all():
        del nodes.columns["z_um"]
    return _flowing(vessels), nodes, _conditions(boundary)


def _lines(text: str) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        words = [word.strip('",') for word in re.split(r"[\s;]+|(?=\*)", line)]
        if any(word.count(",") > 1 for word in words):  # commas between cells, not in numbers
            words = re.split(r'[\s,"]+', line)
        if words := [word for word in words if word]:
            yield _Line(number, words, sum(1 for _ in takewhile(_NUMBER.fullmatch, words)))


def _list(path: Path, lines: Iterator[_Line], what: str, columns: Sequence[str], least: int, reading: Reading) -> Table:
    """The next list. Each row starts with `least` numbers; the last list of a file may be left out."""
    rows: list[_Line] = []
    if counted := next(lines, None):
        if counted.numbers > 1 or not re.fullmatch("[0-9]{1,18}", counted.words[0]):
            raise InputError(
                f"{path}, line {counted.number}: the number of {what} should stand here. "
                "Check that the count of the list before it is right."
            )
        count = int(counted.words[0])
        refuse_over(count, MAX_EDGES, what, path)
        rows = list(islice(lines, count))
        for row in (row for row in rows if row.numbers < least):
            raise InputError(
                f"{path}, line {row.number}: a row of {what} should start with the numbers "
                f"{listed(columns[:least])}. Fix the row, or the count in line {counted.number}."
            )
        if len(rows) < count:
            raise InputError(
                f"{path}: ends after {len(rows)} of the {count} {what} that line {counted.number} counts. "
                "Copy the whole file again, or fix the count."
            )
    elif what != "boundary nodes":
        raise InputError(f"{path}: ends before its list of {what}. Copy the whole file again.")

    def cell(row: _Line, at: int) -> str:
        return "" if at >= len(row.words) or _NO_VALUE.fullmatch(row.words[at]) else row.words[at]

    cells = {name: np.array([cell(row, at) for row in rows], dtype=TEXT) for at, name in enumerate(columns)}
    table = Table(str(path), cells, np.array([row.number for row in rows], np.int64), reading, row_word="line")
    for name in {"node", "source", "target"} & cells.keys():  # names are numbers here: 07 is 7
        cells[name] = table.whole_numbers(name).astype(TEXT)
    return table


def _flowing(segments: Table) -> Table:
    flowing = np.isin(segments.numbers("type"), _FLOWING_TYPES)
    if not flowing.any():
        warn(
            "segment_types",
            f"{segments.source}: no segment has the type 4 or 5 of a vessel with flow, so all types were used.",
        )
        return segments
    if not flowing.all():
        note(
            "segment_types",
            f"{segments.source}: {(~flowing).sum()} of the segments were left out, since only the types 4 and 5 "
            f"carry flow in this format ({listed(segments.names('edge')[~flowing], 5)}).",
        )
    return segments.select(flowing)


def _conditions(boundary: Table) -> Table:
    kind, value = boundary.numbers("type"), boundary.columns.pop("value")
    boundary.columns.update(
        pressure_mmhg=np.where(kind == _PRESSURE, value, ""),
        inflow_nl_per_min=np.where(kind == _INFLOW, value, ""),
        open=np.full(len(kind), "1", dtype=TEXT),
    )
    return boundary


# A network of vessels, from plain tables or from a file in Secomb's format.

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
    """`path` is a Secomb file, a folder or workbook with both tables, or the table of vessels."""
    if path.is_dir():
        beside, path = folder_tables(path)
        nodes_path = nodes_path or beside
    elif is_secomb(path):
        if nodes_path:
            raise InputError(f"{path}: lists its own nodes, so {nodes_path} would not be used. Leave it out.")
        return _vessels(*secomb_tables(path, reading), mm_per_unit)
    edges = read_table(path, reading, (*EDGE_COLUMNS, "flow", "current"))
    if nodes_path is None:
        both = is_workbook(path) and len(Workbook(path).sheet_names) > 1
        nodes_path = path if both else next((p for p in [path.with_stem("nodes")] if p.is_file() and p != path), None)
    nodes = read_table(nodes_path, reading, _NODE_COLUMNS) if nodes_path else None
    return _vessels(edges, nodes, nodes, mm_per_unit)


def _vessels(edges: Table, node_table: Table | None, boundary: Table | None, mm_per_unit: float | None) -> Vessels:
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
        current = _measure(edges, ("flow", "current", "flow_rate", "q"), _FLOW_UNITS)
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
    """Without positions, the nodes are those that the vessels name."""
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


def _measure(table: Table, stems: Sequence[str], units: Mapping[str, float]) -> Floats:
    """A quantity that may be left blank or out, but whose unit is never guessed."""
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
    """Per node: whether it is open, its pressure and its inflow."""
    is_open, (pressure, inflow) = np.zeros(len(nodes.name), bool), np.full((2, len(nodes.name)), np.nan)
    if table:
        node = node_indices(table, table.require(*NODE_NAMES), nodes, None)
        given = np.array(
            [_measure(table, ("pressure", "p"), _PRESSURE_UNITS), _measure(table, ("inflow", "flow"), _FLOW_UNITS)]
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
