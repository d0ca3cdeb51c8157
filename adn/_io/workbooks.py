"""The sheets of an Excel workbook as rows of text, with what their formatting says about the cells."""

import io
import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from pathlib import Path, PurePosixPath
from typing import Any
from xml.parsers import expat
from xml.parsers.expat import ExpatError

from adn._core.errors import MAX_CELLS, MAX_UNPACKED_BYTES, InputError
from adn._io.messages import refuse_over
from adn._io.text import first_bytes, two_way_cell

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})([0-9]{1,12})["'][^<>/]*>""")
_ROW = re.compile(rb"""[<:]row\s[^<>]*?\br=["']([0-9]{1,12})["'][^<>/]*>\s*<(?:\w+:)?c(?![^<>]*\br=)""")
_UNNAMED_CELL = re.compile(rb"<(?:\w+:)?c(?=[\s>/])(?![^<>]*\br=)")
_SHARED_USE = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,12})<""")
_ERROR_OR_FORMULA = re.compile(
    rb"""<c r="([A-Z]{1,3})([0-9]{1,7})"(?:[^<>]*t="e"[^<>/]*>|(?![^<>]*t="str")[^<>/]*>(?=<f[ >]))"""
    rb"""(?:<f[^<>]*/>|<f[^<>]*>[^<]*</f>)?(?:<v>(#[^<]{1,30})</v>|<v ?/>|<v></v>)?</c>"""
)
_CELL_TAG = re.compile(rb"<(?:\w+:)?c\s[^<>/]*>")
_HIDDEN_ROW = re.compile(rb"""<(?:\w+:)?row\s[^<>]*\bhidden=["'](?:1|true)[^<>]*>""")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([A-Z]{0,3})([0-9]{1,9})["']""")
_AFTER_LEAP_DAY = datetime(1900, 3, 1)

Cell = tuple[int, int]  # row and column, from 0


@dataclass(frozen=True)
class Formatting:
    """What a sheet shows beside its values. `merged` has the first and the last cell of each range."""

    merged: list[tuple[Cell, Cell]]
    struck_through: set[Cell]
    hidden_rows: set[int]


def is_workbook(path: Path) -> bool:
    """Tell a workbook by its content, since an export called .xls is often text."""
    return first_bytes(path, 4) in (_ZIP, _OLD_EXCEL)


class Workbook:
    """An open workbook. Each sheet is parsed once, when it is first asked for."""

    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

        self.path = path
        self._is_archive = first_bytes(path, 4) == _ZIP
        self._sheets: dict[str, tuple[Any, dict[Cell, str]]] = {}
        with self._refusing_damage(), path.open("rb") as file:
            if self._is_archive:
                _refuse_oversized(path)
            self._book = CalamineWorkbook.from_filelike(file)
        visible_first = sorted(self._book.sheets_metadata, key=lambda sheet: sheet.visible != SheetVisibleEnum.Visible)
        self.sheet_names = [sheet.name for sheet in visible_first if sheet.typ == SheetTypeEnum.WorkSheet]

    def find(self, name: str) -> str | None:
        return next((sheet for sheet in self.sheet_names if sheet.strip().lower() == name), None)

    def rows(self, name: str) -> Iterator[list[str]]:
        """Yield the sheet's rows from its first, so that their numbers are those that the user sees."""
        sheet, failed = self._sheet(name)
        if sheet.start is None:
            return
        first = self._first_column(name)
        last = max([sheet.end[1], *(column for _, column in failed)])
        before, after = [""] * (sheet.start[1] - first), [""] * (last - sheet.end[1])
        failed_rows = {row for row, _ in failed}
        for row, values in enumerate(sheet.iter_rows()):
            cells = [*before, *map(_as_text, values), *after]
            if row in failed_rows:
                cells = [failed.get((row, column), cell) for column, cell in enumerate(cells, first)]
            yield cells

    def formatting(self, name: str) -> Formatting:
        """Find the sheet's merged, struck and hidden cells, with columns counted as in `rows`."""
        first = self._first_column(name)
        with self._refusing_damage():
            merged = self._sheet(name)[0].merged_cell_ranges or []
            struck, hidden = (_struck_and_hidden if self._is_archive else _xls_struck_and_hidden)(self.path, name)
        return Formatting(
            [((top, left - first), (bottom, right - first)) for (top, left), (bottom, right) in merged],
            {(row, column - first) for row, column in struck},
            hidden,
        )

    def _first_column(self, name: str) -> int:
        sheet, failed = self._sheet(name)
        return int(min([(sheet.start or (0, 0))[1], *(column for _, column in failed)]))

    def typed_like_numbers(self, name: str) -> frozenset[str]:
        """Find the cells like 1.234 that are stored as text, so that their point may group thousands."""
        sheet, _ = self._sheet(name)
        texts = {cell.strip() for row in sheet.iter_rows() for cell in row if type(cell) is str}
        return frozenset(text for text in texts if two_way_cell(text, "."))

    def _sheet(self, name: str) -> tuple[Any, dict[Cell, str]]:
        if name not in self._sheets:
            with self._refusing_damage():
                failed = (_failed_cells if self._is_archive else _xls_error_cells)(self.path, name)
                self._sheets[name] = self._book.get_sheet_by_name(name), failed
        return self._sheets[name]

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        """Turn the libraries' many errors for a damaged workbook into one `InputError`."""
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
    if isinstance(cell, date):
        cell = _as_duration(cell) or cell
    if isinstance(cell, timedelta):
        seconds = round(cell.total_seconds())
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")


def _as_duration(day: date) -> timedelta | None:
    """Recover a time of over 24 h that is shown as h:mm. It arrives as a date soon after the workbook's day zero."""
    moment = day if isinstance(day, datetime) else datetime.combine(day, time())
    if moment.year > 1907 or moment.date() == date(1900, 2, 28):  # Excel's false leap day gives this date too
        return None
    zero = datetime(1904, 1, 1) if moment.year >= 1904 else datetime(1899, 12, 31 if moment < _AFTER_LEAP_DAY else 30)
    return moment - zero


# What calamine does not tell: which cells hold errors or are set aside, and how large a workbook unpacks.


def _xls_sheet(path: Path, sheet_name: str) -> tuple[Any, Any]:
    import xlrd

    options = {"logfile": io.StringIO(), "on_demand": True, "formatting_info": True, "ragged_rows": True}
    try:
        with xlrd.open_workbook(file_contents=path.read_bytes(), **options) as book:
            return book, book.sheet_by_name(sheet_name)
    except Exception as error:  # xlrd raises many kinds for a damaged file
        raise InputError(f"{path}: cannot be opened as a workbook ({error}). Save it again as .xlsx or CSV.") from None


def _xls_struck_and_hidden(path: Path, sheet_name: str) -> tuple[set[Cell], set[int]]:
    book, sheet = _xls_sheet(path, sheet_name)
    fonts = {index for index, font in enumerate(book.font_list) if font.struck_out}
    styles = {index for index, style in enumerate(book.xf_list) if style.font_index in fonts}
    cells = ((row, column) for row in range(sheet.nrows if styles else 0) for column in range(sheet.row_len(row)))
    struck = {cell for cell in cells if sheet.cell_xf_index(*cell) in styles}
    return struck, {row for row, shown in sheet.rowinfo_map.items() if shown.hidden}


def _xls_error_cells(path: Path, sheet_name: str) -> dict[Cell, str]:
    """Find the errors in an old .xls file, such as #DIV/0!, by row and column from 0."""
    import xlrd

    _, sheet = _xls_sheet(path, sheet_name)
    return {
        (row, column): xlrd.error_text_from_code.get(sheet.cell_value(row, column), "#VALUE!")
        for row in range(sheet.nrows)
        for column, kind in enumerate(sheet.row_types(row))
        if kind == xlrd.XL_CELL_ERROR
    }


def _failed_cells(path: Path, sheet: str) -> dict[Cell, str]:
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


def _struck_and_hidden(path: Path, sheet: str) -> tuple[set[Cell], set[int]]:
    struck, hidden = set(), set()
    with zipfile.ZipFile(path) as archive:
        styles = _struck_styles(archive)
        for block in (block for member in _members_of_sheet(archive, sheet) for block in _blocks(archive, member)):
            for tag in _HIDDEN_ROW.findall(block) if b"hidden=" in block else ():
                hidden |= {int(row) - 1 for name, _, row in _ATTRIBUTE.findall(tag) if name == b"r"}
            for tag in _CELL_TAG.findall(block) if styles else ():
                given = {name: (letters, int(number)) for name, letters, number in _ATTRIBUTE.findall(tag)}
                if b"r" in given and given.get(b"s", (b"", 0))[1] in styles:
                    struck.add((given[b"r"][1] - 1, _column_number(given[b"r"][0]) - 1))
    return struck, hidden


def _struck_styles(archive: zipfile.ZipFile) -> set[int]:
    """Find the numbers of the cell styles whose font is struck through."""
    fonts: list[bool] = []
    font_of_style: list[str] = []
    for tag, attributes in _elements(archive, "xl/styles.xml") if "xl/styles.xml" in archive.namelist() else ():
        if tag == "font":
            fonts.append(False)
        elif tag == "strike" and fonts:
            fonts[-1] = attributes.get("val", "1") in ("1", "true")
        elif tag == "cellXfs":  # the styles before it are templates, which no cell refers to
            font_of_style = []
        elif tag == "xf":
            font_of_style.append(attributes.get("fontId", "0"))
    struck = {str(number) for number, is_struck in enumerate(fonts) if is_struck}
    return {style for style, font in enumerate(font_of_style) if font in struck}


def _members_of_sheet(archive: zipfile.ZipFile, sheet: str) -> list[zipfile.ZipInfo]:
    tags = [tag for name in ("xl/workbook.xml", "xl/_rels/workbook.xml.rels") for _, tag in _elements(archive, name)]
    ids = {value for tag in tags if tag.get("name") == sheet for key, value in tag.items() if key.endswith(":id")}
    targets = tuple(f"/{PurePosixPath(tag.get('Target', '')).name}" for tag in tags if tag.get("Id") in ids)
    return [member for member in archive.infolist() if member.filename.endswith(targets)]


def _elements(archive: zipfile.ZipFile, name: str) -> list[tuple[str, dict[str, str]]]:
    found: list[tuple[str, dict[str, str]]] = []
    parser = expat.ParserCreate()
    parser.StartElementHandler = lambda tag, attributes: found.append((tag.rpartition(":")[2], attributes))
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
