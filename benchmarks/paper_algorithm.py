"""The paper's algorithm in vectorised NumPy and SciPy, as the baseline for a draw.

Ten Stehfest points, each solved by BiCGStab from the paper's first guess, and the sine series for the resource
that stays in its edge. The Jacobi preconditioner is ours: it only helps. No budget and no error are computed.
"""

import math

import numpy as np
from scipy.sparse import csc_array, csr_array
from scipy.sparse.linalg import bicgstab, splu

from adn._core.arrays import Floats, Ints, position_in_group
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome
from adn._solver.stehfest import staying_density, stehfest_weights

_WEIGHTS = stehfest_weights(10)
_RESIDUAL = 1e-10  # the weights reach 4e5, and amplify it


def currents(source: Ints, target: Ints, conductance: Floats, injected: Floats, fixed: Floats, *_: object) -> Floats:
    """Kirchhoff's laws by SuperLU, with the fixed pressures at zero."""
    free = np.flatnonzero(np.isnan(fixed))
    values = np.concatenate([conductance, conductance, -conductance, -conductance])
    ends = np.concatenate([source, target, source, target]), np.concatenate([source, target, target, source])
    laplacian = csc_array((values, ends))[free][:, free]
    pressure = np.zeros(len(fixed))
    pressure[free] = splu(laplacian, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve(injected[free])
    return conductance * (pressure[source] - pressure[target])


def advance(
    mesh: Mesh, coefficients: Coefficients, boundary: Boundary, density: Floats, duration: float, *_: object
) -> Outcome:
    """On an edge, Q is made of e^(−a x/l) and e^(−b (1 − x/l))."""
    area, velocity, dispersion, rate = vars(coefficients).values()
    edge = np.repeat(np.arange(len(area)), mesh.segments)
    from_source = position_in_group(mesh.segments)
    from_target = mesh.segments[edge] - 1 - from_source
    mirrored, amount = mesh.first_segment[edge] + from_target, density * mesh.segment_length
    rows, columns = np.tile(mesh.ends, 2), np.concatenate([mesh.ends, mesh.target, mesh.source])
    step, moved = math.log(2) / duration, np.zeros(len(density))
    beside = density[np.append(mesh.first_segment[:-1], mesh.first_segment[1:] - 1)]
    at_nodes = np.bincount(mesh.ends, beside) / np.bincount(mesh.ends, np.tile(area, 2)) / (step * (len(_WEIGHTS) + 1))
    for n in range(len(_WEIGHTS), 0, -1):
        alpha = np.sqrt(velocity**2 + 4 * dispersion * (n * step + rate))
        a, b = ((alpha + sign * velocity) * mesh.length / (2 * dispersion) for sign in (-1, 1))
        left_a, left_b, echoes = np.exp(-a), np.exp(-b), -1 / np.expm1(-a - b)
        wave_a, wave_b = (
            (-np.expm1(-z) / z * echoes)[edge] * np.exp(-z[edge] * steps)
            for z, steps in ((a / mesh.segments, from_source), (b / mesh.segments, from_target))
        )
        near_target, near_source = (np.bincount(edge, amount * wave[mirrored]) for wave in (wave_a, wave_b))
        betas = np.append(near_source - left_b * near_target, near_target - left_a * near_source)
        added = np.bincount(mesh.ends, betas) + boundary.inflow / (n * step)

        own, across = area * alpha * (echoes - 0.5), area * alpha * echoes
        carried = area * velocity / 2
        values = np.concatenate([own + carried, own - carried, -across * left_b, -across * left_a])
        diagonal = np.bincount(mesh.ends, values[: len(mesh.ends)])
        matrix = csr_array((values / diagonal[rows], (rows, columns)))
        at_nodes, _status = bicgstab(matrix, added / diagonal, at_nodes * (n + 1) / n, rtol=_RESIDUAL)

        source, target = area * at_nodes[mesh.source], area * at_nodes[mesh.target]
        means = (source - left_b * target)[edge] * wave_a + (target - left_a * source)[edge] * wave_b
        moved += step * _WEIGHTS[n - 1] * means
    stayed = staying_density(mesh, coefficients, density, duration)
    return Outcome(moved + stayed, np.full(mesh.node_count, np.nan), math.nan, math.nan, math.nan, math.nan)
