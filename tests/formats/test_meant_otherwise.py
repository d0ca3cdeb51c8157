"""Rows and cells that mean more to their author than their text: merged, commented out, struck through or unknown."""

import openpyxl
import pytest
import xlwt
from openpyxl.styles import Font
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from adn._core.errors import collected_warnings
from adn._core.settings.reading import Reading
from adn._io.sheet import read_sheet
from tests.formats.files import CORDS, EDGES, NODES, cords, folder, read, read_and_warnings, workbook, write

HEADER = ["experiment", "group", "network", "notes"]
ROWS = [["p1", "control", "d1"], ["p2", None, "d2"], [], ["p3", None, "d3"], ["p4", "grazed", "d4"], ["p5", None, "d5"]]
NODE_ROWS = [line.split(",") for line in NODES.splitlines()]


def sheet(path):
    """The group of each experiment, and the warnings by their codes."""
    with collected_warnings() as warnings:
        rows = read_sheet(path, Reading())
    return {row.cells["experiment"]: row.cells.get("group") for row in rows}, {text.code: text for text in warnings}


def formatted(path, change, **sheets):
    book = openpyxl.load_workbook(workbook(path, **sheets))
    change(book.worksheets[-1])
    book.save(path)
    return path


def merging(*ranges):
    return lambda cells: [cells.merge_cells(each) for each in ranges]


def test_a_merged_cell_holds_for_all_its_rows(tmp_path):
    shifted = [["Trays"], *([None, *row] for row in [HEADER, *ROWS])]
    path = formatted(tmp_path / "e.xlsx", merging("A1:E1", "C3:C6", "C7:C8"), trays=shifted)
    assert sheet(path) == ({"p1": "control", "p2": "control", "p3": "control", "p4": "grazed", "p5": "grazed"}, {})


def test_merged_times_and_a_header_merged_over_its_row_of_units(tmp_path):
    edges = [["time", "source", "target", "diameter"], ["h", None, None, "mm"], [24, "a", "b", 0.5]]
    edges += [[48, "a", "b", 0.75], [None, "b", "c", 0.25]]
    path = formatted(tmp_path / "n.xlsx", merging("B1:B2", "C1:C2", "A4:A5"), Nodes=NODE_ROWS, Edges=edges)
    assert cords(read(path)) == CORDS


def test_a_cell_that_is_merged_sideways_is_a_heading_or_is_warned_of(tmp_path):
    rows = [["experiment", "group", "tau_h", "start_h"], ["First run"], ["p1", "a", 24], ["p2", "a", 30, 0]]
    groups, warnings = sheet(formatted(tmp_path / "e.xlsx", merging("A2:D2", "C3:D3"), trays=rows))
    assert (list(groups), warnings["merged_heading"].level) == (["p1", "p2"], "note")
    assert "row 3 ('24'): one cell is merged across tau_h and start_h" in warnings["merged_across"]


def test_rows_that_are_struck_through_or_hidden_are_named(tmp_path):
    def set_aside(cells):
        cells["B3"].font = cells["E4"].font = Font(strike=True)
        cells["B2"].font = Font(bold=True, strike=False)
        cells.row_dimensions[5].hidden = True

    rows = [[None, *row] for row in [HEADER, *([f"p{n}", "a", "d", "dry"] for n in range(4))]]
    with collected_warnings() as warnings:
        assert len(read_sheet(formatted(tmp_path / "e.xlsx", set_aside, trays=rows), Reading())) == 4
    assert "row 3: cells that are struck through" in warnings[0]
    assert "row 5: cells that are hidden" in warnings[1]


