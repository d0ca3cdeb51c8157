"""Currents from conductances and sources, by Kirchhoff's laws, which also give the least dissipation.

This is the paper's section "Modelling the currents in fungal networks".
"""

from typing import TYPE_CHECKING

import numpy as np

from adn._core.arrays import Floats, Ints

if TYPE_CHECKING:
    from adn._solver.kernels.ordering import Pattern


def pressures(
    source: Ints, target: Ints, conductance: Floats, injected: Floats, fixed: Floats, pattern: "Pattern | None" = None
) -> Floats:
    """Solve Σ_j g_ij (p_i − p_j) = injected_i at each node where `fixed` is NaN.

    Every connected part needs a node of fixed pressure; those nodes take up the balance. Pass the
    network's `pattern` to spare finding it again.
    """
    from adn._solver.kernels.ordering import find_pattern
    from adn._solver.kernels.sparse_lu import solve

    pattern = pattern or find_pattern(len(fixed), source, target)
    is_fixed, conductance = ~np.isnan(fixed), conductance.astype(float)
    return solve(pattern, conductance, conductance, np.zeros(len(fixed)), is_fixed, np.where(is_fixed, fixed, injected))


def currents(
    source: Ints, target: Ints, conductance: Floats, injected: Floats, fixed: Floats, pattern: "Pattern | None" = None
) -> Floats:
    """Find the current in each edge, positive from source to target. Arguments are as for `pressures`."""
    pressure = pressures(source, target, conductance, injected, fixed, pattern)
    return conductance * (pressure[source] - pressure[target])
