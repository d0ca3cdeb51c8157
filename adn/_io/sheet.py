"""The experiment sheet, as text: one row per experiment."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from adn._core.arrays import Names
from adn._core.errors import InputError, note, warn
from adn._core.settings.reading import Reading
from adn._io.table import NAME_COLUMNS, NO_VALUE, Table
from adn._io.table_files import read_table
from adn._io.text import number_in, two_way_cell

_EXPECTED = ("experiment", "group", "network", "images", "calibration", "mm_per_unit", "inoculum")
_REMARKS = re.compile("note|remark|comment|description")  # any other unknown column may be a misspelled setting


@dataclass(frozen=True)
class SheetRow:
    """A row's filled cells by column name, and where it stands: "config/experiments.tsv, row 3"."""

    where: str
    cells: dict[str, str]


def read_sheet(path: Path, reading: Reading) -> list[SheetRow]:
    table = read_table(path, reading, _EXPECTED)
    table.require("experiment")
    if not len(table):
        raise InputError(f"{path}: lists no experiment. Add a row for each below the header.")
    table = table.renamed({name: name for name in table.columns if not _REMARKS.match(name)})
    spelling = {table.find(name): name for name in _EXPECTED}
    columns = {spelling.get(name, name): table.names(table.require(name), allow_blank=True) for name in table.columns}
    _empty_cells_without_value(columns, path)
    if not table.find("reading.decimal_mark"):
        for name in set(table.columns) - set(NAME_COLUMNS):
            _settle_numbers(table, name, columns[spelling.get(name, name)])
    return [
        SheetRow(table.where(index), {name: cells[index] for name, cells in columns.items() if cells[index]})
        for index in range(len(table))
    ]


def _empty_cells_without_value(columns: dict[str, Names], path: Path) -> None:
    """Empty the cells that hold NA. A group may be called so, unless other columns show that R wrote the sheet."""
    settings = columns.keys() - {"experiment", "group"}
    blanked = {*settings, "group"} if any("NA" in columns[name] for name in settings) else settings
    if "NA" in columns.get("group", ()):
        if "group" in blanked:
            note(
                "group_na",
                f"{path}: NA in the column group was read as blank, as R means it. Such a row is a group of its own.",
            )
        else:
            warn(
                "group_na",
                f"{path}: NA in the column group was read as a group's name. If it stands for none, empty its cells.",
            )
    for name in blanked & columns.keys():
        columns[name][[cell in NO_VALUE for cell in columns[name]]] = ""


def _settle_numbers(table: Table, column: str, cells: Names) -> None:
    """Rewrite cells like 1,234 as the rest of the sheet shows them to be meant, which a lone cell cannot."""
    two_way = [any(two_way_cell(cell, mark) for mark in ".,") for cell in cells]
    if any(two_way) and all(math.isfinite(number_in(cell)) for cell in cells if cell):
        cells[two_way] = [f"{number:.15g}" for number in table.numbers(column, blank=math.nan)[two_way]]
