"""One row for each whole cord and frame, with its course as text that R and QGIS read as geometry."""

from itertools import pairwise

import numpy as np
import pandas as pd

from adn._core.arrays import Floats, Ints
from adn._core.errors import InputError
from adn._core.series import Series, diameter_of_area
from adn._core.settings.model import Model
from adn._growth.simulation import Simulation
from adn._growth.sources import sources_of
from adn._tracking.cords import chain_order
from adn._tracking.lines import Polylines, as_points, as_xy


def cord_table(simulation: Simulation) -> pd.DataFrame:
    """Tabulate each whole cord in each frame: its course, thickness, speed, concentration and main source.

    A cord runs between tips, junctions, inocula and baits, however many edges tracking cut it into. The columns are
    those of cords.csv, in which `WKT` is the centre line in millimetres, as well-known text.

    Parameters
    ----------
    simulation
        Transport through a series, as `simulate` gives it.

    Examples
    --------
    >>> series = adn.read_series("data/colony_1", calibration="data/calibration.csv")
    >>> cords = adn.cord_table(adn.simulate(series))
    >>> fastest = cords.loc[cords.speed_mm_per_h.idxmax()]
    >>> fastest.WKT.startswith("LINESTRING (")
    True
    >>> without_it = series.cut(fastest.time_h, edges=fastest.edges.split(";"))
    """
    return cord_rows(simulation._run.series, simulation._run.model, simulation)


def cord_rows(series: Series, model: Model, simulation: Simulation | None) -> pd.DataFrame:
    """Make the table of cords. Without a simulation, the speed, concentration and main source are blank."""
    frame, edge, backwards, count = _edges_by_cord(series, model)
    cord, first, last = np.repeat(np.arange(len(count)), count), np.cumsum(count) - count, np.cumsum(count) - 1
    ends = np.stack([series.source[edge], series.target[edge]])
    ends = np.where(backwards, ends[::-1], ends)
    length = series.length_mm[edge]
    length_mm, volume_mm3 = np.bincount(cord, length), np.bincount(cord, length * series.area_mm2[frame, edge])

    speed_mm_per_h = concentration = np.full(len(count), np.nan)
    main_source = np.full(len(count), None)
    if simulation:
        row_of = np.full(series.area_mm2.shape, -1, np.int32)
        row_of[frame, edge] = np.arange(len(edge))

        def rows(time_h: pd.Series, names: pd.Series) -> Ints:
            return row_of[np.searchsorted(series.time_h, time_h), pd.Index(series.edge).get_indexer(names)]

        flow, held, main = simulation.currents, simulation.concentration, simulation.main_source
        speed, row = np.full(len(edge), np.nan), rows(flow.end_h, flow.edge)
        speed[row[row >= 0]] = flow.velocity_mm_per_h.abs().to_numpy()[row >= 0]  # the others are gone by then
        amount = np.bincount(rows(held.time_h, held.edge), held.amount, len(edge))
        speed_mm_per_h = np.bincount(cord, speed * length) / length_mm
        concentration = np.bincount(cord, amount) / volume_mm3
        row = rows(main.time_h, main.edge)
        given = pd.Series(amount[row] * main.share.to_numpy(float)).groupby([cord[row], main.source.to_numpy()]).sum()
        leading = given.sort_values(kind="stable").index.to_frame().drop_duplicates(0, keep="last")
        main_source[leading[0].to_numpy(int)] = leading[1]

    names = series.edge[edge].astype(str).tolist()
    return pd.DataFrame(
        {
            "time_h": series.time_h[frame[first]],
            "source": pd.array(series.node[ends[0, first]], dtype="str"),
            "target": pd.array(series.node[ends[1, last]], dtype="str"),
            "length_mm": length_mm,
            "diameter_mm": diameter_of_area(volume_mm3 / length_mm),
            "volume_mm3": volume_mm3,
            "speed_mm_per_h": speed_mm_per_h,
            "concentration": concentration,
            "main_source": pd.array(main_source, dtype="str"),
            "edges": [";".join(names[low:high]) for low, high in pairwise([0, *(last + 1).tolist()])],
            "WKT": _as_wkt(edge_lines(series).take(edge, backwards).joined(count).corners_only()),
        }
    )


def edge_lines(series: Series) -> Polylines:
    """Give each edge's centre line in the plane, from its source through its bends to its target."""
    if series.xy_mm is None:
        raise InputError("The series has no positions, so its cords have no course. Give it `xy_mm`.")
    point, bends = as_points(series.xy_mm), series.bends_mm or ()
    size = np.array([len(each) for each in bends] or [0] * len(series.edge), np.int64)
    inner = Polylines(as_points(np.concatenate([np.zeros((0, 2)), *bends])), size)
    return inner.extended(point[series.source], point[series.target])


def _edges_by_cord(series: Series, model: Model) -> tuple[Ints, Ints, np.ndarray, Ints]:
    """List the edges of all frames cord by cord: their frame, number and direction, and the count in each cord."""
    stops, parts = np.array([source.node for source in sources_of(series, model)], np.int64), []
    for frame in np.flatnonzero(series.area_mm2.any(axis=1)):
        present = np.flatnonzero(series.area_mm2[frame])
        order, backwards, count = chain_order(series.source[present], series.target[present], stops)
        parts.append((np.full(len(present), frame), present[order], backwards, count))
    frames, edges, directions, counts = map(np.concatenate, zip(*parts, strict=True))
    return frames, edges, directions, counts


def _as_wkt(lines: Polylines) -> list[str]:
    xy: Floats = as_xy(lines.point).ravel()
    numbers = xy.tolist()
    return [
        ("LINESTRING (" + ", ".join(["%.7g %.7g"] * size) + ")") % tuple(numbers[2 * first : 2 * (first + size)])
        for first, size in zip(lines.first.tolist(), lines.size.tolist(), strict=True)
    ]
