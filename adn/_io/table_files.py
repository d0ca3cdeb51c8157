"""Loading a user's table from delimited text or from an Excel workbook, however it was saved."""

import csv
import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta
from itertools import chain, islice
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat
from xml.parsers.expat import ExpatError

import numpy as np

from adn._core.arrays import Bools, Names
from adn._core.errors import MAX_CELLS, MAX_COLUMNS, MAX_EDGES, MAX_UNPACKED_BYTES, InputError, warn
from adn._core.settings.reading import Reading
from adn._io.messages import quoted, refuse_each, refuse_over
from adn._io.table import ERROR_CELL, ROWS_SEARCHED, Table, find_header, is_unit, snake_case, squashed
from adn._io.text import first_bytes, read_text, require_file, two_way_cell

_NUMBER = re.compile(r"[-+]?\d[-+\d.,eE]*")
_TOTALS = re.compile(r"(grand )?totals?:?|summe|gesamt|sum|mean|average|итого|合计|合計", re.IGNORECASE)

_DELIMITERS = "\t,;| "
_LARGE_BYTES = 1_000_000
_MAX_LINE_CHARACTERS = 10_000_000

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})([0-9]{1,12})["'][^<>/]*>""")
_ROW = re.compile(rb"""[<:]row\s[^<>]*?\br=["']([0-9]{1,12})["'][^<>/]*>\s*<(?:\w+:)?c(?![^<>]*\br=)""")
_UNNAMED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^<>]*\br=)")
_SHARED_USE = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,12})<""")
_ERROR_OR_FORMULA = re.compile(
    rb"""<c r="([A-Z]{1,3})([0-9]{1,7})"(?:[^<>]*t="e"[^<>/]*>|(?![^<>]*t="str")[^<>/]*>(?=<f[ >]))"""
    rb"""(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?(?:<v>(#[^<]{1,30})</v>|<v ?/>|<v></v>)?</c>"""
)


def read_table(path: Path, reading: Reading, expected: Sequence[str]) -> Table:
    """Read a table from text in any encoding and with any delimiter, or from an Excel workbook.

    `expected` has column names, without units, by which the header (and a workbook's sheet) is recognised.
    Titles above it, empty rows and columns, an index column and comment lines are left out, and a row of
    units joins the names. Then ask the table for what you need; the cost is linear in the cells:

        table = read_table(path, reading, ["source", "target", "diameter"])
        source = table.names(table.require("source", "from"))
        diameter = table.numbers(table.require("diameter_um"), sign="positive")

    `table.py` and `time_columns.py` read columns in whatever unit their names give.
    """
    if is_workbook(path):
        book = Workbook(path)
        return sheet_table(book, _best_sheet(book, expected), reading, expected)
    text = _read_delimited(path, reading.encoding, expected)
    return _table(text.rows(), str(path), text, reading, expected)


def sheet_table(book: "Workbook", sheet: str, reading: Reading, expected: Sequence[str]) -> Table:
    source = f"{book.path}, sheet {sheet}" if len(book.sheet_names) > 1 else str(book.path)
    table = _table(book.rows(sheet), source, None, reading, expected)
    return replace(table, typed=book.typed_like_numbers(sheet))


def _best_sheet(book: "Workbook", expected: Sequence[str]) -> str:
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
    rows: Iterator[list[str]], source: str, text: "_DelimitedText | None", reading: Reading, expected: Sequence[str]
) -> Table:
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
    filled = cells != ""
    keep = filled[:, [bool(name) for name in header]].any(axis=1)
    for index in np.flatnonzero(filled[:, 0] & (filled.sum(axis=1) == 1)):
        keep[index] &= not cells[index, 0].startswith(("#", "```")) or bool(ERROR_CELL.fullmatch(cells[index, 0]))
    for index in np.flatnonzero(cells[:, -1] == "NA"):  # R's empty row
        keep[index] &= any(cell not in ("", "NA") for cell, name in zip(cells[index], header, strict=True) if name)
    row = np.flatnonzero(keep) + first + 1
    if len(row) > 1:
        _refuse_totals(cells[row[-1] - first - 1].tolist(), f"{source}, row {row[-1]}")
    columns, doubled = _columns(cells, keep, header)
    return Table(source, columns, row, reading, delimiter, doubled)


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
    require_file(path)
    _refuse_too_many_lines(path)
    text = read_text(path, encoding)
    head = text[:200_000].split("\n")[:ROWS_SEARCHED]

    def merit(delimiter: str) -> tuple[int, bool, int]:
        rows = [next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True)) for line in head]
        (known, cells), _ = find_header([row[:200] for row in rows], expected)
        return known, cells > 1 and delimiter != " ", cells

    delimiter = max((mark for mark in _DELIMITERS if any(mark in line for line in head)), key=merit, default=",")
    if delimiter == " " and merit(" ")[0] < 2:
        delimiter = ","
    refuse_over(text.count(delimiter), MAX_CELLS, "cells", path)
    return _DelimitedText(path, text.encode(), delimiter)


