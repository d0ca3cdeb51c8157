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

from adn._core.errors import MAX_CELLS, MAX_EDGES, InputError, warn
from adn._core.files import atomic
from adn._core.series import Series, Snapshot, diameter_of_area
from adn._core.settings.reading import Reading
from adn._io.messages import quoted, refuse_over
from adn._io.networks.snapshots import snapshots_from
from adn._io.results import bends_as_text
from adn._io.table import Table, snake_case
from adn._io.text import number_in, parse_xml, read_xml_text

_MAX_DEPTH = 100
_POSITION_NAME = re.compile(
    r"(?:pos_|position_|node_)?x(?:_?(?:[munc]?m|px|coord|coordinate|pos)|_in_\w+|_(?:micro|pix)\w*)?"
)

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
    content.use_drawing()
    nodes = content.table("node", reading)
    return nodes.select(np.delete(np.arange(len(nodes)), content.groups)), content.table("edge", reading)


@dataclass
class _Items:
    """The nodes, or the edges: the line of each, and by attribute the values by position."""

    lines: list[int] = field(default_factory=list)
    values: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))


class _Content:
    """Collects a GraphML file's nodes, edges and drawing while it is parsed."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.graphs = 0
        self.groups: list[int] = []  # the nodes that are only yEd's boxes around other nodes
        self.has_curves = False
        self.keys: dict[str, dict[str, str]] = {}
        self.items = {"node": _Items(), "edge": _Items()}
        self.open: list[tuple[str, dict[str, str]]] = [("", {})]
        self.texts: list[list[str]] = [[]]  # of each open element, without that of its children
        self.drawn_centres: dict[int, tuple[float, float]] = {}  # by node, and by edge the bends, as yEd draws them
        self.drawn_bends: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self.parser = expat.ParserCreate()
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = lambda text: self.texts[-1].append(text)

    def fault(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.parser.CurrentLineNumber}: {cause}")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle the opening tag of an element."""
        tag = tag.rpartition(":")[2]
        parent = self.open[-1][0]
        self.open.append((tag, attributes))
        self.texts.append([])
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
        elif tag == "graph" and parent == "node" and "yfiles.foldertype" in self.open[-2][1]:
            self.groups.append(len(self.items["node"].lines) - 1)
        elif tag == "graph":
            self.graphs += 1
        elif tag == "hyperedge":
            raise self.fault("a hyperedge is not a cord. Export plain edges.")
        else:
            self.keep_drawing(tag, parent, attributes)

    def keep_drawing(self, tag: str, parent: str, attributes: dict[str, str]) -> None:
        """Keep what yEd and yEd Live draw: a node's box and label, and an edge's bends."""
        owner = next((name for name, _ in reversed(self.open) if name in self.items), None)
        if owner is None:
            return
        index, given = len(self.items[owner].lines) - 1, {name.lower(): value for name, value in attributes.items()}
        if owner == "node" and (tag == "Geometry" or (tag, parent) == ("RectD", "data")):
            x, y, width, height = self.numbers(
                given.get("x"), given.get("y"), given.get("width", 0), given.get("height", 0)
            )
            self.drawn_centres.setdefault(index, (x + width / 2, y + height / 2))
        elif owner == "node" and tag == "Label":
            self.keep_label(given.get("text", ""))
        elif owner == "edge" and (tag, parent) == ("Point", "Path"):
            x, y = self.numbers(given.get("x"), given.get("y"))
            self.drawn_bends[index].append((x, y))
        elif owner == "edge" and tag == "Bend":
            x, y = self.numbers(*given.get("location", "").partition(",")[::2])
            self.drawn_bends[index].append((x, y))
        elif owner == "edge" and tag in ("BezierEdge", "ArcEdge", "BezierEdgeStyle", "ArcEdgeStyle"):
            self.has_curves = True

    def numbers(self, *texts: object) -> list[float]:
        numbers = [number_in(str(text)) for text in texts]
        if not np.isfinite(numbers).all():
            raise self.fault("the geometry has no number for a position. Export it again.")
        return numbers

    def keep_label(self, text: str) -> None:
        if text.strip():
            nodes = self.items["node"]
            nodes.values["label"].setdefault(len(nodes.lines) - 1, text)

    def use_drawing(self) -> None:
        """Take positions and bends from the drawing, unless the nodes have positions among their attributes."""
        nodes, edges = self.items["node"].values, self.items["edge"].values
        is_placed = any(
            _POSITION_NAME.fullmatch(name) and "".join(cells.values()).strip() for name, cells in nodes.items()
        )
        if is_placed or not self.drawn_centres:
            return
        for axis, name in enumerate("xy"):
            nodes[name] = {index: repr(centre[axis]) for index, centre in self.drawn_centres.items()}
        for index, points in self.drawn_bends.items():
            edges["bends"].setdefault(index, bends_as_text(np.array(points)))
        if self.has_curves and not any(name.startswith("length") for name in edges):
            warn(
                "curves_as_lines",
                "arcs and Bézier curves were measured along straight lines through their handles. For true lengths, "
                "draw them as polylines or give length_mm.",
                frame=self.path,
            )

    def end(self, _: str) -> None:
        """Handle the closing tag of an element, whose text is now complete."""
        (tag, attributes), text = self.open.pop(), "".join(self.texts.pop())
        parent, parent_attributes = self.open[-1]
        if tag == "default" and parent == "key":
            self.keys[parent_attributes.get("id", "")]["default"] = text
        elif tag in ("NodeLabel", "Label.Text") and any(name == "node" for name, _ in self.open):
            self.keep_label(text)
        elif tag == "data" and parent in self.items and self.items[parent].lines:
            if (key := self.keys.get(attributes.get("key", ""))) is None:
                raise self.fault(f"the key {quoted(attributes.get('key', ''))} is not declared. Export it again.")
            if key["name"] not in ("node", "source", "target"):
                items = self.items[parent]
                items.values[key["name"]][len(items.lines) - 1] = text

    def table(self, kind: str, reading: Reading) -> Table:
        """Make the table of nodes or of edges, with a column for each attribute."""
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
