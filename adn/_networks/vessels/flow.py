"""The current in each vessel: the file's own if they balance, or else Poiseuille flow."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import InputError, warn
from adn._io.messages import listed
from adn._networks.vessels.model import MM3_PER_S_IN_NL_PER_MIN, VascularModel, Vessels
from adn._solver.hydraulics import currents, pressures
from adn._solver.problem import connected_parts

# Shares of the flow through a node. Up to the first an imbalance is rounding; past the second it is a mistake.
_ROUNDING, _MISTAKE = 1e-3, 0.1
_NOISE = 1e-10


@dataclass(frozen=True, eq=False)
class VesselFlow:
    """Currents that balance at every node, once `entering_mm3_per_s` is counted. Pressures may be NaN."""

    origin: Literal["file", "poiseuille"]
    current_mm3_per_s: Floats
    entering_mm3_per_s: Floats
    pressure_pa: Floats


def flow_of(vessels: Vessels, model: VascularModel) -> VesselFlow:
    """Find the currents in the way that `model.flows` chooses."""
    choice = model.flows
    if choice == "file" or (choice == "auto" and np.nan_to_num(vessels.current_mm3_per_s).any()):
        fault = _fault_in_given(vessels)
        if fault is None:
            return _given(vessels)
        if choice == "file" or not _prescribed(vessels).any():
            raise InputError(
                f"{vessels.label}: {fault}. Fix the flows, which count as positive from source to target, "
                "or give pressures and inflows at the open nodes for Poiseuille flow."
            )
        warn(
            "flows_unused",
            f"{vessels.label}: {fault}. The file's flows were NOT used: Poiseuille flow was computed instead.",
        )
    return _poiseuille(vessels, model.viscosity_mpa_s / 1000)


def _prescribed(vessels: Vessels) -> Bools:
    return ~np.isnan(vessels.pressure_pa) | ~np.isnan(vessels.inflow_mm3_per_s)


def _per_node(vessels: Vessels, at_source: Floats | Bools, at_target: Floats | Bools) -> Floats:
    ends = np.concatenate([vessels.source, vessels.target])
    return np.bincount(ends, np.concatenate([at_source, at_target]), len(vessels.node)).astype(float)


def _flow(
    vessels: Vessels, origin: Literal["file", "poiseuille"], current: Floats, is_open: Bools, pressure: Floats
) -> VesselFlow:
    """Find where fluid enters and leaves. Rounding must not make an inlet, since one also feeds by diffusion."""
    entering = _per_node(vessels, current, -current) * is_open
    entering[np.abs(entering) <= _NOISE * np.abs(entering).max()] = 0
    if not (entering > 0).any():
        raise InputError(
            f"{vessels.label}: no fluid enters the network. Give flows in the vessels, or an inflow or a "
            "higher pressure at an inlet."
        )
    return VesselFlow(origin, current, entering, pressure)


def _open_under_given(vessels: Vessels) -> Bools:
    """Find the nodes marked open and all loose ends with a flow; if none is marked, all where flow starts or ends."""
    current = vessels.current_mm3_per_s
    leaving = _per_node(vessels, current > 0, current < 0)
    arriving = _per_node(vessels, current < 0, current > 0)
    one_way = (leaving > 0) != (arriving > 0)
    return vessels.open | (one_way & (_degree(vessels) == 1) if vessels.open.any() else one_way)


def _degree(vessels: Vessels) -> Floats:
    return _per_node(vessels, *np.ones((2, len(vessels.edge))))


def _imbalance(vessels: Vessels) -> tuple[float, str]:
    """Give the largest share by which the given flows fail to balance at a closed node, and that in words."""
    current = vessels.current_mm3_per_s
    size = np.abs(current)
    net, gross = _per_node(vessels, current, -current), _per_node(vessels, size, size)
    least = 0.2 * np.median(size[size > 0])  # a file's decimals are coarse for its smallest flows
    share = np.abs(net) * ~_open_under_given(vessels) / np.maximum(gross / 2, least)
    worst = int(share.argmax())
    arriving, leaving = (gross[worst] + np.array([-1, 1]) * net[worst]) / 2 / MM3_PER_S_IN_NL_PER_MIN
    return float(share[worst]), (
        f"the flows do not balance at {(share > _ROUNDING).sum()} of the nodes; at node {vessels.node[worst]}, "
        f"{arriving:.4g} nl/min arrive and {leaving:.4g} leave"
    )


def _fault_in_given(vessels: Vessels) -> str | None:
    missing = np.isnan(vessels.current_mm3_per_s)
    if missing.any():
        return f"no flow is given for {missing.sum()} of the vessels ({listed(vessels.edge[missing], 5)})"
    if not vessels.current_mm3_per_s.any():
        return "all flows are zero"
    share, words = _imbalance(vessels)
    return words if share > _MISTAKE else None


def _given(vessels: Vessels) -> VesselFlow:
    """Take the file's flows, with the least relative change that makes them balance exactly."""
    current, is_open = vessels.current_mm3_per_s.copy(), _open_under_given(vessels)
    share, words = _imbalance(vessels)
    if share > _ROUNDING:
        warn("flows_adjusted", f"{vessels.label}: {words}. They were adjusted as little as makes them balance.")
    unmarked = is_open & ~vessels.open & (vessels.open.any() | (_degree(vessels) > 1))
    if unmarked.any():
        warn(
            "unmarked_boundary",
            f"{vessels.label}: flow starts or ends at nodes that are not marked as open "
            f"({listed(vessels.node[unmarked], 5)}). They were taken as inlets and outlets.",
        )
    flowing = current != 0
    source, target = vessels.source[flowing], vessels.target[flowing]
    fixed = np.where(is_open, 0.0, np.nan)
    fixed[_floating(source, target, fixed)[1]] = 0
    surplus = _per_node(vessels, -current, current)
    current[flowing] += currents(source, target, np.abs(current[flowing]), surplus, fixed)
    flow = _flow(vessels, "file", current, is_open, np.full(len(fixed), np.nan))
    differs = np.abs(flow.entering_mm3_per_s - vessels.inflow_mm3_per_s) > _MISTAKE * np.maximum(
        np.abs(vessels.inflow_mm3_per_s), np.median(np.abs(current[flowing]))
    )
    if differs.any():
        warn(
            "inflows_contradicted",
            f"{vessels.label}: the vessels' flows, which were used, disagree with the inflows given at nodes "
            f"{listed(vessels.node[differs], 5)}. Choose Poiseuille flow to go by the inflows.",
        )
    return flow


