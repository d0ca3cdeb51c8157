"""The nodes at which resource or a label enters a colony: its inocula, its baits, and other places that users name."""

import math
from dataclasses import dataclass

import numpy as np

from adn._core.arrays import Bools, numbered
from adn._core.errors import InputError, Problems, note
from adn._core.places import node_at
from adn._core.series import Series
from adn._core.settings.model import Bait, Model


@dataclass(frozen=True)
class Source:
    """An inoculum or a bait. It feeds in the intervals that start at `from_h` or later, if it has an edge in them."""

    name: str
    node: int
    is_bait: bool = False
    from_h: float = -math.inf
    strength: float = 1.0
    gives_water: bool = True


def sources_of(series: Series, model: Model) -> list[Source]:
    """List the inocula, which are named by their nodes, and then the baits."""
    inocula = [Source(str(series.node[node]), int(node)) for node in np.flatnonzero(series.inoculum)]
    problems, baits = Problems(), []
    for name, bait in model.baits.items():
        with problems.caught():
            baits.append(_bait(series, name, bait, model.mm_per_unit))
    problems.raise_any()
    return inocula + baits


def bait_nodes(series: Series, model: Model) -> Bools:
    """Mark the nodes at which the model has a bait."""
    return np.isin(np.arange(len(series.node)), [each.node for each in sources_of(series, model) if each.is_bait])


def _bait(series: Series, name: str, bait: Bait, mm_per_unit: float) -> Source:
    key = f"baits.{name}.at"
    degree = np.array([series.degree(area > 0) for area in series.area_mm2])
    node = node_of(series, bait.at, degree.max(axis=0), mm_per_unit, key)  # cords gather at a bait
    if series.inoculum[node]:
        raise InputError(
            f"`{key}` is `{bait.at}`, but that node is an inoculum. Move the bait, or set `inoculum` to the place "
            "that the colony grew from."
        )
    if name in series.node[series.inoculum]:
        raise InputError(f"The bait `{name}` has the name of an inoculum's node. Give it another, such as `north`.")
    reached_h = float(series.time_h[degree[:, node] > 0].min(initial=math.inf))
    return Source(name, node, True, reached_h if bait.from_h is None else bait.from_h, bait.strength, bait.water)


def node_of(series: Series, entry: str, weight: np.ndarray, mm_per_unit: float, key: str) -> int:
    """Find the node that a name or a position in the setting `key` means. A position prefers nodes of more `weight`."""
    if entry not in series.node:
        typical_mm = float(np.median(series.length_mm))
        return node_at(entry, key, series.xy_mm @ [1, 1j], weight.astype(float), typical_mm, mm_per_unit)
    node = int((series.node == entry).argmax())
    if np.array_equal(series.node, numbered(len(series.node), 1)):
        x, y = series.xy_mm[node] / mm_per_unit
        note(
            "node_renumbered",
            f"`{key}` names the node `{entry}` of nodes.parquet, which is at {x:.6g},{y:.6g}. Tracking numbers "
            "the nodes of snapshots anew, so give x,y if you meant another place.",
        )
    return node
