"""`continuous` and `incompressible` in plain NumPy and SciPy: a baseline for speed, and an independent check.

Finite volumes with Scharfetter–Gummel fluxes, the two-stage L-stable SDIRK step, and SuperLU on all cells and
nodes at once. It is of second order and shares no numerics with the product. It has no estimate of its error.
"""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu
from scipy.special import exprel

from adn._core.arrays import Floats, position_in_group
from adn._core.settings.model import Model
from adn._growth.currents import Interval
from adn._solver.problem import Boundary, Outcome, taylor_dispersion

GAMMA = 1 - np.sqrt(0.5)


def advance_changing(
    interval: Interval,
    model: Model,
    delivery_rate_per_h: float | Floats,
    boundary: Boundary,
    density: Floats,
    tolerance: float = np.nan,
    *,
    cells_per_segment: int = 3,
    steps: int = 32,
) -> Outcome:
    """The defaults are about the coarsest that give the summary of the paper's third series to 1e-3.

    It takes a `tolerance` only to stand in for the product's function, and ignores it.
    """
    mesh, duration = interval.mesh, interval.duration_h
    cells = mesh.segments * cells_per_segment
    edge_of_cell = np.repeat(np.arange(len(cells)), cells)
    width = (mesh.length / cells)[edge_of_cell]
    rate = np.broadcast_to(delivery_rate_per_h, len(cells))[edge_of_cell]
    cell_count, size = len(width), len(width) + mesh.node_count

    # A face lies between two cells, or between a cell and a node, which is half a cell away.
    edge, place = np.repeat(np.arange(len(cells)), cells + 1), position_in_group(cells + 1)
    after = (np.cumsum(cells) - cells)[edge] + place
    left = np.where(place == 0, cell_count + mesh.source[edge], after - 1)
    right = np.where(place == cells[edge], cell_count + mesh.target[edge], after)
    gap = (mesh.length / cells)[edge] * np.where((place == 0) | (place == cells[edge]), 0.5, 1)
    rows, columns = np.r_[left, left, right, right], np.r_[left, right, left, right]
    unused = np.bincount(rows, minlength=size) == 0

    start, end = interval.area_start_mm2, interval.area_end_mm2
    continuous = model.solver == "continuous"
    mean_area = 2 * end - start + (start - end) / np.log(2) if continuous else (start + end) / 2
    carried = model.advection / model.vessel_fraction
    velocity = carried * interval.current_mm3_per_h / mean_area
    dispersion = taylor_dispersion(velocity, model.vessel_radius_um / 1000, model.diffusion_mm2_per_h)
    taken_up = interval.uptake_mm3_per_h[edge] * (0.5 - place / cells[edge])

    def stage(phase: float, step: float, known: Floats) -> tuple[Floats, Floats]:
        """The amounts per cell at `phase` of an implicit Euler step from `known`, and c at the nodes."""
        grown = 2 - 2 ** (1 - phase) if continuous else phase
        area = np.maximum(start + (end - start) * grown, 1e-12 * mean_area)
        flow = (velocity * area)[edge] if continuous else carried * (interval.current_mm3_per_h[edge] + taken_up)
        conductance = (area * dispersion)[edge] / gap
        forward, backward = (conductance / exprel(sign * flow / conductance) for sign in (-1, 1))
        volume = area[edge_of_cell] * width
        diagonal = np.r_[volume * (1 / step + rate), boundary.outflow] + unused
        fluxes = coo_array((np.r_[forward, -backward, -forward, backward], (rows, columns)), (size, size))
        factors = splu((fluxes + diags_array(diagonal)).tocsc(), permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0)
        concentration = factors.solve(np.r_[known / step, boundary.inflow])
        return concentration[:cell_count] * volume, concentration[cell_count:]

    amount, delivered = np.repeat(density, cells_per_segment) * width, 0.0
    phases = (1 - np.cos(np.linspace(0, np.pi, steps + 1))) / 2
    for phase, part in zip(phases, np.diff(phases), strict=False):
        step = part * duration
        inner, _ = stage(phase + GAMMA * part, GAMMA * step, amount)
        amount, at_nodes = stage(phase + part, GAMMA * step, amount + (1 / GAMMA - 1) * (inner - amount))
        delivered += step * rate @ ((1 - GAMMA) * inner + GAMMA * amount)
    density = (amount / width).reshape(-1, cells_per_segment).mean(axis=1)
    return Outcome(density, at_nodes, boundary.inflow.sum() * duration, delivered, 0.0, np.nan)
