"""Synthetic observations of a known series: photographs, digitised snapshots, tables, and the signal of a label."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from scipy import ndimage

from adn._core.arrays import Floats, Ints, numbered, position_in_group
from adn._core.files import atomic
from adn._core.series import Series, Snapshot, diameter_of_area
from adn._core.settings.analysis import Camera, Label
from adn._core.settings.model import Model
from adn._examples.colony import grow_colony
from adn._growth.labels import Pulse
from adn._io.results import write_csv
from adn._tracking.cords import Chain, chains

GROUND_LEVEL = 60.0
BLOCK_LEVEL = 185.0
_CORD_LEVEL = 205.0
Thickness = Callable[[Floats], dict[str, Floats]]  # from diameters in mm to the column that states them
CORDS_PER_EDGE = 0.68  # what is left of a large colony's edges once its nodes of degree two are dropped
_POINTS_PER_SEGMENT = 8
_FINER = 3


# Photographs: blurred, noisy, unevenly lit and never twice in the same place


@dataclass(frozen=True)
class SyntheticCamera:
    """A camera and its flaws. `light` and `exposure` are how far each strays from 1; `noise` is in grey levels."""

    mm_per_pixel: float = 0.125
    blur_px: float = 0.8
    noise: float = 3.0
    light: float = 0.25
    exposure: float = 0.15
    shift_px: float = 8.0
    turn_deg: float = 1.0
    block_mm: float = 5.0


def write_photographs(series: Series, folder: Path, seed: int, camera: SyntheticCamera | None = None) -> float:
    """Write day_{day}.jpg for each frame, and calibration.csv. Returns the millimetres per pixel."""
    camera = camera or SyntheticCamera()
    for time_h, picture in zip(series.time_h, photograph(series, seed, camera), strict=True):
        with atomic(folder / f"day_{time_h / 24:g}.jpg") as partial:
            Image.fromarray(picture).save(partial, "JPEG", quality=85)
    with atomic(folder / "calibration.csv") as partial:
        calibration_table(series, camera).round(4).to_csv(partial, index=False)
    return camera.mm_per_pixel


def photograph(series: Series, seed: int, camera: SyntheticCamera) -> list[np.ndarray]:
    """Draw one 8-bit grey picture per frame. In the first, a node is at `xy_mm / mm_per_pixel`."""
    rng = np.random.default_rng(seed)
    xy = series.xy_mm / camera.mm_per_pixel
    size = np.ceil(xy.max(axis=0) + xy.min(axis=0).clip(30, 80)).astype(int)
    shape = (int(size[1]), int(size[0]))
    soil = ndimage.gaussian_filter(rng.normal(0, 7, shape), 1.5)
    exposure = 1 + camera.exposure * rng.permutation(np.linspace(-1, 1, len(series.time_h)))
    pictures = []
    for frame, area in enumerate(series.area_mm2):
        turn = np.radians(camera.turn_deg) * rng.uniform(-1, 1) * (frame > 0)
        shift = camera.shift_px * rng.uniform(-1, 1, 2) * (frame > 0)
        spin = np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
        grid = (np.moveaxis(np.indices(shape)[::-1], 0, -1) - size / 2 - shift) @ spin + size / 2
        scene = GROUND_LEVEL + ndimage.map_coordinates(soil, [grid[..., 1], grid[..., 0]], order=1, mode="mirror")
        moved = (xy - size / 2) @ spin.T + size / 2 + shift
        ends = np.stack([moved[series.source], moved[series.target]], axis=1)[area > 0]
        cover = _cover(ends, diameter_of_area(area[area > 0]) / camera.mm_per_pixel, shape)
        scene += cover * (_CORD_LEVEL - scene)
        for centre in xy[series.inoculum] if camera.block_mm else ():
            inward = camera.block_mm / camera.mm_per_pixel / 2 - np.abs(grid - centre).max(axis=-1)
            scene += np.clip(inward + 0.5, 0, 1) * (BLOCK_LEVEL + 3 * soil - scene)
        lit = ndimage.gaussian_filter(scene, camera.blur_px) * _lamp(rng, shape, camera.light)
        seen = lit * (exposure[frame] if len(exposure) > 1 else 1) + rng.normal(0, camera.noise, shape)
        pictures.append(np.clip(np.rint(seen), 0, 255).astype(np.uint8))
    return pictures


def calibration_table(series: Series, camera: SyntheticCamera) -> pd.DataFrame:
    """Tabulate the grey level on the crest of lone cords of known diameter, in even light at the usual exposure."""
    diameter_mm = diameter_of_area(series.area_mm2[series.area_mm2 > 0])
    diameter_mm = np.quantile(diameter_mm, np.linspace(0, 1, 15))
    ends = np.array([[(5.0, 10.3), (75.0, 29.6)]])
    x, y = np.linspace(ends[0, 0], ends[0, 1], 200)[30:-30].T
    crests = []
    for diameter in diameter_mm / camera.mm_per_pixel:
        cover = ndimage.gaussian_filter(_cover(ends, np.array([diameter]), (40, 80)), camera.blur_px)
        crests.append(ndimage.map_coordinates(cover, [y, x], order=1).mean())
    intensity = GROUND_LEVEL + np.array(crests) * (_CORD_LEVEL - GROUND_LEVEL)
    return pd.DataFrame({"intensity": intensity, "diameter_mm": diameter_mm})


def _cover(ends: Floats, diameter_px: Floats, shape: tuple[int, int]) -> Floats:
    """Find how much of each pixel's light comes from straight cords. Thin ones let the ground show through."""
    cover = np.zeros(shape)
    opacity = np.minimum(0.35 + 0.12 * diameter_px, 1)
    for (start, end), diameter, most in zip(ends, diameter_px, opacity, strict=True):
        low = np.maximum(np.minimum(start, end) - diameter - 1, 0).astype(int)
        high = np.clip(np.maximum(start, end) + diameter + 2, low, shape[::-1]).astype(int)
        offset = np.stack(np.meshgrid(*map(np.arange, low, high)), axis=-1) - start
        along = np.clip(offset @ (end - start) / max(np.sum((end - start) ** 2), 1e-12), 0, 1)
        distance = np.linalg.norm(offset - along[..., None] * (end - start), axis=-1)
        patch = cover[low[1] : high[1], low[0] : high[0]]
        np.maximum(patch, most * np.clip(diameter / 2 + 0.5 - distance, 0, min(diameter, 1)), out=patch)
    return cover


