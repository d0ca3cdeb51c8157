"""A user's table in memory: cells of text, which are read as names, numbers or sizes on request.

`table_files.py` loads one. Column names have one spelling here for the many that people use, and may give a unit.
"""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, reduce
from operator import or_
from typing import Literal

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, Names
from adn._core.errors import InputError, warn
from adn._core.series import area_of_diameter, diameter_of_area
from adn._core.settings.reading import Reading
from adn._io.formula_guard import GUARDED
from adn._io.messages import listed, nearest, quoted, refuse_each
from adn._io.text import MARKS, MarksUsed, number_in, two_way_cell, two_way_question

_METRIC = (("mm", "milli", 1.0), ("um", "micro", 1e-3), ("nm", "nano", 1e-6), ("cm", "centi", 10.0), ("m", "", 1e3))
# Length units in mm; None is the coordinate unit, whose size the file does not know.
LENGTH_UNITS: dict[str, float | None] = {
    **{
        name: size_mm
        for symbol, prefix, size_mm in _METRIC
        for name in (symbol, *(prefix + word for word in ("metre", "meter", "metres", "meters")))
    },
    **dict.fromkeys(("micron", "microns"), 1e-3),
    **dict.fromkeys(("in", "inch", "inches"), 25.4),
    **dict.fromkeys(("px", "pix", "pixel", "pixels")),
}
TIME_UNITS: dict[str, float] = {
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1.0),
    **dict.fromkeys(("d", "day", "days"), 24.0),
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 1 / 60),
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1 / 3600),
    **dict.fromkeys(("week", "weeks"), 168.0),
}
ROWS_SEARCHED = 100

_NAME_COLUMNS = ("node", "edge", "source", "target", "from", "to", "name", "id", "experiment", "group", "inoculum")
_NOT_IN_NUMBERS = re.compile(r"[^\n0-9.,eE+-]")
REMARKS = re.compile("note|remark|comment|description")  # how the names of columns of free text start
NO_VALUE = ("", "NA", "<NA>", "N/A", "n/a")  # R writes NA in a blank cell, and pandas <NA>
_UNKNOWN = ("NaN", "nan", "NULL", "null", "None")  # as MATLAB, igraph, NumPy and databases write it
ERROR_CELL = re.compile(r"#(?:[^\W\d_]|[¡¿])[\w/ ]*[!?]|#(?:N/[AD]|NV|NOT COMPUTED)|Err:5\d\d")
_FLAGS = {
    **dict.fromkeys(("1", "1.0", "1,0", "true", "t", "yes", "y", "x", "wahr", "vrai", "verdadero", "ja"), True),
    **dict.fromkeys(("0", "0.0", "0,0", "false", "f", "no", "n", "falsch", "faux", "falso", "nein"), False),
    **dict.fromkeys(map(str.lower, NO_VALUE + _UNKNOWN), False),
}

THICKNESS_STEMS = ("area", "radius", "diameter", "width", "thickness")
_ROUNDING = 0.05  # two columns of one quantity may each have been rounded


@lru_cache(maxsize=4096)  # the files of a series repeat their headers
def snake_case(header: str) -> str:
    """Spell a header plainly: `Diameter (µm)` gives `diameter_um`. Dots between words stay."""
    text = unicodedata.normalize("NFKC", header[:200]).lower().replace("μ", "u").replace("^", "")
    return re.sub(r"_?\._?", ".", re.sub(r"(?:[^\w.]|_)+", "_", text)).strip("_.")


@lru_cache(maxsize=4096)
def squashed(name: str) -> str:
    """Reduce a column name to what its spellings have in common."""
    return name.replace("_", "").replace(".", "")


