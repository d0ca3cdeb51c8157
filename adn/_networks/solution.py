"""`Solution`: the result of `solve`, as tidy tables and plots."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats, position_in_group
from adn._networks.history import NetworkState
from adn._networks.network import Network
from adn._networks.values import names, positions_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_TIMES_DRAWN = 6


class Solution:
    """The result of `solve`: the tables `nodes`, `segments`, `tanks` and `budget`, with rows for each time.

    Attributes
    ----------
    network
        The network that was solved.
    times
        The times, in the order in which they were asked for. The steady state's time is inf.

    Examples
    --------
    >>> pipe = adn.Network(["in"], ["out"], length=2, area=1, dispersion=1, segments=2)
    >>> solution = adn.solve(pipe, "steady", fixed_concentration={"in": 4, "out": 0})
    >>> solution.segments[["position", "concentration"]].round(6)
       position  concentration
    0       0.5            3.0
    1       1.5            1.0
    """

    def __init__(
        self, network: Network, times: Floats, start: NetworkState, states: list[NetworkState], tanks: Bools
    ) -> None:
        self.network, self.times = network, times
        self._start, self._states, self._tanks = start, states, tanks
        self._outcomes = [state.outcome for state in states]

    @cached_property
    def nodes(self) -> pd.DataFrame:
        """The concentration at each node, in the columns time, node and concentration."""
        node = self.network.nodes
        return pd.DataFrame(
            {
                "time": np.repeat(self.times, len(node)),
                "node": node[np.tile(np.arange(len(node)), len(self.times))],
                "concentration": np.concatenate([outcome.node_concentration for outcome in self._outcomes]),
            }
        )

    @cached_property
    def segments(self) -> pd.DataFrame:
        """The resource in each segment.

        The columns are time, edge, segment (from 0 at the source), amount, concentration, and position (of its middle).
        """
        mesh, repeats = self.network._mesh, len(self.times)
        edge = np.tile(np.repeat(np.arange(len(mesh.segments)), mesh.segments), repeats)
        segment, length = np.tile(position_in_group(mesh.segments), repeats), np.tile(mesh.segment_length, repeats)
        density = np.concatenate([outcome.density for outcome in self._outcomes])
        return pd.DataFrame(
            {
                "time": np.repeat(self.times, mesh.first_segment[-1]),
                "edge": self.network._edge[edge],
                "segment": segment,
                "amount": density * length,
                "concentration": density / self.network._coefficients.area[edge],
                "position": (segment + 0.5) * length,
            }
        )

    @cached_property
    def tanks(self) -> pd.DataFrame:
        """The state of each node with a `tank_volume`, in the columns time, node, concentration, volume and amount."""
        return (
            self.nodes[np.tile(self._tanks, len(self.times))]
            .reset_index(drop=True)
            .assign(
                volume=np.concatenate([state.volume[self._tanks] for state in self._states]),
                amount=np.concatenate([state.amount[self._tanks] for state in self._states]),
            )
        )

    @cached_property
    def budget(self) -> pd.DataFrame:
        """The balance of the resource at each time.

        Counted from the start, initial + supplied = amount + delivered + drained + imbalance.
        `initial` and `amount` include the tanks. At steady state the flows are per time, and
        supplied = delivered + drained + imbalance. `error_estimate` is the largest error in a concentration, over
        the peak at that time.
        """
        length = self.network._mesh.segment_length
        table = pd.DataFrame(
            {
                "time": time,
                "initial": (self._start.outcome.density * length).sum() + self._start.amount.sum(),
                "supplied": outcome.supplied,
                "amount": (outcome.density * length).sum() + state.amount.sum(),
                "delivered": outcome.delivered,
                "drained": outcome.drained,
                "error_estimate": outcome.error,
            }
            for time, state, outcome in zip(self.times, self._states, self._outcomes, strict=True)
        )
        stored = (table["amount"] - table["initial"]) * np.isfinite(self.times)
        table.insert(6, "imbalance", table["supplied"] - table["delivered"] - table["drained"] - stored)
        return table

    def plot(self, times: Iterable[float] | None = None, *, along: Iterable[Hashable] | None = None) -> "Figure":
        """Draw maps of the concentration, or its profile along a path.

        Parameters
        ----------
        times
            Those of the solution's times to draw. By default up to six, from the first to the last.
        along
            The names of some edges, to lay end to end for a profile. By default maps are drawn.

        Examples
        --------
        >>> pipe = adn.Network(["in"], ["out"], length=2, area=1, dispersion=1, segments=2)
        >>> solution = adn.solve(pipe, "steady", fixed_concentration={"in": 4, "out": 0})
        >>> solution.plot(along=[0]).axes[0].get_ylabel()
        'concentration'
        """
        from adn._networks.plots import concentration_maps, concentration_profiles

        network, mesh = self.network, self.network._mesh
        if times is None:
            chosen = np.unique(np.linspace(0, len(self.times) - 1, _MOST_TIMES_DRAWN).round().astype(int))
        else:
            wanted = pd.Index([np.inf if time == "steady" else time for time in names(times, "times")])
            chosen = positions_of(wanted, pd.Index(self.times), "result at the time", "times")
        area = np.repeat(network._coefficients.area, mesh.segments)
        fields = {float(self.times[at]): self._outcomes[at].density / area for at in chosen}
        if along is None:
            return concentration_maps(mesh, network._coefficients.area, network.nodes, network._xy, fields)
        path = positions_of(names(along, "along"), network._edge, "edge", "along")
        return concentration_profiles(mesh, path, network.nodes, fields)

    def __repr__(self) -> str:
        return f"Solution on {self.network!r}, with the budget\n{self.budget}"
