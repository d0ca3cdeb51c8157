"""The experiment sheet, as text: one row per experiment."""

from dataclasses import dataclass
from pathlib import Path

from adn._errors import InputError
from adn._formats.numbers import parse_number
from adn._formats.tables import read_table
from adn._settings.reading import Reading

__all__ = ["SheetRow", "parse_number", "read_sheet"]

_EXPECTED = ("experiment", "group", "network", "images", "calibration", "mm_per_unit", "inoculum")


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
    spelling = {table.find(name): name for name in _EXPECTED}
    columns = {spelling.get(name, name): table.names(table.require(name), allow_blank=True) for name in table.columns}
    return [
        SheetRow(table.where(index), {name: cells[index] for name, cells in columns.items() if cells[index]})
        for index in range(len(table))
    ]
