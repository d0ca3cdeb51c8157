"""A colony as observed: one `Snapshot` per frame, and the tracked `Series` made of them."""

from copy import copy
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from adn._core.arrays import Bools, Floats, Ints, Names
from adn._core.errors import InputError, warn

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from networkx import MultiGraph

_CIRCLE = np.exp(2j * np.pi * np.arange(360) / 360)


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

    It takes arrays, lists or columns of pandas tables, and checks them. `read_series` makes one from files, whole
    tables or NetworkX graphs.

    Parameters
    ----------
    time_h
        The time of each frame, increasing.
    node
        The name of each node.
    xy_mm
        The position of each node, with shape (nodes, 2). A third axis is dropped.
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
    bends_mm
        For each edge, the inner points of its centre line from source to target, with shape (k, 2). None means that
        all edges are straight.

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
    bends_mm: tuple[Floats, ...] | None = None

    def __post_init__(self) -> None:
        given = _as_arrays(_matched_by_index(dict(vars(self))))
        for name, value in given.items():
            object.__setattr__(self, name, value)
        _check_values(self)

    @property
    def volume_mm3(self) -> Floats:
        """The volume in each frame."""
        return np.array([(area * self.length_mm).sum() for area in self.area_mm2])  # a long series is too large to copy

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

    def cut(self, time_h: float, *, edges: ArrayLike = (), region_mm: ArrayLike | None = None) -> "Series":
        """Give a copy in which some cords are gone from a time on, as if they had been grazed.

        Earlier frames stay as they are. If the time lies between two frames, a frame is interpolated there. Simulate
        the copy with `lost_cords="eaten"`, or the cords will drain back into the colony. Give it the whole colony's
        `v_final_mm3` and `tau_h` too, or the growth curve is fitted anew, which changes the results before the cut.

        Parameters
        ----------
        time_h
            The first time at which the cords are absent.
        edges
            The edges to cut, by name or with one flag for each edge.
        region_mm
            A circle as (x, y, radius), or the corners of a polygon with shape (k, 2). Every edge that reaches into it
            is cut whole, also one that would grow there later.

        Examples
        --------
        >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
        >>> x_mm, y_mm = series.xy_mm[-1]
        >>> grazed = series.cut(series.time_h[-1], region_mm=(x_mm, y_mm, 20))
        >>> (grazed.volume_mm3 < series.volume_mm3)[-2:].tolist()
        [False, True]
        """
        if not time_h <= self.time_h[-1]:
            raise InputError(f"cut: `time_h` is {time_h:g}, but the last frame is at {self.time_h[-1]:g} h.")
        chosen = _edges_named(self, edges)
        if region_mm is not None:
            chosen = chosen | _edges_in_region(self, region_mm)
        series = _with_frame_at(self, time_h)
        gone = (series.time_h >= time_h)[:, None] & chosen
        if not series.area_mm2[gone].any():
            raise InputError(
                f"cut: no chosen cord is present at {time_h:g} h or later. Give `edges`, or a `region_mm` in the "
                "millimetres of `xy_mm`."
            )
        return replace(series, area_mm2=np.where(gone, 0.0, series.area_mm2))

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


def replace_unchecked(series: Series, **changes: Any) -> Series:
    """Copy a series with some arrays replaced, for loops that cannot spare the time to check them."""
    changed = copy(series)
    vars(changed).update(changes)
    return changed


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


# What a Series is made of: the conversions and checks of its constructor.