@lru_cache(maxsize=256)
def _as_found(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset(squashed(name.lower()) for name in names)


def is_unit(cell: str) -> bool:
    """Tell whether a cell names a unit of length, area or time."""
    unit = snake_case(cell)
    return unit.removesuffix("2") in LENGTH_UNITS or unit in TIME_UNITS


def find_header(rows: Sequence[Sequence[str]], expected: Iterable[str]) -> tuple[tuple[int, int], int]:
    """Find the header among the first rows, and give its score and its index.

    The best has the most `expected` names, with or without a unit, and then the most cells.
    """
    stems = tuple(expected)
    exact = set(map(squashed, stems))

    def is_expected(name: str) -> bool:
        plain = name.replace(".", "_")
        stem, _, unit = plain.rpartition("_")
        joined = any(plain.startswith(s) and is_unit(plain[len(s) :]) for s in stems)
        return squashed(name) in exact or joined or (squashed(stem) in exact and len(unit) < 8)

    def merit(row: Sequence[str]) -> tuple[int, int]:
        names = {snake_case(cell) for cell in row if cell.strip()}
        known = sum(map(is_expected, names))
        return known, len(names) if known else min(len(names), 2)

    # Rows of plain numbers hold no name, so they count only if no other row does.
    searched = dict(enumerate(rows[:ROWS_SEARCHED]))
    merits = {
        at: merit(searched[at])
        for at, text in enumerate(map("".join, searched.values()))
        if _NOT_IN_NUMBERS.search(text)
    }
    if not any(known for known, _ in merits.values()):
        merits = {at: merit(row) for at, row in searched.items()} or {0: (0, 0)}
    best = max(merits, key=merits.__getitem__)
    return merits[best], best


@dataclass(frozen=True, eq=False)
class Table:
    """Trimmed cells by column name, in lower snake case. Every refusal names the file, row and column.

    `row` has each row's number as the user sees it. `doubled` has the names that stand above two different columns.
    `delimiter` is None where the source stores numbers as numbers, as a workbook does. `typed` then has the cells
    like 1.234 that it stores as text, whose point may therefore group thousands.
    """

    source: str
    columns: dict[str, Names]
    row: Ints
    reading: Reading
    delimiter: str | None = None
    doubled: frozenset[str] = frozenset()
    row_word: str = "row"
    typed: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(self.row)

    def where(self, index: int) -> str:
        return f"{self.source}, {self.row_word} {self.row[index]}"

    def select(self, keep: Bools | Ints) -> "Table":
        return replace(self, columns={name: cells[keep] for name, cells in self.columns.items()}, row=self.row[keep])

    def renamed(self, names: Mapping[str, str]) -> "Table":
        """Keep only the columns that are the values of `names`, under its keys."""
        return replace(self, columns={new: self.columns[self.require(old)] for new, old in names.items()})

    def find(self, *names: str) -> str | None:
        """Find the column that has the first of `names`, however it is spaced."""
        for name in names:
            if (column := self._spellings.get(squashed(name.lower()))) in self.doubled:
                raise InputError(f"{self.source}: two different columns are called {column}. Keep one.")
            if column:
                return column
        return None

    def has_any(self, names: tuple[str, ...]) -> bool:
        """Tell quickly whether `find` would find any of many names."""
        return not _as_found(names).isdisjoint(self._spellings)

    def require(self, *names: str) -> str:
        if column := self.find(*names):
            return column
        raise self.missing(names[0])

    def missing(self, name: str, fix: str = "Add it, or fix the header.") -> InputError:
        return InputError(f"{self.source}: has no column {name}; its columns are {listed(self.columns)}. {fix}")

    def refuse(self, faulty: Bools, cause: Callable[[int], str]) -> None:
        """Refuse the `faulty` rows, if any, each with the cause for its index."""
        refuse_each(np.flatnonzero(faulty), lambda index: f"{self.where(index)}: {cause(index)}", self.source)

    def warn_of_misspelled(self, absent: Sequence[str], containing: str | None = None) -> None:
        """Warn of a column that looks like an `absent` optional one, misspelled or in an unknown unit."""
        for column in self.columns:
            if _is_like_any(column, *absent) or (containing and containing in column):
                warn(
                    "column_unused",
                    f"the column {column} was not used. If it means {absent[0]}, rename it.",
                    frame=self.source,
                )

    def blank(self, column: str) -> Bools:
        """Find the cells that hold no value. As a name, NA is text all the same."""
        return self._holds(column, NO_VALUE)

    def _holds(self, column: str, texts: Sequence[str]) -> Bools:
        cells = self._cells(column)
        present = set(texts).intersection(cells.tolist())
        return np.logical_or.reduce([np.zeros(len(cells), dtype=bool), *(cells == text for text in present)])

    def _cells(self, column: str) -> Names:
        return self.columns[self.require(column) if column in self.doubled else column]

    def all_blank(self, column: str) -> bool:
        return bool(len(self)) and self.columns[column][0] in NO_VALUE and bool(self.blank(column).all())

    def names(self, column: str, *, allow_blank: bool = False) -> Names:
        """Read the cells as text, without the apostrophe that keeps a spreadsheet from running one as a formula."""
        cells = self._cells(column).astype(object)
        if not allow_blank:
            self.refuse(cells == "", lambda _: f"{column} is blank. Fill it in, or delete the row.")
        text = "".join(cells.tolist())
        if "#" in text or "Err:" in text:
            is_error = np.array([bool(ERROR_CELL.fullmatch(cell)) for cell in cells])
            self._refuse_cells(column, is_error, "is a spreadsheet's error. Fix its formula.")
        if "'" not in text:
            return cells
        return np.array([cell[1:] if re.match(GUARDED, cell) else cell for cell in cells], dtype=object)

    def flags(self, column: str) -> Bools:
        flags = [_FLAGS.get(cell.lower()) for cell in self.columns[column].tolist()]
        self._refuse_cells(column, np.array([flag is None for flag in flags]), "is neither 1 nor 0. Give one of those.")
        return np.array(flags, dtype=bool)

    def numbers(
        self,
        column: str,
        *,
        sign: Literal["any", "not negative", "positive"] = "any",
        blank: float | None = None,
    ) -> Floats:
        """Read the cells as finite numbers. A blank cell is refused, unless `blank` gives its value."""
        empty = self.blank(column)
        if blank is not None and math.isnan(blank):  # where a blank stands for a default, NaN may be a failure
            empty = empty | self._holds(column, _UNKNOWN)
        values = np.full(len(self), np.nan if blank is None else blank, dtype=float)
        values[~empty] = self._parsed(column, self.columns[column][~empty])
        faulty = ~np.isfinite(values)
        if sign != "any":
            faulty |= values <= 0 if sign == "positive" else values < 0

        def cause(index: int) -> str:
            text = self.columns[column][index]
            cell = quoted(text)
            if empty[index]:
                return f"{column} is {cell if text else 'blank'}. Give a number, or delete the row."
            if ERROR_CELL.fullmatch(text):
                return f"{column} is {cell}, a spreadsheet's error. Fix its formula."
            if not np.isfinite(values[index]):
                otherwise = "delete the row" if blank is None else "leave the cell blank"
                return f"{column} is {cell}, which is not a finite number. Give one, or {otherwise}."
            rule = "must be above zero" if sign == "positive" else "cannot be negative"
            return f"{column} is {cell}, but {rule}. Fix it."

        self.refuse(faulty if blank is None else faulty & ~empty, cause)
        return values

    def whole_numbers(self, column: str, *, least: int = 0, blank: float | None = None) -> Ints:
        values = self.numbers(column, blank=blank)
        faulty = (values % 1 != 0) | (values < least) | (values > 2**53)
        self._refuse_cells(column, faulty, f"must be a whole number from {least} up. Fix it.")
        return values.astype(np.int64)

    def _refuse_cells(self, column: str, faulty: Bools, cause: str) -> None:
        self.refuse(faulty, lambda index: f"{column} {quoted(self.columns[column][index])} {cause}")

    def _parsed(self, column: str, cells: Names) -> Floats:
        """Convert cells to numbers, with NaN for each that is none."""
        texts = cells.tolist()
        if self.typed:  # a fourth decimal shows that the point in a true number groups no thousands
            texts = [f"{text}0" if text not in self.typed and two_way_cell(text, ".") else text for text in texts]
        lines = "\n".join(texts)
        if is_unit(unit := column.rpartition("_")[2]) and _NOT_IN_NUMBERS.search(lines):
            texts = [_without_unit(text, unit) for text in texts]
            lines = "\n".join(texts)
        thousands = "".join(mark for mark in ".," if self._groups_thousands(column, lines, mark))
        if not thousands and "_" not in lines:  # Python would read 1_2 as 12
            try:
                return np.array(texts if "," not in lines else [t.replace(",", ".") for t in texts], dtype=float)
            except ValueError:
                pass
        return np.array([number_in(text, thousands) for text in texts], dtype=float)

    def _groups_thousands(self, column: str, lines: str, mark: str) -> bool:
        """Decide what `mark` means in cells like 1,234: by the column, or the table, or else the settings."""
        cell = None if mark == "." and self._is_plain else two_way_cell(lines, mark)
        if cell is None:
            return False
        decimal = MarksUsed.of(lines).is_decimal(mark)
        if decimal is None:
            decimal = self._marks_used.is_decimal(mark)
        if decimal is None and self.delimiter == "," and "," not in self._marks_used.decimal:
            decimal = True if mark == "." else (False if self._marks_used.decimal else None)
        if decimal is None and self.reading.decimal_mark:
            decimal = MARKS[self.reading.decimal_mark] == mark
        if decimal is None and not self._marks_used.decimal:
            beside_hundreds = re.search(r"(?m)^-?\d{3}$", lines)  # as in 987, 1.234
            usual = "," if self.delimiter == ";" else "."
            decimal = True if mark == usual and (mark == "," or not beside_hundreds) else None
        if decimal is None:
            index = next(index for index, text in enumerate(self.columns[column]) if cell in text)
            raise InputError(f"{self.where(index)}: {column} {two_way_question(cell)}")
        return not decimal

    @cached_property
    def _spellings(self) -> dict[str, str]:
        return {squashed(column): column for column in self.columns}

    @cached_property
    def _is_plain(self) -> bool:
        """Whether a point can only be a decimal mark."""
        commas = ("," in "".join(cells.tolist()) for cells in self.columns.values())
        if self.delimiter is None and not self.typed:
            return True
        return self.delimiter in (",", None) and not any(commas)

    @cached_property
    def _marks_used(self) -> MarksUsed:
        measures = (cells for name, cells in self.columns.items() if name not in _NAME_COLUMNS)
        return reduce(or_, (MarksUsed.of("\n".join(cells.tolist())) for cells in measures), MarksUsed.of(""))


@lru_cache(maxsize=4096)
def _is_like_any(column: str, *names: str) -> bool:
    return bool(nearest(column, names, cutoff=0.8))


def _without_unit(cell: str, unit: str) -> str:
    """Drop a unit that repeats the column's, as in `0.5 mm`."""
    match = re.fullmatch(r"([-+\d.,]+) ?([^\W\d_]\S*)", cell)
    return match[1] if match and snake_case(match[2]) == unit else cell


# Distances and thickness from a table, in whatever unit the column's name gives.


def unit_columns(table: Table, stem: str, power: str = "") -> dict[str, float | None]:
    """Find the columns `stem_<unit>`, each with its unit in mm. Pixels (None) count only if there is no other."""
    named = _names_with_unit(tuple(table.columns), stem, power)
    found = {table.require(*names): size for names, size in named}
    return {column: size for column, size in found.items() if size} or found


@lru_cache(maxsize=4096)  # the files of a series repeat their headers
def _names_with_unit(columns: tuple[str, ...], stem: str, power: str) -> list[tuple[tuple[str, str], float | None]]:
    present = set(map(squashed, columns))
    named = (((f"{stem}_{unit}{power}", f"{stem}_in_{unit}{power}"), size) for unit, size in LENGTH_UNITS.items())
    return [(names, size) for names, size in named if any(squashed(name.lower()) in present for name in names)]


def unit_in_mm(size: float | None, mm_per_unit: float) -> float:
    """Give the size of a unit from `unit_columns`, and warn of pixels that have no scale."""
    if size is None and mm_per_unit == 1:
        warn(
            "no_scale",
            "Sizes are given in pixels, and no scale is set, so a pixel was taken to be 1 mm. "
            "Set mm_per_unit to the size of a pixel.",
        )
    return size or mm_per_unit


def agreed(table: Table, readings: Mapping[str, Floats], what: str, slack: float | None = None) -> Floats:
    """Take one quantity from several columns: from the first that has each row's value, if the others agree."""
    (first, values), *others = readings.items()
    for column, other in others:
        scale = np.fmax(np.abs(values), np.abs(other))
        allowed = _ROUNDING * (scale + np.nanmean(np.r_[scale, 0])) if slack is None else slack
        table.refuse(
            np.abs(values - other) > allowed,
            lambda index, column=column: (  # type: ignore[misc]
                f"{first} ({table.columns[first][index]}) and {column} ({table.columns[column][index]}) "
                f"contradict each other about the {what}. Keep one of these columns."
            ),
        )
        values = np.where(np.isnan(values), other, values)
    return values


def contradicting_ratio(table: Table, column: str, expected: Floats) -> float | None:
    """Give the typical ratio of a column's numbers to the `expected` ones, or None if it is about 1."""
    stated = np.abs([number_in(cell) for cell in table.columns[column].tolist()])
    known = (stated > 0) & (np.abs(expected) > 0)
    ratio = float(np.median(stated[known] / np.abs(expected[known]))) if known.any() else 1.0
    return None if 1 / 1.8 < ratio < 1.8 else ratio


def read_area_mm2(table: Table, mm_per_unit: float, *, blank: float | None = None) -> Floats | None:
    """Read the cross-sections from any columns of area, radius or diameter. None if the table has none."""
    columns = thickness_columns(table)
    if not columns:
        return None
    sizes = {
        column: table.numbers(column, sign="not negative", blank=np.nan if len(columns) > 1 else blank)
        * unit_in_mm(unit, mm_per_unit) ** (2 if stem == "area" else 1)
        for column, (stem, unit) in columns.items()
    }
    diameters = {column: _diameter(columns[column][0], size) for column, size in sizes.items()}
    area = area_of_diameter(agreed(table, diameters, "thickness"))
    first = next(iter(columns))
    if columns[first][0] == "area":  # as given, to the last digit
        area = np.where(np.isnan(sizes[first]), area, sizes[first])
    if blank is None:
        table.refuse(np.isnan(area), lambda _: f"{first} is blank. Give a number, or delete the row.")
    return area


def _diameter(stem: str, size: Floats) -> Floats:
    return diameter_of_area(size) if stem == "area" else size * (2 if stem == "radius" else 1)


def thickness_columns(table: Table) -> dict[str, tuple[str, float | None]]:
    """Find what each column of thickness holds, and its unit. A column without a unit is the last resort."""
    found = {
        column: (stem, size)
        for stem in THICKNESS_STEMS
        for column, size in unit_columns(table, stem, "2" if stem == "area" else "").items()
    }
    if found:
        return {column: kind for column, kind in found.items() if kind[1]} or found
    unit = table.reading.thickness_unit
    bare = [stem for stem in THICKNESS_STEMS if table.find(stem)]
    return {table.require(stem): (stem, LENGTH_UNITS[unit]) for stem in bare} if unit else {}


def thickness_missing(table: Table, alternatives: str = "") -> InputError:
    """Make the error for a table without a usable column of thickness."""
    if bare := table.find(*THICKNESS_STEMS):
        return InputError(
            f"{table.source}: the column {bare} has no unit. Add one to its name, as in "
            f"{bare}_mm{'2' * (bare == 'area')}, or set reading.thickness_unit."
        )
    return table.missing("of thickness", f"Add diameter_mm, radius_mm or area_mm2{alternatives}.")
