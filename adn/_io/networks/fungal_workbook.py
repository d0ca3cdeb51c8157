"""Workbooks from Fricker's FungalNetworkAnalysis: one frame each, with sizes in µm."""

from dataclasses import replace

import numpy as np

from adn._core.errors import InputError, warn
from adn._core.series import Snapshot
from adn._core.settings.reading import Reading
from adn._io.networks.snapshots import snapshots_from
from adn._io.table import Table
from adn._io.table_files import sheet_table
from adn._io.workbooks import Workbook

_NODES = {"node": "node_ID", "x": "node_X_pix", "y": "node_Y_pix"}
_EDGES = {"source": "EndNodes_1", "target": "EndNodes_2", "length_um": "Length", "diameter_um": "Width"}


def is_fungal_edges(table: Table) -> bool:
    """Tell whether a sheet of edges has FungalNetworkAnalysis's columns."""
    return bool(table.find("end_nodes_1") and table.find("type") and table.find("width"))


def read_fungal_workbook(book: Workbook, nodes: Table, edges: Table, mm_per_unit: float, reading: Reading) -> Snapshot:
    """Read the frame. Edges of type F, drawn to an inoculum's centre, are dropped, and their ends become that node."""
    for column in filter(None, map(edges.find, ("frame", "channel", "section"))):
        if len(set(edges.names(column))) > 1:
            raise InputError(f"{edges.source}: holds more than one {column}. Save each in a workbook of its own.")
    is_spoke = edges.names(edges.require("type")) == "F"
    is_centre = np.array([kind.startswith("F") for kind in nodes.names(nodes.require("node_type"))], dtype=bool)
    centres = set(nodes.names(nodes.require("node_id"))[is_centre])
    cords = edges.select(~is_spoke).renamed(_EDGES)
    scale = _mm_per_pixel(book, mm_per_unit, reading)
    (snapshot,) = snapshots_from(nodes.renamed(_NODES), cords, scale, True, by_hand=False)
    spokes = edges.select(is_spoke).renamed(_EDGES)
    index = {name: position for position, name in enumerate(snapshot.node)}
    joined_to = np.arange(len(index))
    ends = list(zip(spokes.names("source"), spokes.names("target"), strict=True))
    spokes.refuse(
        np.array([not (centres & set(pair) and set(pair) <= index.keys()) for pair in ends], dtype=bool),
        lambda _: "an edge of type F must join a node of the sheet Nodes to an inoculum, such as F1. Fix its ends.",
    )
    for pair in ends:
        centre, end = pair if pair[0] in centres else pair[::-1]
        if end not in centres:
            joined_to[index[end]] = index[centre]
    kept, position = np.unique(joined_to, return_inverse=True)
    return replace(
        snapshot,
        node=snapshot.node[kept],
        xy_mm=snapshot.xy_mm[kept],
        inoculum=np.array([name in centres for name in snapshot.node[kept]], dtype=bool),
        source=position[snapshot.source],
        target=position[snapshot.target],
    )


def _mm_per_pixel(book: Workbook, mm_per_unit: float, reading: Reading) -> float:
    """Give the scale from the sheet Graph, or `mm_per_unit` if the workbook has none."""
    sheet = book.find("graph")
    graph = sheet_table(book, sheet, reading, ["micron_per_pixel"]) if sheet else None
    if graph is None or not len(graph) or not graph.find("micron_per_pixel"):
        if mm_per_unit == 1:
            raise InputError(f"{book.path}: has no micron_per_pixel in a sheet Graph. Set mm_per_unit.")
        return mm_per_unit
    own = float(graph.numbers(graph.require("micron_per_pixel"), sign="positive")[0]) / 1000
    if mm_per_unit != 1 and abs(mm_per_unit / own - 1) > 0.01:
        warn(
            "scale_from_file",
            "the workbook's own scale was used in place of mm_per_unit.",
            frame=f"{book.path} ({own:g} mm per pixel)",
        )
    return own
