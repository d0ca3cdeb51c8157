"""The experiment sheet, as text: one row per experiment."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import get_origin

import numpy as np

from adn._core.arrays import Names
from adn._core.errors import InputError, note, warn
from adn._core.settings.base import annotation_at, kinds_of
from adn._core.settings.experiment import Settings
from adn._core.settings.reading import Reading
from adn._io.messages import listed
from adn._io.table import NO_VALUE, REMARKS, Table
from adn._io.table_files import commented_out, read_table
from adn._io.text import number_in, two_way_cell

_EXPECTED = ("experiment", "group", "network", "images", "calibration", "mm_per_unit", "inoculum")
_DITTO = re.compile(r"""(?i)-*(?:["”“„〃]|''|,,)-*|ditto|dito|idem|do\.|(?:same )?as above""")
_NO_GROUP = ("NA", "<NA>", "N/A", "n/a", "?")


@dataclass(frozen=True)
class SheetRow:
    """A row's filled cells by column name, and where it stands: "config/experiments.tsv, row 3"."""

    where: str
    cells: dict[str, str]


def read_sheet(path: Path, reading: Reading) -> list[SheetRow]:
    """Read the sheet's rows, without comments and remarks, and with ditto marks filled in."""
    table = read_table(path, reading, _EXPECTED)
    table = table.select(~commented_out(table.columns[table.require("experiment")], table.row, table.source))
    if not len(table):
        raise InputError(f"{path}: lists no experiment. Add a row for each below the header.")
    # Any other unknown column may be a misspelled setting.
    table = table.renamed({name: name for name in table.columns if not REMARKS.match(name)})
    spelling = {table.find(name): name for name in _EXPECTED}
    columns = {spelling.get(name, name): table.names(table.require(name), allow_blank=True) for name in table.columns}
    _repeat_dittos(columns, table)
    _warn_of_groups_named_once(columns, table)
    _warn_of_unknown_values(columns, table)
    _empty_cells_without_value(columns, path)
    if not table.find("reading.decimal_mark"):
        numeric = table.renamed({name: name for name in table.columns if _is_a_number(spelling.get(name, name))})
        for name in numeric.columns:
            _settle_numbers(numeric, name, columns[spelling.get(name, name)])
    return [
        SheetRow(table.where(index), {name: cells[index] for name, cells in columns.items() if cells[index]})
        for index in range(len(table))
    ]


def _repeat_dittos(columns: dict[str, Names], table: Table) -> None:
    for name in [name for name in columns if name != "experiment"]:
        cells = columns[name]
        for index in [index for index in range(1, len(cells)) if _DITTO.fullmatch(cells[index])]:
            note("ditto", f"{cells[index]} in the column {name} was read as the cell above.", frame=table.where(index))
            cells[index] = cells[index - 1]


def _warn_of_groups_named_once(columns: dict[str, Names], table: Table) -> None:
    """Warn of groups that are written only in their first rows, as merged cells are once they are saved as text."""
    groups = list(columns.get("group", [""]))
    named = [group for group in groups if group]
    if groups[0] and len(set(named)) == len(named) < len(groups):
        warn(
            "group_blank",
            "has no group, and is a group of its own. If it belongs to the group above, write that in every row.",
            frame=f"{table.source}, row {listed(str(row) for row in table.row[columns['group'] == ''])}",
        )


def _warn_of_unknown_values(columns: dict[str, Names], table: Table) -> None:
    """Warn of `n/a` where most replicates have a value. It counts as blank, but may mean that nobody knows it."""
    groups = columns.get("group", np.zeros(len(table)))
    for name in [name for name in columns if name not in ("experiment", "group", "network", "images")]:
        is_given = ~np.isin(columns[name], NO_VALUE)
        for index in np.flatnonzero(~is_given & (columns[name] != "")).tolist():
            others = np.arange(len(table)) != index
            if (replicates := others & (groups == groups[index])).any():
                others = replicates
            if is_given[others].sum() > others.sum() / 2:
                warn(
                    "value_unknown",
                    f"{name} is {columns[name][index]}, so config.yaml or the default was used, although the other "
                    "rows give their own. Give its value, or empty the cell if that is right.",
                    frame=table.where(index),
                )


def _empty_cells_without_value(columns: dict[str, Names], path: Path) -> None:
    """Empty the cells that hold NA. A group may be called so, unless other columns show that R wrote the sheet."""
    settings = columns.keys() - {"experiment", "group"}
    blanked = {*settings, "group"} if any("NA" in columns[name] for name in settings) else settings
    for mark in [mark for mark in _NO_GROUP if mark in columns.get("group", ())]:
        if "group" in blanked and mark in NO_VALUE:
            note("group_na", f"{path}: {mark} in the column group was read as blank. Such a row is a group of its own.")
        else:
            warn(
                "group_na",
                f"{path}: {mark} in the column group was read as a name. If it stands for none, empty its cells.",
            )
    for name in blanked & columns.keys():
        columns[name][[cell in NO_VALUE for cell in columns[name]]] = ""


def _is_a_number(key: str) -> bool:
    """Tell whether a setting is one number. In a place such as `517,278`, the comma is no decimal mark."""
    annotation = annotation_at(Settings, key.split("."))
    return bool({float, int} & set(kinds_of(annotation))) and get_origin(annotation) not in (tuple, list)


def _settle_numbers(table: Table, column: str, cells: Names) -> None:
    """Rewrite cells like 1,234 as the rest of the sheet shows them to be meant, which a lone cell cannot."""
    two_way = [any(two_way_cell(cell, mark) for mark in ".,") for cell in cells]
    if any(two_way) and all(math.isfinite(number_in(cell)) for cell in cells if cell):
        cells[two_way] = [f"{number:.15g}" for number in table.numbers(column, blank=math.nan)[two_way]]
