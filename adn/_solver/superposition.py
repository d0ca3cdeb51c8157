"""Conditions that change in steps. The equations are linear, so each step adds its response, from an empty network."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from adn._core.arrays import Floats
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome, peak_concentration


def superposed(
    mesh: Mesh,
    coefficients: Coefficients,
    steps: Sequence[tuple[float, Boundary]],
    density: Floats,
    method: str,
    tolerance: float,
) -> Outcome:
    """Sum the responses to `steps`, each of which says how long it acts and what it adds.

    The first acts throughout, and starts from `density`.
    """
    from adn._solver.stehfest import advance_stehfest
    from adn._solver.stepwise import advance_quietly

    def responses(allowed: float) -> Iterator[tuple[float, Outcome]]:
        for number, (duration, boundary) in enumerate(steps):
            problem = mesh, coefficients, boundary, density * (number == 0), duration
            share = duration / steps[0][0] if steps[0][0] else 0.0
            yield share, advance_stehfest(*problem) if method == "stehfest" else advance_quietly(*problem, allowed)

    outcome = _total(mesh, coefficients, responses(tolerance))
    if method == "auto" and outcome.error > tolerance and len(steps) > 1:
        return _total(mesh, coefficients, responses(1e-13))  # they cancel, so each must be as exact as it can
    return outcome


def _total(mesh: Mesh, coefficients: Coefficients, responses: Iterator[tuple[float, Outcome]]) -> Outcome:
    """Add up responses, each of which comes with the share of the time for which it acts."""
    total = Outcome(np.zeros(mesh.first_segment[-1]), np.zeros(mesh.node_count), 0.0, 0.0, 0.0, 0.0)
    error, mean = 0.0, np.zeros(mesh.node_count)
    for share, part in responses:
        error += part.error * peak_concentration(mesh, coefficients, part)
        if part.mean_node_concentration is not None:
            mean += share * part.mean_node_concentration
        sums = {name: value + getattr(part, name) for name, value in vars(total).items() if value is not None}
        total = Outcome(**sums)
    peak = peak_concentration(mesh, coefficients, total)
    return replace(total, error=error / max(peak, error) if error else 0.0, mean_node_concentration=mean)
