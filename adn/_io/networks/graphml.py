"""GraphML in and out, for NetworkX, igraph, Gephi, Cytoscape and yEd.

A file's nodes and edges become two tables, which are checked as any table is. NetworkX's own reader would expand
entities, invent a node for each misspelled end, and lose the line numbers.
"""

import re
import unicodedata
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.parsers import expat

import numpy as np
import pandas as pd

from adn._core.errors import MAX_CELLS, MAX_EDGES, InputError
from adn._core.files import atomic
from adn._core.series import Series, Snapshot, diameter_of_area
from adn._core.settings.reading import Reading
from adn._io.messages import quoted, refuse_over
from adn._io.networks.snapshots import snapshots_from
from adn._io.table import Table, snake_case
from adn._io.text import parse_xml, read_xml_text

_MAX_DEPTH = 100

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def read_graphml(path: Path, mm_per_unit: float, reading: Reading, need_thickness: bool) -> list[Snapshot]:
    """Read a file whose attributes of nodes and edges have the names that columns have in tables."""
    nodes, edges = _graphml_tables(path, reading)
    snapshots = snapshots_from(nodes, edges, mm_per_unit, need_thickness, by_hand=False)
    return [_called_by_name(snapshot) for snapshot in snapshots]


def _called_by_name(snapshot: Snapshot) -> Snapshot:
    """Call the nodes by the user's names, since igraph makes up the ids n0, n1, … anew for each file."""
    if snapshot.alias is None or (snapshot.alias == "").any():
        return snapshot
    return replace(snapshot, node=snapshot.alias, alias=snapshot.node)


def _graphml_tables(path: Path, reading: Reading) -> tuple[Table, Table]:
    text = read_xml_text(path, reading.encoding)
    refuse_over(text.count("<edge "), MAX_EDGES, "edges", path)
    content = _Content(path)
    parse_xml(content.parser, text, path)
    if content.graphs != 1:
        raise InputError(f"{path}: holds {content.graphs} graphs. Export one flat graph as GraphML.")
    return content.table("node", reading), content.table("edge", reading)


@dataclass
class _Items:
    """The nodes, or the edges: the line of each, and by attribute the values by position."""

    lines: list[int] = field(default_factory=list)
    values: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))


class _Content:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.graphs = 0
        self.keys: dict[str, dict[str, str]] = {}
        self.items = {"node": _Items(), "edge": _Items()}
        self.open: list[tuple[str, dict[str, str]]] = [("", {})]
        self.text: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.parser.CurrentLineNumber}: {cause}")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        parent = self.open[-1][0]
        self.open.append((tag, attributes))
        self.text.clear()
        if len(self.open) > _MAX_DEPTH:
            refuse_over(len(self.open), _MAX_DEPTH, "levels of nesting", self.path)
        if tag in self.items and parent == "graph":
            items = self.items[tag]
            for name, attribute in (
                {"node": "id"} if tag == "node" else {"source": "source", "target": "target"}
            ).items():
                items.values[name][len(items.lines)] = attributes.get(attribute, "")
            items.lines.append(self.parser.CurrentLineNumber)
        elif tag == "key":
            key = attributes.get("id", "")
            self.keys[key] = {
                "for": attributes.get("for", "all"),
                "name": snake_case(attributes.get("attr.name", key)),
            }
        elif tag == "graph":
            self.graphs += 1
        elif tag == "hyperedge":
            raise self.fault("a hyperedge is not a cord. Export plain edges.")
        elif tag == "Geometry" and self.items["node"].lines:  # yEd keeps a box's corner here
            self.keep_box(attributes)

    def keep_box(self, box: dict[str, str]) -> None:
        nodes = self.items["node"]
        for axis, side in (("x", "width"), ("y", "height")):
            try:
                centre = repr(float(box[axis]) + float(box.get(side, 0)) / 2)
            except (KeyError, ValueError):
                raise self.fault(f"the node's geometry has no number for {axis}. Export it again.") from None
            nodes.values[axis].setdefault(len(nodes.lines) - 1, centre)

    def end(self, _: str) -> None:
        tag, attributes = self.open.pop()
        parent, parent_attributes = self.open[-1]
        if tag == "default" and parent == "key":
            self.keys[parent_attributes.get("id", "")]["default"] = "".join(self.text)
        elif tag == "NodeLabel" and (nodes := self.items["node"]).lines:  # yEd's
            nodes.values["label"].setdefault(len(nodes.lines) - 1, "".join(self.text))
        elif tag == "data" and parent in self.items and self.items[parent].lines:
            if (key := self.keys.get(attributes.get("key", ""))) is None:
                raise self.fault(f"the key {quoted(attributes.get('key', ''))} is not declared. Export it again.")
            if key["name"] not in ("node", "source", "target"):
                items = self.items[parent]
                items.values[key["name"]][len(items.lines) - 1] = "".join(self.text)

    def table(self, kind: str, reading: Reading) -> Table:
        items = self.items[kind]
        defaults = {key["name"]: key.get("default", "") for key in self.keys.values() if key["for"] in (kind, "all")}
        essential = ["source", "target"] if kind == "edge" else ["node"] if items.lines else ["node", "x", "y"]
        names = dict.fromkeys([*essential, *items.values, *(name for name in defaults if defaults[name])])
        refuse_over(len(names) * len(items.lines), MAX_CELLS, "attribute values", self.path)
        longest_default = max(map(len, defaults.values()), default=0)
        refuse_over(longest_default * len(items.lines), MAX_CELLS * 10, "bytes unpacked", self.path)
        columns = {}
        for name in names:
            given, default = items.values[name], defaults.get(name, "")
            cells = [unicodedata.normalize("NFC", given.get(i, default).strip()) for i in range(len(items.lines))]
            columns[name] = np.array(cells, dtype=object)
        return Table(f"{self.path} ({kind}s)", columns, np.array(items.lines, dtype=np.int64), reading, row_word="line")


