"""Tables as people save them give what a clean one gives, or a message."""

import datetime

import pytest

from adn._core.settings.reading import Reading
from adn._io import table_files as delimited
from adn._io.table_files import read_table
from tests.formats.files import CORDS, EDGES, NODES, cords, folder, read, read_and_warnings, refusal, workbook, write


def each_line(change):
    return lambda text: "".join(change(index, line) + "\n" for index, line in enumerate(text.splitlines()))


SAVED_AS = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "semicolons and decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "title": lambda text: "Tray 4; source: Ana, 2024\n\n" + text,
    "separator line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: text.replace("\n", "\n,,,\n \n"),
    "empty columns": each_line(lambda _, line: f",{line.replace(',', ',,')},"),
    "pandas index": each_line(lambda index, line: f"{index - 1 if index else ''},{line}"),
    "R row numbers": each_line(lambda index, line: (f"{index}," * bool(index) + line).replace(",", "\t")),
    "loud spaced headers": each_line(lambda index, line: line if index else line.upper().replace(",", " , ")),
    "headers with brackets": lambda text: text.replace("time_h", "Time (h)").replace("diameter_mm", "Diameter [mm]"),
    "reversed columns": each_line(lambda _, line: ",".join(reversed(line.split(",")))),
    "quoted decimal commas": each_line(lambda _, line: '"' + line.replace(",", '","').replace(".", ",") + '"'),
    "comments": lambda text: "# made by hand\n" + text + "# the end, so far, of this, short, table\n",
    "row of units": lambda text: text.replace(
        "time_h,source,target,diameter_mm", "time,source,target,diameter\nh,,,mm"
    ),
    "units in cells": lambda text: text.replace("0.75", "0.75 mm"),
}


@pytest.mark.parametrize("change", SAVED_AS.values(), ids=SAVED_AS)
def test_an_ordinary_file_reads_like_the_clean_one(tmp_path, change):
    snapshots = read(folder(tmp_path, change(NODES), change(EDGES)))
    assert cords(snapshots) == CORDS
    assert snapshots[1].inoculum.tolist() == [True, False, False]


def test_a_workbook_reads_like_the_clean_file_and_its_rows_are_numbered_as_in_excel(tmp_path):
    write(tmp_path / "nodes.csv", NODES)
    rows = [[], [None, "Tray 4"], [None, "Day", "Source", "Target", "Diameter (µm)"], [None, 1, "a", "b", 500]]
    rows += [[], [None, 2, "a", "b", "750,0"], [None, 2, "b", "c", 250.0]]
    workbook(tmp_path / "Edges.XLSX", notes=[["about"]], data=rows)
    assert cords(read(tmp_path)) == CORDS
    workbook(tmp_path / "Edges.XLSX", data=[*rows, [None, 3, "a", "z", 1]])
    assert "row 8: target 'z'" in refusal(read, tmp_path)


@pytest.mark.parametrize("name", ["007", "1e3", "NA", "nan", "1.10", "Zoë", "菌糸", "-1", "a,b", "true"])
def test_names_stay_text(tmp_path, name):
    nodes = f'node,x,y\n"{name}",0,0\n7,1,0\n1000,2,0\n'
    (snapshot,) = read(folder(tmp_path, nodes, f'day,edge,source,target,area_mm2\n1,"{name}","{name}",7,1\n'))
    assert (snapshot.node.tolist(), snapshot.edge.tolist()) == ([name, "7"], [name])


def test_an_accent_stored_as_on_macos_is_the_same_name(tmp_path):
    snapshots = read(folder(tmp_path, NODES.replace("\nb,", "\ne\u0308,"), EDGES.replace(",b", ",ë")))
    assert snapshots[0].node.tolist() == ["a", "ë"]


