"""Loading a user's table from delimited text or from an Excel workbook, however it was saved."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from adn._core.arrays import Bools, Ints, Names
from adn._core.errors import MAX_CELLS, MAX_COLUMNS, MAX_EDGES, InputError, note, warn
from adn._core.settings.reading import Reading
from adn._io.messages import listed, quoted, refuse_each, refuse_over
from adn._io.table import ERROR_CELL, REMARKS, ROWS_SEARCHED, Table, find_header, is_unit, snake_case, squashed
from adn._io.text import foreign_kind, opened, read_text
from adn._io.workbooks import Formatting, Workbook, is_workbook

_NUMBER = re.compile(r"[-+]?\d[-+\d.,eE]*")
_COMMENT_MARK = re.compile(r"#|% |//[^/]*$")
_OF_NODES = ("node", "node_id", "id", "name", "source", "target", "from", "to")
_TOTALS = re.compile(r"(grand )?totals?:?|summe|gesamt|sum|mean|average|итого|合计|合計", re.IGNORECASE)

_DELIMITERS = "\t,;| "
_LARGE_BYTES = 1_000_000
_MAX_LINE_CHARACTERS = 10_000_000


def read_table(path: Path, reading: Reading, expected: Sequence[str]) -> Table:
    """Read a table from text in any encoding and with any delimiter, or from an Excel workbook.

    `expected` has column names, without units, by which the header (and a workbook's sheet) is recognised.
    Titles above it, empty rows and columns, an index column and comments are left out, and a row of
    units joins the names. Then ask the table for what you need; the cost is linear in the cells:

        table = read_table(path, reading, ["source", "target", "diameter"])
        source = table.names(table.require("source", "from"))
        diameter = table.numbers(table.require("diameter_um"), sign="positive")

    `table.py` and `time_columns.py` read columns in whatever unit their names give.
    """
    if kind := foreign_kind(path):
        raise InputError(f"{path}: is {kind}, and not a table that adn reads. Give it as CSV or .xlsx.")
    if is_workbook(path):
        book = Workbook(path)
        return sheet_table(book, _best_sheet(book, expected), reading, expected)
    text = _read_delimited(path, reading.encoding, expected)
    return _table(text.rows(), str(path), text, reading, expected)


def sheet_table(book: Workbook, sheet: str, reading: Reading, expected: Sequence[str]) -> Table:
    """Read one sheet of an open workbook, as `read_table` reads a file."""
    source = f"{book.path}, sheet {sheet}" if len(book.sheet_names) > 1 else str(book.path)
    table = _table(book.rows(sheet), source, None, reading, expected, book.formatting(sheet))
    return replace(table, typed=book.typed_like_numbers(sheet))


def _best_sheet(book: Workbook, expected: Sequence[str]) -> str:
    known = {
        sheet: find_header(list(islice(book.rows(sheet), ROWS_SEARCHED)), expected)[0][0] for sheet in book.sheet_names
    }
    if not known:
        raise InputError(f"{book.path}: has no sheet with cells. Save it again as .xlsx or CSV.")
    first, *others = (sheet for sheet in known if known[sheet] == max(known.values()))
    if others and known[first]:
        warn(
            "sheets_unused",
            f"the sheet {first} was read, and not {' or '.join(others)}, which has such columns too.",
            frame=book.path,
        )
    return first


def _table(
    rows: Iterator[list[str]],
    source: str,
    text: "_DelimitedText | None",
    reading: Reading,
    expected: Sequence[str],
    formatting: Formatting | None = None,
) -> Table:
    """Find the header among the rows of a text file or a sheet, and make a table of the data below it."""
    delimiter = text.delimiter if text else None
    head = list(islice(rows, ROWS_SEARCHED + 1))
    (_, width), at = find_header(head, expected)
    if not width:
        raise InputError(f"{source}: is empty. It needs a header with columns such as {', '.join(expected[:3])}.")
    refuse_over(len(head[at]), MAX_COLUMNS, "columns", source)
    _refuse_data_above(head, at, source)
    header, first = _header(head, at, delimiter)
    cells = text.regular_cells(first, len(header)) if text else None
    if cells is None:
        cells = _cells(chain(head[first:], rows), header, source, first + 1, delimiter)
    if formatting:
        _fill_merged(cells, header, first, formatting, source)
    filled = cells != ""
    keep = filled[:, [bool(name) for name in header]].any(axis=1)
    for index in np.flatnonzero(filled[:, 0] & (filled.sum(axis=1) == 1)):
        keep[index] &= not cells[index, 0].startswith(("#", "```")) or bool(ERROR_CELL.fullmatch(cells[index, 0]))
    for index in np.flatnonzero(cells[:, -1] == "NA"):  # R's empty row
        keep[index] &= any(cell not in ("", "NA") for cell, name in zip(cells[index], header, strict=True) if name)
    keep[keep] = ~commented_out(
        cells[keep, 0], np.flatnonzero(keep) + first + 1, source, of_nodes=header[0] in _OF_NODES
    )
    if formatting:
        _warn_of_rows_set_aside(filled & keep[:, None], header, first, formatting, source)
    row = np.flatnonzero(keep) + first + 1
    if len(row) > 1:
        _refuse_totals(cells[row[-1] - first - 1].tolist(), f"{source}, row {row[-1]}")
    columns, doubled = _columns(cells, keep, header)
    return Table(source, columns, row, reading, delimiter, doubled)


def commented_out(cells: Names, row: Ints, source: str, *, of_nodes: bool = False) -> Bools:
    """Find the rows whose cell starts with a comment mark such as `#`, and note that they are left out.

    Names may start with `#` too: those of all rows, or numbers such as `#3` where no other starts with a digit.
    In a column `of_nodes`, only a mark that is followed by a space makes a comment.
    """
    is_comment = np.zeros(len(cells), dtype=bool)
    if not re.search(r"\n[#%/]", lines := "\n" + "\n".join(cells.tolist())):
        return is_comment
    numbers_are_names = not re.search(r"\n[0-9]", lines)
    for index, cell in enumerate(cells.tolist()):
        is_name = (numbers_are_names and re.match(r"#[0-9]", cell)) or ERROR_CELL.fullmatch(cell)
        is_comment[index] = bool(_COMMENT_MARK.match(cell)) and not is_name and (not of_nodes or cell[1:2] == " ")
    if is_comment.all():
        return ~is_comment
    if is_comment.any():
        rows = listed((f"{row[index]} ({quoted(cells[index])})" for index in np.flatnonzero(is_comment)), 8)
        note("row_commented", "left out as a comment.", frame=f"{source}, row {rows}")
    return is_comment


def _fill_merged(cells: Names, header: list[str], first: int, formatting: Formatting, source: str) -> None:
    """Give each row the value of a cell that is merged over several. One that spans a whole row is a heading."""
    named = [index for index, name in enumerate(header) if name]
    for (top, left), (bottom, right) in formatting.merged:
        if not (first <= top < first + len(cells) and 0 <= left < len(header) and (value := cells[top - first, left])):
            continue
        rows, where = cells[top - first : bottom - first + 1], f"{source}, row {top + 1} ({quoted(value)})"
        spanned = [header[index] for index in named if left <= index <= right]
        if len(spanned) > 1 and (rows != "").sum() == 1:
            note("merged_heading", "left out as a heading, since it is one cell across the row.", frame=where)
            rows[:] = ""
            continue
        if len(spanned) > 1 and not REMARKS.match(spanned[0]):
            warn(
                "merged_across",
                f"one cell is merged across {' and '.join(spanned)}, and counted for the first only. "
                "Give each column its own cell.",
                frame=where,
            )
        rows[(rows != "").any(axis=1), left] = value


def _warn_of_rows_set_aside(is_read: Bools, header: list[str], first: int, formatting: Formatting, source: str) -> None:
    """Warn of rows that are read although they are hidden or struck through."""
    is_read = is_read & np.array([bool(name) and not REMARKS.match(name) for name in header])
    rows, columns = range(first, first + len(is_read)), range(len(header))
    struck = {r for r, c in formatting.struck_through if r in rows and c in columns and is_read[r - first, c]}
    hidden = {row for row in formatting.hidden_rows if row in rows and is_read[row - first].any()}
    for how, found in (("struck through", struck), ("hidden", hidden)):
        if found:
            warn(
                "row_set_aside",
                f"cells that are {how} were read all the same. To leave a row out, delete it or start it with #.",
                frame=f"{source}, row {listed((str(row + 1) for row in sorted(found)), 8)}",
            )


def _header(head: list[list[str]], at: int, delimiter: str | None) -> tuple[list[str], int]:
    """Give the column names, blank for an index, and the position of the first row of data."""
    header = ["" if re.fullmatch(r"unnamed_\d+", name) else name for name in map(snake_case, head[at])]
    below = [row for row in head[at + 1 :] if any(row)]
    # R writes no name, not even a blank one, above its row numbers.
    if delimiter != "," and below and all(len(r) == len(header) + 1 and r[0].isdigit() and r[-1] for r in below):
        return ["", *header], at + 1
    units = [snake_case(cell) for cell in head[at + 1]] if at + 1 < len(head) else []
    if not units or not all(is_unit(unit) for unit in units if unit):  # a dash stands for no unit
        return header, at + 1
    for index, unit in enumerate(units[: len(header)]):
        name = header[index]
        if unit and name and not name.endswith(f"_{unit}") and not is_unit(name):
            header[index] = f"{name}_{unit}"
    return header, at + 2


def _cells(rows: Iterator[list[str]], header: list[str], source: str, first: int, delimiter: str | None) -> Names:
    """Gather the rows as trimmed cells of the header's width. A row that has data beyond it is refused."""
    width = len(header)
    named_width = max((index + 1 for index, name in enumerate(header) if name), default=0)
    blocks = [np.empty(0, dtype=object)]
    ragged, count = [], 0
    while batch := list(islice(rows, 250)):
        refuse_over((count + len(batch)) * width, MAX_CELLS, "cells", source)
        for index in [index for index, row in enumerate(batch) if len(row) != width]:
            row = batch[index]
            spills = len(row) > width and "".join(row[named_width:]).strip()
            has_gap = delimiter == " " and any(row) and len(row) < named_width
            if (spills or has_gap) and not row[0].startswith("# "):
                ragged.append((first + count + index, len(row)))
            batch[index] = [*(row[:1] if row and row[0].startswith("# ") else row), *[""] * width][:width]
        blocks.append(np.fromiter(map(str.strip, chain.from_iterable(batch)), object, len(batch) * width))
        count += len(batch)
    refuse_each(
        ragged,
        lambda fault: (
            f"{source}, row {fault[0]}: has {fault[1]} cells, but the header has {width}. "
            f"Put a cell that holds the separator {delimiter!r} in quotation marks, or fix the row."
        ),
        source,
    )
    return np.concatenate(blocks).reshape(count, width)


def _columns(cells: Names, keep: Bools, header: list[str]) -> tuple[dict[str, Names], frozenset[str]]:
    """Give the columns by name, and the names that stand above two different columns."""
    columns: dict[str, Names] = {}
    spelling: dict[str, str] = {}
    doubled = set()
    for index, name in enumerate(header):
        if name:
            name, column = spelling.setdefault(squashed(name), name), cells[keep, index]
            if name not in columns or (columns[name] == "").all():
                columns[name] = column
            elif (column != "").any() and (column != columns[name]).any():
                doubled.add(name)
    return columns, frozenset(doubled)


def _refuse_data_above(head: list[list[str]], at: int, source: str) -> None:
    """Refuse data above the header, which sorting a sheet can move down among the rows."""
    for index, row in enumerate(head[:at]):
        if sum(map(bool, row)) >= sum(map(bool, head[at])) and sum(bool(_NUMBER.fullmatch(cell)) for cell in row) > 1:
            raise InputError(f"{source}, row {index + 1}: has data, but the header is in row {at + 1}. Move it up.")


def _refuse_totals(last: list[str], where: str) -> None:
    label, *others = (cell for cell in last if cell)
    if _TOTALS.fullmatch(label) and all(_NUMBER.fullmatch(cell) for cell in others):
        raise InputError(f"{where}: {quoted(label)} looks like a row of totals, not of data. Delete it.")


# Delimited text.


def _read_delimited(path: Path, encoding: str | None, expected: Sequence[str]) -> "_DelimitedText":
    """Read the file, with the delimiter that finds most `expected` names in a header."""
    if path.stat().st_size > _LARGE_BYTES:
        _refuse_too_many_lines(path)
    text = read_text(path, encoding)
    head = text[:200_000].split("\n", ROWS_SEARCHED)[:ROWS_SEARCHED]

    def merit(delimiter: str) -> tuple[int, bool, int]:
        rows = [next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True)) for line in head]
        (known, cells), _ = find_header([row[:200] for row in rows], expected)
        return known, cells > 1 and delimiter != " ", cells

    marks = [mark for mark in _DELIMITERS if mark in "".join(head)] or [","]
    delimiter = max(marks, key=merit) if len(marks) > 1 else marks[0]
    if delimiter == " " and merit(" ")[0] < 2:
        delimiter = ","
    refuse_over(text.count(delimiter), MAX_CELLS, "cells", path)
    return _DelimitedText(path, text.encode(), delimiter)