def _matched_by_index(given: dict[str, Any]) -> dict[str, Any]:
    """Put the columns of pandas tables in one order, by their index, as pandas does."""
    for names in (("node", "xy_mm", "inoculum"), ("edge", "source", "target", "length_mm"), ("time_h",)):
        columns = {name: given[name] for name in names if hasattr(given[name], "reindex")}
        for name, column in columns.items():
            first, index = next((first, each.index) for first, each in columns.items())
            if not column.index.equals(index):
                if not index.is_unique or len(column) != len(index) or set(column.index) != set(index):
                    raise InputError(f"Series: `{name}` and `{first}` have different indexes. Give both the same.")
                if any(np.array_equal(each, np.arange(len(index))) for each in (index, column.index)):
                    warn(
                        "matched_by_index",
                        f"Series: `{name}` and `{first}` were matched by their indexes, of which one only counts the "
                        "rows. To match them by position, give `.to_numpy()` of each.",
                    )
                column = column.reindex(index)
            given[name] = column.to_numpy()
    if hasattr(given["area_mm2"], "columns"):  # a pivot table, whose rows and columns pandas has sorted
        for axis, name in enumerate(("time_h", "edge")):
            labels, wanted = given["area_mm2"].axes[axis], list(given[name])
            if labels.is_unique and set(labels) == set(wanted):
                given["area_mm2"] = given["area_mm2"].reindex(wanted, axis=axis)
            elif not np.array_equal(labels, np.arange(len(labels))):
                raise InputError(f"Series: the labels of `area_mm2` are not those of `{name}`. Give both the same.")
    return given


def _as_arrays(given: dict[str, Any]) -> dict[str, Any]:
    """Convert each field to its type and check its shape. An array that is right already is not copied."""
    for name in ("node", "edge"):
        if not isinstance(given[name], np.ndarray):
            given[name] = np.fromiter(given[name], dtype=object)
    frames, nodes, edges = (np.size(given[name]) for name in ("time_h", "node", "edge"))
    given["time_h"] = _numbers(given["time_h"], "time_h", frames=frames)
    given["length_mm"] = _numbers(given["length_mm"], "length_mm", edges=edges)
    given["area_mm2"] = _numbers(given["area_mm2"], "area_mm2", frames=frames, edges=edges)
    for name in ("source", "target"):
        given[name] = _node_indices(given[name], name, nodes, edges)
    given["inoculum"] = _flags(given["inoculum"], "inoculum", nodes=nodes)
    given["rival_inocula"] = tuple(_flags(each, "rival_inocula", nodes=nodes) for each in given["rival_inocula"])
    if given["doubtful_tip"] is not None:
        given["doubtful_tip"] = _flags(given["doubtful_tip"], "doubtful_tip", frames=frames, nodes=nodes)
    if given["xy_mm"] is not None:  # transport needs no positions
        axes = 3 if np.shape(given["xy_mm"])[1:] == (3,) else 2
        given["xy_mm"] = _numbers(given["xy_mm"], "xy_mm", nodes=nodes, axes=axes)[:, :2]
    if given["bends_mm"] is not None:
        if len(given["bends_mm"]) != edges:
            raise InputError(f"Series: `bends_mm` has {len(given['bends_mm'])} lines, for {edges} edges.")
        if not isinstance(given["bends_mm"], tuple) or not all(type(x) is np.ndarray for x in given["bends_mm"]):
            given["bends_mm"] = tuple(np.array(line, float).reshape(-1, 2) for line in given["bends_mm"])
    return given


def _numbers(value: Any, name: str, kind: type = float, **shape: int) -> Any:
    try:
        array: Any = np.asarray(value, dtype=kind)
    except (TypeError, ValueError) as error:
        raise InputError(f"Series: `{name}` must be an array of numbers ({error}).") from None
    if array.ndim < len(shape) and shape.get("frames") == 1:
        array = array[None]
    if array.shape != tuple(shape.values()):
        raise InputError(
            f"Series: `{name}` has the shape {array.shape}, and needs ({', '.join(shape)}) = {tuple(shape.values())}."
        )
    return array


def _flags(value: Any, name: str, **shape: int) -> Bools:
    array = _numbers(value, name, bool if getattr(value, "dtype", None) == np.bool_ else float, **shape)
    if array.dtype != bool and not np.isin(array, (0, 1)).all():
        raise InputError(f"Series: `{name}` must hold true or false, or 1 or 0, for each node.")
    return np.asarray(array, dtype=bool)


