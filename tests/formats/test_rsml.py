"""Root systems in RSML: their geometry by hand, and headers that contradict their numbers."""

from math import pi

import numpy as np
import pytest

import adn
from tests.formats.files import read, read_and_warnings, refusal, write

TEN_PER_MM = "<unit>cm</unit><resolution>100</resolution>"


def root(points, diameters=None, inside="", tag="point", domain="polyline"):
    line = "".join(f"<{tag} {' '.join(f'{a}={str(v)!r}' for a, v in zip('xyz', p, strict=False))}/>" for p in points)
    samples = "".join(f"<sample>{value}</sample>" for value in diameters or [])
    function = f"<functions><function name='diameter' domain='{domain}'>{samples}</function></functions>"
    return f"<root>\n<geometry><polyline>{line}</polyline></geometry>{function}{inside}</root>"


def rsml(path, roots, header=TEN_PER_MM, **units):
    defined = "".join(
        f"<property-definition><label>{label}</label><unit>{unit}</unit></property-definition>"
        for label, unit in units.items()
    )
    metadata = f"<metadata>{header}<property-definitions>{defined}</property-definitions></metadata>"
    write(path / "3.rsml", f"<?xml version='1.0'?>\n<rsml>{metadata}<scene><plant>{roots}</plant></scene></rsml>")
    return path / "{day}.rsml"


def volume(snapshot):
    return (snapshot.area_mm2 * snapshot.length_mm).sum()


LATERAL = root([(10, 100), (210, 100)], [5, 5])
TAPROOT = [(0, 0), (0, 300), (0, 400)]


def test_a_lateral_joins_its_parent_and_a_tapering_root_is_a_cone(tmp_path):
    series = adn.read_series(rsml(tmp_path, root(TAPROOT, [20, 20, 0], LATERAL)))
    assert series.volume_mm3 == pytest.approx([pi * 30 + pi * 10 / 3 + pi / 16 * 21])
    assert series.xy_mm[series.degree(series.area_mm2[0] > 0) == 3].tolist() == [[0, 10]]
    assert series.xy_mm[series.inoculum].tolist() == [[0, 0]]


@pytest.mark.parametrize("number", [1, 2])
def test_a_named_parent_node_is_the_junction_counted_from_zero_or_one(tmp_path, number):
    lateral = root([(10, 280), (210, 280)], [5, 5], f"<properties><parent-node value='{number}'/></properties>")
    (snapshot,) = read(rsml(tmp_path, root(TAPROOT, [20] * 3, lateral)))
    assert snapshot.xy_mm[np.bincount(snapshot.source).argmax()].tolist() == [0, 30]


def test_all_roots_of_a_plant_start_at_one_inoculum(tmp_path):
    series = adn.read_series(rsml(tmp_path, root([(-30, 0), (-130, 0)], [20, 20]) + root(TAPROOT, [20] * 3)))
    assert series.degree(series.area_mm2[0] > 0)[series.inoculum].tolist() == [2]
    assert series.xy_mm[series.inoculum].tolist() == [[0, 0]]
    assert series.volume_mm3 == pytest.approx([50 * pi])


@pytest.mark.parametrize(
    ("roots", "header", "units"),
    [
        (root(TAPROOT, [20, 20], domain="uniform", tag="Point"), TEN_PER_MM, {}),
        (root(TAPROOT, [20, 20, 20]), "<unit>inch</unit><resolution>254</resolution>", {"diameter": "pixel"}),
        (root(TAPROOT, [0.2] * 3), TEN_PER_MM, {"diameter": "cm"}),
        (root(TAPROOT, inside="<properties><radius value='1'/></properties>"), TEN_PER_MM, {"radius": "mm"}),
        (root([(0, 0, 0), (0, 2.4, -3.2)], [0.2, 0.2]), "<unit>cm</unit><resolution>1</resolution>", {}),
    ],
)
def test_other_programs_ways_give_the_same_cylinder(tmp_path, roots, header, units):
    assert volume(*read(rsml(tmp_path, roots, header, **units))) == pytest.approx(40 * pi)


def test_diameters_in_pixels_under_a_header_that_says_cm_get_a_warning_and_a_setting(tmp_path):
    pattern = rsml(tmp_path, root(TAPROOT, [20] * 3), diameter="cm")
    (snapshot,), warnings = read_and_warnings(pattern)
    assert "the header gives diameters in cm" in warnings and "reading.thickness_unit" in warnings
    assert volume(snapshot) == volume(*read(pattern, thickness_unit="px")) == pytest.approx(40 * pi)
    assert volume(*read(pattern, thickness_unit="cm")) == pytest.approx(40e4 * pi)


def test_a_scale_that_contradicts_the_stated_lengths_gets_a_warning_and_a_setting(tmp_path):
    pattern = rsml(tmp_path, root(TAPROOT, [20] * 3, "<properties><length>8</length></properties>"), length="cm")
    assert "stated lengths need about 0.2" in read_and_warnings(pattern)[1]
    assert read(pattern, mm_per_unit=0.2)[0].length_mm.sum() == pytest.approx(80)


def test_pixels_need_a_scale(tmp_path):
    pattern = rsml(tmp_path, root(TAPROOT, [20] * 3), "<unit>pixel</unit><resolution>1</resolution>")
    assert "no scale is set" in read_and_warnings(pattern)[1]
    assert volume(*read(pattern, mm_per_unit=0.1)) == pytest.approx(40 * pi)


def test_roots_without_diameters_need_one_for_all(tmp_path):
    pattern = rsml(tmp_path, root(TAPROOT))
    assert "set diameter_mm" in refusal(read, pattern)
    assert read(pattern, need_thickness=False)[0].length_mm.tolist() == [30, 10]


@pytest.mark.parametrize(
    ("roots", "header", "cause"),
    [
        (root([(0, 0), ("a", 1)], [1, 1]), TEN_PER_MM, "line 3: x of <point> is 'a'"),
        (root(TAPROOT, [1, -1, 1]), TEN_PER_MM, "diameter of -1"),
        (root(TAPROOT, [1] * 3), "<unit>cubit</unit>", "unit 'cubit' is not known"),
        ("<root>", TEN_PER_MM, "not valid XML"),
        ("", TEN_PER_MM, "has no edges at any time"),
    ],
)
def test_a_faulty_file_is_refused(tmp_path, roots, header, cause):
    assert cause in refusal(read, rsml(tmp_path, roots, header))


@pytest.mark.parametrize(
    ("unit", "resolution"), [("centimetre", 100), ("Meters", 1e4), ("nanometre", 1e-5), ("micrometer", 0.01)]
)
def test_a_unit_may_be_spelled_out(tmp_path, unit, resolution):
    header = f"<unit>{unit}</unit><resolution>{resolution}</resolution>"
    (snapshot,) = read(rsml(tmp_path, root([(0, 0), (0, 50)], [4, 4]), header))
    assert (snapshot.length_mm[0], snapshot.area_mm2[0]) == pytest.approx((5, pi * 0.2**2))
