"""The rows of a text table, whatever separates its cells."""

import csv
import io
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from adn._errors import InputError
from adn._formats.headers import ROWS_SEARCHED, find_header
from adn._formats.text import read_text, require_file
from adn._formats.wording import refuse_over
from adn._limits import MAX_CELLS, MAX_COLUMNS, MAX_EDGES

_DELIMITERS = "\t,;| "
_MAX_LINE_CHARACTERS = 10_000_000


def read_rows(path: Path, encoding: str | None, expected: Sequence[str]) -> tuple[Iterator[list[str]], str]:
    """All rows, and the delimiter: the one that finds most `expected` names in a header."""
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
    return _rows(text, delimiter, path), delimiter


def _refuse_too_many_lines(path: Path) -> None:
    feeds = returns = 0
    with path.open("rb") as file:
        while block := file.read(_MAX_LINE_CHARACTERS):
            ends = block.count(b"\n"), block.count(b"\r")
            feeds, returns = feeds + ends[0], returns + ends[1]
            refuse_over(max(feeds, returns), MAX_EDGES + ROWS_SEARCHED, "rows", path)
            refuse_over(0 if any(ends) else len(block) + 1, _MAX_LINE_CHARACTERS, "bytes in one line", path)


def _rows(text: str, delimiter: str, path: Path) -> Iterator[list[str]]:
    csv.field_size_limit(max(csv.field_size_limit(), _MAX_LINE_CHARACTERS))
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")  # a quarter of StringIO's memory
    del text
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    start = 1
    try:
        for row in reader:
            if len(row) > MAX_COLUMNS:
                refuse_over(len(row), MAX_COLUMNS, "columns", f"{path}, row {start}")
            yield row
            start = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f'{path}, line {start}: a cell opens with a quotation mark (") and does not end with one. '
            "Remove the mark, or save the file again from a spreadsheet."
        ) from None


def batches(rows: Iterator[list[str]], size: int = 250) -> Iterator[list[list[str]]]:
    while batch := list(islice(rows, size)):
        yield batch
