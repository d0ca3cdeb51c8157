"""YAML, the experiment sheet and the calibration table."""

import pytest

from adn._core.errors import collected_warnings
from adn._core.settings.reading import Reading
from adn._io.sheet import read_sheet
from adn._io.text import parse_number
from adn._io.yaml_file import parse_yaml_value, read_yaml
from adn._thickness.calibration import read_calibration
from tests.formats.files import refusal, workbook, write


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-6", 1e-6),
        ("-2", -2),
        (".5", 0.5),
        ("007", "007"),
        ("12:30", "12:30"),
        ("1_000", "1_000"),
        ("'1e3'", "1e3"),
        ("2024-03-01", "2024-03-01"),
        ("FALSE", False),
        ("null", None),
        ("{007: 1, no: 2, 1e3: 3, null: 4}", {"007": 1, "no": 2, "1e3": 3, "null": 4}),
        ("{a: &base {x: 1, y: 2}, b: {y: 3, <<: *base}}", {"a": {"x": 1, "y": 2}, "b": {"x": 1, "y": 3}}),
    ],
)
def test_yaml_values_are_what_the_user_wrote(text, value):
    assert repr(parse_yaml_value(text)) == repr(value)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_yaml_reads_in_any_encoding(tmp_path, encoding):
    with collected_warnings():
        assert read_yaml(write(tmp_path / "c.yaml", "name: Zoë\r\nb:\xa01\r".encode(encoding))) == {
            "name": "Zoë",
            "b": 1,
        }


def test_yaml_comments_may_be_in_any_code_page(tmp_path):
    assert read_yaml(write(tmp_path / "c.yaml", "# 버섯\na: 1  # 버섯\n".encode("cp949"))) == {"a": 1}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: 1\nb:\n  c: 1\n  c: 2\n", "line 4: the key 'c' is given twice (first on line 3)"),
        ("a:\n\tb: 1\n", "Indent with spaces"),
        ("a: [1\nb: 2\n", "line 2: not valid YAML"),
        ("a: 1\n---\na: 2\n", "a second document"),
        ("a: &self [*self]\n", "refers to nothing above"),
        ("a: !!python/name:print\n", "is not read"),
        ("a: \x07\n", "control characters"),
    ],
)
def test_wrong_yaml_is_refused_with_its_line(tmp_path, text, cause):
    assert cause in refusal(read_yaml, write(tmp_path / "c.yaml", text))


def test_the_sheet_gives_trimmed_text_by_plain_names(tmp_path):
    text = "My trays\nExperiment;MM per unit;Uncertainty.Draws;Inoculum;tau_h\n 007 ;0,125;;1,234;1,125\n\nNA;;10;;\n"
    first, second = read_sheet(write(tmp_path / "e.tsv", text), Reading())
    assert first.cells == {"experiment": "007", "mm_per_unit": "0,125", "inoculum": "1,234", "tau_h": "1.125"}
    assert second.cells == {"experiment": "NA", "uncertainty.draws": "10"}
    assert second.where.endswith("e.tsv, row 5")


def test_a_position_in_the_sheet_is_no_number(tmp_path):
    text = "experiment\tbaits.block.at\tlabels.dye.at\ttau_h\na\t517,278\t143,990\t1.125\nb\t143,99\t\t\n"
    cells = read_sheet(write(tmp_path / "e.tsv", text), Reading())[0].cells
    assert list(cells.values()) == ["a", "517,278", "143,990", "1.125"]


def test_remarks_in_the_sheet_are_left_out(tmp_path):
    path = write(tmp_path / "e.csv", "experiment,Remarks,comment 2,scale\na,dry,1.5,2\n")
    assert read_sheet(path, Reading())[0].cells == {"experiment": "a", "scale": "2"}


def test_a_workbook_as_the_sheet_gives_the_numbers_that_the_user_sees(tmp_path):
    path = workbook(tmp_path / "e.xlsx", trays=[["experiment", "mm_per_unit"], [7, 1.125]])
    assert read_sheet(path, Reading())[0].cells == {"experiment": "7", "mm_per_unit": "1.125"}


@pytest.mark.parametrize(
    ("text", "cause"), [("name\tnetwork\na\tb\n", "has no column experiment"), ("experiment\n", "lists no experiment")]
)
def test_a_sheet_without_experiments_is_refused(tmp_path, text, cause):
    assert cause in refusal(read_sheet, write(tmp_path / "e.tsv", text), Reading())


def test_a_lone_number_may_have_a_decimal_comma_unless_it_reads_two_ways():
    assert [parse_number(text, Reading()) for text in ("0,125", "1e-6", "1.234")] == [0.125, 1e-6, 1.234]
    assert "reading.decimal_mark" in refusal(parse_number, "1,125", Reading())
    assert parse_number("1,125", Reading(decimal_mark="point")) == 1125
    assert "not a finite number" in refusal(parse_number, "1e999", Reading())


def test_a_calibration_is_converted_to_diameters_in_mm(tmp_path):
    table = read_calibration(write(tmp_path / "c.csv", "Radius (µm);Intensity\n50;10,5\n100;20\n"), Reading())
    assert table.intensity.tolist() == [10.5, 20]
    assert table.diameter_mm.tolist() == pytest.approx([0.1, 0.2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("intensity,diameter_mm\n10,0.1\n20,-0.2\n", "row 3: diameter_mm is '-0.2'"),
        ("intensity,diameter_px\n10,1\n20,2\n", "in pixels"),
        ("intensity,size\n10,1\n20,2\n", "no column of thickness"),
    ],
)
def test_a_calibration_that_cannot_be_read_is_refused(tmp_path, text, cause):
    assert cause in refusal(read_calibration, write(tmp_path / "c.csv", text), Reading())