def _refuse_too_many_lines(path: Path) -> None:
    feeds = returns = 0
    with opened(path) as file:
        while block := file.read(_MAX_LINE_CHARACTERS):
            ends = block.count(b"\n"), block.count(b"\r")
            feeds, returns = feeds + ends[0], returns + ends[1]
            refuse_over(max(feeds, returns), MAX_EDGES + ROWS_SEARCHED, "rows", path)
            refuse_over(0 if any(ends) else len(block) + 1, _MAX_LINE_CHARACTERS, "bytes in one line", path)


@dataclass(frozen=True, eq=False)
class _DelimitedText:
    """The text of a file, and the delimiter between its cells."""

    path: Path
    utf8: bytes
    delimiter: str

    def rows(self) -> Iterator[list[str]]:
        csv.field_size_limit(max(csv.field_size_limit(), _MAX_LINE_CHARACTERS))
        lines = io.TextIOWrapper(io.BytesIO(self.utf8), "utf-8", newline="\n")
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        start = 1
        try:
            for row in reader:
                if len(row) > MAX_COLUMNS:
                    refuse_over(len(row), MAX_COLUMNS, "columns", f"{self.path}, row {start}")
                yield row
                start = reader.line_num + 1
        except csv.Error:
            raise InputError(
                f'{self.path}, line {start}: a cell opens with a quotation mark (") and does not end with one. '
                "Remove the mark, or save the file again from a spreadsheet."
            ) from None

    def regular_cells(self, first: int, width: int) -> Names | None:
        """Give the trimmed cells from row `first` on quickly, if the file is large, with even rows and no quotes."""
        if len(self.utf8) < _LARGE_BYTES or b'"' in self.utf8 or self.delimiter == " ":
            return None
        import pyarrow as pa
        import pyarrow.compute as pc
        import pyarrow.csv as arrow_csv

        refuse_over(self.utf8.count(b"\n") * width, MAX_CELLS, "cells", self.path)
        names = list(map(str, range(width)))
        try:
            table = arrow_csv.read_csv(
                pa.py_buffer(self.utf8),
                arrow_csv.ReadOptions(skip_rows=first, column_names=names, use_threads=False),
                arrow_csv.ParseOptions(delimiter=self.delimiter, ignore_empty_lines=False),
                arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
            )
        except pa.ArrowInvalid:
            return None
        cells = np.empty((len(table), width), dtype=object, order="F")
        for index, column in enumerate(table.columns):
            coded = pc.utf8_trim_whitespace(column).combine_chunks().dictionary_encode()  # equal cells share a string
            cells[:, index] = coded.dictionary.to_numpy(zero_copy_only=False)[coded.indices.to_numpy()]
        return cells