def write_graphml(
    series: Series, concentration: dict[str, pd.DataFrame], currents: pd.DataFrame, folder: Path
) -> list[Path]:
    """Write each frame as `<time>h.graphml`, which the pattern `{hour}h.graphml` reads back.

    Edges have the current and velocity of the interval that ends at the frame, and each scenario's mean
    concentration. A value that does not exist is left out.
    """
    import networkx as nx

    means = {name: table.groupby(["time_h", "edge"]).concentration.mean() for name, table in concentration.items()}
    flows = currents.set_index(["end_h", "edge"])[["current_mm3_per_h", "velocity_mm_per_h"]]
    results = {f"concentration_{name}": mean for name, mean in means.items()} | dict(flows.items())
    node = np.array([_in_xml(name) for name in series.node], dtype=object)
    paths = []
    for time_h, area_mm2 in zip(series.time_h, series.area_mm2, strict=True):
        present = np.flatnonzero(area_mm2 > 0)
        source, target, edge = series.source[present], series.target[present], series.edge[present]
        rows = pd.MultiIndex.from_product([[time_h], edge])
        values = {
            "length_mm": series.length_mm[present],
            "area_mm2": area_mm2[present],
            "diameter_mm": diameter_of_area(area_mm2[present]),
        } | {_in_xml(str(name)): result.reindex(rows).to_numpy(float) for name, result in results.items()}
        graph = nx.MultiDiGraph(time_h=float(time_h))
        for index in np.unique(np.r_[source, target, np.flatnonzero(series.inoculum)]):
            x_mm, y_mm = series.xy_mm[index].tolist()
            graph.add_node(node[index], x_mm=x_mm, y_mm=y_mm, inoculum=bool(series.inoculum[index]))
        for row, name in enumerate(map(_in_xml, edge)):
            known = {key: float(column[row]) for key, column in values.items() if np.isfinite(column[row])}
            graph.add_edges_from([(node[source[row]], node[target[row]], name, {"edge": name, **known})])
        paths.append(folder / f"{np.format_float_positional(time_h, trim='-')}h.graphml")
        with atomic(paths[-1]) as partial, partial.open("wb") as file:
            nx.write_graphml(graph, file)
    return paths


def _in_xml(name: str) -> str:
    return _NOT_IN_XML.sub(lambda match: f"\\x{ord(match[0]):02x}", name)
