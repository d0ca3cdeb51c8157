"""Small networks that one can draw, and ways to disturb any snapshot."""

import os
from dataclasses import replace
from functools import cache

import numpy as np

from adn._core.errors import collected_warnings
from adn._core.series import Snapshot
from adn._core.settings.reading import Tracking
from adn._examples.colony import grow_colony
from adn._examples.observations import cut_into_snapshots
from adn._tracking.track import track

# The tests of tracking are meant to hold for any colony. ADN_TEST_SEED=7 pytest tests/tracking tries others.
SEED = int(os.environ.get("ADN_TEST_SEED", "0"))
FORK = {"I": (0, 0), "a": (10, 0), "b": (20, 6), "c": (20, -6), "d": (-10, 0), "e": (0, 10)}
FORK_EDGES = "I-a a-b a-c I-d I-e"


def drawn(time_h, edges, places=FORK, area=1.0, marked=("I",), **fields):
    """`edges` reads "I-a a-b"; only the nodes that it uses are listed."""
    pairs = [edge.split("-") for edge in edges.split()]
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    xy = np.array([places[name] for name in names], float).reshape(-1, 2)
    source, target = np.array([[names.index(name) for name in pair] for pair in pairs], int).reshape(-1, 2).T
    snapshot = Snapshot(
        time_h=time_h,
        node=np.array(names, object),
        xy_mm=xy,
        inoculum=np.array([name in marked for name in names], bool),
        source=source,
        target=target,
        length_mm=np.hypot(*(xy[source] - xy[target]).T),
        area_mm2=np.full(len(pairs), area, float),
    )
    return replace(snapshot, **fields)


@cache
def small_colony(**options):
    return tuple(cut_into_snapshots(grow_colony(SEED, edges=220, days=(8, 12, 16, 20)), SEED, **options))


def tracked(snapshots, inoculum=None, mm_per_unit=1.0, extracted=False, **settings):
    """The series, and its warnings."""
    with collected_warnings() as warnings:
        options = {"inoculum": inoculum, "mm_per_unit": mm_per_unit, "extracted": extracted}
        return track(snapshots, Tracking(**settings), **options), warnings


def relabelled(snapshot, rng):
    """The same network with other node names, both tables in another order, and half the edges reversed."""
    nodes, edges = rng.permutation(len(snapshot.node)), rng.permutation(len(snapshot.source))
    flip = rng.random(len(edges)) < 0.5
    ends = np.argsort(nodes)[np.stack([snapshot.source, snapshot.target])[:, edges]]
    bends = snapshot.bends_mm and tuple(
        snapshot.bends_mm[edge][:: -1 if back else 1] for edge, back in zip(edges, flip, strict=True)
    )
    return replace(
        snapshot,
        node=np.array([f"n{number}" for number in rng.integers(0, 10**12, len(nodes))], object),
        xy_mm=snapshot.xy_mm[nodes],
        inoculum=snapshot.inoculum[nodes],
        source=np.where(flip, ends[1], ends[0]),
        target=np.where(flip, ends[0], ends[1]),
        length_mm=snapshot.length_mm[edges],
        area_mm2=snapshot.area_mm2[edges],
        bends_mm=bends,
    )


def moved(snapshot, shift=0j, turn_deg=0.0, scale=1.0):
    point = snapshot.xy_mm @ [1, 1j] * scale * np.exp(1j * np.radians(turn_deg)) + shift
    return replace(snapshot, xy_mm=np.column_stack([point.real, point.imag]), length_mm=snapshot.length_mm * scale)


def grazed(snapshot, share, rng):
    return replace(snapshot, area_mm2=snapshot.area_mm2 * (rng.random(len(snapshot.source)) >= share))


def tangles(seed):
    """A few frames of nodes on a coarse grid, joined at random: with loops, parallels, ties and empty frames."""
    rng = np.random.default_rng([SEED, seed])
    count, jitter, curved = rng.integers(2, 14), rng.choice([0, 0.02, 0.3]), rng.random() < 0.4
    xy, ends = rng.integers(0, 5, (count, 2)).astype(float), rng.integers(0, count, (2, rng.integers(1, 2 * count)))
    bends = [rng.uniform(0, 4, (rng.integers(0, 3), 2)) for _ in ends.T]
    snapshots, is_uniform = [], rng.random() < 0.3
    for frame in range(rng.integers(2, 6)):
        place, shown = xy + rng.normal(0, jitter, xy.shape), rng.random(ends.shape[1]) < rng.choice([0, 0.6, 0.9, 1])
        shown[0] |= frame == 1
        source, target = ends[:, shown]
        snapshots.append(
            Snapshot(
                time_h=24.0 * (frame + 1),
                node=np.arange(count).astype(str).astype(object),
                xy_mm=place,
                inoculum=np.arange(count) == ends[0, 0],
                source=source,
                target=target,
                length_mm=np.hypot(*(place[source] - place[target]).T)
                + (1 if is_uniform else rng.uniform(0.01, 1, len(source))),
                area_mm2=np.ones(len(source)) if is_uniform else rng.uniform(0.1, 1, len(source)),
                bends_mm=tuple(line for line, show in zip(bends, shown, strict=True) if show) if curved else None,
            )
        )
    return snapshots