def _node_indices(value: Any, name: str, nodes: int, edges: int) -> Ints:
    kind = np.asarray(value).dtype.kind
    if kind in "US" or (kind == "O" and any(isinstance(each, str) for each in value)):
        raise InputError(f"Series: `{name}` must hold indices into `node`. `read_series` takes tables with names.")
    index = _numbers(value, name, np.int64 if kind == "i" else float, edges=edges)
    if edges and not (index.min() >= 0 and index.max() < nodes and (kind == "i" or not (index % 1).any())):
        raise InputError(f"Series: `{name}` must hold indices into `node`, which are whole and from 0 to {nodes - 1}.")
    return np.asarray(index, dtype=np.int64)


def _check_values(series: Series) -> None:
    time_h, area_mm2, length_mm = series.time_h, series.area_mm2, series.length_mm
    if not (len(time_h) and np.isfinite(time_h).all() and (np.diff(time_h) > 0).all()):
        raise InputError("Series: `time_h` must hold a finite time for each frame, in increasing order.")
    if not (area_mm2.min(initial=0) >= 0 and area_mm2.max(initial=0) < np.inf):
        frame, edge = np.argwhere(~(np.isfinite(area_mm2) & (area_mm2 >= 0)))[0]
        raise InputError(
            f"Series: `area_mm2` is {area_mm2[frame, edge]:g} for the edge {series.edge[edge]} at {time_h[frame]:g} h. "
            "Give a finite area, or 0 where an edge is absent."
        )
    for edge in np.flatnonzero(~(np.isfinite(length_mm) & (length_mm > 0))):
        if length_mm[edge] != 0 or area_mm2[:, edge].any():
            raise InputError(
                f"Series: `length_mm` is {length_mm[edge]:g} for the edge {series.edge[edge]}, and must be above zero."
            )


# Cutting cords out.


def _edges_named(series: Series, edges: Any) -> Bools:
    entries = [edges] if np.isscalar(edges) else list(edges)
    if entries and all(isinstance(entry, bool | np.bool_) for entry in entries):
        if len(entries) != len(series.edge):
            raise InputError(f"cut: `edges` has {len(entries)} flags, but the series has {len(series.edge)} edges.")
        return np.array(entries)
    names, wanted = list(map(str, series.edge)), set(map(str, entries))
    if unknown := wanted.difference(names):
        raise InputError(f"cut: the series has no edge `{min(unknown)}`. Take the names from its `edge`.")
    return np.array([name in wanted for name in names], dtype=bool)


def _edges_in_region(series: Series, region_mm: ArrayLike) -> Bools:
    from matplotlib.path import Path

    corners = np.asarray(region_mm, dtype=float)
    if corners.shape == (3,) and corners[2] > 0:
        corners = corners[:2] + corners[2] * np.column_stack([_CIRCLE.real, _CIRCLE.imag])
    if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError("cut: `region_mm` must be a circle as (x, y, radius), or three or more corners as (x, y).")
    outline, xy_mm = Path(np.vstack([corners, corners[0]])), series.xy_mm
    reaches_in = outline.contains_points(xy_mm)[series.source]
    for edge in np.flatnonzero(~reaches_in):
        bends = () if series.bends_mm is None else series.bends_mm[edge]
        line = Path([xy_mm[series.source[edge]], *bends, xy_mm[series.target[edge]]])
        reaches_in[edge] = outline.intersects_path(line, filled=False)
    return reaches_in


def _with_frame_at(series: Series, time_h: float) -> Series:
    """Add a frame, if the time lies between two, in which each area is interpolated linearly.

    A cord that vanishes in that interval keeps its area until the new frame, as an eaten one does.
    """
    after = int(np.searchsorted(series.time_h, time_h))
    if after == 0 or series.time_h[after] == time_h:
        return series
    share = (time_h - series.time_h[after - 1]) / (series.time_h[after] - series.time_h[after - 1])
    earlier, later = series.area_mm2[after - 1 : after + 1]
    area_mm2 = np.where(later > 0, earlier + share * (later - earlier), earlier)
    doubtful = series.doubtful_tip
    return replace(
        series,
        time_h=np.insert(series.time_h, after, time_h),
        area_mm2=np.insert(series.area_mm2, after, area_mm2, axis=0),
        doubtful_tip=None if doubtful is None else np.insert(doubtful, after, doubtful[after], axis=0),
    )
