"""Every part of a time counts, in columns and in names, and none is dropped unsaid."""

import datetime

import pytest

from adn._core.errors import collected_warnings
from adn._core.settings.reading import Reading
from adn._io.patterns import find_timed
from tests.formats.files import NODES, folder, read, read_and_warnings, refusal, workbook, write

START = "2024-05-20"


def in_columns(root, header, rows, **reading):
    lines = "".join(f"{row};a;b;{index + 1}\n" for index, row in enumerate(rows))
    snapshots, warnings = read_and_warnings(folder(root, edges=f"{header};source;target;area_mm2\n{lines}"), **reading)
    return pytest.approx([snapshot.time_h for snapshot in snapshots]), warnings


def in_names(root, pattern, names, **reading):
    for name in names:
        write(root / name, "")
    with collected_warnings() as warnings:
        timed = find_timed(pattern, root, Reading(**reading))
    return pytest.approx([time_h for time_h, _ in timed]), "\n".join(warnings)


@pytest.mark.parametrize(
    ("header", "rows", "hours"),
    [
        ("date;hour", ["2024-05-22;8", "2024-05-25;17"], [56, 137]),
        ("Date;Hour;Minute;Second", ["22.5.2024;8;30;36", "25.5.2024;17;0;0"], [56.51, 137]),
        ("date;hr;min", ["2024-05-22;8;30", "2024-05-25;17;15"], [56.5, 137.25]),
        ("date;hour;am_pm", ["2024-05-22;12;AM", "2024-05-25;5;p.m."], [48, 137]),
        ("date;time", ["2024-05-22;0830", "2024-05-25;1700"], [56.5, 137]),
        ("date;time", ["2024-05-22 00:00:00;8:30 AM", "2024-05-25 00:00:00;5:00 PM"], [56.5, 137]),
        ("date;time of day", ["2024-05-22;8h30", "2024-05-25;17h"], [56.5, 137]),
        ("date;hour", ["2024-05-22;08:30", "2024-05-25;17:00"], [56.5, 137]),
        ("date;timestamp", ["2024-05-22;2024-05-22 08:30", "2024-05-25;2024-05-25 17:00"], [56.5, 137]),
        ("year;month;day", ["2024;5;30", "2024;6;2"], [240, 312]),
        ("month;day;hour", ["May;30;6", "June;2;6"], [246, 318]),
        ("year;month;day;time", ["24;5;30;06:30", "24;6;2;18:00"], [246.5, 330]),
        ("date;day", ["2024-05-22;22", "2024-05-25;25"], [48, 120]),
        ("date;day", ["2024-05-22 08:30;2", "2024-05-25 17:00;5"], [56.5, 137]),
        ("day", ["20240522", "20240525"], [48, 120]),
        ("day;hour", ["2;8", "5;17"], [56, 137]),
        ("day;hour", ["2;56", "5;137"], [56, 137]),
        ("day;time", ["2;08:30", "5;17:00"], [56.5, 137]),
        ("week;day", ["1;0", "1;3"], [168, 240]),
        ("hour;minute", ["8;0", "8;30"], [8, 8.5]),
        ("minutes;seconds", ["1;30", "3;0"], [0.025, 0.05]),
        ("time_h", ["8:30", "26:15:36"], [8.5, 26.26]),
        ("time_h;time_min", ["0,3;20", "0,7;40"], [1 / 3, 2 / 3]),
        ("time_h;date;hour", ["47;2024-05-22;8", "128;2024-05-25;17"], [47, 128]),
        ("date;hour", ["2024-05-22;56", "2024-05-25;137"], [56, 137]),
        ("day;min;max", ["2;10;200", "5;12;220"], [48, 120]),
    ],
)
def test_parts_in_columns_all_count(tmp_path, header, rows, hours):
    assert in_columns(tmp_path, header, rows, start_date=START) == (hours, "")


def test_a_time_of_day_counts_from_that_of_the_start(tmp_path):
    assert in_columns(tmp_path, "day;time", ["2;08:30"], start_date=f"{START} 10:00") == ([46.5], "")