def _refuse_too_many_lines(path: Path) -> None:
    feeds = returns = 0
    with path.open("rb") as file:
        while block := file.read(_MAX_LINE_CHARACTERS):
            ends = block.count(b"\n"), block.count(b"\r")
            feeds, returns = feeds + ends[0], returns + ends[1]
            refuse_over(max(feeds, returns), MAX_EDGES + ROWS_SEARCHED, "rows", path)
            refuse_over(0 if any(ends) else len(block) + 1, _MAX_LINE_CHARACTERS, "bytes in one line", path)


@dataclass(frozen=True, eq=False)
class _DelimitedText:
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


# Excel workbooks.


def is_workbook(path: Path) -> bool:
    """Tell a workbook by its content, since an export called .xls is often text."""
    return first_bytes(path, 4) in (_ZIP, _OLD_EXCEL)


class Workbook:
    """An open workbook. Each sheet is parsed once, when it is first asked for."""

    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.path = path
        self._is_archive = first_bytes(path, 4) == _ZIP
        self._sheets: dict[str, tuple[Any, dict[tuple[int, int], str]]] = {}
        with self._refusing_damage(), path.open("rb") as file:
            if self._is_archive:
                _refuse_oversized(path)
            self._book = CalamineWorkbook.from_filelike(file)
        self.sheet_names = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    def find(self, name: str) -> str | None:
        return next((sheet for sheet in self.sheet_names if sheet.strip().lower() == name), None)

    def rows(self, name: str) -> Iterator[list[str]]:
        """Yield the sheet's rows from its first, so that their numbers are those that the user sees."""
        sheet, failed = self._sheet(name)
        if sheet.start is None:
            return
        first = min([sheet.start[1], *(column for _, column in failed)])
        last = max([sheet.end[1], *(column for _, column in failed)])
        before, after = [""] * (sheet.start[1] - first), [""] * (last - sheet.end[1])
        failed_rows = {row for row, _ in failed}
        for row, values in enumerate(sheet.iter_rows()):
            cells = [*before, *map(_as_text, values), *after]
            if row in failed_rows:
                cells = [failed.get((row, column), cell) for column, cell in enumerate(cells, first)]
            yield cells

    def typed_like_numbers(self, name: str) -> frozenset[str]:
        """Find the cells like 1.234 that are stored as text, so that their point may group thousands."""
        sheet, _ = self._sheet(name)
        texts = {cell.strip() for row in sheet.iter_rows() for cell in row if type(cell) is str}
        return frozenset(text for text in texts if two_way_cell(text, "."))

    def _sheet(self, name: str) -> tuple[Any, dict[tuple[int, int], str]]:
        if name not in self._sheets:
            with self._refusing_damage():
                failed = (_failed_cells if self._is_archive else _xls_error_cells)(self.path, name)
                self._sheets[name] = self._book.get_sheet_by_name(name), failed
        return self._sheets[name]

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        from python_calamine import CalamineError

        try:
            yield
        except (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
            ExpatError,
            EOFError,
            RuntimeError,
            UnicodeError,
            OSError,
        ) as error:
            raise InputError(
                f"{self.path}: cannot be opened as a workbook ({error}). It may be cut off or have a "
                "password. Save it again as .xlsx or CSV."
            ) from None


