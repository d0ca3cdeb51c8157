"""The sheets of an Excel workbook, as rows of text."""

import re
import unicodedata
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from adn._errors import InputError
from adn._formats.text import first_bytes
from adn._formats.wording import refuse_over
from adn._limits import MAX_CELLS, MAX_UNPACKED_BYTES

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_FILLED_CELL = re.compile(rb"""[<:]c\s[^<>]*?\br=["']([A-Za-z]{1,9})([0-9]{1,12})["'][^<>/]*>""")
_SHARED_USE = re.compile(rb"""t=["']s["'][^<>]*>\s*<(?:\w+:)?v>([0-9]{1,12})<""")


def is_workbook(path: Path) -> bool:
    """Judged by content, since an export called .xls is often text."""
    return first_bytes(path, 4) in (_ZIP, _OLD_EXCEL)


class Workbook:
    """An open workbook. Each sheet is parsed once, when it is first asked for."""

    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        self.path = path
        self._sheets: dict[str, Any] = {}
        with self._refusing_damage(), path.open("rb") as file:
            if first_bytes(path, 4) == _ZIP:
                _refuse_oversized(path)
            self._book = CalamineWorkbook.from_filelike(file)
        self.sheet_names = [s.name for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]

    def find(self, name: str) -> str | None:
        return next((sheet for sheet in self.sheet_names if sheet.strip().lower() == name), None)

    def rows(self, name: str) -> Iterator[list[str]]:
        """The sheet's rows from its first, so that their numbers are those that the user sees."""
        if name not in self._sheets:
            with self._refusing_damage():
                self._sheets[name] = self._book.get_sheet_by_name(name)
        if self._sheets[name].start is not None:
            for row in self._sheets[name].iter_rows():
                yield [_as_text(cell) for cell in row]

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        from python_calamine import CalamineError

        try:
            yield
        except (
            CalamineError,
            zipfile.BadZipFile,
            zlib.error,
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
    return unicodedata.normalize("NFC", str(cell)).replace("\xa0", " ")


def _refuse_oversized(path: Path) -> None:
    """A small archive can unpack to gigabytes, span billions of cells, or repeat one long text in each."""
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
                characters += sum(lengths[i] for i in map(int, _SHARED_USE.findall(block)) if i < len(lengths))
                refuse_over(rows * columns, MAX_CELLS // 2, "cells up to a sheet's last filled one", path)
                refuse_over(characters, MAX_UNPACKED_BYTES, "bytes unpacked", path)


def _blocks(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Iterator[bytes]:
    """The member in pieces that overlap by more than a cell's tag."""
    with archive.open(member) as file:
        tail = b""
        while block := file.read(1 << 22):
            yield tail + block
            tail = block[-200:]


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters.upper())))
