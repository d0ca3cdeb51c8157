"""Networks that a notebook holds, as pandas tables or NetworkX graphs.

They are turned into the same tables of text that files give, so that they get the same checks and units.
"""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import timedelta
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from adn._core.arrays import Names
from adn._core.errors import InputError
from adn._core.settings.reading import Reading
from adn._core.units import time_text
from adn._io.networks.skan_table import SKAN_COLUMNS
from adn._io.networks.tables import NODE_NAMES
from adn._io.table import Table, snake_case, squashed
from adn._io.text import two_way_cell

_FORMS = (
    "Give a path, a table of edges with `nodes=` a table of nodes, a NetworkX graph, or a dictionary from the "
    "time in hours to either."
)


@dataclass(frozen=True, eq=False)
class TablesInMemory:
    """The tables of nodes and edges that stand for one file. A branch table from skan has no `nodes`."""

    name: str
    nodes: Table | None
    edges: Table
    by_hand: bool

    def __str__(self) -> str:
        return self.name


@dataclass(frozen=True, eq=False)
class NetworkInMemory:
    """The frames that stand for a path or pattern, in order of time. A lone frame may have no time."""

    frames: list[tuple[float | None, TablesInMemory]]

    def __str__(self) -> str:
        return "`network`"


def network_in_memory(network: Any, nodes: Any, reading: Reading) -> NetworkInMemory:
    """Convert what `read_series` was given. `nodes` goes with tables of edges, and may be given by time as they are."""
    timed: list[tuple[Any, Any]]
    if isinstance(network, Mapping):
        timed = list(network.items())
    elif isinstance(network, list | tuple) and all(map(_is_graph, network)):
        timed = [(graph.graph.get("time_h"), graph) for graph in network]
    else:
        timed = [(network.graph.get("time_h") if _is_graph(network) else None, network)]
    if not timed:
        raise InputError(f"read_series: `network` is empty. {_FORMS}")
    frames = []
    for time, frame in timed:
        time_h = None if time is None and len(timed) == 1 else _hours(time)
        at = "" if time_h is None else f" at {time_text(time_h)}"
        frames.append((time_h, _tables(frame, nodes.get(time) if isinstance(nodes, Mapping) else nodes, at, reading)))
    return NetworkInMemory(sorted(frames, key=lambda frame: frame[0] or 0))


def _is_graph(value: Any) -> bool:
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _hours(time: Any) -> float:
    if isinstance(time, timedelta | np.timedelta64):
        time = pd.Timedelta(time) / pd.Timedelta(hours=1)
    if not (isinstance(time, Real) and math.isfinite(time)):
        raise InputError(f"read_series: a frame's time is {time!r}, and must be the colony's age in hours. {_FORMS}")
    return float(time)


def _tables(frame: Any, nodes: Any, at: str, reading: Reading) -> TablesInMemory:
    is_graph = _is_graph(frame)
    if is_graph and nodes is None:
        nodes, frame = _tables_of_graph(frame)
    if not isinstance(frame, pd.DataFrame) or not isinstance(nodes, pd.DataFrame | None):
        given = type(frame).__name__ + ("" if nodes is None else f" with `nodes` as a {type(nodes).__name__}")
        raise InputError(f"read_series: `network`{at} is a {given}. {_FORMS}")
    of = " of the graph" * is_graph + at
    edges = table_of(frame, f"the edges{of}", reading)
    if nodes is None and not edges.find(*SKAN_COLUMNS):
        raise InputError(f"read_series: the edges{of} have no positions. Add `nodes=`, a table of node, x and y.")
    node_table = None if nodes is None else table_of(nodes, f"the nodes{of}", reading, of_nodes=True)
    return TablesInMemory(f"`network`{at}", node_table, edges, by_hand=not is_graph)


def _tables_of_graph(graph: Any) -> tuple[pd.DataFrame, pd.DataFrame]:
    """List a graph's nodes and edges. `pos` gives x and y, and a key that is text names an edge."""
    nodes, edges = [], []
    for node, attributes in graph.nodes(data=True):
        position = attributes.get("pos")
        axes = dict(zip("xyz", position, strict=False)) if np.ndim(position) == 1 else {}
        nodes.append(axes | attributes | {"node": _as_text(node)})
    for source, target, *key, attributes in graph.edges(data=True, **({"keys": True} if graph.is_multigraph() else {})):
        name = {"edge": key[0]} if key and isinstance(key[0], str) else {}
        edges.append(name | attributes | {"source": _as_text(source), "target": _as_text(target)})
    return (
        pd.DataFrame(nodes or {"node": [], "x": [], "y": []}),
        pd.DataFrame(edges or {"source": [], "target": []}),
    )


def table_of(frame: pd.DataFrame, source: str, reading: Reading, *, of_nodes: bool = False) -> Table:
    """Write a DataFrame's cells as text, as a file holds them. `source` names it in messages.

    A named index counts as a column, and any index names nodes that have no names.
    """
    given = list(frame.items())
    given += [(name, frame.index.get_level_values(name)) for name in frame.index.names if name and name not in frame]
    columns: dict[str, Names] = {}
    for label, values in given:
        name = snake_case(str(label))
        if values.dtype.kind == "m" and name.startswith(("time", "age", "elapsed")):
            name, values = "time_h", values / pd.Timedelta(hours=1)
        if squashed(name) in map(squashed, columns):
            raise InputError(f"{source}: two columns are called {name}. Keep one.")
        columns[name] = np.array([_as_text(value) for value in values.tolist()], dtype=object)
    if of_nodes and not set(map(squashed, NODE_NAMES)) & set(map(squashed, columns)):
        columns["node"] = np.array([_as_text(value) for value in frame.index], dtype=object)
    typed = {text for _, values in given if values.dtype.kind == "O" for text in values if isinstance(text, str)}
    rows = frame.index.to_numpy() if frame.index.dtype.kind == "i" else np.arange(len(frame))
    return Table(source, columns, rows, reading, typed=frozenset(text for text in typed if two_way_cell(text, ".")))


def _as_text(value: Any) -> str:
    if isinstance(value, float | np.floating):
        return "" if math.isnan(value) else repr(float(value)).removesuffix(".0")
    return "" if value is None or value is pd.NA or value is pd.NaT else str(value).strip()
