"""A known series as a camera would see it: blurred, noisy, unevenly lit and never twice in the same place."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image
from scipy import ndimage

from adn._arrays import Floats
from adn._atomic import atomic
from adn._network import Series, diameter_of_area

GROUND_LEVEL = 60.0
BLOCK_LEVEL = 185.0
_CORD_LEVEL = 205.0


@dataclass(frozen=True)
class Camera:
    """`light` and `exposure` are how far each strays from 1; `noise` is in grey levels."""

    mm_per_pixel: float = 0.125
    blur_px: float = 0.8
    noise: float = 3.0
    light: float = 0.25
    exposure: float = 0.15
    shift_px: float = 8.0
    turn_deg: float = 1.0
    block_mm: float = 5.0


def write_photographs(series: Series, folder: Path, seed: int, camera: Camera | None = None) -> float:
    """Write day_{day}.jpg for each frame, and calibration.csv. Returns the millimetres per pixel."""
    camera = camera or Camera()
    for time_h, picture in zip(series.time_h, photograph(series, seed, camera), strict=True):
        with atomic(folder / f"day_{time_h / 24:g}.jpg") as partial:
            Image.fromarray(picture).save(partial, "JPEG", quality=85)
    with atomic(folder / "calibration.csv") as partial:
        calibration_table(series, camera).round(4).to_csv(partial, index=False)
    return camera.mm_per_pixel


def photograph(series: Series, seed: int, camera: Camera) -> list[np.ndarray]:
    """One 8-bit grey picture per frame. In the first, a node is at `xy_mm / mm_per_pixel`."""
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


def calibration_table(series: Series, camera: Camera) -> pd.DataFrame:
    """The grey level on the crest of lone cords of known diameter, under even light and the usual exposure."""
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
    """How much of each pixel's light comes from straight cords. Thin ones let the ground show through."""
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
    """A slope in a new direction each time, and dark corners. Its median is 1."""
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in shape), indexing="ij")
    angle = rng.uniform(0, 2 * np.pi)
    lamp = 1 + unevenness * (0.7 * (x * np.cos(angle) + y * np.sin(angle)) - 0.4 * (x**2 + y**2))
    return np.asarray(lamp / np.median(lamp))
