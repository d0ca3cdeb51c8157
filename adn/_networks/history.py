"""The states of a network through time, while flows change in steps and tanks fill and drain.

Between two changes of flow the solution is exact, and steps of an inflow add their own responses. At each change it
starts anew from the segments' means. A tank obeys V c′ + V′ c = the flux into it, with V held at its mean over a short
span; its amount then follows from that flux, so the budget closes. `states_at` does this on given segments.

Starting anew from means blurs a front. So `converged_states` cuts the edges into ever shorter parts, until the answer
no longer moves.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, pairwise

import numpy as np

from adn._core.arrays import Floats, Ints, position_in_group
from adn._core.errors import InputError, warn
from adn._networks.conditions import Conditions, Schedule
from adn._networks.values import shown
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome, peak_concentration
from adn._solver.superposition import superposed

_MOST_VOLUME_CHANGE = 0.2  # in one span, at the first level
_NEARLY_EMPTY = 1e-4  # of the volume at the other end of the period; spans do not shrink further
_EMPTY = 1e-9  # of the largest volume so far
_LAYERS_PER_END = 6
_MOST_FIRST_PARTS = 1_000_000
_MOST_PARTS = 20_000_000
# Refining stops at this many times the first attempt's cost, or at this many parts times solves: some tens of seconds.
_MOST_GROWTH = 8
_MOST_WORK = 150_000_000
_OVERHEAD_IN_PARTS = 10_000
_TIMES_TRIED = 16  # while the spans are chosen
_NEGLIGIBLE_PEAK = 1e-3  # a peak this far below the highest one so far is not worth refining for


@dataclass(frozen=True, eq=False)
class NetworkState:
    """The state of the edges and tanks at one time.

    `outcome` counts from time 0, and `volume` and `amount` are per node.
    `highest` is the highest concentration so far, and `tank_error` the most that holding a volume has changed one.
    """

    outcome: Outcome
    volume: Floats
    amount: Floats
    highest: float = 0.0
    tank_error: float = 0.0


def span_ends(conditions: Conditions, until: float, level: int) -> Floats:
    """List the times from 0 to `until` at which to start anew. Each level halves the most that a volume may change."""
    ends, volume = [0.0], conditions.tank_volume.first
    largest = volume
    for start, end in pairwise([*conditions.flow_times[conditions.flow_times < until], until]):
        filling = conditions.filling(start)
        after = volume + filling * (end - start)
        for node in np.flatnonzero(after < -_EMPTY * largest)[:1]:
            raise InputError(
                f"The tank at node {shown(conditions.network.nodes[node])} runs empty at the time "
                f"{start - volume[node] / filling[node]:g}, and its flows go on draining it. Give it a larger "
                "tank_volume, or check the velocities and their units."
            )
        changing = after != volume
        shares = _shares(volume[changing], np.maximum(after[changing], 0), _MOST_VOLUME_CHANGE / 2**level)
        ends += [*(start + (end - start) * shares), end]
        volume, largest = np.maximum(after, 0), np.maximum(largest, after)
    return np.array(ends)


def _shares(before: Floats, after: Floats, most_change: float) -> Floats:
    """Cut a period into shares, so that no volume changes by more than `most_change` of itself."""
    shares, least = [0.0], _NEARLY_EMPTY * np.maximum(before, after)
    while shares[-1] < 1:
        volume = before + (after - before) * shares[-1] + least
        shares.append(shares[-1] + most_change * (volume / np.abs(after - before)).min(initial=math.inf))
    return np.array(shares[1:-1])


def states_at(
    mesh: Mesh, conditions: Conditions, state: NetworkState, times: Floats, ends: Floats, method: str, tolerance: float
) -> Iterator[NetworkState]:
    """Yield the state at each of the rising `times`, from `state` at time 0. `ends` come from `span_ends`."""
    span, periods = 0, np.append(conditions.flow_times[conditions.flow_times < ends[-1]], ends[-1])

    def advanced(end: float) -> NetworkState:
        period = np.searchsorted(periods, ends[span], "right")
        negligible = 30 * _NEARLY_EMPTY * np.ptp(periods[period - 1 : period + 1])
        return _advanced(mesh, conditions, state, ends[span], end, negligible, method, tolerance)

    for time in times:
        while span + 1 < len(ends) and ends[span + 1] <= time:
            state = advanced(ends[span + 1])
            span += 1
        reached = span and ends[span] == time
        yield state if reached else advanced(time)


def _advanced(
    mesh: Mesh,
    conditions: Conditions,
    state: NetworkState,
    start: float,
    end: float,
    negligible: float,
    method: str,
    tolerance: float,
) -> NetworkState:
    """Advance through one span.

    The error of a tank does not count while it holds less than it takes in during the time `negligible`.
    """
    before, duration, filling = state.outcome, float(end - start), conditions.filling(start)
    volume = np.maximum(state.volume + filling * duration, 0)
    mean_volume, coefficients = (state.volume + volume) / 2, conditions.coefficients(start)
    first = conditions.boundary(start)
    if conditions.tanks.any():
        held = mean_volume * before.node_concentration
        first = replace(first, outflow=first.outflow + filling, volume=mean_volume, amount=held)
    steps = [(duration, first), *_later_steps(conditions, first, start, end)]
    density = (
        _without_averaging_variance(mesh, before.density, coefficients.dispersion * duration)
        if start
        else before.density
    )
    new = superposed(mesh, coefficients, steps, density, method, tolerance)

    amount, at_nodes, stored, tank_error = state.amount, new.node_concentration, 0.0, state.tank_error
    if conditions.tanks.any():
        assert new.mean_node_concentration is not None
        filled = filling * duration * new.mean_node_concentration
        amount, stored = amount + mean_volume * (at_nodes - before.node_concentration) + filled, float(filled.sum())
        if (counted := (filling != 0) & (mean_volume > negligible * np.abs(filling))).any():
            changes = np.abs([at_nodes, new.mean_node_concentration] - before.node_concentration) * [[1], [2]]
            relative = np.abs(volume - state.volume)[counted] / mean_volume[counted]
            tank_error = max(tank_error, float((changes[:, counted] * relative).max() / 2))
        # In a tank that has just run empty, the amount over the volume would be one error over another.
        at_nodes = np.divide(amount, volume, out=at_nodes.copy(), where=(volume > mean_volume / 4) & (filling != 0))
    total = Outcome(
        new.density,
        at_nodes,
        supplied=before.supplied + new.supplied,
        delivered=before.delivered + new.delivered,
        drained=before.drained + new.drained - stored,
        error=before.error + new.error,
    )
    return NetworkState(
        total, volume, amount, max(state.highest, peak_concentration(mesh, coefficients, total)), tank_error
    )


def _without_averaging_variance(mesh: Mesh, density: Floats, variance: Floats) -> Floats:
    """Take back the variance h²/12 that means add to a smooth profile, where dispersion will smooth their steps."""
    smoothed = -np.expm1(-4 * math.pi**2 * variance * (mesh.segments / mesh.length) ** 2)
    moved = np.repeat(smoothed / 12, mesh.segments) * np.diff(density, append=0)
    moved[mesh.first_segment[1:] - 1] = 0
    return density - np.diff(moved, prepend=0)


def _later_steps(conditions: Conditions, first: Boundary, start: float, end: float) -> Iterator[tuple[float, Boundary]]:
    """Yield how long each step of an inflow or a fixed concentration acts, and what it adds."""
    times, old = conditions.step_times, first
    for time in times[(start < times) & (times <= end)]:
        new = conditions.boundary(time)
        inflow, fixed = new.inflow - old.inflow, new.fixed_concentration - old.fixed_concentration
        rise, old = replace(first, inflow=inflow, fixed_concentration=fixed, amount=None), new
        if rise.has_source:
            yield float(end - time), rise


@dataclass(frozen=True, eq=False)
class _Subdivision:
    """A network cut finely enough to keep its profiles from one span to the next.

    `conditions` are on the pieces of the `original` mesh, and `segment` is the original one of each part.
    """

    original: Mesh
    conditions: Conditions
    segment: Ints

    def mesh(self, level: int) -> Mesh:
        """Give the mesh whose parts are halved `level` times."""
        pieces = self.conditions.network._mesh
        return replace(pieces, segments=pieces.segments << level)

    def spread(self, state: NetworkState, level: int) -> NetworkState:
        count, outcome = self.conditions.network._mesh.node_count, state.outcome
        density, at_nodes = (
            np.repeat(outcome.density[self.segment], 2**level),
            _padded(outcome.node_concentration, count),
        )
        outcome = replace(outcome, density=density, node_concentration=at_nodes)
        return replace(state, outcome=outcome, volume=_padded(state.volume, count), amount=_padded(state.amount, count))

    def gathered(self, state: NetworkState) -> NetworkState:
        length, nodes = self.conditions.network._mesh.segment_length, slice(self.original.node_count)
        amount = np.bincount(self.segment, state.outcome.density.reshape(len(length), -1).mean(axis=1) * length)
        at_nodes = state.outcome.node_concentration[nodes]
        outcome = replace(state.outcome, density=amount / self.original.segment_length, node_concentration=at_nodes)
        return replace(state, outcome=outcome, volume=state.volume[nodes], amount=state.amount[nodes])


def _subdivided(conditions: Conditions, ends: Floats) -> _Subdivision:
    """Cut the edges for the spans between `ends`.

    Parts are as long as dispersion spreads in a span. Where flows meet, a far thinner layer forms at the end of an
    edge, so such ends become short edges of their own.
    """
    mesh = conditions.network._mesh
    size, (spread, layer) = mesh.length / mesh.segments, _length_scales(conditions, ends)
    end = np.where(layer < np.minimum(spread, size) / 2, np.minimum(_LAYERS_PER_END * layer, size / 3), 0)
    # An edge's pieces: an end, the rest of the first segment, the whole segments, the rest of the last, an end.
    single, whole = mesh.segments == 1, np.where(end > 0, np.maximum(mesh.segments - 2, 0), mesh.segments)
    rest, one = (end > 0) * (size - end), np.ones_like(whole)
    length = np.column_stack([end, rest - single * end, whole * size, rest * ~single, end])
    kept = length > 0
    edge, length = np.nonzero(kept)[0], length[kept]
    spanned = np.column_stack([one, one, whole, one, one])[kept]
    first = np.column_stack([0 * one, 0 * one, end > 0, mesh.segments - 1, mesh.segments - 1])[kept]
    parts = _affordable(np.ceil(length / spanned / np.column_stack([layer, *[spread] * 3, layer])[kept]), spanned)
    segment = np.repeat(mesh.first_segment[edge] + first, spanned) + position_in_group(spanned)
    on_pieces = _on_pieces(conditions, edge, length, parts * spanned)
    return _Subdivision(mesh, on_pieces, np.repeat(segment, np.repeat(parts, spanned)))


def _length_scales(conditions: Conditions, ends: Floats) -> tuple[Floats, Floats]:
    """Give, per edge, how far dispersion spreads in a typical span, and the thinnest layer at an end."""
    spans, slowness, steepest = len(ends) - 1, 0.0, 0.0
    for each in map(conditions.coefficients, ends[:-1]):
        inverse = spans / (each.dispersion * ends[-1])
        slowness, steepest = slowness + inverse / spans, np.maximum(steepest, np.sqrt(inverse))
        steepest = np.maximum(steepest, np.abs(each.velocity) / each.dispersion)
    return 1 / np.sqrt(slowness), 1 / np.asarray(steepest)


def _affordable(parts: Floats, segments: Ints) -> Ints:
    allowed = max(_MOST_FIRST_PARTS, 2 * _LAYERS_PER_END * segments.sum())
    if parts @ segments > allowed:
        warn(
            "fronts_blurred",
            "The dispersion is too small for the profiles to be kept in full at each change of flow, so sharp fronts "
            "are blurred, and error_estimate may leave some of that out. Check the units of dispersion.",
        )
    while parts @ segments > allowed:
        parts = np.minimum(parts, parts.max() // 2)
    return parts.astype(np.int64)


def _on_pieces(conditions: Conditions, edge: Ints, length: Floats, parts: Ints) -> Conditions:
    """Move the conditions onto the pieces, which new nodes join. `edge` is the original one of each piece, in order."""
    mesh, inner = conditions.network._mesh, np.diff(edge, append=-1) == 0
    count = mesh.node_count + int(inner.sum())
    target = np.where(inner, mesh.node_count + np.cumsum(inner) - 1, mesh.target[edge])
    source = np.where(np.roll(inner, 1), np.roll(target, 1), mesh.source[edge])
    quantities = {name: values[edge] for name, values in vars(conditions.network._coefficients).items()}
    network = conditions.network._with_edges(Mesh(count, source, target, length, parts), Coefficients(**quantities))

    def on_pieces(name: str, given: Schedule) -> Schedule:
        if name not in quantities:
            return replace(given, first=_padded(given.first, count), listed=_padded(given.listed, count))
        column = np.full(len(mesh.length), -1)
        column[given.changing] = np.arange(len(given.changing))
        changing = np.flatnonzero(column[edge] >= 0)
        return Schedule(
            given.first[edge], given.listed[edge], changing, given.times, given.values[:, column[edge[changing]]]
        )

    schedules = {name: on_pieces(name, each) for name, each in vars(conditions).items() if isinstance(each, Schedule)}
    return Conditions(network, **schedules, drawn_off=_padded(conditions.drawn_off, count))


def _padded(values: np.ndarray, count: int) -> np.ndarray:
    return np.pad(values, (0, count - len(values)))


def converged_states(
    conditions: Conditions, start: NetworkState, times: Floats, tolerance: float
) -> list[NetworkState]:
    """Find the state at each of the rising `times`, to a tolerance.

    The error adds up those of the inversions, the tanks' volumes and the blur.
    The last is taken as the difference from an answer with parts twice as long, which has at least twice the blur.
    """
    mesh = conditions.network._mesh
    area = np.repeat(conditions.network._coefficients.area, mesh.segments)

    def solved(halvings: int, ends: Floats, times: Floats) -> list[NetworkState]:
        each = max(min(1e-6, tolerance / (10 * len(ends))), 1e-12)
        states = states_at(cut.mesh(halvings), cut.conditions, cut.spread(start, halvings), times, ends, "auto", each)
        return [cut.gathered(state) for state in states]

    def concentrations(states: list[NetworkState]) -> Floats:
        return np.array([np.r_[state.outcome.density / area, state.outcome.node_concentration] for state in states])

    def over_peak(errors: Floats, states: list[NetworkState], least: float) -> Floats:
        peak = np.abs(concentrations(states)).max(axis=1)
        peak = np.maximum(np.maximum(peak, errors), [least * state.highest for state in states])
        return errors / np.where(peak > 0, peak, 1)

    def tank_errors(states: list[NetworkState]) -> Floats:
        return np.array([state.tank_error for state in states])

    def work(halvings: int, ends: Floats) -> int:
        return ((len(cut.segment) << halvings) + _OVERHEAD_IN_PARTS) * (len(ends) + len(times))

    level, ends = 0, span_ends(conditions, times[-1], 0)
    cut = _subdivided(conditions, ends)
    most_work = max(_MOST_WORK, _MOST_GROWTH * work(0, ends))
    few = times[:: -math.ceil(len(times) / _TIMES_TRIED)][::-1]
    fine = solved(0, ends, few)
    while (excess := over_peak(tank_errors(fine), fine, _NEGLIGIBLE_PEAK).max() / (0.4 * tolerance)) > 1:
        level += min(math.ceil(math.log(excess, 4)), 3)
        shorter = span_ends(conditions, times[-1], level)
        if 4 * work(0, shorter) > most_work:
            break
        if len(shorter) > len(ends):
            ends, fine = shorter, solved(0, shorter, few)
    if len(few) < len(times):
        fine = solved(0, ends, times)
    for halvings in count(1):
        coarse, fine = fine, solved(halvings, ends, times)
        blur = np.abs(concentrations(fine) - concentrations(coarse)).max(axis=1)
        # A tenth of the tolerance is for the inversions. Finer parts do not help the tanks.
        errors = blur + tank_errors(fine)
        wanted = np.minimum(
            over_peak(errors, fine, _NEGLIGIBLE_PEAK) / 0.9, over_peak(blur, fine, _NEGLIGIBLE_PEAK) / 0.3
        )
        if (
            wanted.max() <= tolerance
            or work(halvings + 1, ends) > most_work
            or len(cut.segment) << halvings + 1 > _MOST_PARTS
        ):
            break
    return [
        replace(state, outcome=replace(state.outcome, error=state.outcome.error + float(error)))
        for state, error in zip(fine, over_peak(errors, fine, 0), strict=True)
    ]