def test_an_old_workbook_is_read_alike(tmp_path):
    book = xlwt.Workbook()
    cells = book.add_sheet("trays")
    for row, name in enumerate(["experiment", "p1", "p2"]):
        cells.write(row, 1, name, xlwt.easyxf(f"font: struck_out {'on' if row == 2 else 'off'}"))
    cells.write(0, 2, "group")
    cells.write_merge(1, 2, 2, 2, "control")
    book.save(tmp_path / "e.xls")
    groups, warnings = sheet(tmp_path / "e.xls")
    assert groups == {"p1": "control", "p2": "control"}
    assert "row 3: cells that are struck" in warnings["row_set_aside"]


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        (["p1", "# p2", "#p3", "// p4", "% p5"], ["p1"]),
        (["1", "#2", "3"], ["1", "3"]),
        (["#1", "##2", "# #3", "control"], ["#1", "control"]),
        (["#a", "#b"], ["#a", "#b"]),
    ],
)
@pytest.mark.parametrize("row", ["{}\tg\n", "g\t{}\n"])
def test_a_row_that_is_commented_out_is_left_out_with_a_note(tmp_path, names, kept, row):
    header = row.replace("g", "group").format("experiment")
    groups, warnings = sheet(write(tmp_path / "e.tsv", header + "".join(map(row.format, names))))
    assert list(groups) == kept
    assert [text.level for text in warnings.values()] == ["note"] * (kept != names)


def test_an_edge_that_is_commented_out_is_left_out(tmp_path):
    snapshots, warnings = read_and_warnings(folder(tmp_path, edges=EDGES + "#48,a,c,9\n"))
    assert cords(snapshots) == CORDS
    assert "row 5 ('#48'): left out as a comment" in warnings


def test_a_group_that_is_written_only_once_is_warned_of(tmp_path):
    path = write(tmp_path / "e.csv", "experiment,group\np1,a\np2,\np3,b\np4,\n")
    assert "row 3, 5: has no group" in sheet(path)[1]["group_blank"]
    assert not sheet(write(path, "experiment,group\np1,a\np2,a\nalone,\n"))[1]


def test_a_ditto_mark_repeats_the_cell_above(tmp_path):
    groups, warnings = sheet(write(tmp_path / "e.csv", 'experiment,group\np1,a\np2,""""\np3,〃\np4,b\np5,Ditto\n'))
    assert ("".join(groups.values()), list(warnings)) == ("aaabb", ["ditto"])


@pytest.mark.parametrize("mark", ["n/a", "NA"])
def test_a_scale_that_is_unknown_in_one_replicate_is_warned_of(tmp_path, mark):
    text = f"experiment,group,mm_per_unit\np1,a,0.1\np2,a,{mark}\np3,a,0.1\np4,b,{mark}\np5,b,{mark}\np6,a,0.1\np7,a,\n"
    warning = sheet(write(tmp_path / "e.csv", text))[1]["value_unknown"]
    assert f"e.csv, row 3: mm_per_unit is {mark}" in warning
    assert len(warning.frames) == 1


def test_a_question_mark_as_a_group_is_warned_of(tmp_path):
    assert "group_na" in sheet(write(tmp_path / "e.csv", "experiment,group\np1,?\np2,a\np3,?\n"))[1]


@pytest.mark.parametrize("column", ["time_h", "time_min", "day", "Time", "Time (hh:mm)"])
@pytest.mark.parametrize("on_a_mac", [False, True])
def test_times_over_a_day_that_are_shown_as_a_clock_keep_their_days(tmp_path, column, on_a_mac):
    def as_clock(cells):
        cells.parent.epoch = CALENDAR_MAC_1904 if on_a_mac else cells.parent.epoch
        for cell in cells["A"]:
            cell.number_format = "h:mm"

    times_h = [12, 26.5, 48, 1500]
    edges = [[column, "source", "target", "diameter_mm"], *([hours / 24, "a", "b", hours / 100] for hours in times_h)]
    path = formatted(tmp_path / "n.xlsx", as_clock, Nodes=NODE_ROWS, Edges=edges)
    assert [snapshot.time_h for snapshot in read(path)] == pytest.approx(times_h)
