"""The arguments of `solve`, checked: the flows in the edges, the conditions at the nodes, and the start.

Each quantity may come in several forms and change in steps. It becomes a `Schedule`, and `Conditions` gives them all
as they are at any time.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from numbers import Real
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import MAX_CELLS, InputError, Problems, merged_warnings, warn
from adn._io.messages import listed, refuse_each, refuse_over
from adn._networks.directions import warn_of_reversed_edges
from adn._networks.network import UNDIRECTED, Network
from adn._networks.values import Range, Steps, disagree, is_by_name, matched, names, numbers, positions_of, shown
from adn._solver.problem import Boundary, Coefficients

ByNode: TypeAlias = "Mapping[Any, float | Steps] | pd.Series | pd.DataFrame"
ByEdge: TypeAlias = "ByNode | Steps | ArrayLike"
_OF_EDGES: dict[str, Range] = {"velocity": "a finite number", "dispersion": "a number above zero"}
_OF_NODES: dict[str, Range] = {
    "inflow": "a finite number",
    "inflow_concentration": "a finite number",
    "fixed_concentration": "a finite number",
    "outflow": "a number, zero or more",
    "tank_volume": "a number, zero or more",
    "tank_concentration": "a finite number",
}
_ROUNDING = 1e-12
_START_COLUMNS = ("density", "concentration")


@dataclass(frozen=True, eq=False)
class Schedule:
    """A quantity of each node or edge that may change in steps.

    All start at `first`. From times[k] on, those at `changing` have values[k]. `listed` are those that the user named.
    """

    first: Floats
    listed: Bools
    changing: Ints
    times: Floats
    values: Floats

    def at(self, time: float) -> Floats:
        now = self.first.copy()
        if passed := np.searchsorted(self.times, time, "right"):
            now[self.changing] = self.values[passed - 1]
        return now


def _node_schedule(network: Network, given: "ByNode | None", wanted: Range, what: str) -> Schedule:
    if given is not None and not hasattr(given, "items"):
        raise InputError(f"{what} must be a dictionary from node to value, not {shown(given)}.")
    return _by_name({} if given is None else given, network.nodes, np.zeros(len(network.nodes)), "node", wanted, what)


def _edge_schedule(network: Network, given: "ByEdge | None", wanted: Range, what: str) -> Schedule:
    """Make the schedule of the quantity `what`. The network's own value holds wherever nothing else is given."""
    first, known = getattr(network._coefficients, what), network._edge
    if given is None or isinstance(given, Mapping):
        return _by_name(given or {}, known, first, "edge", wanted, what)
    if isinstance(given, pd.DataFrame):
        by_name = given.columns.name == "edge" or not network._labels[0].is_unique
        return _by_name(given, known if by_name else network._labels[0], first, "edge", wanted, what)

    def per_edge(value: Any) -> Floats:
        value = matched(value, [known] if is_by_name(value) else network._labels, what)
        return numbers(value, len(known), wanted, what, lambda at: f"edge {shown(known[at])}")

    times, values = (given.times, given.values) if isinstance(given, Steps) else (np.zeros(1), [given])
    refuse_over(len(times) * len(known), MAX_CELLS, "values over all its steps", what)
    return Schedule(first, np.ones(len(known), bool), np.arange(len(known)), times, np.array([*map(per_edge, values)]))


def _by_name(given: Any, known: pd.Index, first: Floats, kind: str, wanted: Range, what: str) -> Schedule:
    """Make a schedule from a number or `Steps` for each name. The others keep their value in `first`."""
    items = _columns_as_steps(given, known, what) if isinstance(given, pd.DataFrame) else list(given.items())
    where = positions_of(names([name for name, _ in items], what), known, kind, what)
    repeated = known[where[pd.Index(where).duplicated()]].unique()
    refuse_each(repeated, lambda name: f"{what}: {kind} {shown(name)} is listed twice. Keep one.", what)
    is_steps = np.array([isinstance(value, Steps) for _, value in items], bool)
    constant, first = where[~is_steps], first.copy()
    plain = [value for _, value in items if not isinstance(value, Steps)]
    first[constant] = numbers(plain, len(plain), wanted, what, lambda at: f"{kind} {shown(known[constant[at]])}")

    steps = [value for _, value in items if isinstance(value, Steps)]
    times = np.unique(np.concatenate([[], *(each.times for each in steps)]))
    refuse_over(len(times) * len(steps), MAX_CELLS, "values over all its steps", what)
    values = np.empty((len(times), len(steps)))
    for column, (each, at) in enumerate(zip(steps, where[is_steps], strict=True)):
        checked = _step_values(each, wanted, f"{what} of {kind} {shown(known[at])}")
        values[:, column] = np.append(first[at], checked)[np.searchsorted(each.times, times, "right")]
    return Schedule(first, np.bincount(where, minlength=len(known)) > 0, where[is_steps], times, values)


def _step_values(steps: Steps, wanted: Range, what: str) -> Floats:
    return numbers(steps.values, len(steps.times), wanted, what, lambda at: f"the step at {steps.times[at]:g}")


