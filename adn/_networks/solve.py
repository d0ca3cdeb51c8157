"""`solve`: transport on a network, to given times or to the steady state."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from adn._core.arrays import Floats
from adn._core.errors import MAX_SEGMENTS, InputError, Problems, warn
from adn._io.messages import nearest, refuse_each, refuse_over
from adn._networks.conditions import ByEdge, ByNode, Conditions, conditions_of, initial_density, uniform_concentration
from adn._networks.history import NetworkState, converged_states, span_ends, states_at
from adn._networks.network import Network
from adn._networks.solution import Solution
from adn._networks.values import numbers, shown
from adn._solver.problem import Outcome

Time = float | Literal["steady"]
_MOST_RESULT_ROWS = 4 * MAX_SEGMENTS
_METHODS = ("auto", "stehfest")
_TOLERANCE, _TOLERANCE_WHEN_FLOWS_CHANGE = 1e-6, 1e-3


def solve(
    network: Network,
    times: Time | Iterable[Time],
    *,
    initial: float | pd.DataFrame | None = None,
    inflow: "ByNode | None" = None,
    inflow_concentration: "ByNode | None" = None,
    fixed_concentration: "ByNode | None" = None,
    outflow: "ByNode | None" = None,
    draw_off: bool | Iterable[Hashable] = False,
    velocity: "ByEdge | None" = None,
    dispersion: "ByEdge | None" = None,
    tank_volume: Mapping[Any, float] | None = None,
    tank_concentration: Mapping[Any, float] | None = None,
    method: Literal["auto", "stehfest"] = "auto",
    tolerance: float | None = None,
) -> Solution:
    """Find the concentrations in a network at some times, or at steady state.

    A condition by node is a dictionary or a pandas Series from node to a number or to `Steps`; or a DataFrame
    with a column for each node, whose index has the times from which its rows hold. The cost is about linear in
    edges and segments, for each time and each step before it.

    Parameters
    ----------
    network
        The edges and what they carry.
    times
        A time or several, counted from the start. "steady" is the steady state.
    initial
        One concentration for all edges and tanks. Or a DataFrame with the columns `edge`, `segment`, and `density`
        (amount per length) or `concentration`; what it does not list is empty.
    inflow
        By node, the resource that is added per time.
    inflow_concentration
        By node, the concentration of the fluid that enters there. As much enters as the node's edges and outflow
        carry away. While they bring fluid instead, it leaves with its resource.
    fixed_concentration
        By node, a concentration that is held. Such a node takes no other condition.
    outflow
        By node, a current of fluid F′ that leaves, and takes F′ times the concentration with it.
    draw_off
        The nodes at which the fluid that the flows leave over is drawn off, with its resource. True is all nodes
        but tanks and those of fixed concentration. Elsewhere, the resource of such fluid stays behind.
    velocity, dispersion
        Values in place of the network's own: `Steps` for all edges; a dictionary from edge to a number or to
        `Steps`; or a DataFrame with a column for each edge, indexed by time.
    tank_volume
        By node, the starting volume of a well-mixed tank, which the node's edges and outflow fill and drain.
    tank_concentration
        By node, a tank's starting concentration. By default it is `initial` if that is a number, and else zero.
    method
        "auto", or "stehfest" for the paper's algorithm, which takes no tanks and no flows that change.
    tolerance
        The largest error, over the peak concentration at that time; an `AdnWarning` says if it is missed. By
        default it is 1e-6, or 1e-3 where flows or the volumes of tanks change.

    Returns
    -------
    Solution
        Tables of nodes, segments, tanks and the budget.

    Examples
    --------
    >>> pipe = adn.Network(["in"], ["out"], length=10, area=1, velocity=1, dispersion=0.2)
    >>> solution = adn.solve(pipe, [10, "steady"], fixed_concentration={"in": 1}, draw_off=True)
    >>> solution.nodes.query("node == 'out'").round(2)
       time node  concentration
    1  10.0  out           0.58
    3   inf  out           1.00
    """
    if not isinstance(network, Network):
        raise InputError(
            f"solve needs an adn.Network, not a {type(network).__name__}. "
            "See Network.from_dataframe and Network.from_networkx."
        )
    problems = Problems()
    with problems.caught():
        asked = _times(times)
        rows = int(network._mesh.first_segment[-1]) * len(asked)
        refuse_over(rows, _MOST_RESULT_ROWS, "segments over all its times", "The solution")
    with problems.caught():
        density = initial_density(network, initial)
    with problems.caught():
        conditions = conditions_of(
            network,
            draw_off,
            inflow=inflow,
            inflow_concentration=inflow_concentration,
            fixed_concentration=fixed_concentration,
            outflow=outflow,
            velocity=velocity,
            dispersion=dispersion,
            tank_volume=tank_volume,
            tank_concentration=tank_concentration,
        )
    if method not in _METHODS:
        problems.add(f"method is {shown(method)}, but must be 'auto' or 'stehfest'.{nearest(str(method), _METHODS)}")
    if tolerance is not None and not (isinstance(tolerance, float | np.floating) and 0 < tolerance < 1):
        problems.add(f"tolerance is {shown(tolerance)}, but must be a number between 0 and 1.")
    problems.raise_any()

    volume, own = conditions.tank_volume.first, conditions.tank_concentration
    in_tanks = np.where(own.listed, own.first, uniform_concentration(initial) * conditions.tanks)
    start = NetworkState(Outcome(density, in_tanks, 0.0, 0.0, 0.0, 0.0), volume, volume * in_tanks)
    finite = np.sort(asked[asked < math.inf])
    states = {math.inf: _steady(conditions, start, tolerance)} if math.inf in asked else {}
    states |= zip(finite, _states(conditions, start, finite, method, tolerance), strict=True)
    return Solution(network, asked, start, [states[time] for time in asked], conditions.tanks)


def _times(times: Time | Iterable[Time]) -> Floats:
    given = list(times) if isinstance(times, Iterable) and not isinstance(times, str) else [times]
    if not given:
        raise InputError('times is empty. Give a time, a list of them, or "steady".')
    is_steady = [isinstance(time, str | float) and time in ("steady", math.inf) for time in given]
    finite = [0 if steady else time for time, steady in zip(given, is_steady, strict=True)]
    found = numbers(finite, len(given), "a number, zero or more", "One", lambda at: "the times")
    return pd.unique(np.where(is_steady, math.inf, found))


def _states(
    conditions: Conditions, start: NetworkState, times: Floats, method: str, tolerance: float | None
) -> list[NetworkState]:
    """Solve for the rising, finite `times`: at once if flows and volumes are constant, and else by refining."""
    from adn._solver.stepwise import warn_if_inexact

    if not len(times):
        return []
    mesh, ends = conditions.network._mesh, span_ends(conditions, times[-1], level=0)
    if method == "stehfest" and (len(ends) > 2 or conditions.tanks.any()):
        raise InputError("The paper's algorithm takes no tanks and no flows that change. Leave method at 'auto'.")
    if len(ends) > 2 or (times[-1] > 0 and conditions.filling(0).any()):
        tolerance = tolerance or _TOLERANCE_WHEN_FLOWS_CHANGE
        states = converged_states(conditions, start, times, tolerance)
        _warn_if_not_converged(times, np.array([state.outcome.error for state in states]), tolerance)
        return states
    tolerance = tolerance or _TOLERANCE
    states = list(states_at(mesh, conditions, start, times, ends, method, tolerance))
    for time, state in zip(times, states, strict=True):
        if method == "auto":
            warn_if_inexact(mesh, conditions.network._coefficients, state.outcome, time, tolerance)
    return states


def _warn_if_not_converged(times: Floats, errors: Floats, tolerance: float) -> None:
    if errors.max() > tolerance:
        warn(
            "inexact",
            f"At {(errors > tolerance).sum()} of the {len(times)} times the concentrations may be off by more than "
            f"the tolerance of {tolerance:g}: by up to {errors.max():.2g} of their peak, at the time "
            f"{times[errors.argmax()]:g}. Either next to nothing is left by then, or following the changing flows "
            "more finely would take too long. The budget's error_estimate gives each time.",
        )


def _steady(conditions: Conditions, start: NetworkState, tolerance: float | None) -> NetworkState:
    """Solve for the steady state under the conditions that hold after the last step."""
    from adn._solver.stepwise import steady

    mesh, last = conditions.network._mesh, conditions.step_times[-1:]
    refuse_each(
        conditions.network.nodes[conditions.filling(math.inf) != 0],
        lambda name: f"There is no steady state: the tank at node {shown(name)} never stops filling or draining.",
        "tank_volume",
    )
    span_ends(conditions, last[0], level=0)  # refuses a tank that runs empty
    spans = zip(conditions.flow_times, np.diff(conditions.flow_times), strict=False)
    volume = np.maximum(start.volume + sum(conditions.filling(time) * span for time, span in spans), 0)
    earlier_errors = []

    def amount_at_last_step() -> Floats:
        [state] = _states(conditions, start, last, "auto", tolerance)
        earlier_errors.append(state.outcome.error)
        in_edges = state.outcome.density * mesh.segment_length
        return state.amount + np.bincount(np.repeat(mesh.source, mesh.segments), in_edges, mesh.node_count)

    boundary = replace(conditions.boundary(math.inf), volume=volume if volume.any() else None)
    outcome = steady(mesh, conditions.coefficients(math.inf), boundary, amount_at_last_step)
    outcome = replace(outcome, error=outcome.error + sum(earlier_errors))
    return NetworkState(outcome, volume, volume * outcome.node_concentration)
