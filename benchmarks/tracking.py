"""Reading and tracking large series, beside release 1.1."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.io import loadmat, savemat
from scipy.sparse import block_diag

import adn
from benchmarks.measure import fastest
from benchmarks.release import on_both, row

if TYPE_CHECKING:  # release 1.1 imports this file too
    from benchmarks.inputs import Inputs

_NO_SLOWER = "1"


def rows(inputs: "Inputs") -> Iterator[list[str]]:
    small = _hub(inputs.scratch / "small hub", 8)
    for cords in (50,) if inputs.small else (250, 1000):
        sides = on_both(inputs.rounds, "public.read", _hub(inputs.scratch / f"hub {cords}", cords), 1.0, small)
        work = f"Reading and tracking a hub of {cords:,} cords, CPU time"
        yield row(work, [side.seconds for side in sides], _NO_SLOWER)
    frames = 20 if inputs.small else 300
    sides = on_both(
        inputs.rounds, "tracking.read_and_solve", _advancing_tips(inputs.scratch / "advancing", frames), small
    )
    work = f"Reading and solving {frames} frames in which all tips move on ({sides[1].answer:,} edges), CPU time"
    yield row(work, [side.seconds for side in sides], "0.33")
    pattern, mm_per_unit = inputs.patterns[0]
    for side_by_side in (2,) if inputs.small else (2, 4, 7):
        tiled = _tiled(Path(pattern), inputs.scratch / f"copies {side_by_side}", side_by_side)
        sides = on_both(inputs.rounds, "public.read", tiled, mm_per_unit, small)
        work = f"Reading and tracking {side_by_side**2} copies of series 1 as one ({sides[1].answer:,} edges), CPU time"
        yield row(work, [side.seconds for side in sides], _NO_SLOWER)


def read_and_solve(pattern: str, small: str) -> tuple[int, float]:
    """The series' edges, and the time. It uses only what release 1.1 made public, and `small` loads the libraries."""

    def work(pattern: str) -> int:
        series = adn.read_series(pattern)
        assert len(adn.simulate(series).summary) == len(series.time_h)
        return len(series.edge)

    warnings.simplefilter("ignore", adn.AdnWarning)
    work(small)
    return fastest(lambda: work(pattern))


def _advancing_tips(folder: Path, frames: int) -> str:
    """Snapshots of a synthetic colony whose tips all move on in every frame. It gains a cord a frame, by forking."""
    random = np.random.default_rng(0)
    heading = np.exp(2j * np.pi * np.arange(4) / 4)
    place, parent, tips = np.append(0, heading), [0] * 4, [1, 2, 3, 4]
    heading = np.append(0, heading)
    for hour in range(1, frames + 1):
        if hour % 2 == 0 and len(parent) < frames:
            fork, count = tips.pop(0), len(place)
            parent, tips = [*parent, fork, fork], [*tips, count, count + 1]
            onward = np.exp(1j * random.uniform(0.2, 0.5, 2) * [-1, 1]) * [1, 0.1]  # a leading tip, and a slow branch
            heading = np.append(heading, heading[fork] / abs(heading[fork]) * onward)
            place = np.append(place, [place[fork]] * 2)
        place[tips] += 0.3 * heading[tips]
        (frame := folder / f"hour_{hour}").mkdir(parents=True)
        node = np.arange(len(place))
        nodes = {"node": node, "x": place.real, "y": place.imag, "inoculum": (node == 0).astype(int)}
        pd.DataFrame(nodes).to_csv(frame / "nodes.csv", index=False)
        edges = {"source": parent, "target": node[1:], "diameter_mm": 0.2}
        pd.DataFrame(edges).to_csv(frame / "edges.csv", index=False)
    return str(folder / "hour_{hour}")


def _tiled(pattern: Path, folder: Path, count: int) -> str:
    """`count` times `count` copies of each snapshot, side by side."""
    frames = {file.name: loadmat(file) for file in pattern.parent.glob(pattern.name.format(day="*"))}
    pitch = 1.1 * np.ptp(np.vstack([frame["coordinates"] for frame in frames.values()]).astype(float), axis=0)
    shifts = [pitch * divmod(copy, count) for copy in range(count**2)]
    folder.mkdir()
    for name, frame in frames.items():
        coordinates = np.vstack([frame["coordinates"] + shift for shift in shifts])
        savemat(folder / name, {"A": block_diag([frame["A"]] * len(shifts), "csc"), "coordinates": coordinates})
    return str(folder / pattern.name)


def _hub(folder: Path, cords: int) -> str:
    """Straight cords from one node, which each gain an edge a day. Each snapshot numbers its nodes afresh."""
    random, directions = np.random.default_rng(0), np.exp(2j * np.pi * np.arange(cords) / cords)
    for day in range(1, 6):
        places = np.append(0, np.outer(cords / 4 + 5 * np.arange(day), directions))
        places += random.normal(0, 0.1, (len(places), 2)) @ [1, 1j]
        node, outer = random.permutation(len(places)), np.arange(1, len(places))
        (frame := folder / f"day_{day}").mkdir(parents=True)
        nodes = {"node": node, "x": places.real, "y": places.imag, "inoculum": (node == node[0]).astype(int)}
        edges = {"source": node[np.maximum(outer - cords, 0)], "target": node[outer], "diameter_mm": 0.2}
        pd.DataFrame(nodes).to_csv(frame / "nodes.csv", index=False)
        pd.DataFrame(edges).to_csv(frame / "edges.csv", index=False)
    return str(folder / "day_{day}")
