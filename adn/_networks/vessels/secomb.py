"""The network.dat files of T. W. Secomb's NetFlow and Greens programs, read as plain tables.

After some lines of settings come three lists: segments, nodes and boundary nodes. Each has a line with its count, then
a header, then its rows. Words after a row's numbers are comments.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from adn._core.errors import MAX_EDGES, InputError, note, warn
from adn._core.settings.reading import Reading
from adn._io.messages import listed, refuse_over
from adn._io.table import Table
from adn._io.text import first_bytes, read_text
from adn._io.workbooks import is_workbook

_TEXT = np.dtypes.StringDType()
_NUMBER = re.compile(r"[-+−]?(\d[\d.,]*|[.,]\d+)([eE][-+]?\d+)?")
_NO_VALUE = re.compile(r"\*+|-+|\?|-?nan(\(\w+\))?|n/?a|-?1\.#\w+", re.IGNORECASE)
_SEGMENT_COLUMNS = ("edge", "type", "source", "target", "diameter_um")
_LATER_COLUMNS = {"len": "length_um", "flow": "flow_nl_per_min", "hem": "haematocrit", "hd": "haematocrit"}
_FLOWING_TYPES = (4, 5)
_PRESSURE_TYPE = 0
_INFLOW_TYPES = (1, 2)  # NetFlow reads both as a flow. A node of any other type is open, with no condition.


class _FileLine(NamedTuple):
    number: int
    words: list[str]
    numbers: int  # how many of the first words are numbers


def is_secomb(path: Path) -> bool:
    """Tell the format by the lone count before the first long row of numbers, which no ordinary table has."""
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
    """Read the vessels, the nodes and the boundary nodes, with the column names of adn's plain tables."""
    lines = list(_lines(read_text(path, reading.encoding or "latin-1")))  # only comments can be other than ASCII
    first = next((at for at, line in enumerate(lines) if line.numbers >= len(_SEGMENT_COLUMNS)), len(lines))
    start = max(at for at in range(first) if lines[at].numbers)
    header = " ".join(word for line in lines[start + 1 : first] for word in line.words).lower()
    later = [_LATER_COLUMNS[word] for word in re.findall("|".join(_LATER_COLUMNS), header.partition("diam")[2])]
    columns = [*_SEGMENT_COLUMNS, *(later if later and " q" not in header else ["flow_nl_per_min"])]

    rest = (line for line in lines[start:] if line.numbers)
    vessels = _read_list(path, rest, "segments", columns, len(_SEGMENT_COLUMNS), reading)
    nodes = _read_list(path, rest, "nodes", ["node", "x_um", "y_um", "z_um"], 3, reading)
    boundary = _read_list(path, rest, "boundary nodes", ["node", "type", "value"], 2, reading)
    if (extra := next(rest, None)) and extra.numbers > 2:
        raise InputError(f"{path}, line {extra.number}: there are more boundary nodes than their count. Fix it.")
    if nodes.blank("z_um").all():
        del nodes.columns["z_um"]
    return _flowing(vessels), nodes, _conditions(boundary)


def _lines(text: str) -> Iterator[_FileLine]:
    for number, line in enumerate(text.split("\n"), 1):
        words = [word.strip('",') for word in re.split(r"[\s;]+|(?=\*)", line)]
        if any(word.count(",") > 1 for word in words):  # commas between cells, not in numbers
            words = re.split(r'[\s,"]+', line)
        if words := [word for word in words if word]:
            yield _FileLine(number, words, sum(1 for _ in takewhile(_NUMBER.fullmatch, words)))


def _read_list(
    path: Path, lines: Iterator[_FileLine], what: str, columns: Sequence[str], least: int, reading: Reading
) -> Table:
    """Read the next list. Each row starts with `least` numbers; the last list of a file may be left out."""
    rows: list[_FileLine] = []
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

    def cell(row: _FileLine, at: int) -> str:
        return "" if at >= len(row.words) or _NO_VALUE.fullmatch(row.words[at]) else row.words[at]

    cells = {name: np.array([cell(row, at) for row in rows], dtype=_TEXT) for at, name in enumerate(columns)}
    table = Table(str(path), cells, np.array([row.number for row in rows], np.int64), reading, row_word="line")
    for name in {"node", "source", "target"} & cells.keys():  # names are numbers here: 07 is 7
        cells[name] = table.whole_numbers(name).astype(_TEXT)
    return table


def _flowing(segments: Table) -> Table:
    """Keep the segments of the types that carry flow, or all if there is none of those."""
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
    """Turn each boundary node's type and value into a pressure or an inflow."""
    kind, value = boundary.numbers("type"), boundary.columns.pop("value")
    boundary.columns.update(
        pressure_mmhg=np.where(kind == _PRESSURE_TYPE, value, ""),
        inflow_nl_per_min=np.where(np.isin(kind, _INFLOW_TYPES), value, ""),
        open=np.full(len(kind), "1", dtype=_TEXT),
    )
    return boundary
