"""Seeded property tests: whatever is written in an ordinary way reads back, and damage is never a crash."""

import contextlib
import csv
import datetime
import io
import json
import unicodedata
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
import scipy.io
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from adn._core.errors import InputError, collected_warnings
from adn._core.series import Snapshot
from adn._core.settings.reading import Reading
from adn._io.results import read_snapshot, write_snapshot
from adn._io.sheet import read_sheet
from adn._io.text import number_in
from adn._io.times import read_dates
from adn._io.yaml_file import parse_yaml_value, read_yaml
from tests.formats.files import EDGES, NODES, folder, read_and_warnings, workbook, write

seeded = settings(
    derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
names = (
    st.text(st.sampled_from("ab019 ,;.'\"=-+#éЖ菌\t|"), min_size=1, max_size=6)
    | st.sampled_from(["007", "1e3", "NA", "null", "x", "node", "mm", "1,234"])
).filter(lambda name: name == unicodedata.normalize("NFC", name).strip() and not name.startswith("# "))
sizes = st.floats(1e-4, 1e5)


@st.composite
def dialects(draw):
    delimiter, comma = draw(st.sampled_from([(",", False), (";", True), (";", False), ("\t", True), ("\t", False)]))
    options = {
        "delimiter": delimiter,
        "lineterminator": draw(st.sampled_from(["\n", "\r\n", "\r"])),
        "quoting": draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
    }
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]))
    title, spelling = draw(st.booleans()), draw(st.sampled_from([str.lower, str.upper, str.title]))

    def save(header, rows):
        text = io.StringIO()
        cells = [[repr(c).replace(".", "," if comma else ".") if isinstance(c, float) else c for c in r] for r in rows]
        csv.writer(text, **options).writerows([["Tray 4"], []] * title + [list(map(spelling, header)), *cells])
        return text.getvalue().encode(encoding)

    return save, "comma" if comma else "point"


@seeded
@given(
    st.lists(st.tuples(names, sizes, sizes), min_size=2, max_size=6, unique_by=lambda n: n[0].lstrip("'")), dialects()
)
def test_a_network_reads_the_same_in_every_dialect(tmp_path, nodes, dialect):
    save, mark = dialect
    edges = [(24.0, a[0], b[0], a[1]) for a, b in pairwise(nodes)]
    folder(tmp_path, save(["node", "x", "y"], nodes), save(["time_h", "source", "target", "area_mm2"], edges))
    (snapshot,), _ = read_and_warnings(tmp_path, decimal_mark=mark)
    assert [name.lstrip("'") for name in snapshot.node] == [node[0].lstrip("'") for node in nodes]
    assert snapshot.xy_mm.tolist() == [list(node[1:]) for node in nodes]
    assert snapshot.area_mm2.tolist() == [edge[3] for edge in edges]


@seeded
@given(st.lists(names, min_size=1, max_size=6, unique=True), st.integers(0, 1000), st.floats(0.01, 10))
def test_any_snapshot_reads_back_as_written(tmp_path, node, seed, scale):
    random = np.random.default_rng(seed)
    xy_mm, (source, target) = random.normal(size=(len(node), 2)), random.integers(len(node), size=(2, 5))
    written = Snapshot(
        time_h=1.0,
        node=np.array(node, dtype=object),
        xy_mm=xy_mm,
        inoculum=random.random(len(node)) < 0.3,
        source=source,
        target=target,
        length_mm=np.hypot(*(xy_mm[source] - xy_mm[target]).T) * (1 + random.random(5) / 4),
        area_mm2=random.random(5),
        bends_mm=tuple(random.normal(size=(count, 2)) for count in range(5)),
    )
    write_snapshot(written, tmp_path, scale)
    with collected_warnings():
        back = read_snapshot(tmp_path, 1.0, scale)
    for name in ("node", "inoculum", "source", "target", "length_mm"):
        assert np.array_equal(getattr(back, name), getattr(written, name))
    np.testing.assert_allclose(back.xy_mm, written.xy_mm, rtol=1e-14)
    np.testing.assert_allclose(back.area_mm2, written.area_mm2, rtol=1e-14)
    np.testing.assert_allclose(np.vstack(back.bends_mm), np.vstack(written.bends_mm), rtol=1e-13)


@seeded
@given(st.integers(-(10**11), 10**11), st.sampled_from([",.", ".,", " ,", "'."]))
def test_grouped_numbers_read_in_every_convention(hundredths, marks):
    text = f"{hundredths / 100:,.2f}".translate(str.maketrans(",.", marks))
    assert number_in(text) == hundredths / 100


@seeded
@given(st.integers(0, 10**6), st.sampled_from(["%Y-%m-%d %H:%M", "%d/%m/%Y %H:%M", "%d %b %Y %I:%M %p", "%Y%m%d_%H%M"]))
def test_dates_read_in_every_form(minutes, form):
    date = datetime.datetime(2024, 1, 1) + datetime.timedelta(minutes=minutes)
    assert read_dates([date.strftime(form)], ["here"], Reading(date_order="day_first")) == [date]


scalars = st.none() | st.booleans() | st.integers() | st.floats(allow_nan=False, allow_infinity=False) | names


@seeded
@given(st.recursive(scalars, lambda inner: st.lists(inner) | st.dictionaries(names, inner), max_leaves=10))
def test_yaml_reads_all_that_json_writes(value):
    assert parse_yaml_value(json.dumps(value)) == value


def intact_files(root):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: {"x": node, "y": 0.5} for node in graph})
    nx.set_edge_attributes(graph, 0.5, "diameter_mm")
    nx.write_graphml(graph, root / "net.graphml")
    scipy.io.savemat(root / "net.mat", {"A": 1.5 - np.eye(3), "coordinates": np.eye(3)}, do_compression=True)
    tables = {name: [line.split(",") for line in text.split()] for name, text in (("Nodes", NODES), ("Edges", EDGES))}
    workbook(root / "net.xlsx", **tables)
    write(root / "config.yaml", "a: &b [1, {c: 2e-3}]\nd:\n  e: *b # note\n")
    write(root / "experiments.tsv", "experiment\tnetwork\ttau_h\none\tdata/a\t1,500\ntwo\tdata/b\t2,5\n")
    folder(root)


@pytest.mark.parametrize(
    "name", ["nodes.csv", "edges.csv", "net.graphml", "net.mat", "net.xlsx", "config.yaml", "experiments.tsv"]
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(tmp_path, name):
    intact_files(tmp_path)
    path, random = tmp_path / name, np.random.default_rng(0)
    intact, refused = path.read_bytes(), 0
    for _ in range(60):
        start, cut = random.integers(len(intact)), random.choice([0, 1, 5, 40, len(intact)])
        debris = random.choice(list(b'\0\t\n\r",;-.e09<&[{:\xe9\xff'), random.integers(4)).astype(np.uint8).tobytes()
        path.write_bytes(intact[:start] + debris + intact[start + cut :])
        refused += 1
        with collected_warnings(), contextlib.suppress(InputError):
            if name == "config.yaml":
                read_yaml(path)
            elif name == "experiments.tsv":
                assert all(row.cells for row in read_sheet(path, Reading()))
            else:
                snapshots, _ = read_and_warnings(tmp_path if name.endswith(".csv") else path)
                assert all(np.isfinite(s.length_mm).all() and (s.area_mm2 >= 0).all() for s in snapshots)
            refused -= 1
    assert refused