@pytest.mark.parametrize(
    ("header", "rows", "start", "cause"),
    [
        ("date;day", ["2024-05-22;2", "2024-05-29;5"], None, "day and date contradict"),
        ("date;time_h", ["2024-05-22;8", "2024-05-25;17"], START, "time_h and date contradict"),
        ("date;day", ["2024-05-22;22", "2024-05-25;25"], None, "the day of the month"),
        ("date;day", ["2024-05-22 08:30;2", "2024-05-25 17:00;5"], None, "times of day in date were not used"),
        ("date;time", ["2024-05-22;8", "2024-05-25;17"], START, "time has no unit, and was not used"),
        ("day;scanned", ["2;08:30", "5;17:00"], None, "scanned was not used"),
        ("time_ms", ["1000", "2000"], None, "time_ms tells frames apart"),
        ("frame", ["1", "2"], None, "frame tells frames apart"),
        ("month;day", ["5;22", "5;25"], None, "the day of the month"),
        ("time_h;minute", ["8;0", "9;30"], None, "minute was not added"),
        ("date;hour", [f"{START};9", f"{START};11"], f"{START} 08:00", "time of day or the colony's age"),
    ],
)
def test_a_part_that_is_not_used_gets_a_warning(tmp_path, header, rows, start, cause):
    assert cause in in_columns(tmp_path, header, rows, start_date=start)[1]


@pytest.mark.parametrize(
    ("header", "rows", "cause"),
    [
        ("day;hour", ["2;0830", "5;1700"], "may be a clock time"),
        ("hour", ["0830", "0900", "0930"], "may be a clock time"),
        ("day;hour", ["2;100", "5;190"], "contradict each other"),
        ("day;time_h", ["2;8", "5;17"], "contradict each other"),
        ("time", ["08:30", "17:00"], "add a column date or day"),
        ("date;hour", ["2024-05-22;8", "2024-05-23;9"], "Set reading.start_date"),
        ("day;time", ["2;08:30", "3;25:00"], "row 3: time is '25:00', not a time of day"),
    ],
)
def test_columns_that_give_no_sure_time_are_refused(tmp_path, header, rows, cause):
    assert cause in refusal(in_columns, tmp_path, header, rows)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["date", "time"], [datetime.date(2024, 5, 21), datetime.time(2, 30)]),
        (["time_h"], [datetime.timedelta(hours=26.5)]),
    ],
)
def test_a_workbooks_times_of_day_and_durations_count(tmp_path, header, cells):
    write(tmp_path / "nodes.csv", NODES)
    workbook(tmp_path / "edges.xlsx", edges=[[*header, "source", "target", "area_mm2"], [*cells, "a", "b", 1]])
    assert read(tmp_path, start_date=START)[0].time_h == 26.5


@pytest.mark.parametrize(
    ("pattern", "names", "hours"),
    [
        ("min_{minute}.png", ["min_0.png", "min_90.png"], [0, 1.5]),
        ("{second}s.png", ["36s.png", "7200s.png"], [0.01, 2]),
        ("{day}d{hour}h{min}m{sec}s.png", ["1d02h30m36s.png"], [26.51]),
        ("d{day}_{hour}{minute}.png", ["d1_0830.png", "d1_930.png"], [32.5, 33.5]),
        ("d{day}/{time}.png", ["d1/08-30.png", "d2/170000.png"], [32.5, 65]),
        ("d{day}_{hour}h.png", ["d2_48h.png", "d3_72h.png"], [48, 72]),
        ("{date}/{hour}h.png", ["2024-05-22/8h.png", "2024-05-25/17h.png"], [56, 137]),
        ("{date}_{hour}-{minute}.png", ["2024-05-22_08-30.png"], [56.5]),
        ("{date}.png", ["2024-05-22_08h.png", "2024-05-25 5pm.png"], [56, 137]),
        ("{year}{month}{day}T{hour}{minute}{second}.png", ["20240522T083036.png"], [56.51]),
        ("{hour}.png", ["0024.png", "0120.png", "0144.png"], [24, 120, 144]),
        ("{hour}.png", ["12.10.png", "12.59.png", "13.09.png"], [12.1, 12.59, 13.09]),
        ("{time_h}.png", ["0900.png", "1200.png"], [900, 1200]),
    ],
)
def test_parts_in_a_name_all_count(tmp_path, pattern, names, hours):
    assert in_names(tmp_path, pattern, names, start_date=START) == (hours, "")


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("d{day}_{hour}.png", ["d1_0830.png", "d2_0900.png"]),
        ("{hour}.png", ["0600.png", "1200.png", "1800.png"]),
        ("{hour}.png", ["093000.png", "103000.png"]),
        ("{hour}.png", ["9.00.png", "9.30.png", "10.00.png"]),
        ("{date}_{hour}.png", ["2024-05-22_930.png"]),
    ],
)
def test_digits_that_may_be_a_clock_are_not_taken_for_hours(tmp_path, pattern, names):
    assert "may be a clock time" in refusal(in_names, tmp_path, pattern, names, start_date=START)


def test_the_day_of_a_date_does_not_pass_for_an_age(tmp_path):
    assert "stands in a date" in in_names(tmp_path, "2024-05-{day}.png", ["2024-05-22.png"])[1]