@pytest.mark.parametrize(
    ("name", "page"),
    [("Zoë Müller", "cp1252"), ("5 µm", "cp1252"), ("Łódź", "cp1250"), ("Гриб", "cp1251"), ("きのこ", "cp932")],
)
def test_a_code_page_is_recognised_and_named(tmp_path, name, page):
    edges = f"day,edge,source,target,area_mm2\n1,{name},a,b,1\n".encode(page)
    (snapshot,), warnings = read_and_warnings(folder(tmp_path, edges=edges))
    assert snapshot.edge.tolist() == [name]
    assert page in warnings


def test_a_code_page_that_cannot_be_told_is_asked_for(tmp_path):
    folder(tmp_path, edges="day,edge,source,target,area_mm2\n1,버섯,a,b,1\n".encode("cp949"))
    message = refusal(read, tmp_path)
    assert "line 2" in message and "reading.encoding" in message
    assert read(tmp_path, encoding="cp949")[0].edge.tolist() == ["버섯"]


def column(tmp_path, text, **reading):
    return read_table(write(tmp_path / "t.csv", text), Reading(**reading), ["x", "y"]).numbers("x").tolist()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x,y\n1.234,1\n987,2\n", [1.234, 987]),
        ("x;y\n1,234;1\n", [1.234]),
        ("x\ty\n1,234\t0,5\n", [1.234]),
        ('x,y\n"1,234",0.5\n', [1234]),
        ("x;y\n1.234;1\n2.000,5;1\n", [1234, 2000.5]),
        ("x;y\n1\xa0234,5;1\n1'234.5;1\n−2e-3;1\n", [1234.5, 1234.5, -0.002]),
    ],
)
def test_the_file_settles_its_decimal_mark(tmp_path, text, expected):
    assert column(tmp_path, text) == expected


@pytest.mark.parametrize(
    ("text", "point", "comma"),
    [("x\ty\n1,234\t1\n", 1234, 1.234), ("x;y\n1.234;0,5\n", 1.234, 1234), ("x;y\n1.234;5\n", 1.234, 1234)],
)
def test_a_number_that_reads_two_ways_is_asked_about(tmp_path, text, point, comma):
    message = refusal(column, tmp_path, text)
    assert "row 2" in message and "reading.decimal_mark" in message
    assert column(tmp_path, text, decimal_mark="point") == [point]
    assert column(tmp_path, text, decimal_mark="comma") == [comma]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("x,y\n1_2,3\n", "row 2: x is '1_2'"),
        ("x,y\n10²,3\n", "row 2: x is '10²'"),
        ("x,y\n1,5,3\n", "row 2: has 3 cells"),
        ("x,y,\n1,5,3,\n", "row 2: has 4 cells"),
        ('x,y\n1,"thick\n2,thin\n', "line 2: a cell opens with a quotation mark"),
        ("x,X,y\n1,2,3\n", "two different columns are called x"),
        ("1,2\nx,y\n3,4\n", "row 1: has data, but the header is in row 2"),
        ("name,x,y\na,1,2\nTotal,1,2\n", "row 3: 'Total' looks like a row of totals"),
        (b"\x89PNG\r\n\x1a\n" + bytes(range(8)) * 50, "is a picture, and not a table"),
        (b"PK\x03\x04 cut off", "cannot be opened as a workbook"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, text, cause):
    assert cause in refusal(column, tmp_path, text)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("day,length_cm,diameter_um", "1,0.6,500"),
        ("time_min,length_um,radius_mm", "1440,6000,0.25"),
        ("Hours,Length in m,Area (µm²)", "24,0.006,196349.54084936207"),
        ("TimeH,length.mm.,width_cm", "24,6,0.05"),
    ],
)
def test_units_in_column_names_are_converted(tmp_path, header, cells):
    assert cords(read(folder(tmp_path, edges=f"source,target,{header}\na,b,{cells}\n"))) == [(24, "a", "b", 6, 0.5)]


def times(tmp_path, dates, **reading):
    rows = "".join(f"{date};a;b;{area}\n" for area, date in enumerate(dates, 1))
    return [s.time_h for s in read(folder(tmp_path, edges="date;source;target;area_mm2\n" + rows), **reading)]