def _floating(source: Ints, target: Ints, fixed: Floats) -> tuple[Ints, Ints]:
    """Find each node's connected part, and one node of each part that has no fixed pressure."""
    part = connected_parts(len(fixed), source, target)
    return part, np.unique(part, return_index=True)[1][np.bincount(part, ~np.isnan(fixed)) == 0]


def _poiseuille(vessels: Vessels, viscosity_pa_s: float) -> VesselFlow:
    """Solve for the currents that the given pressures and inflows drive."""
    unknown = vessels.open & ~_prescribed(vessels)
    if unknown.any():
        raise InputError(
            f"{vessels.label}: Poiseuille flow needs a pressure or an inflow at every open node, and "
            f"{listed(vessels.node[unknown], 5)} have neither. Give one at each."
        )
    inflow, fixed = np.nan_to_num(vessels.inflow_mm3_per_s), vessels.pressure_pa.copy()
    part, anchors = _floating(vessels.source, vessels.target, fixed)
    floating = np.isin(part, part[anchors])
    net, gross = np.bincount(part, inflow * floating), np.bincount(part, np.abs(inflow))
    for at in np.flatnonzero(np.abs(net) > _ROUNDING * gross)[:1]:
        raise InputError(
            f"{vessels.label}: the inflows at nodes {listed(vessels.node[(part == at) & (inflow != 0)], 5)} "
            f"sum to {net[at] / MM3_PER_S_IN_NL_PER_MIN:.4g} nl/min, and their part of the network has no "
            "node with a pressure. Give an outlet a pressure, or make the inflows sum to zero."
        )
    inflow -= np.abs(inflow) * (net / np.where(gross > 0, gross, 1))[part]

    # Counted from the lowest in each part, equal pressures drive exactly nothing.
    fixed[anchors] = 0
    lowest = np.full(len(net), np.inf)
    np.fmin.at(lowest, part, fixed)
    conductance = vessels.area_mm2**2 / (8 * np.pi * viscosity_pa_s * vessels.length_mm)
    above = pressures(vessels.source, vessels.target, conductance, inflow, fixed - lowest[part])
    current = conductance * (above[vessels.source] - above[vessels.target])
    is_open = ~np.isnan(vessels.pressure_pa) | (inflow != 0)
    return _flow(vessels, "poiseuille", current, is_open, np.where(floating, np.nan, above + lowest[part]))
