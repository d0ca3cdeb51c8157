"""Answers that share no code with the solver: closed forms, and the equations solved in 50 digits."""

import math

import mpmath as mp
import numpy as np
from scipy.special import erfc, erfcx


def drifting(bounds, start, shift, spread, period=None):
    """Segment means of a piecewise-constant start, moved by `shift` and blurred by `spread` = √(4Dt).

    The line is endless, or a ring of length `period`.
    """

    def ramp(x):  # twice the integral of a blurred step, less the part |x| + x that cancels
        z = np.abs(x) / spread
        return spread * (np.exp(-(z**2)) / math.sqrt(math.pi) - z * erfc(z))

    images = [0.0]
    if period:
        shift, laps = shift % period, math.ceil(6 * spread / period) + 1
        images = period * np.arange(-laps, laps + 1)
    total = 0
    for image in images:
        moved = bounds + shift + image
        overlap = np.minimum(bounds[1:, None], moved[1:]) - np.maximum(bounds[:-1, None], moved[:-1])
        blur = -np.diff(np.diff(ramp(bounds[:, None] - moved), axis=0), axis=1) / 2
        total = total + (overlap.clip(0) + blur) @ start
    return total / np.diff(bounds)


def front(x, time, velocity, dispersion):
    """Ogata and Banks: an empty half-line whose end is held at 1."""
    spread = math.sqrt(4 * dispersion * time)
    behind, ahead = (x - velocity * time) / spread, (x + velocity * time) / spread
    return (erfc(behind) + np.exp(-(behind**2)) * erfcx(ahead)) / 2


def in_many_digits(problem, terms=50):
    """The concentrations of all segments, then all nodes, by Euler summation on a Bromwich line."""
    averaged, damping = 24, 60
    with mp.workdps(50):
        total = 0
        for k in range(terms + averaged + 1):
            share = mp.mpf(sum(math.comb(averaged, j) for j in range(max(k - terms, 0), averaged + 1))) / 2**averaged
            values = _transform(problem, mp.mpc(damping / 2, k * mp.pi) / problem.duration)
            total = total + np.array([value.real for value in values]) * (share * (-1) ** k / (1 if k else 2))
        return (total * (mp.exp(damping / 2) / problem.duration)).astype(float)


def steady_in_many_digits(problem):
    """The limit of s times the transform."""
    with mp.workdps(400):
        s = mp.mpf(10) ** -100
        return np.array([float(s * value) for value in _transform(problem, s)])


def _transform(problem, s):
    """Each segment is an edge of its own, on which C = c₀/σ + A e^(ax) + B e^(bx)."""
    mesh, boundary = problem.mesh, problem.boundary
    rows = [{node: mp.mpf(outflow)} for node, outflow in enumerate(boundary.outflow)]
    added = [mp.mpf(inflow) / s for inflow in boundary.inflow]
    pieces = []
    for edge, count in enumerate(mesh.segments.tolist()):
        area, u, dispersion, rate = (mp.mpf(values[edge]) for values in vars(problem.coefficients).values())
        h, sigma = mp.mpf(mesh.length[edge]) / count, s + rate
        alpha = mp.sqrt(u**2 + 4 * dispersion * sigma)
        a, b = (u + alpha) / (2 * dispersion), (u - alpha) / (2 * dispersion)
        up, down = mp.exp(-a * h), mp.exp(b * h)
        scale = area * dispersion / (1 - up * down)
        # What leaves each end per unit of C − c₀/σ at the left and at the right end.
        leaving = [
            [scale * (a - b * up * down), -scale * (a - b) * up],
            [-scale * (a - b) * down, scale * (a * up * down - b)],
        ]
        chain = [int(mesh.source[edge]), *range(len(rows), len(rows) + count - 1), int(mesh.target[edge])]
        rows += [{} for _ in range(count - 1)]
        added += [0] * (count - 1)
        for k in range(count):
            level, ends = mp.mpf(problem.density[mesh.first_segment[edge] + k]) / area / sigma, chain[k : k + 2]
            for node, row, sign in zip(ends, leaving, (1, -1), strict=True):
                added[node] += level * (row[0] + row[1] - sign * area * u)
                for other, value in zip(ends, row, strict=True):
                    rows[node][other] = rows[node].get(other, 0) + value
            capacity = area * h * sigma
            pieces.append((level, ends, [(leaving[0][j] + leaving[1][j]) / capacity for j in (0, 1)]))
    for node, level in enumerate(boundary.fixed_concentration):
        if not np.isnan(level) or not any(rows[node].values()):
            rows[node], added[node] = {node: 1}, mp.mpf(np.nan_to_num(level)) / s
    at = _eliminate(rows, added)
    means = [level + sum(w * (at[n] - level) for n, w in zip(ends, ws, strict=True)) for level, ends, ws in pieces]
    return [*means, *at[: mesh.node_count]]


def _eliminate(rows, added):
    for k in reversed(range(len(rows))):
        for i in range(k):
            if k in rows[i]:
                ratio = rows[i].pop(k) / rows[k][k]
                added[i] -= ratio * added[k]
                for j in rows[k].keys() - {k}:
                    rows[i][j] = rows[i].get(j, 0) - ratio * rows[k][j]
    found = []
    for k, row in enumerate(rows):
        found.append((added[k] - sum(value * found[j] for j, value in row.items() if j != k)) / row[k])
    return found
