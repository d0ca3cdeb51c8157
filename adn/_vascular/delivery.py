"""Steady delivery through the walls of vessels, at the rate R = ρ/√S."""

import numpy as np

from adn._arrays import Floats
from adn._errors import warn
from adn._formats.wording import listed
from adn._transport.problem import Boundary, Coefficients, Mesh, Outcome, connected_parts, taylor_dispersion
from adn._transport.stepwise import steady
from adn._vascular.flow import Flow
from adn._vascular.settings import VascularModel
from adn._vessels import Vessels


def coefficients_of(model: VascularModel, area_mm2: Floats, current_mm3_per_s: Floats) -> Coefficients:
    velocity = current_mm3_per_s / area_mm2
    dispersion = taylor_dispersion(velocity, np.sqrt(area_mm2 / np.pi), model.diffusion_mm2_per_s)
    return Coefficients(area_mm2, velocity, dispersion, model.rho_mm_per_s / np.sqrt(area_mm2))


def steady_delivery(vessels: Vessels, flow: Flow, model: VascularModel, segments: int = 1) -> Outcome:
    """The steady state, with `segments` to a vessel. Their number changes no total."""
    counts = np.full(len(vessels.edge), segments)
    mesh = Mesh(len(vessels.node), vessels.source, vessels.target, vessels.length_mm, counts)
    inlet = flow.entering_mm3_per_s > 0
    part = connected_parts(mesh.node_count, mesh.source, mesh.target)
    unfed = (np.bincount(part, inlet) == 0)[part[mesh.source]]
    if unfed.any():
        warn(
            f"{vessels.label}: {unfed.sum()} of the vessels have no path to an inlet, and deliver nothing "
            f"({listed(vessels.edge[unfed], 5)})."
        )
    boundary = Boundary(
        inflow=np.zeros(mesh.node_count),
        fixed_concentration=np.where(inlet, model.inlet_nmol_per_mm3, np.nan),
        outflow=_outflow(vessels, flow, model),
    )
    return steady(mesh, coefficients_of(model, vessels.area_mm2, flow.current_mm3_per_s), boundary)


def _outflow(vessels: Vessels, flow: Flow, model: VascularModel) -> Floats:
    """F′ = S (u + √(u² + 4 D R)) / 2: each outlet opens into an endless copy of the widest vessel that feeds it."""
    current, outlet = flow.current_mm3_per_s, flow.entering_mm3_per_s < 0
    fed = np.where(current > 0, vessels.target, vessels.source)
    feeds = np.abs(current) > 1e-9 * np.abs(flow.entering_mm3_per_s[fed])  # a dead end carries rounding noise
    widest, outflow = np.zeros((2, len(vessels.node)))
    np.maximum.at(widest, fed[feeds], vessels.area_mm2[feeds])
    drain = coefficients_of(model, widest[outlet], -flow.entering_mm3_per_s[outlet])
    alpha = np.sqrt(drain.velocity**2 + 4 * drain.dispersion * drain.delivery_rate)
    outflow[outlet] = drain.area * (drain.velocity + alpha) / 2
    return outflow