def _columns_as_steps(table: pd.DataFrame, known: pd.Index, what: str) -> list[tuple[Any, Steps]]:
    """Turn each column into `Steps`. The times are the index, or a column called time."""
    if "time" in table and "time" not in known:
        table = table.set_index("time")
    columns = []
    for name, column in table.items():
        try:
            columns.append((name, Steps(column)))
        except InputError as error:
            raise InputError(*(f"{what}, column {shown(name)}: {cause}" for cause in error.problems)) from None
    return columns


@dataclass(frozen=True, eq=False)
class Conditions:
    """A network with the schedules of its flows and of the conditions at its nodes."""

    network: Network
    velocity: Schedule
    dispersion: Schedule
    inflow: Schedule
    inflow_concentration: Schedule
    fixed_concentration: Schedule
    outflow: Schedule
    tank_volume: Schedule
    tank_concentration: Schedule
    drawn_off: Bools

    @property
    def tanks(self) -> Bools:
        return self.tank_volume.listed

    @cached_property
    def step_times(self) -> Floats:
        """Time 0, and each time at which anything is given anew."""
        return np.unique(np.concatenate([[0], *(getattr(self, name).times for name in _OF_EDGES | _OF_NODES)]))

    @cached_property
    def flow_times(self) -> Floats:
        """Time 0, and each time at which a velocity, a dispersion or an outflow takes another value."""
        flows = self.velocity, self.dispersion, self.outflow
        times = np.unique(np.concatenate([[0], *(each.times for each in flows)]))
        changes = [any((each.at(old) != each.at(new)).any() for each in flows) for old, new in pairwise(times)]
        return times[[True, *changes]]

    def coefficients(self, time: float) -> Coefficients:
        return replace(self.network._coefficients, velocity=self.velocity.at(time), dispersion=self.dispersion.at(time))

    def boundary(self, time: float) -> Boundary:
        excess, fixed = self._excess(time), self.fixed_concentration
        return Boundary(
            self.inflow.at(time) + np.maximum(-excess, 0) * self.inflow_concentration.at(time),
            np.where(fixed.listed, fixed.at(time), np.nan),
            self.outflow.at(time) + np.maximum(excess, 0) * (self.drawn_off | self.inflow_concentration.listed),
        )

    def filling(self, time: float) -> Floats:
        """Give the rate at which the volume of each node rises, which is zero but for tanks."""
        return self._excess(time) * self.tanks

    def _excess(self, time: float) -> Floats:
        """Give the fluid that reaches each node per time, less what leaves it by edges and by a given outflow."""
        mesh, current = self.network._mesh, self.velocity.at(time) * self.network._coefficients.area
        excess = np.bincount(mesh.ends, np.r_[-current, current], mesh.node_count) - self.outflow.at(time)
        passing = np.bincount(mesh.ends, np.tile(np.abs(current), 2), mesh.node_count)
        return np.where(np.abs(excess) > _ROUNDING * passing, excess, 0.0)


@merged_warnings()
def conditions_of(network: Network, draw_off: bool | Iterable[Hashable], **given: Any) -> Conditions:
    """Check the arguments of `solve` that are given by node or by edge."""
    problems, found = Problems(), {}
    for what, wanted in (_OF_EDGES | _OF_NODES).items():
        with problems.caught():
            found[what] = (_edge_schedule if what in _OF_EDGES else _node_schedule)(network, given[what], wanted, what)
            if what.startswith("tank") and len(found[what].times):
                raise InputError(f"{what} is a number for each tank, at the start. The flows set what follows.")
    problems.raise_any()
    if not network._directed and found["velocity"].values.any() | found["velocity"].first.any():
        _refuse_unless_by_ends(network, given["velocity"])
    has = {what: found[what].listed for what in _OF_NODES}
    if isinstance(draw_off, bool | np.bool_):
        drawn_off = draw_off & ~has["fixed_concentration"] & ~has["tank_volume"]
    else:
        chosen = positions_of(names(draw_off, "draw_off"), network.nodes, "node", "draw_off")
        drawn_off = np.bincount(chosen, minlength=len(network.nodes)) > 0
    _refuse_clashes(network, has | {"draw_off": drawn_off})
    conditions = Conditions(network, **found, drawn_off=drawn_off)
    _warn_of_dry_inlets(conditions)
    is_open = np.any(list(has.values()), axis=0)
    for time in conditions.flow_times:
        current = conditions.velocity.at(time) * network._coefficients.area
        if warn_of_reversed_edges(network._mesh, current, is_open, drawn_off, network.nodes):
            break
    return conditions


def _refuse_unless_by_ends(network: Network, velocity: Any) -> None:
    """Refuse velocities for an undirected graph, unless each is given for a name (u, v), which states a direction."""

    def is_labelled(value: Any) -> bool:
        if isinstance(value, pd.Series):
            return all(isinstance(label, tuple) for label in value.index)
        return isinstance(value, Mapping | pd.DataFrame) or not np.any(value)

    edges = network.edges
    ends = zip(edges["edge"], edges["source"], edges["target"], strict=True)
    named_by_ends = all(isinstance(name, tuple) and name[:2] == (source, target) for name, source, target in ends)
    if not (named_by_ends and all(map(is_labelled, velocity.values if isinstance(velocity, Steps) else [velocity]))):
        raise InputError(UNDIRECTED)