def _lamp(rng: np.random.Generator, shape: tuple[int, int], unevenness: float) -> Floats:
    """Make uneven light, with a slope in a new direction each time, and dark corners. Its median is 1."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij")
    angle = rng.uniform(0, 2 * np.pi)
    lamp = 1 + unevenness * (0.7 * (x * np.cos(angle) + y * np.sin(angle)) - 0.4 * (x**2 + y**2))
    return np.asarray(lamp / np.median(lamp))


# Snapshots, as someone would digitise them: frame by frame, with no identities


def cut_into_snapshots(
    series: Series, seed: int, *, jitter_mm: float = 0.25, curved: bool = False, marked: bool = True
) -> list[Snapshot]:
    """Take each frame alone: renumbered, shuffled, jittered, and without its nodes of degree two.

    `jitter_mm` is the standard deviation of each coordinate. Edges keep their volume. They are straight,
    unless `curved` keeps the dropped nodes as bends. `marked` keeps the inoculum's mark.
    """
    rng = np.random.default_rng(seed)
    return [_snapshot(series, frame, rng, jitter_mm, curved, marked) for frame in range(len(series.time_h))]


def cords_of_frame(series: Series, frame: int) -> tuple[Ints, list[Chain]]:
    """Find the edges present in a frame, and their chains between tips, junctions and inocula."""
    present = np.flatnonzero(series.area_mm2[frame] > 0)
    ends = list(zip(series.source[present].tolist(), series.target[present].tolist(), strict=True))
    return present, chains(ends, set(np.flatnonzero(series.inoculum).tolist()))


def _without_loops(cords: list[Chain]) -> list[Chain]:
    """Keep the nodes of self-loops and of parallel cords, which straight lines could not show."""
    joined: set[frozenset[int]] = set()
    drawn = []
    for cord in sorted(cords, key=lambda cord: len(cord.edges)):
        ends = frozenset((cord.nodes[0], cord.nodes[-1]))
        if ends in joined or len(ends) == 1:
            drawn += [Chain(cord.nodes[i : i + 2], [edge]) for i, edge in enumerate(cord.edges)]
        else:
            drawn.append(cord)
        joined.add(ends)
    return drawn


def _snapshot(
    series: Series, frame: int, rng: np.random.Generator, jitter_mm: float, curved: bool, marked: bool
) -> Snapshot:
    """Digitise one frame, as `cut_into_snapshots` describes."""
    present, cords = cords_of_frame(series, frame)
    if not curved:
        cords = _without_loops(cords)
    cords = [cords[index] for index in rng.permutation(len(cords))]
    paths = [cord.nodes[:: 1 if keep else -1] for cord, keep in zip(cords, rng.random(len(cords)) < 0.5, strict=True)]
    xy = series.xy_mm + rng.normal(0, jitter_mm, series.xy_mm.shape)
    ends = np.array([(path[0], path[-1]) for path in paths], dtype=np.int64).reshape(-1, 2)
    kept = rng.permutation(np.unique(ends))
    number = np.zeros(len(xy), np.int64)
    number[kept] = np.arange(len(kept))

    volume = (series.area_mm2[frame] * series.length_mm)[present]
    length = np.hypot(*(xy[ends[:, 0]] - xy[ends[:, 1]]).T)
    if curved:
        length = np.array([np.hypot(*np.diff(xy[path], axis=0).T).sum() for path in paths])
    return Snapshot(
        time_h=float(series.time_h[frame]),
        node=numbered(len(kept), 1),
        xy_mm=xy[kept],
        inoculum=series.inoculum[kept] & marked,
        source=number[ends[:, 0]],
        target=number[ends[:, 1]],
        length_mm=length,
        area_mm2=np.array([volume[cord.edges].sum() for cord in cords]) / length,
        bends_mm=tuple(xy[path[1:-1]] for path in paths) if curved else None,
    )


# Tables, as users have them


def write_untracked_colony(folder: Path, edges: int, seed: int = 0) -> str:
    """Write six snapshots with about `edges` edges in the last, and a marked inoculum. Returns their pattern."""
    colony = grow_colony(seed, edges=round(edges / CORDS_PER_EDGE))
    write_snapshots(cut_into_snapshots(colony, seed), folder, lambda diameter: {"diameter_mm": diameter.round(4)})
    return str(folder / "day_{day}")


def write_snapshots(snapshots: Sequence[Snapshot], folder: Path, thickness: Thickness, mm_per_unit: float = 1) -> None:
    """Write one folder `day_{day}` per snapshot."""
    for snapshot in snapshots:
        assert snapshot.area_mm2 is not None
        edges = {"source": snapshot.node[snapshot.source], "target": snapshot.node[snapshot.target]}
        day = folder / f"day_{snapshot.time_h / 24:g}"
        write_csv(_nodes(snapshot, mm_per_unit), day / "nodes.csv")
        write_csv(pd.DataFrame(edges | thickness(diameter_of_area(snapshot.area_mm2))), day / "edges.csv")


def write_tracked(series: Series, folder: Path, thickness: Thickness) -> None:
    """Write one table of nodes, and one of named edges with a `day` column."""
    frame, edge = np.nonzero(series.area_mm2)
    edges = {
        "day": (series.time_h[frame] / 24).astype(int),
        "edge": series.edge[edge],
        "source": series.node[series.source[edge]],
        "target": series.node[series.target[edge]],
    }
    write_csv(_nodes(series, 1), folder / "nodes.csv")
    write_csv(pd.DataFrame(edges | thickness(diameter_of_area(series.area_mm2[frame, edge]))), folder / "edges.csv")


def _nodes(network: Series | Snapshot, mm_per_unit: float) -> pd.DataFrame:
    x, y = (network.xy_mm / mm_per_unit).round(2).T
    table = pd.DataFrame({"node": network.node, "x": x, "y": y})
    return table.assign(inoculum=network.inoculum.astype(int)) if network.inoculum.any() else table


# Measurements of a label


def expected_counts(series: Series, label: Label, vessel_fraction: float, total: float) -> pd.DataFrame:
    """Tabulate `time_h, edge, signal`, where the whole label gives `total`."""
    table = Pulse(series, Model(vessel_fraction=vessel_fraction), label).table()
    return table[["time_h", "edge"]].assign(signal=total * (table.amount + table.delivered))


def expected_pictures(
    series: Series, label: Label, vessel_fraction: float, total: float, camera: Camera, shape: tuple[int, int]
) -> dict[float, Floats]:
    """Draw the label at each time, on a finer grid and then blurred, so as to share no code with the fit."""
    from scipy.ndimage import gaussian_filter

    pulse = Pulse(series, Model(vessel_fraction=vessel_fraction), label)
    points = _POINTS_PER_SEGMENT * pulse.timeline.mesh.segments
    edge = np.repeat(np.arange(len(points)), points)
    along = ((position_in_group(points) + 0.5) / points[edge])[:, None]
    xy_mm = (1 - along) * series.xy_mm[series.source[edge]] + along * series.xy_mm[series.target[edge]]
    cos, sin = np.cos(np.radians(camera.rotation_deg)), np.sin(np.radians(camera.rotation_deg))
    down = np.array([sin, -cos] if camera.mirrored else [-sin, cos])
    pixel = (xy_mm - camera.origin_mm) @ np.column_stack([down, [cos, sin]]) / camera.mm_per_pixel
    bins = [np.linspace(-0.5, size - 0.5, size * _FINER + 1) for size in shape]

    pictures = {}
    spreads = pulse.spreads(label.times_h, 1 / vessel_fraction, label.delivery_per_h)
    for time_h, spread in zip(label.times_h, spreads, strict=True):
        light = np.repeat(np.maximum(spread.amount + spread.delivered, 0), _POINTS_PER_SEGMENT) / _POINTS_PER_SEGMENT
        fine = np.histogramdd(pixel, bins, weights=total * light)[0]
        blurred = gaussian_filter(fine, _FINER * camera.blur_mm / camera.mm_per_pixel, mode="constant")
        pictures[time_h] = blurred.reshape(shape[0], _FINER, shape[1], _FINER).sum(axis=(1, 3)) + (
            camera.background or 0
        )
    return pictures


def write_counted(pictures: dict[float, Floats], folder: Path, random: np.random.Generator) -> str:
    """Write Poisson counts with these means as TIFF files. Returns their pattern."""
    import tifffile

    for time_h, mean in pictures.items():
        tifffile.imwrite(folder / f"{time_h:g}h.tif", random.poisson(mean).astype(np.uint16))
    return str(folder / "{hour}h.tif")
