"""The times of a table's rows, from whichever columns hold a part of them."""

import re
from collections.abc import Collection, Sequence

import numpy as np

from adn._core.arrays import Floats, Ints
from adn._core.errors import MAX_FRAMES, InputError, warn
from adn._io.messages import refuse_over
from adn._io.table import TIME_UNITS, Table, agreed
from adn._io.times import HOURS_IN, ROUNDING, Part, ages_h, is_date, is_time_of_day

TIME_STEMS = ("time", "day", "days", "hour", "hours", "minute", "minutes", "date")
_NAMES = {
    "date": ("date", "datetime", "timestamp", "datum", "fecha"),
    "year": ("year", "yr", "yyyy"),
    "month": ("month", "mon"),
    "week": ("week", "weeks"),
    "day": ("day", "days", "day_of_month"),
    "clock": ("time_of_day", "clock", "clock_time", "time_hh_mm", "time_hh_mm_ss", "hh_mm", "uhrzeit", "heure", "hora"),
    "hour": ("hour", "hours", "hour_of_day", "hr", "hrs"),
    "minute": ("minute", "minutes", "mins"),
    "second": ("second", "seconds", "secs"),
}
# These could mean anything, unless the next larger part is there.
_SHORT_NAMES = {"hour": ("h", "hh"), "minute": ("min",), "second": ("sec", "ss", "s")}
_AGE_NAMES = {
    f"{stem}_{unit}": hours
    for unit, hours in sorted(TIME_UNITS.items(), key=lambda item: item[1])
    for stem in ("time", "time_in", "t", "age", "elapsed")
}
_FRAME_NAMES = ("frame", "frame_number", "t", "timepoint", "time_step", "dpi", "dai", "das", "hpi", "month")
_DURATION = re.compile(r"\d+(:[0-5]\d){1,2}(\.\d+)?")


def read_time_h(table: Table) -> Floats | None:
    """Read each row's age in hours. Give None if no column gives a time."""
    ages, columns = _age_columns(table), _part_columns(table)
    for column in [column for column in ages if _holds_dates(table, column)]:
        del ages[column]
        columns.setdefault("date", column)
    if elapsed := _elapsed_column(table, columns):
        ages[elapsed] = 1.0
        columns = {kind: column for kind, column in columns.items() if column != elapsed}
    else:
        _place_bare_time(table, columns, has_age=bool(ages))
    if not ages and columns.keys() <= {"year", "month"}:
        return None
    if not ages and not columns.keys() & {"clock", "hour"}:
        _warn_of_unused_clock(table, columns.values())
    if not len(table):
        return np.empty(0)
    age_h = _agreed_ages(table, ages) if ages else None
    if age_h is not None and not columns:
        return age_h
    rows, row_of = _distinct_rows(table, [*ages, *columns.values()])
    parts = {kind: _part(table, kind, column, rows) for kind, column in columns.items()}
    if age_h is not None:
        first = next(iter(ages))
        parts["age"] = Part(first, table.columns[first][rows].tolist(), age_h[rows])
    return ages_h(parts, [table.where(row) for row in rows], table.source, table.reading)[row_of]


def time_columns(table: Table) -> list[str]:
    """List the columns that `read_time_h` and `warn_of_untimed_frames` look at."""
    others = _found(table, ["time", "am_pm", *_FRAME_NAMES])
    return [*_age_columns(table), *_part_columns(table).values(), *others]


def warn_of_untimed_frames(table: Table) -> None:
    """Warn of a column that seems to number frames, in a table that has no times."""
    for column in [*_found(table, _FRAME_NAMES), *(name for name in table.columns if name.startswith("time"))]:
        if len(set(table.columns[column].tolist())) > 1:
            warn(
                "frames_without_times",
                f"all rows were taken as one frame. If the column {column} tells frames apart, give their times "
                "in a column time_h, time_min or day.",
                frame=table.source,
            )


def _found(table: Table, names: Sequence[str]) -> list[str]:
    return [column for name in names if (column := table.find(name))] if table.has_any(tuple(names)) else []


def _age_columns(table: Table) -> dict[str, float]:
    """Find the columns that declare themselves to be the whole age, with their units in hours, the finest first."""
    if not table.has_any(tuple(_AGE_NAMES)):
        return {}
    return {column: hours for name, hours in _AGE_NAMES.items() if (column := table.find(name))}


def _part_columns(table: Table) -> dict[str, str]:
    """Find the column that holds each kind of part of a time, such as the day or the time of day."""
    columns: dict[str, str] = {}
    for kind, names in _NAMES.items():
        larger = {"hour": {"day", "date"}, "minute": {"hour"}, "second": {"minute"}}.get(kind, set())
        short = _SHORT_NAMES[kind] if larger & columns.keys() and not table.find("max") else ()
        filled = [column for column in _found(table, [*names, *short]) if not table.all_blank(column)]
        if filled:
            columns[kind] = filled[0]
        if kind == "date" and len(filled) > 1:  # a timestamp beside a date is either more exact, or its time of day
            columns["date"] = max(filled, key=lambda column: len(_first_cell(table, column)))
            if is_time_of_day(_first_cell(table, filled[-1])):
                columns["clock"] = filled[-1]
    if "hour" in columns and columns.keys() & {"day", "date"} and ":" in _first_cell(table, columns["hour"]):
        columns.setdefault("clock", columns.pop("hour"))
    for kind in HOURS_IN:
        if kind in columns and "date" not in columns and _holds_dates(table, columns[kind]):
            columns["date"] = columns.pop(kind)
    return columns


