"""A colony's age from the parts of a time, in a file's name or in columns. A part that is not used gets a warning.

The kinds of part are `date`, `year`, `month`, `clock` (a time of day), `age` (in hours, and declared to be the whole
age), the durations from `week` to `second`, and the number of a `frame`.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import pairwise

import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, warn
from adn._core.settings.reading import Reading
from adn._core.units import length_text, time_text
from adn._io.messages import quoted, refuse_each

HOURS_IN = {"week": 168.0, "day": 24.0, "hour": 1.0, "minute": 1 / 60, "second": 1 / 3600}
ROUNDING = 0.055  # of a unit, in a number that was rounded to one decimal
_CLOCK_DIGITS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d)?")
_CLOCK_WITH_POINT = re.compile(r"([01]?\d|2[0-3])[.,]([0-5]\d)")

_ANY_MIDNIGHT = datetime(2000, 1, 1)

_MONTHS = (
    "jan|ene|gen|jän",
    "feb|fév|fev",
    "mar|mär|mrz|mrt|maa",
    "apr|avr|abr",
    "may|mai|mag|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "aug|aoû|ago",
    "sep|set",
    "oct|okt|ott|out",
    "nov",
    "dec|déc|dez|dic",
)
_CLOCK = re.compile(
    r"(?:t| at |[ _,-]+)(\d{1,2})"
    r"(?:[:h._-]?(\d\d)(?:[:m._-]?(\d\d(?:\.\d+)?)s?|m|min)?(?: ?h)?|h|(?= ?[ap]m))"  # a lone hour needs h, am or pm
    r" ?([ap]m)?(z|[+-]\d\d:?\d\d)?"
)
_GAP = r"[-/._, 年月]+"
_DAY = re.compile(rf"(\d{{4}})(\d\d)(\d\d)|(\d{{1,4}}|[^\W\d_]+){_GAP}(\d\d?|[^\W\d_]+){_GAP}(\d{{4}}|\d\d?)[日.]?")
_ORDERS = ("day_first", "month_first")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)

_OLDEST_H = 3 * 365 * 24.0
_FASTEST_MM_PER_H = 100.0  # a slime mould's front moves at a few cm per hour
_FASTEST_FUNGUS_MM_PER_H = 10.0
_FASTEST_CORD_MM_PER_H = 1.5
_SLOWEST_HYPHA_MM_PER_H = 0.01
_THICKEST_HYPHA_MM = 0.03
_WIDEST_MICROGRAPH_MM = 10.0


@dataclass(frozen=True, eq=False)
class Part:
    """A column or a placeholder, with an entry for each time. `numbers` is NaN where the text is no number."""

    label: str
    texts: Sequence[str]
    numbers: Floats

    @property
    def is_whole(self) -> bool:
        return bool((self.numbers % 1 == 0).all())


def ages_h(given: Mapping[str, Part], places: Sequence[str], source: str, reading: Reading) -> Floats:
    """Put the parts together as ages. `places` says where each stands, and `source` names the table or pattern."""
    if "frame" in given:
        return _ages_of_frames(given, source, reading)
    parts = _with_calendar_date(dict(given), source, reading)
    added, date, clock = _added_hours(parts, places), parts.get("date"), parts.get("clock")
    days = parts.get("day") or parts.get("week")
    if age := parts.get("age"):
        _check_against_parts(age, added, parts, places, source)
        return _checked_against_dates(age.numbers, age, parts, places, source, reading)
    if added is None:
        if date is None:
            raise _no_day(next(iter(parts.values())), places[0])
        return _since_start(_moments(date, clock, places, reading), date, places, reading)
    if days:
        if clock and not parts.keys() & {"hour", "minute"} and days.is_whole:
            added = added + _after_start_of_day(clock, places, reading)
        return _checked_against_dates(added, days, parts, places, source, reading)
    first = next(parts[kind] for kind in ("hour", "minute", "second") if kind in parts)
    if date and not clock and added.max() <= 24:
        return _dates_with_hours(added, first, date, places, source, reading)
    return _checked_against_dates(added, first, parts, places, source, reading)


def _ages_of_frames(parts: Mapping[str, Part], source: str, reading: Reading) -> Floats:
    """Count from a fixed number, so that no age changes when a frame is missing."""
    if len(parts) > 1:
        raise InputError(f"{source}: {{frame}} and another placeholder both give the time. Write * for one of them.")
    if (interval_h := reading.frame_interval_h) is None:
        raise InputError(f"{source}: {{frame}} needs the hours between two frames. Set reading.frame_interval_h.")
    numbers = parts["frame"].numbers
    first = 1 if reading.first_frame_number is None else reading.first_frame_number
    first_h = interval_h if reading.first_frame_h is None else reading.first_frame_h
    hours = (first_h + (numbers - first) * interval_h).round(9)
    fix = "Set reading.first_frame_number to the number of the first frame, and reading.first_frame_h to its age."
    if numbers.min() < first and (reading.first_frame_h is not None or hours.min() < 0):
        raise InputError(f"{source}: there is a frame {numbers.min():.0f}, but the count starts at {first}. {fix}")
    if reading.first_frame_number is None and numbers.min() > 1 and len(numbers) > 1:
        warn(
            "frame_count_start",
            f"{source}: the numbers start at {numbers.min():.0f}. They were counted from 1, which makes that frame "
            f"{time_text(hours.min())} old. {fix}",
        )
    return hours


def _with_calendar_date(parts: dict[str, Part], source: str, reading: Reading) -> dict[str, Part]:
    """Make a `date` of a `day` that is a whole date, or the day of a `month`."""
    day, month, year = parts.get("day"), parts.get("month"), parts.get("year")
    if day and "date" not in parts and all(map(is_date, day.texts)):
        parts["date"] = parts.pop("day")
    elif day and month and "date" not in parts and day.is_whole and 1 <= day.numbers.min() <= day.numbers.max() <= 31:
        start = _start_of(reading)
        if not (year or start):
            warn(
                "ambiguous_time",
                f"{source}: {day.label} was taken as the age. If it is the day of the month, set reading.start_date.",
            )
            return parts
        years = year.texts if year else [f"{start:%Y}"] * len(day.texts)
        texts = [
            f"{'20' * (len(y) == 2)}{y.removesuffix('.0')}-{m.removesuffix('.0')}-{d:.0f}"
            for y, m, d in zip(years, month.texts, day.numbers, strict=True)
        ]
        parts["date"] = Part(f"{month.label} with {parts.pop('day').label}", texts, day.numbers * np.nan)
    return parts


def _no_day(part: Part, place: str) -> InputError:
    return InputError(
        f"{place}: {part.label} is {quoted(part.texts[0])}, and nothing gives the day. Add the day or the date; "
        "or, if this is the colony's age, give it in hours and minutes, or as time_h."
    )


def _require_clock(clock: Part, places: Sequence[str]) -> None:
    refuse_each(
        [index for index, text in enumerate(clock.texts) if not is_time_of_day(text)],
        lambda i: f"{places[i]}: {clock.label} is {quoted(clock.texts[i])}, not a time of day. Write it like 14:30.",
        places[0],
    )


def _after_start_of_day(clock: Part, places: Sequence[str], reading: Reading) -> Floats:
    """Count the hours into the day, which begins at the time of day of the start date, or at midnight."""
    _require_clock(clock, places)
    start = datetime.combine(_ANY_MIDNIGHT, (_start_of(reading) or _ANY_MIDNIGHT).time())
    return np.array(_hours_since(start, [_at_time_of_day(start, text) or start for text in clock.texts]))


def _moments(date: Part, clock: Part | None, places: Sequence[str], reading: Reading) -> list[datetime]:
    dates = read_dates(date.texts, places, reading)
    if clock is None:
        return dates
    _require_clock(clock, places)
    moments = [_at_time_of_day(day, text) or day for day, text in zip(dates, clock.texts, strict=True)]
    apart = [
        a.time() != time() and (a.hour, a.minute) != (b.hour, b.minute) for a, b in zip(dates, moments, strict=True)
    ]
    _refuse_contradiction(np.array(apart), date, clock, places)
    return moments


def _since_start(moments: Sequence[datetime], date: Part, places: Sequence[str], reading: Reading) -> Floats:
    """Count the hours from `reading.start_date`, which must be set and no later than any moment."""
    if (start := _start_of(reading)) is None:
        raise InputError(
            f"{places[0]}: {quoted(date.texts[0])} is a date, and the colony's start is not known. "
            "Set reading.start_date, such as 2024-03-01."
        )
    hours = np.array(_hours_since(start, moments))
    refuse_each(
        np.flatnonzero(hours < 0),
        lambda i: (
            f"{places[i]}: {quoted(date.texts[i])} is before reading.start_date, {reading.start_date}. Fix one of them."
        ),
        places[0],
    )
    return hours


def _dates_with_hours(
    hours: Floats, hour: Part, date: Part, places: Sequence[str], source: str, reading: Reading
) -> Floats:
    """Take hours under 24 beside a date for the time of day, unless they fit the dates only as ages."""
    dates, start = read_dates(date.texts, places, reading), _start_of(reading)
    one_day = len({day.date() for day in dates}) == 1
    if any(day.time() != time() for day in dates):
        if all(abs(day.hour + day.minute / 60 - h) < 1 for day, h in zip(dates, hours, strict=True)):
            return _since_start(dates, date, places, reading)
        return _checked_against_dates(hours, hour, {"date": date}, places, source, reading)
    moments = [day + timedelta(hours=h) for day, h in zip(dates, hours, strict=True)]
    either = f"{source}: {hour.label} could be the time of day or the colony's age, and was taken as the "
    if start is None and one_day:
        warn("ambiguous_time", f"{either}age. If that is right, call it time_h; if not, set reading.start_date.")
        return hours
    if start and all((start + timedelta(hours=h)).date() == day.date() for day, h in zip(dates, hours, strict=True)):
        if not one_day or min(_hours_since(start, moments)) < 0 or start.time() == time():
            return hours
        warn("ambiguous_time", f"{either}time of day. If it is the age, call it time_h.")
    return _since_start(moments, date, places, reading)


def _check_against_parts(
    age: Part, added: Floats | None, parts: Mapping[str, Part], places: Sequence[str], source: str
) -> None:
    """Check a column of whole ages against the sum of the other parts, such as day and hour."""
    if added is None:
        return
    kind = next(kind for kind in ("day", "week", "hour", "minute", "second") if kind in parts)
    ahead, unit = age.numbers - added, {"week": 168, "day": 24}.get(kind, 1)
    apart = (ahead < -ROUNDING * 24) | (ahead >= max(ROUNDING * 24, unit * parts[kind].is_whole))
    if unit > 1 or added.max() > 24:
        _refuse_contradiction(apart, age, parts[kind], places)
    elif "date" not in parts and np.ptp(ahead) > 0 and not (age.numbers % (24 if kind == "hour" else 1)).any():
        warn(
            "ambiguous_time",
            f"{source}: {age.label} was taken as the whole age, and {parts[kind].label} was not added to it.",
        )


def _checked_against_dates(
    hours: Floats, age: Part, parts: Mapping[str, Part], places: Sequence[str], source: str, reading: Reading
) -> Floats:
    """Give the ages, or those from the dates if they are more exact. Dates that cannot be read are passed over."""
    if (date := parts.get("date")) is None:
        return hours
    try:
        moments = _moments(date, parts.get("clock"), places, reading)
    except InputError:
        return hours
    start = _start_of(reading)
    dated = np.array(_hours_since(start or moments[0], moments))
    only_days = age is parts.get("day") and age.is_whole and "hour" not in parts
    if age is parts.get("day") and age.numbers.tolist() == [moment.day for moment in moments]:
        others = {kind: part for kind, part in parts.items() if kind not in ("day", "week")}
        if start:
            return ages_h(others, places, source, reading)
        warn(
            "ambiguous_time",
            f"{source}: {age.label} was taken as the age, but is the day of the month. Set reading.start_date.",
        )
    elif (np.abs(dated - hours).max() if start else np.ptp(dated - hours)) > 24:
        warn(
            "times_contradicted",
            f"{source}: {age.label} and {date.label} contradict each other by over a day. {age.label} was used. "
            f"Fix or remove one of them{', or fix reading.start_date' if start else ''}.",
        )
    elif only_days and any(moment.time() != time() for moment in moments):
        if start:
            return _since_start(moments, date, places, reading)
        if "clock" not in parts:
            warn(
                "time_of_day_unused",
                f"{source}: the times of day in {date.label} were not used. Set reading.start_date to use them.",
            )
    return hours


# Durations, which add up.


def _added_hours(parts: Mapping[str, Part], places: Sequence[str]) -> Floats | None:
    """Add up the parts that are durations. A finer one that repeats a coarser one takes its place."""
    kinds = [kind for kind in HOURS_IN if kind in parts]
    if not kinds:
        return None
    _refuse_clock_digits(parts, places)
    total = parts[kinds[0]].numbers * HOURS_IN[kinds[0]]
    for coarse, fine in pairwise(kinds):
        unit, hours, is_whole = HOURS_IN[coarse], parts[fine].numbers * HOURS_IN[fine], parts[coarse].is_whole
        is_remainder = is_whole and hours.min() >= 0 and hours.max() <= unit
        if is_remainder and not (hours == total).all():
            total = total + hours
        else:
            apart = np.abs(hours - total) >= unit * (1 if is_whole else ROUNDING)
            _refuse_contradiction(apart, parts[coarse], parts[fine], places)
            total = hours
    return total


def _refuse_contradiction(apart: Bools, first: Part, second: Part, places: Sequence[str]) -> None:
    refuse_each(
        np.flatnonzero(apart),
        lambda i: (
            f"{places[i]}: {first.label} ({first.texts[i]}) and {second.label} ({second.texts[i]}) "
            "contradict each other about the time. Keep one of them."
        ),
        places[0],
    )


def _refuse_clock_digits(parts: Mapping[str, Part], places: Sequence[str]) -> None:
    """Refuse hours such as 0930 or 9.30, which may be times of day."""
    hour, day = parts.get("hour"), parts.get("day")
    if hour is None or "minute" in parts or "age" in parts:
        return
    if day and hour.numbers.max() > 24 and (np.abs(hour.numbers - 24 * day.numbers) < 24).all():
        return
    beside_day = bool(day or "date" in parts)
    if _like_clock_digits(hour, beside_day) or _like_clock_with_point(hour, beside_day):
        at = int(hour.numbers.argmax())
        fix = (
            "For hours and minutes write {hour}{minute}, with what stands between them; for hours write {time_h}."
            if hour.label.startswith("{")
            else "Call the column time_of_day if it is that, beside a day or date; or time_h if it is the age in hours."
        )
        raise InputError(f"{places[at]}: {hour.label} is {quoted(hour.texts[at])}, which may be a clock time. {fix}")


def _like_clock_digits(hour: Part, beside_day: bool) -> bool:
    """Recognise 0930 and 1400, but not 120 and 144, nor hours padded with zeros such as 0024 and 0120."""
    if not all(map(_CLOCK_DIGITS.fullmatch, hour.texts)) or hour.numbers.max() < 100:
        return False
    half_days = (hour.numbers % 12 == 0).all() and (hour.numbers % 5 != 0).any()
    return beside_day or (max(map(len, hour.texts)) > 3 and not half_days)


def _like_clock_with_point(hour: Part, beside_day: bool) -> bool:
    """Recognise 9.00, 9.30 and 10.00, whose steps are more even on a clock than as decimals."""
    if not all(map(_CLOCK_WITH_POINT.fullmatch, hour.texts)):
        return False
    whole, minutes = np.divmod(np.unique(hour.numbers * 100).round(), 100)
    if set(minutes) <= {0, 25, 50}:
        return False
    if beside_day:
        return True
    return len(set(minutes)) > 1 and np.diff(whole + minutes / 60).std() <= np.diff(whole + minutes / 100).std()


# Dates and times of day, as people write them.


def is_date(text: str) -> bool:
    return any(_parsed(text, order) for order in _ORDERS)


def is_time_of_day(text: str) -> bool:
    return _at_time_of_day(_SPREADSHEET_EPOCH, text) is not None


def _at_time_of_day(date: datetime, text: str) -> datetime | None:
    """Set the day to a time such as 09:30, 0930 or 9 pm. Give None if `text` is no time of day."""
    clock = _CLOCK.fullmatch(" " + unicodedata.normalize("NFKC", text[:100]).strip().lower())
    try:
        return _with_clock(date, clock) if clock else None
    except ValueError:
        return None


def read_dates(texts: Sequence[str], places: Sequence[str], reading: Reading) -> list[datetime]:
    """Read dates. `places` says, for messages, where each text stands."""
    first_places: dict[str, str] = {}
    for text, place in zip(texts, places, strict=True):
        first_places.setdefault(text, place)
    dates = _settled(first_places, reading)
    return [dates[text] for text in texts]


def _start_of(reading: Reading) -> datetime | None:
    return None if reading.start_date is None else read_dates([reading.start_date], ["reading.start_date"], reading)[0]


def _hours_since(start: datetime, dates: Sequence[datetime]) -> list[float]:
    """Count the hours to each date. One without a time zone is in that of the start, or else of the others."""
    zone = start.tzinfo or next((date.tzinfo for date in sorted(dates, key=str) if date.tzinfo), None)
    start = start.replace(tzinfo=zone)
    return [(date.replace(tzinfo=date.tzinfo or zone) - start) / timedelta(hours=1) for date in dates]


def _settled(places: Mapping[str, str], reading: Reading) -> dict[str, datetime]:
    """Read the dates in the one order of day and month that suits them all."""
    first = next(iter(places.values()))
    refuse_each(
        [text for text in places if not is_date(text)],
        lambda text: f"{places[text]}: {quoted(text)} is not a date. Write it like 2024-03-31 or 2024-03-31 14:30.",
        first,
    )
    readings = {order: {text: date for text in places if (date := _parsed(text, order))} for order in _ORDERS}
    whole = [dates for dates in readings.values() if len(dates) == len(places)]
    if not whole:
        a, b = (next(text for text in places if text not in dates) for dates in readings.values())
        raise InputError(
            f"{places[a]}: {quoted(a)} has the month first, but {quoted(b)} ({places[b]}) has the day first. "
            "Write them all like 2024-03-31."
        )
    if whole[0] == whole[-1]:
        return whole[0]
    if reading.date_order:
        return readings[reading.date_order]
    text = next(text for text in places if whole[0][text] != whole[1][text])
    raise InputError(
        f"{places[text]}: the date {quoted(text)} could be {whole[0][text]:%d %B} or {whole[1][text]:%d %B}. "
        "Set reading.date_order to day_first or month_first."
    )


def _parsed(text: str, order: str) -> datetime | None:
    """Read a date with day and month in this `order`, or give None. Five digits are a spreadsheet's count of days."""
    text = unicodedata.normalize("NFKC", text[:100]).strip().lower()
    if re.fullmatch(r"[2-7]\d{4}([.,]\d+)?", text):
        return _SPREADSHEET_EPOCH + timedelta(seconds=round(float(text.replace(",", ".")) * 86400))
    day = _DAY.match(text)
    if not day:
        return None
    clock = _CLOCK.fullmatch(text, day.end())
    if day.end() < len(text) and not clock:
        return None
    a, b, c = (part for part in day.groups() if part)
    try:
        if a.isdigit() and len(a) == 4:
            date = datetime(int(a), _month(b), int(c))
        elif len(c) == 4 or (len(c) == 2 and not re.fullmatch(r"\d+[-_]\d+[-_]\d+", day[0])):
            month_first = a.isalpha() or (order == "month_first" and b.isdigit())
            year = int(c) if len(c) == 4 else datetime.strptime(c, "%y").year
            date = datetime(year, _month(a), int(b)) if month_first else datetime(year, _month(b), int(a))
        else:  # in 24-03-02 even the year could be at either end
            return None
        return _with_clock(date, clock) if clock else date
    except ValueError:
        return None


