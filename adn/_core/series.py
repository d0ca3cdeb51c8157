"""A colony as observed: one `Snapshot` per frame, and the tracked `Series` made of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from adn._core.arrays import Bools, Floats, Ints, Names
from adn._core.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import MultiGraph


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    """The network in one frame. It may be empty, and may have parallel edges and self-loops.

    `source` and `target` index the nodes. `edge` is set only where the names hold through time.
    Thickness is `area_mm2`, or `intensity` until a calibration has been applied. `bends_mm` holds, per
    edge, the (k, 2) inner points of its centre line from source to target; None means all are straight.
    `doubtful_tip` marks the nodes at which a traced cord ends although the real one may go on, as at the
    picture's border or in a dense mat; None means that there are none. `alias` holds a second name for each
    node, or an empty one, by which the setting `inoculum` may also call it.
    """

    time_h: float
    node: Names
    xy_mm: Floats
    inoculum: Bools
    source: Ints
    target: Ints
    length_mm: Floats
    area_mm2: Floats | None = None
    intensity: Floats | None = None
    edge: Names | None = None
    bends_mm: tuple[Floats, ...] | None = None
    doubtful_tip: Bools | None = None
    alias: Names | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Series:
    """One network through time, in which each edge keeps its identity.

    Parameters
    ----------
    time_h
        The time of each frame, increasing.
    node
        The name of each node.
    xy_mm
        The position of each node, with shape (nodes, 2).
    inoculum
        Whether each node is an inoculum.
    edge
        The name of each edge.
    source, target
        The two ends of each edge, as indices into `node`.
    length_mm
        The length of each edge, which is positive.
    area_mm2
        The cross-section, with shape (frames, edges). It is zero where the edge is absent.
    doubtful_tip
        With shape (frames, nodes), true where a traced cord ends although the real one may go on: at the
        picture's border, or in a mat too dense to resolve. None means that there is no such tip.
    rival_inocula
        If the inoculum was guessed, its close rivals, the best first. Each could take the place of `inoculum`.
    y_down
        Whether the positions come from a picture, whose y runs downward. Maps are then drawn as the picture is.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> bool(series.volume_mm3[-1] > series.volume_mm3[0])
    True
    """

    time_h: Floats
    node: Names
    xy_mm: Floats
    inoculum: Bools
    edge: Names
    source: Ints
    target: Ints
    length_mm: Floats
    area_mm2: Floats
    doubtful_tip: Bools | None = None
    rival_inocula: tuple[Bools, ...] = ()
    y_down: bool = False

    def __post_init__(self) -> None:
        """Match columns of pandas tables by their index, as pandas does, and keep them as arrays."""
        for names in (("node", "xy_mm", "inoculum"), ("edge", "source", "target", "length_mm"), ("time_h",)):
            columns = {name: column for name in names if hasattr(column := getattr(self, name), "reindex")}
            for name, column in columns.items():
                first, index = next((first, each.index) for first, each in columns.items())
                if not column.index.equals(index):
                    if not index.is_unique or len(column) != len(index) or set(column.index) != set(index):
                        raise InputError(f"Series: `{name}` and `{first}` have different indexes. Give both the same.")
                    column = column.reindex(index)
                object.__setattr__(self, name, column.to_numpy())

    @property
    def volume_mm3(self) -> Floats:
        """The volume in each frame."""
        return (self.area_mm2 * self.length_mm).sum(axis=1)

    def degree(self, present: Bools) -> Ints:
        """Count the ends of edges that meet at each node.

        Parameters
        ----------
        present
            Whether to count each edge, such as `area_mm2[frame] > 0`.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> tips = series.node[series.degree(series.area_mm2[-1] > 0) == 1]
        """
        ends = np.concatenate([self.source[present], self.target[present]])
        return np.bincount(ends, minlength=len(self.node))

    def plot(self, frame: int = -1, *, axes: "Axes | None" = None) -> "Axes":
        """Map one frame, with its cords coloured by their diameter.

        Parameters
        ----------
        frame
            The number of the frame, from 0. The default is the last.
        axes
            The Matplotlib axes to draw on, which are also returned. By default a new figure is made.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> series.plot(0).figure.savefig("first_frame.png")
        """
        from adn._figures.maps import plot_series

        return plot_series(self, frame, axes=axes)

    def to_networkx(self, frame: int = -1) -> "MultiGraph":
        """Give one frame as a NetworkX graph, which may have parallel edges.

        Nodes have their names, and the attributes `x_mm`, `y_mm`, `inoculum` and `doubtful_tip`. Edges have their
        names as keys, and `length_mm`, `area_mm2` and `diameter_mm`. The graph has `time_h`.

        Parameters
        ----------
        frame
            The number of the frame, from 0. The default is the last.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> series.to_networkx(0).graph["time_h"] == float(series.time_h[0])
        True
        """
        import networkx as nx

        area_mm2 = self.area_mm2[checked_frame(self, frame)]
        doubtful = np.zeros(len(self.node), bool) if self.doubtful_tip is None else self.doubtful_tip[frame]
        graph = nx.MultiGraph(time_h=float(self.time_h[frame]))
        for node in np.flatnonzero(self.degree(area_mm2 > 0) | self.inoculum):
            x_mm, y_mm = self.xy_mm[node].tolist()
            marks = {"inoculum": bool(self.inoculum[node]), "doubtful_tip": bool(doubtful[node])}
            graph.add_node(self.node[node], x_mm=x_mm, y_mm=y_mm, **marks)
        sizes = {"length_mm": self.length_mm, "area_mm2": area_mm2, "diameter_mm": diameter_of_area(area_mm2)}
        for edge in np.flatnonzero(area_mm2):
            own = {name: float(size[edge]) for name, size in sizes.items()}
            graph.add_edge(self.node[self.source[edge]], self.node[self.target[edge]], self.edge[edge], **own)
        return graph


def checked_frame(series: Series, frame: int) -> int:
    count = len(series.time_h)
    if not isinstance(frame, int | np.integer) or not -count <= frame < count:
        raise InputError(
            f"`frame` is {frame!r}, but the series has the frames 0 to {count - 1}. "
            "Give the number of a frame, not its time; -1 is the last."
        )
    return frame


def area_of_diameter(diameter: Floats) -> Floats:
    return np.pi / 4 * diameter**2


def diameter_of_area(area: Floats) -> Floats:
    return np.sqrt(4 / np.pi * area)


def y_runs_down(network: str | None, images: str | None) -> bool:
    """Tell whether an experiment's positions are a picture's: it has `images`, or is roots that were traced in one."""
    return bool(images) or str(network).lower().endswith(".rsml")