def _refuse_clashes(network: Network, has: dict[str, Bools]) -> None:
    fixed, tank = has["fixed_concentration"], has["tank_volume"]
    fluid_passes = has["inflow_concentration"] | has["draw_off"]
    clashes = {
        "has a fixed concentration, so it cannot also have an inflow or outflow.": (
            fixed & (has["inflow"] | has["outflow"] | fluid_passes)
        ),
        "has a fixed concentration, so it cannot also be a tank.": fixed & tank,
        "is a tank, whose volume takes up what its flows leave over. To feed or drain it, give it an edge or an "
        "outflow, and not inflow_concentration or draw_off.": tank & fluid_passes,
        "has a tank_concentration, but no tank_volume. Give it one.": has["tank_concentration"] & ~tank,
    }
    causes = [f"Node {shown(name)} {cause}" for cause, nodes in clashes.items() for name in network.nodes[nodes]]
    refuse_each(causes, str, "The conditions at nodes")


def _warn_of_dry_inlets(conditions: Conditions) -> None:
    dry = conditions.inflow_concentration.listed
    for time in conditions.flow_times if dry.any() else ():
        dry = dry & (conditions._excess(time) >= 0)
    if dry.any():
        warn(
            "dry_inlet",
            f"inflow_concentration has no effect at {listed(map(str, conditions.network.nodes[dry]))}: the edges "
            "never carry away more fluid than they bring, so none enters there. Check the signs of the velocities.",
        )


def uniform_concentration(initial: object) -> float:
    """Give `initial` if it is one number, and else zero."""
    return numbers(initial, 1, "a finite number", "initial", str)[0] if isinstance(initial, Real) else 0.0


def initial_density(network: Network, initial: float | pd.DataFrame | None) -> Floats:
    """Find the starting density in each segment, from one concentration or a table."""
    mesh, area = network._mesh, network._coefficients.area
    density = np.repeat(area, mesh.segments) * uniform_concentration(initial)
    if initial is None or isinstance(initial, Real):
        return density
    table = _with_columns(initial)
    edge = positions_of(names(table["edge"], "initial: edge"), network._edge, "edge", "initial")

    def row(at: int) -> str:
        return f"edge {shown(network._edge[edge[at]])}"

    segment = numbers(table["segment"], len(edge), "a whole number", "initial: a segment", row)
    refuse_each(
        np.flatnonzero(segment >= mesh.segments[edge]),
        lambda at: (
            f"initial: {row(at)} has no segment {segment[at]:g}; they count from 0 to {mesh.segments[edge[at]] - 1}."
        ),
        "initial",
    )
    where = mesh.first_segment[edge] + segment.astype(np.int64)

    def place(at: int) -> str:
        return f"segment {segment[at]:g} of {row(at)}"

    repeated = np.flatnonzero(pd.Index(where).duplicated())
    refuse_each(repeated, lambda at: f"initial: {place(at)} is listed twice. Keep one row.", "initial")
    density[where] = _densities(table, area[edge], mesh.segment_length[where], place)
    return density


def _with_columns(initial: object) -> pd.DataFrame:
    table = initial.to_frame() if isinstance(initial, pd.Series) else initial
    if not isinstance(table, pd.DataFrame):
        table = pd.DataFrame()
    if in_index := [name for name in ("edge", "segment") if name in table.index.names and name not in table]:
        table = table.reset_index(in_index)
    if not ({"edge", "segment"} <= set(table) and set(_START_COLUMNS) & set(table)):
        raise InputError(
            "initial must be one concentration, or a DataFrame with the columns edge, segment, and density or "
            f"concentration. It has: {listed(map(str, table)) or 'none'}."
        )
    return table


def _densities(table: pd.DataFrame, area: Floats, length: Floats, place: Callable[[int], str]) -> Floats:
    """Give the starting densities from the column density or concentration, which must agree if both are there."""
    first, *other = (
        numbers(table[name], len(table), "a finite number", f"initial: the {name}", place) * scale
        for name, scale in zip(_START_COLUMNS, (np.ones_like(area), area), strict=True)
        if name in table
    )
    for second in other:
        faulty = np.flatnonzero(disagree(first, second))
        causes = [
            f"initial has both density and concentration, and they disagree: {place(at)} has the density "
            f"{first[at]:g}, but concentration × area is {second[at]:g}. Keep one column."
            for at in faulty[:3]
        ]
        refuse_each(causes, str, "initial")
    if "amount" in table:  # as in a Solution's segments
        amount = pd.to_numeric(table["amount"], errors="coerce").to_numpy(float)
        for at in np.flatnonzero(disagree(first * length, amount))[:1]:
            warn(
                "column_contradicted",
                f"initial: the column amount was not used, and disagrees: {place(at)} starts with "
                f"{first[at] * length[at]:g}, not {amount[at]:g}. To keep the amounts, give them per length "
                "as density.",
            )
    return first