def _month(text: str) -> int:
    if text.isdigit():
        return int(text)
    return next((number for number, names in enumerate(_MONTHS, 1) if re.match(names, text)), 0)


def _with_clock(date: datetime, clock: re.Match[str]) -> datetime:
    hour, minute, second, half, zone = clock.groups()
    hours = int(hour) % 12 + 12 * (half == "pm") if half else int(hour)
    tzinfo = datetime.strptime(zone.upper(), "%z").tzinfo if zone else None
    date = date.replace(hour=hours, minute=int(minute or 0), second=0, microsecond=0, tzinfo=tzinfo or date.tzinfo)
    return date + timedelta(seconds=float(second or 0))


# Ages that make sense only in another unit, judged by their round numbers and by how fast the colony spreads.


def warn_of_implausible_ages(time_h: Floats, width_mm: Floats | None = None, diameter_mm: float = np.nan) -> None:
    """Warn of a wrong unit of time. `width_mm` is the colony's extent at each time, `diameter_mm` a typical edge's."""
    if time_h.max() <= 0:
        return
    if cause := _round_in_another_unit(time_h) or (width_mm is not None and _odd_speed(time_h, width_mm, diameter_mm)):
        warn(
            "implausible_times",
            f"The times look wrong: {cause} Check the unit of time, and reading.start_date if times are dates.",
        )


