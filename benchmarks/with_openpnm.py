"""OpenPNM's side. It runs in .venv-bench.

OpenPNM has one unknown per pore, so each pipe becomes a chain of pores. Its own integrator is explicit and
assembles the matrix again for each evaluation; here SciPy's BDF gets the matrix once, and as its exact Jacobian.
Its hybrid scheme gave half the error of its exponential one.
"""

from typing import Any

import numpy as np
import openpnm as op
from scipy.integrate import solve_ivp
from scipy.sparse import diags_array

from benchmarks.measure import fastest
from benchmarks.pipes import Pipes


class _Bdf(op.integrators.Integrator):
    def __init__(self, algorithm: Any, tolerance: float) -> None:
        self.algorithm, self.tolerance = algorithm, tolerance

    def solve(self, rhs: Any, x0: Any, tspan: Any, saveat: Any) -> Any:
        rhs(0, x0)  # assembles A and b
        volume = self.algorithm.network["pore.volume"]
        jacobian, fed = (diags_array(-1 / volume) @ self.algorithm.A).tocsc(), self.algorithm.b / volume
        by_rows, accuracy = jacobian.tocsr(), {"rtol": self.tolerance, "atol": self.tolerance}
        return solve_ivp(lambda _, c: by_rows @ c + fed, tspan, x0, "BDF", saveat, jac=jacobian, **accuracy).y[:, -1]


def run(pipes: Pipes, cells: int, tolerance: float) -> tuple[Any, float]:
    return fastest(lambda: _solve(pipes, cells, tolerance))


def _solve(pipes: Pipes, cells: int, tolerance: float) -> Any:
    op.Workspace().clear()
    nodes, edges = len(pipes.demand), len(pipes.length)
    inner = nodes + np.arange(edges * (cells - 1)).reshape(edges, -1)
    chain = np.column_stack([pipes.source, inner, pipes.target])
    throats = np.sort(np.column_stack([chain[:, :-1].ravel(), chain[:, 1:].ravel()]), axis=1)
    network = op.network.Network(coords=np.zeros((nodes + inner.size, 3)), conns=throats)
    length, area = np.repeat(pipes.length / cells, cells), np.repeat(pipes.area, cells)
    network["pore.volume"] = np.bincount(throats.ravel(), np.repeat(length * area / 2, 2))

    phase = op.phase.Phase(network=network)
    along = np.linspace(pipes.pressure[pipes.source], pipes.pressure[pipes.target], cells + 1, axis=1)
    phase["pore.pressure"] = np.append(pipes.pressure, along[:, 1:-1])
    phase["throat.hydraulic_conductance"] = area**2 / length
    phase["throat.diffusive_conductance"] = area * pipes.dispersion / length
    phase.add_model("throat.ad_dif_conductance", op.models.physics.ad_dif_conductance.ad_dif, s_scheme="hybrid")
    phase["pore.delivery.S1"] = -pipes.delivery_rate * network["pore.volume"]
    phase["pore.delivery.S2"] = phase["pore.delivery.rate"] = 0.0

    algorithm = op.algorithms.TransientAdvectionDiffusion(network=network, phase=phase)
    algorithm.set_value_BC(pores=[pipes.inlet], values=1.0)
    algorithm.set_outflow_BC(pores=np.flatnonzero(pipes.demand))
    algorithm["pore.source.delivery"] = network.Ps != pipes.inlet  # set_source refuses pores with an outflow
    algorithm.run(0.0, (0, pipes.duration), [pipes.duration], _Bdf(algorithm, tolerance))
    return np.trapezoid(algorithm.soln["pore.concentration"][chain], dx=1 / cells, axis=1)
