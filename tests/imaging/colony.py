"""Four stages of a drawn colony that grows from a block, and what adn makes of pictures of it."""

from functools import cache
from types import SimpleNamespace

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from adn._core.errors import collected_warnings
from adn._core.settings.imaging import Imaging
from adn._imaging.extract import Photographs
from adn._imaging.files.load import Frame
from tests.imaging import pictures

SIDE, GROUND, BLOCK, WIDTH = 260, 60, 170, 3.5
_MIDDLE, _HALF_BLOCK = SIDE / 2 * (1 + 1j), 13


def cords(day, seed=0):
    """Five crooked cords, each of which gains 27 pixels and a side branch a day."""
    random, lines = np.random.default_rng(seed), []
    for start in np.arange(5) * 1.257 + random.uniform(0, 1.2) + random.uniform(-0.15, 0.15, 5):
        heading = np.exp(1j * (start + np.append(0, random.uniform(-0.25, 0.25, 4))))
        edge = _HALF_BLOCK / max(abs(heading[0].real), abs(heading[0].imag))
        path = _MIDDLE + np.cumsum(np.append(edge, [27] * 4) * heading)
        branches = [[path[at], path[at] + 25 * heading[at] * np.exp((-1) ** at * 0.9j)] for at in range(1, day)]
        lines += [path[: day + 1], *branches]
    return [[(point.real, point.imag) for point in line] for line in lines]


# Cords start in the middle of the block's outermost pixels, so their first half pixel is part of the block.
_IN_BLOCK = sum(abs(complex(*line[0]) - _MIDDLE) for line in cords(1)) * 0.5 / _HALF_BLOCK
VOLUMES = np.array([pictures.length_of(cords(day)) - _IN_BLOCK for day in (1, 2, 3, 4)]) * np.pi / 4 * WIDTH**2


def ink(lines, width):
    """1 on the lines, and 0 beside them."""
    drawn = pictures.draw(lines, (SIDE, SIDE), width, noise=0)
    return (drawn - float(pictures.GROUND)) / (pictures.CORD - pictures.GROUND)


def photograph(lines, seed=0, block=True, brightness=1):
    cover = brightness * ink(lines, WIDTH)
    if block:
        square = np.abs(np.indices(cover.shape) - SIDE / 2).max(axis=0) <= _HALF_BLOCK
        cover = np.maximum(cover, ndimage.gaussian_filter(1.0 * square, 0.7))
    return GROUND + (BLOCK - GROUND) * cover + np.random.default_rng(seed).normal(0, 2, cover.shape)


@cache
def stages(block=True):
    stem = [] if block else [[(SIDE / 2, SIDE / 2), line[0]] for line in cords(1)]
    return tuple(photograph(cords(day) + stem, day, block) for day in (1, 2, 3, 4))


def warped(pixels, zoom=1, turn=0, shift=0, blank=None):
    """Zoomed and turned about the middle. What comes into view is `blank`, or else more ground."""
    cos, sin = np.cos(np.radians(turn)), np.sin(np.radians(turn))
    back = np.array([[cos, -sin], [sin, cos]]) / zoom
    moved = ndimage.affine_transform(pixels, back, SIDE / 2 - back @ np.full(2, SIDE / 2 + shift), cval=-1e3)
    ground = np.median(pixels) + np.random.default_rng(9).normal(0, 2, pixels.shape)
    return np.where(moved == -1e3, ground if blank is None else blank, moved)


def traced(series, folder, survey_only=False, suffix="png", **settings):
    """Measures of each frame that is used, in pixels, and the warnings."""
    paths = [folder / f"{day}.{suffix}" for day in range(1, len(series) + 1)]
    for pixels, path in zip(series, paths, strict=True):
        pictures.saved(np.rint(pixels).clip(0, 255).astype(np.uint8), path, quality=92)
    photographs = Photographs([Frame(day, path) for day, path in enumerate(paths, 1)], Imaging(**settings))
    with collected_warnings() as said:
        if survey_only:
            return photographs.survey(), said
        frames = [each.snapshot for each in photographs.networks() if not each.left_out]
    last = np.concatenate([frames[-1].xy_mm, *frames[-1].bends_mm])
    found = SimpleNamespace(
        volume=np.array([frame.area_mm2 @ frame.length_mm for frame in frames]),
        intensity=[np.median(frame.intensity) for frame in frames],
        inocula=[frame.inoculum.sum() for frame in frames],
        drift_px=max(np.median(KDTree(last).query(frame.xy_mm)[0]) for frame in frames[:-1] or frames),
    )
    return found, said


def named(said):
    """The days that each kind of warning names."""
    days = {}
    for text in said:
        days.setdefault(text.code, []).extend(int(frame[-5]) for frame in text.frames)
    return {code: sorted(each) for code, each in days.items()}