def _round_in_another_unit(time_h: Floats) -> str | None:
    later = time_h[time_h > 0]
    if len(later) > 1 and not (later % 3600).any():
        return f"all are multiples of 3600 h, up to {time_text(later.max())}, as seconds taken for hours would be."
    if len(later) > 1 and not (later % 1440).any():
        return f"all are multiples of 1440 h, up to {time_text(later.max())}, as minutes taken for hours would be."
    if len(later) > 1 and not (later / 24 % (12 if len(later) > 2 else 24)).any() and later.max() > 48 * 24:
        return (
            f"the frames are {later.min() / 24:g} to {later.max() / 24:g} days old, as hours taken for days would be."
        )
    if later.max() > _OLDEST_H:
        return f"the colony is {later.max() / 24:,.0f} days old in its last frame."
    return None


def _odd_speed(time_h: Floats, width_mm: Floats, diameter_mm: float) -> str | None:
    """Say why the colony spreads too fast or too slowly for its ages, or give None."""
    last_h, widest_mm = time_h.max(), width_mm.max()
    speed = widest_mm / 2 / last_h
    if widest_mm < _WIDEST_MICROGRAPH_MM and len(time_h) > 1:  # a film's clock often starts long after germination
        speed = min(speed, (widest_mm - width_mm[0]) / 2 / np.ptp(time_h))
    size = f"the colony is {length_text(widest_mm)} across at an age of {time_text(last_h)}"
    if speed > _FASTEST_MM_PER_H:
        return f"{size}, and nothing grows so fast."
    if time_h.min() > 30 * 24 and np.ptp(time_h) < 0.15 * time_h.min() and widest_mm > 1.5 * width_mm[0]:
        return f"{size}, and did much of its growing in the last {time_text(np.ptp(time_h))}. Days may be dates."
    could_be_days = not (time_h % 1).any() and (time_h % 12).any() and diameter_mm > _THICKEST_HYPHA_MM
    is_hourly = len(time_h) == 1 or np.diff(time_h).max() == 1
    if could_be_days and speed > (_FASTEST_FUNGUS_MM_PER_H if is_hourly else _FASTEST_CORD_MM_PER_H):
        return f"{size}. That suits a slime mould; for cords or roots, days may have been taken for hours."
    if diameter_mm < _THICKEST_HYPHA_MM and last_h > 240 and widest_mm / 2 / last_h < _SLOWEST_HYPHA_MM_PER_H:
        return f"{size}, which is slow for hyphae. Hours may have been taken for days, or minutes for hours."
    return None