def _elapsed_column(table: Table, columns: dict[str, str]) -> str | None:
    """Find a column that is named like a time of day, but runs on past 24:00:00 and so is the age."""
    for column in filter(None, (columns.get("clock"), table.find("time"))):
        cells = set(table.columns[column].tolist())
        colons = 2 if column == table.find("time") else 1  # a bare 26:30 may be minutes and seconds
        if all(_DURATION.fullmatch(cell) and cell.count(":") >= colons for cell in cells):
            hours = max((int(cell.partition(":")[0]) for cell in cells), default=0)
            if hours > 24 or (hours == 24 and not columns.keys() & {"day", "date"}):
                return column
    return None


def _place_bare_time(table: Table, columns: dict[str, str], *, has_age: bool) -> None:
    """Add a column `time` to the parts if it holds dates or times of day. As a number it has no unit."""
    if not (bare := table.find("time")) or table.all_blank(bare) or "clock" in columns:
        return
    cells = set(table.columns[bare].tolist())
    is_clock = all(map(is_time_of_day, cells)) and max(map(len, cells), default=0) > 3
    has_day = bool(columns.keys() & {"date", "day"})
    if _holds_dates(table, bare):
        columns["date"] = bare
    elif has_day and (":" in _first_cell(table, bare) or is_clock):
        columns["clock"] = bare
    elif not has_age and columns.keys() <= {"year", "month"}:
        raise InputError(
            f"{table.source}: the column {bare} has no unit. Call it time_h, day or time_min; "
            "or, if it is the time of day, add a column date or day."
        )
    elif not has_age:
        warn(
            "column_unused",
            f"the column {bare} has no unit, and was not used. If it is the hour of the day, call it hour; "
            "if it is the colony's age, call it time_h, time_min or day.",
            frame=table.source,
        )


def _warn_of_unused_clock(table: Table, used: Collection[str]) -> None:
    for column in table.columns:
        if column not in used and _DURATION.match(cell := _first_cell(table, column)) and is_time_of_day(cell):
            warn(
                "column_unused",
                f"the column {column} was not used. If it is the frames' time of day, call it time.",
                frame=table.source,
            )


def _first_cell(table: Table, column: str) -> str:
    return "".join(table.columns[column][:1].tolist())


def _holds_dates(table: Table, column: str) -> bool:
    first = _first_cell(table, column)
    return is_date(first) and not first.replace(".", "", 1).replace(",", "", 1).isdigit()


def _agreed_ages(table: Table, units: dict[str, float]) -> Floats:
    readings = {column: _numbers(table, column, unit) * unit for column, unit in units.items()}
    slack = max(unit * (ROUNDING if unit > 1 else 0.55) for unit in units.values())
    return agreed(table, readings, "time", slack=slack)


def _numbers(table: Table, column: str, unit_h: float) -> Floats:
    """Read durations. 26:30 counts in the column's own unit, and 26:30:00 is always hours, minutes and seconds."""
    first = _first_cell(table, column)
    if not _DURATION.fullmatch(first) or (unit_h not in (1, 1 / 60) and first.count(":") < 2):
        return table.numbers(column)
    cells = table.columns[column].tolist()
    table.refuse(
        np.array([not _DURATION.fullmatch(cell) for cell in cells]),
        lambda _: f"{column} is not written like {cells[0]}, as in the first row. Write all in one way.",
    )
    numbers = [sum(float(part) / 60**place for place, part in enumerate(cell.split(":"))) for cell in cells]
    return np.array(numbers) / [unit_h if cell.count(":") == 2 else 1 for cell in cells]


def _distinct_rows(table: Table, columns: Sequence[str]) -> tuple[Ints, Ints]:
    """Find the first row of each different time, and for each row which of those it equals."""
    seen: dict[tuple[str, ...], int] = {}
    cells = zip(*(table.columns[column].tolist() for column in [*columns, *_found(table, ["am_pm"])]), strict=True)
    row_of = np.array([seen.setdefault(key, len(seen)) for key in cells])
    refuse_over(len(seen), MAX_FRAMES, "different times", table.source)
    return np.unique(row_of, return_index=True)[1], row_of


def _part(table: Table, kind: str, column: str, rows: Ints) -> Part:
    texts = table.columns[column][rows].tolist()
    numbers = _numbers(table, column, HOURS_IN[kind])[rows] if kind in HOURS_IN else np.full(len(rows), np.nan)
    if kind in ("clock", "hour") and (half := table.find("am_pm")):
        halves = [cell.lower().replace(".", "") for cell in table.names(half)[rows]]
        texts = [f"{text} {half}" for text, half in zip(texts, halves, strict=True)]
        numbers = numbers % 12 + 12 * (np.array(halves) == "pm")
    return Part(column, texts, numbers)
