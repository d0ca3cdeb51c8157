"""The nodes at which resource or a label enters a colony."""

import numpy as np

from adn._core.arrays import Bools, numbered
from adn._core.errors import note
from adn._core.places import node_at
from adn._core.series import Series


def node_of(series: Series, entry: str, usable: Bools, mm_per_unit: float, key: str) -> int:
    """Find the node that a name or a position in the setting `key` means. A position prefers `usable` nodes."""
    if entry not in series.node:
        typical_mm = float(np.median(series.length_mm))
        return node_at(entry, key, series.xy_mm @ [1, 1j], usable.astype(float), typical_mm, mm_per_unit)
    node = int((series.node == entry).argmax())
    if np.array_equal(series.node, numbered(len(series.node), 1)):
        x, y = series.xy_mm[node] / mm_per_unit
        note(
            "node_renumbered",
            f"`{key}` names the node `{entry}` of nodes.parquet, which is at {x:.6g},{y:.6g}. Tracking numbers "
            "the nodes of snapshots anew, so give x,y if you meant another place.",
        )
    return node
