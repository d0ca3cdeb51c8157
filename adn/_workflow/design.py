"""The design of a project, as its sheet gives it: each experiment's group and covariates, and the comparisons."""

import difflib
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from adn._core.errors import InputError, Problems
from adn._core.settings.base import annotation_at, fields_of
from adn._core.settings.experiment import ComparisonSettings, Settings
from adn._io.folders import CONFIG_FILE, clashing, require_usable_name
from adn._io.sheet import SheetRow
from adn._io.table import snake_case
from adn._io.text import parse_number

SHEET_COLUMNS = ("experiment", "group", "network", "images", "notes")
_OF_THE_WHOLE_PROJECT = ("covariates", "comparisons")
_LIKE_A_MISSPELLING = 0.75  # difflib's similarity: `netwrk` has 0.92 with `network`, and `dose` 0.5 with `solver`


@dataclass(frozen=True)
class Design:
    """`rows` hold `experiment`, `group` and the covariates, as text that is empty where the cell is."""

    rows: list[dict[str, str]]
    comparisons: dict[str, ComparisonSettings]

    def stored(self) -> dict[str, Any]:
        """Give the design as provenance.json holds it."""
        return {"rows": self.rows, "comparisons": {name: each.model_dump() for name, each in self.comparisons.items()}}


def read_design(rows: Sequence[SheetRow], settings: Settings) -> Design:
    """Check the covariates and the comparisons against the sheet. Unless some are listed, all groups are compared."""
    problems = Problems()
    filled = Counter(column for row in rows for column in row.cells)
    with problems.caught():  # a column that only one row fills is that row's fault
        require_known_columns((column for column in filled if filled[column] > 1), settings, _sheet_of(rows))
    for name in settings.covariates:
        if snake_case(name) in SHEET_COLUMNS or annotation_at(Settings, [snake_case(name)]):
            problems.add(f"{CONFIG_FILE}: `{name}` has a meaning of its own in the sheet. Rename that covariate.")
        elif snake_case(name) not in filled:
            problems.add(f"{CONFIG_FILE}: `covariates` lists `{name}`, but {_sheet_of(rows)} has no values for it.")
    problems.raise_any()

    named = {row.cells["experiment"]: row for row in rows if "experiment" in row.cells}
    columns = {name: _covariate(name, named.values(), settings) for name in settings.covariates}
    design = [
        {"experiment": name, "group": row.cells.get("group", "")} | {key: cells[at] for key, cells in columns.items()}
        for at, (name, row) in enumerate(named.items())
    ]
    if twice := clashing(settings.comparisons):
        problems.add(f"{CONFIG_FILE}: the comparisons {', '.join(sorted(twice))} differ only in letter case.")
    for name, comparison in settings.comparisons.items():
        with problems.caught():
            require_usable_name(name, "comparison", str(CONFIG_FILE))
            comparison.require_fit_to(design, f"{CONFIG_FILE}, comparison `{name}`")
    problems.raise_any()
    return Design(design, settings.comparisons or ({"all": ComparisonSettings()} if filled["group"] else {}))


def require_known_columns(columns: Iterable[str], settings: Settings, where: str) -> None:
    """Refuse, in one line each, the columns that are neither settings of one experiment nor listed covariates."""
    covariates = list(map(snake_case, settings.covariates))
    known, problems = [*SHEET_COLUMNS, *covariates, *dict(fields_of(Settings))], Problems()
    for column in columns:
        if column.split(".")[0] in _OF_THE_WHOLE_PROJECT:
            problems.add(f"{where}: `{column}` holds for the whole project. Move it to {CONFIG_FILE}.")
        elif column not in known and column.split(".")[0] not in Settings.model_fields:
            near = [name for name in known if name.endswith(f".{column}") or name.startswith(f"{column}_")]
            near += difflib.get_close_matches(column, known, n=1, cutoff=_LIKE_A_MISSPELLING)
            problems.add(
                f"{where}: unknown column `{column}`.{f' Did you mean `{near[0]}`?' if near else ''} To carry it into "
                f"the tables, write `covariates: [{', '.join([*settings.covariates, column])}]` in {CONFIG_FILE}."
            )
    problems.raise_any()


def _covariate(name: str, rows: Iterable[SheetRow], settings: Settings) -> list[str]:
    """Take a covariate's cells as they are written, but with decimal points if all are numbers."""
    cells = [row.cells.get(snake_case(name), "") for row in rows]
    with suppress(InputError):
        numbers = {cell: parse_number(cell, settings.reading) for cell in cells if cell}
        return [cell if re.fullmatch(r"[0-9.]*", cell) else f"{numbers[cell]:.15g}" for cell in cells]
    return cells


def _sheet_of(rows: Sequence[SheetRow]) -> str:
    return rows[0].where.rpartition(", row")[0] or rows[0].where