@pytest.mark.parametrize(
    "dates",
    [
        ["2024-03-02", "2024-03-14 12:00"],
        ["02/03/2024", "14/03/2024 12:00:00"],
        ["3/2/24", "3/14/24 12:00 PM"],
        ["2.3.2024", "14.3.2024 12:00"],
        ["2. März 2024", "14. März 2024 12:00"],
        ["Mar 2, 2024", "2024/03/14T12:00"],
        ["45353", "45365,5"],
        ["2024-03-02T00:00+01:00", "2024-03-14T13:00+02:00"],
    ],
)
def test_dates_count_from_the_start_date(tmp_path, dates):
    assert times(tmp_path, dates, start_date="2024-03-01") == [24, 13.5 * 24]


def test_dates_in_a_workbook_count_from_the_start_date(tmp_path):
    write(tmp_path / "nodes.csv", NODES)
    rows = [["time", "source", "target", "area_mm2"], [datetime.datetime(2024, 3, 2, 6), "a", "b", 1]]
    workbook(tmp_path / "edges.xlsx", edges=rows)
    assert read(tmp_path, start_date="2024-03-01")[0].time_h == 30


def test_day_and_month_that_could_be_swapped_are_asked_about(tmp_path):
    assert "reading.date_order" in refusal(times, tmp_path, ["01/02/2024"], start_date="2024-01-01")
    assert times(tmp_path, ["01/02/2024"], start_date="2024-01-01", date_order="day_first") == [31 * 24]
    assert times(tmp_path, ["01/02/2024"], start_date="2024-01-01", date_order="month_first") == [24]


@pytest.mark.parametrize(
    ("dates", "start", "cause"),
    [
        (["2024-03-02"], None, "Set reading.start_date"),
        (["2024-02-02"], "2024-03-01", "row 2: '2024-02-02' is before"),
        (["2024-03-02", "2024-02-30"], "2024-01-01", "row 3: '2024-02-30' is not a date"),
        (["13/03/2024", "03/14/2024"], "2024-01-01", "has the month first"),
    ],
)
def test_dates_that_give_no_time_are_refused(tmp_path, dates, start, cause):
    assert cause in refusal(times, tmp_path, dates, start_date=start)


@pytest.mark.parametrize("odd_line", ["", "\n", ";\n", "# note\n", "7\n"])
def test_the_quick_way_for_large_files_gives_the_same_table(tmp_path, monkeypatch, odd_line):
    path = write(tmp_path / "t.csv", f"title\n\nx;y\nmm;mm\n 1,5 ;NA\n{odd_line}007;\n;null\n")
    tables = [read_table(path, Reading(), ["x", "y"])]
    monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)
    tables.append(read_table(path, Reading(), ["x", "y"]))
    plain, quick = (({name: list(cells) for name, cells in t.columns.items()}, list(t.row)) for t in tables)
    assert plain == quick
    assert plain[0]["y_mm"][0] == "NA"


def test_only_a_workbooks_text_may_have_points_between_thousands(tmp_path):
    rows = [["x", "y", "z"], ["2.100", 2.125, "1.500"], ["5.500,5", "0,5", 3]]
    table = read_table(workbook(tmp_path / "t.xlsx", Sheet=rows), Reading(), ["x", "y"])
    assert table.numbers("x").tolist() == [2100, 5500.5]
    assert table.numbers("y").tolist() == [2.125, 0.5]
    assert table.numbers("z").tolist() == [1500, 3]


@pytest.mark.parametrize(("cell", "shown"), [("#DIV/0!", "#DIV/0!"), ("=1/8", "#NOT COMPUTED")])
def test_an_error_in_a_workbook_does_not_pass_for_a_blank(tmp_path, cell, shown):
    path = workbook(tmp_path / "t.xlsx", Notes=[["tray 4"]], Data=[[], [None, "x", "y"], [None, 1, cell]])
    table = read_table(path, Reading(), ["x", "y"])
    assert table.numbers("x").tolist() == [1]
    assert f"row 3: y is '{shown}'" in refusal(table.numbers, "y", blank=0)
