"""Seeded random problems that are hard on a solver."""

from typing import NamedTuple

import numpy as np

from adn._solver.problem import Boundary, Coefficients, Mesh


class Problem(NamedTuple):
    mesh: Mesh
    coefficients: Coefficients
    boundary: Boundary
    density: np.ndarray
    duration: float


def hard_problem(seed, *, most_peclet=1e5, decades=6, most_nodes=9, most_segments=40):
    """A ring, a chain or a tangle, with loops, parallel edges, islands and flow that need not balance."""
    random = np.random.default_rng(seed)

    def spread(low, high, size=None):
        return np.exp(random.uniform(np.log(low), np.log(high), size))

    def sometimes(share, size=None):
        return random.random(size) < share

    nodes = int(random.integers(1, most_nodes + 1))
    shape = random.choice(["ring", "chain", "tangle"])
    source = np.arange(nodes)
    target = (source + 1) % nodes
    if shape == "chain":
        target, nodes = source + 1, nodes + 1
    if shape == "tangle":
        source, target = random.integers(0, nodes, (2, nodes + random.integers(0, 5)))
    edges = len(source)

    uneven = 10.0**-decades if sometimes(0.4) else 0.2
    length, area = np.where(sometimes(0.5, (2, edges)), spread(uneven, 1, (2, edges)), 1.0)
    dispersion = spread(0.3, 3, edges)
    velocity = spread(0.1, most_peclet) / 3 * spread(0.3, 1, edges) * sometimes(0.9) * sometimes(0.9, edges)
    if shape == "tangle" or sometimes(0.2):
        velocity *= random.choice([-1, 1], edges)
    elif sometimes(0.5):
        velocity = velocity.max() * area.min() / area
    if sometimes(0.3):  # very short links, which resource crosses even against the flow
        link = sometimes(0.4, edges)
        length = np.where(link, spread(10.0**-decades, 1e-2, edges), length)
        velocity = np.where(link, random.uniform(-8, 2, edges) * sometimes(0.6) / length, velocity)
        velocity = velocity.clip(-most_peclet, most_peclet)
    crossing = 1 / (np.abs(velocity * length).max() + 1)
    duration = crossing * spread(0.01, 100)
    rate = spread(0.01, 10) / duration * sometimes(0.6) * sometimes(0.8, edges)

    mesh = Mesh(nodes, source, target, length, spread(1, most_segments + 1, edges).astype(np.int64))
    count = mesh.first_segment[-1]
    start = [np.zeros(count), random.random(count), np.arange(count) % 2, np.arange(count) == random.integers(count)]
    concentration = start[random.integers(4)]
    feeding = ~mesh.isolated * (sometimes(0.5) or not concentration.any())
    fixed = np.where(sometimes(0.15, nodes), random.random(nodes) * feeding, np.nan)
    free = np.isnan(fixed)
    inflow = free * feeding * sometimes(0.3, nodes) * random.random(nodes) / duration
    outflow = free * sometimes(0.15, nodes) * spread(0.1, 10, nodes) / crossing
    coefficients = Coefficients(area, velocity, dispersion, rate)
    density = concentration * np.repeat(area, mesh.segments)
    return Problem(mesh, coefficients, Boundary(inflow, fixed, outflow), density, duration)


def concentrations(problem, outcome):
    """Of all segments, then all nodes."""
    area = np.repeat(problem.coefficients.area, problem.mesh.segments)
    return np.concatenate([outcome.density / area, outcome.node_concentration])
