"""`Network`: the edges that carry a resource, checked and built from arrays, a table or a graph."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from adn._core.arrays import Floats
from adn._core.errors import MAX_EDGES, MAX_SEGMENTS, InputError, Problems, merged_warnings, warn
from adn._io.messages import listed, nearest, refuse_each, refuse_over
from adn._networks.directions import warn_of_doubled_edges
from adn._networks.values import Range, Steps, is_by_name, matched, names, numbers, positions_of, shown
from adn._solver.problem import Coefficients, Mesh

if TYPE_CHECKING:
    import networkx as nx

_QUANTITIES: dict[str, Range] = {
    "length": "a number above zero",
    "area": "a number above zero",
    "velocity": "a finite number",
    "dispersion": "a number, zero or more",
    "delivery_rate": "a number, zero or more",
    "segments": "a whole number",
}
_COLUMNS = ("edge", "source", "target", *_QUANTITIES)
_REQUIRED = ("source", "target", "length", "area", "dispersion")
UNDIRECTED = (
    "An undirected graph does not keep the direction of its edges, so the velocities could point either way. "
    "Use a DiGraph or MultiDiGraph, with each edge once."
)
Positions: TypeAlias = Mapping[Any, Sequence[float]] | pd.DataFrame


class Network:
    """Edges that carry a resource, in any consistent units.

    Each quantity is one value for all edges, or one for each. A pandas Series is matched by its index: to that
    of `source`, or to the edges' names. A list or an array is taken in its order.

    Parameters
    ----------
    source, target
        The nodes at the ends of each edge. Any hashable values serve as names.
    length, area
        The length l and the cross-section S, above zero.
    dispersion
        D, above zero. It is used as given: no Taylor dispersion is added.
    velocity
        The mean velocity u, positive from source to target.
    delivery_rate
        R, the share of the resource that is delivered per time.
    segments
        The number of equal parts of the edge. Results are means over them; they set the detail, not the accuracy.
    edge
        The edges' names. By default they are numbered from 0.
    nodes
        Further nodes, which need no edge.
    positions
        For plots: a dictionary from node to x and y, or a DataFrame indexed by node with the columns x and y.

    Examples
    --------
    >>> adn.Network(["in", "fork", "fork"], ["fork", "left", "right"], length=[4, 2, 3], area=1, dispersion=0.5)
    <Network of 4 nodes, 3 edges and 3 segments>
    """

    @merged_warnings()
    def __init__(
        self,
        source: Iterable[Hashable],
        target: Iterable[Hashable],
        *,
        length: ArrayLike,
        area: ArrayLike,
        dispersion: ArrayLike,
        velocity: ArrayLike = 0.0,
        delivery_rate: ArrayLike = 0.0,
        segments: ArrayLike = 1,
        edge: Iterable[Hashable] | None = None,
        nodes: Iterable[Hashable] | None = None,
        positions: Positions | None = None,
    ) -> None:
        given = dict(zip(_QUANTITIES, (length, area, velocity, dispersion, delivery_rate, segments), strict=True))
        rows = next((each.index for each in (source, target, edge) if isinstance(each, pd.Series)), None)
        if rows is not None:
            target, edge = matched(target, [rows], "target"), matched(edge, [rows], "edge")
        sources, targets = names(source, "source"), names(target, "target")
        self._edge = pd.RangeIndex(len(sources)) if edge is None else names(edge, "edge")
        if not len(sources) == len(targets) == len(self._edge):
            counts = f"{len(sources):,} sources, {len(targets):,} targets and {len(self._edge):,} names"
            raise InputError(f"Each edge needs one of each, but there are {counts}.")
        refuse_over(len(sources), MAX_EDGES, "edges", "The network")
        repeated = self._edge[self._edge.duplicated()].unique()
        refuse_each(repeated, lambda name: f"Two edges are named {shown(name)}. Rename one.", "edge")

        ends = sources.append(targets)
        in_order = ends[np.arange(len(ends)).reshape(2, -1).T.ravel()]
        self._node = (in_order if nodes is None else names(nodes, "nodes").append(in_order)).unique()
        first, second = positions_of(ends, self._node, "node", "source and target").reshape(2, -1)

        own_rows = _rows_of_lists(given, len(sources), named=edge is not None) if rows is None else rows
        self._labels = [own_rows] if edge is None else [self._edge, own_rows]  # what a Series may be indexed by
        values = _checked(given, self._edge, self._labels if rows is None else self._labels[::-1])
        self._mesh = Mesh(len(self._node), first, second, values.pop("length"), values.pop("segments").astype(np.int64))
        self._coefficients = Coefficients(**values)
        self._xy = None if positions is None else _coordinates(positions, self._node)
        self._directed = True  # whether the user chose which end of each edge is its source
        warn_of_doubled_edges(self._mesh, self._coefficients, self._node)

    @classmethod
    def from_dataframe(cls, edges: pd.DataFrame, **given: Any) -> Self:
        """Make a network from a table with a row for each edge.

        Parameters
        ----------
        edges
            Its columns are named like the arguments of `Network`. An index called `edge` names the edges.
        **given
            Arguments of `Network`, which add to the columns or replace them. A pandas Series is matched to the
            table's index, or else to the edges' names.

        Examples
        --------
        >>> import pandas as pd
        >>> edges = pd.DataFrame({"source": ["a", "b"], "target": ["b", "c"], "length": [4, 2]})
        >>> adn.Network.from_dataframe(edges, area=1, dispersion=0.5, segments=10)
        <Network of 3 nodes, 2 edges and 20 segments>
        """
        if not isinstance(edges, pd.DataFrame):
            raise InputError(f"A pandas DataFrame of edges is needed, not a {type(edges).__name__}.")
        if not edges.columns.is_unique and (twice := set(edges.columns[edges.columns.duplicated()]) & set(_COLUMNS)):
            raise InputError(f"The edges have two columns called {min(twice)}. Keep one.")
        in_index = {name: edges.index.to_frame()[name] for name in _COLUMNS[:3] if name in edges.index.names}
        arguments = in_index | {name: edges[name] for name in _COLUMNS if name in edges} | given
        if isinstance(arguments.get("source"), pd.Series):
            arguments["source"] = matched(arguments["source"], [edges.index], "source")
        elif "source" in arguments and len(sources := names(arguments["source"], "source")) == len(edges):
            arguments["source"] = pd.Series(sources, edges.index)
        problems = Problems()
        others = [str(column).lower() for column in edges.columns if column not in _COLUMNS]
        for name in _COLUMNS[1:]:
            # A misspelt velocity or delivery rate would otherwise pass for none.
            hint = nearest(name, others, cutoff=0.75) or next((f" There is '{o}'." for o in others if name in o), "")
            if name not in arguments and (hint or name in _REQUIRED):
                problems.add(
                    f"The edges have no '{name}'.{hint} Add or rename it, or pass {name}=... "
                    f"They have: {listed(map(str, edges.columns))}."
                )
        problems.raise_any()
        return cls(**arguments)

    @classmethod
    def from_networkx(cls, graph: "nx.Graph", **given: Any) -> Self:
        """Make a network from a NetworkX graph. Edges are named as the graph names them: (u, v), or (u, v, key).

        Parameters
        ----------
        graph
            Its edge attributes are named like the arguments of `Network`, and the node attribute `pos` gives
            positions. A graph with flow must be directed, since only then has a velocity's sign a meaning.
            List each edge once: it carries resource both ways.
        **given
            Arguments of `Network`, which add to the attributes or replace them. A pandas Series is matched to
            the edges' names.

        Examples
        --------
        >>> import networkx as nx
        >>> graph = nx.DiGraph([("in", "middle"), ("middle", "out")])
        >>> adn.Network.from_networkx(graph, length=1, area=1, dispersion=0.5, velocity=2).edges["edge"].tolist()
        [('in', 'middle'), ('middle', 'out')]
        """
        named = list(graph.edges)
        edges = pd.DataFrame([data for *_, data in graph.edges(data=True)], index=range(len(named)))
        edges = edges.assign(source=[name[0] for name in named], target=[name[1] for name in named])
        positions = dict(graph.nodes(data="pos"))
        defaults: dict[str, Any] = {"nodes": graph.nodes} | ({} if "edge" in edges else {"edge": named})
        if all(position is not None for position in positions.values()):
            defaults["positions"] = positions
        network = cls.from_dataframe(edges, **defaults | given)
        network._directed = graph.is_directed()
        if network._coefficients.velocity.any() and not network._directed:
            raise InputError(UNDIRECTED)
        return network

    @property
    def nodes(self) -> pd.Index:
        """The names of the nodes."""
        return self._node

    @property
    def edges(self) -> pd.DataFrame:
        """A copy of the edges, as `from_dataframe` takes them."""
        mesh = self._mesh
        ends = {"edge": self._edge, "source": self._node[mesh.source], "target": self._node[mesh.target]}
        return pd.DataFrame(ends | {"length": mesh.length, **vars(self._coefficients), "segments": mesh.segments})

    def _with_edges(self, mesh: Mesh, coefficients: Coefficients) -> Self:
        """Make a network of edges that need no checks, whose nodes and edges are numbered."""
        network = copy.copy(self)
        network._mesh, network._coefficients, network._xy = mesh, coefficients, None
        network._node, network._edge = pd.RangeIndex(mesh.node_count), pd.RangeIndex(len(mesh.length))
        network._labels = [network._edge]
        return network

    def __repr__(self) -> str:
        sizes = len(self._node), len(self._edge), self._mesh.first_segment[-1]
        return "<Network of {:,} nodes, {:,} edges and {:,} segments>".format(*sizes)


def _rows_of_lists(given: dict[str, ArrayLike], count: int, named: bool) -> pd.Index:
    """Give the row labels of edges whose ends came as lists: their numbers, unless only the first Series has labels."""
    numbered = pd.RangeIndex(count)
    for what, values in given.items():
        if isinstance(values, pd.Series) and not named and len(values) == count:
            if not numbered.isin(values.index.to_flat_index()).all():
                return values.index
            if not values.index.equals(numbered):
                warn(
                    "matched_by_index",
                    f"{what} is a pandas Series, so it was matched to the edges' numbers by its index, and not by "
                    "its order. If source and target are in that same order, pass them as Series too.",
                )
            break
    return numbered


def _checked(given: dict[str, ArrayLike], edge: pd.Index, labels: list[pd.Index]) -> dict[str, Floats]:
    """Check each quantity, and give it as one number for each edge."""

    def row(at: int) -> str:
        return f"edge {shown(edge[at])}"

    problems, values = Problems(), {}
    for name, wanted in _QUANTITIES.items():
        with problems.caught():
            value = matched(given[name], [edge, *labels] if is_by_name(given[name]) else labels, name)
            if name in ("velocity", "dispersion") and isinstance(value, Steps):
                raise InputError(f"A network's own {name} is constant. Give Steps to adn.solve, as {name}=...")
            values[name] = numbers(value, len(edge), wanted, name, row)
    for name, fix in {
        "dispersion": "With D = 0 the concentration could not be continuous at nodes. Give a small positive value.",
        "segments": "An edge has at least one.",
    }.items():
        with problems.caught():
            zeros = np.flatnonzero(values.get(name, np.ones(0)) == 0)
            refuse_each([f"{name} of {row(at)} is 0. {fix}" for at in zeros[:3]], str, name)
    problems.raise_any()
    refuse_over(values["segments"].sum(), MAX_SEGMENTS, "segments", "The network")
    return values


def _coordinates(positions: Positions, node: pd.Index) -> Floats:
    """Give the positions as x and y, in the order of the network's nodes."""
    if isinstance(positions, pd.DataFrame) and {"x", "y"} <= set(positions):
        table = positions.set_index("node") if "node" in positions else positions
        positions = pd.Series(list(table[["x", "y"]].to_numpy()), table.index)
    if isinstance(positions, pd.Series):
        repeated = positions.index[positions.index.duplicated()]
        refuse_each(repeated, lambda name: f"positions: node {shown(name)} is listed twice. Keep one.", "positions")
        positions = dict(positions.items())
    missing = [name for name in node if name not in positions]
    refuse_each(missing, lambda name: f"positions: node {shown(name)} has none.", "positions")
    try:
        xy = np.array([positions[name][:2] for name in node], dtype=float).reshape(len(node), 2)
    except (TypeError, ValueError):
        xy = np.array(np.nan)
    if not np.isfinite(xy).all():
        raise InputError("positions: each node needs two finite numbers, x and y.")
    return xy