def _as_text(cell: object) -> str:
    if isinstance(cell, float):
        return repr(cell).removesuffix(".0")
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")


# What calamine does not tell: which cells hold errors, and how large a workbook unpacks.


def _xls_error_cells(path: Path, sheet_name: str) -> dict[tuple[int, int], str]:
    """Find the errors in an old .xls file, such as #DIV/0!, by row and column from 0."""
    import xlrd

    try:
        with xlrd.open_workbook(file_contents=path.read_bytes(), logfile=io.StringIO(), on_demand=True) as book:
            sheet = book.sheet_by_name(sheet_name)
    except Exception as error:  # xlrd raises many kinds for a damaged file
        raise InputError(f"{path}: cannot be opened as a workbook ({error}). Save it again as .xlsx or CSV.") from None
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _failed_cells(path: Path, sheet: str) -> dict[tuple[int, int], str]:
    """Find errors such as #DIV/0!, and formulas that were never computed, by row and column from 0.

    The reader gives both as blank, and a blank may stand for a default.
    """
    with zipfile.ZipFile(path) as archive:
        return {
            (int(row) - 1, _column_number(column) - 1): error.decode(errors="replace") or "#NOT COMPUTED"
            for member in _members_of_sheet(archive, sheet)
            for block in _blocks(archive, member)
            if b't="e"' in block or b"<f" in block
            for column, row, error in _ERROR_OR_FORMULA.findall(block)
        }


def _members_of_sheet(archive: zipfile.ZipFile, sheet: str) -> list[zipfile.ZipInfo]:
    tags = [*_attributes(archive, "xl/workbook.xml"), *_attributes(archive, "xl/_rels/workbook.xml.rels")]
    ids = {value for tag in tags if tag.get("name") == sheet for key, value in tag.items() if key.endswith(":id")}
    targets = tuple(f"/{PurePosixPath(tag.get('Target', '')).name}" for tag in tags if tag.get("Id") in ids)
    return [member for member in archive.infolist() if member.filename.endswith(targets)]


def _attributes(archive: zipfile.ZipFile, name: str) -> list[dict[str, str]]:
    found: list[dict[str, str]] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda _, attributes: found.append(attributes)
    parser.Parse(archive.read(name), True)
    return found


def _refuse_oversized(path: Path) -> None:
    """Refuse a small archive that unpacks to gigabytes, spans billions of cells, or repeats a long text in each."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        refuse_over(sum(member.file_size for member in members), MAX_UNPACKED_BYTES, "bytes unpacked", path)
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(f"{path}: is not an Excel workbook. Save it as .xlsx or CSV, or unpack it.")
        shared = b"".join(archive.read(m) for m in members if m.filename.lower().endswith("sharedstrings.xml"))
        lengths = [len(text) for text in re.split(rb"<(?:\w+:)?si[\s/>]", shared)[1:]]
        characters = 0
        for member in members:
            rows = columns = 0
            for block in _blocks(archive, member):
                if cells := _FILLED_CELL.findall(block):
                    rows = max(rows, *(int(row) for row in {row for _, row in cells}))
                    columns = max(columns, *map(_column_number, {column for column, _ in cells}))
                if _UNNAMED_CELL.search(block):  # such cells count on from the one before
                    rows = max(rows, *map(int, _ROW.findall(block)), 1)
                    columns = max(columns, *(len(_UNNAMED_CELL.findall(row)) for row in block.split(b"row>")))
                characters += sum(lengths[i] for i in map(int, _SHARED_USE.findall(block)) if i < len(lengths))
                refuse_over(rows * columns, MAX_CELLS // 2, "cells up to a sheet's last filled one", path)
                refuse_over(characters, MAX_UNPACKED_BYTES, "bytes unpacked", path)


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """Yield the member in pieces that overlap by more than a cell."""
    with archive.open(member) as file:
        tail = b""
        while block := file.read(1 << 22):
            yield tail + block
            tail = block[-2000:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))
