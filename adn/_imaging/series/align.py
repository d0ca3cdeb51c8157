"""Lining one picture up with another, however the plate was shifted, turned, zoomed or turned over.

A pose is a 3 × 3 matrix that acts on (x, y, 1).
"""

from itertools import product
from typing import NamedTuple

import cv2
import numpy as np
from scipy import fft

from adn._core.arrays import Bools, Floats
from adn._imaging.filters import Image, blur, rescale_xy, resize, sample, shrink

# Lining up. Synthetic photographs of a moving tray and pictures of noise test it; its tuning is not recorded.
_LEVELS_PX = 200, 450, 1000  # sides of the reduced pictures, from the search to the last refinement
_WIDE_SEARCH_PX = 128
_SMALL_TURNS = sorted(range(-12, 13, 2), key=abs)  # degrees
_ALL_TURNS = sorted(range(-177, 181, 3), key=abs)
_FAR_ZOOMS = [1.05**power for power in sorted(range(-15, 16), key=abs) if abs(power) > 2]
# Turns, zooms, and whether the plate is mirrored. The usual movements of a tray come first.
_USUAL = (_SMALL_TURNS, [1.0], False), (_SMALL_TURNS, [0.9, 0.95, 1.05, 1.1], False)
_UNUSUAL = (_ALL_TURNS, [1.0], False), (_ALL_TURNS, [1.0], True), ([0, -4, 4, -8, 8], _FAR_ZOOMS, False)
SURE_MATCH = 0.85  # ends the search
CLEARLY_BETTER = 0.1  # by so much a later search must beat an earlier one: a colony's rays match in many poses
_LEAST_UNUSUAL_MATCH = 0.5
_GAINS = {2: 0.005, 3: 0.01, 4: 0.03}  # in the match, by which a shift, a turn and a zoom must each be better
_NEAR_TIE = 1.02
_LEAST_MATCH = (0.3, 0.7)  # the limits of the match that must be reached
_CHANCE_MATCH = 20.0  # over the root of the number of pixels compared: what the best of all poses reaches on noise
_MOST_ZOOM = 0.15  # beyond that which was searched
_SAME_SIZE = 0.02
_DETAIL_QUANTILE = 0.995  # stronger detail is held back
_MARKED_QUANTILE, _LEAST_MARKED = 0.9, 0.15  # the detail that is compared; the second is a share of the strongest
_MOST_STEPS, _SETTLED_PX = 12, 0.03
_DETAIL_PX = 1, 4  # the fine structure is the difference of these two blurs
_MARKED_BLUR_PX = 1.5

# Blur, thickening and a bending hypha move edges too. So a zoom must move the detail far, or remove much of the
# mismatch. Drawn colonies that were zoomed by 3% or 4% left under 0.4 of it, and false zooms in them and in the real
# series of docs/photographs.md left over 0.6.
_LEAST_ZOOM_PX, _MISMATCH_LEFT = 2, 0.5
_ZOOM_REFITS = 2


class Alignment(NamedTuple):
    """A pose, and how well it makes the fine structure of two pictures match, from 0 to 1."""

    matrix: Floats
    match: float


def move(pose: Floats, xy: Floats) -> Floats:
    """Apply a pose to points."""
    return xy @ pose[:2, :2].T + pose[:2, 2]


def inverse(pose: Floats) -> Floats:
    return np.asarray(np.linalg.inv(pose), float)


def zoom_of(pose: Floats) -> float:
    return float(np.hypot(*pose[:2, 0]))


def is_mirrored(pose: Floats) -> bool:
    return bool(np.linalg.det(pose) < 0)


def find_pose(earlier: Image, later: Image, inside: Bools) -> Alignment | None:
    """Find the pose that carries the `inside` of the earlier frame onto the later one; None if none is convincing."""
    if min(*earlier.shape, *later.shape) < 16:
        return Alignment(np.eye(3), 1.0)
    down, across = np.divide(later.shape, earlier.shape)
    best = Alignment(np.eye(3), 0.0)
    if abs(across - 1) > _SAME_SIZE > abs(down / across - 1):  # perhaps the same view at another resolution
        pose, match = _best_pose(earlier, resize(later, earlier.shape), inside)
        best = Alignment(_similarity(0, across, np.full(2, -0.5), np.zeros(2)) @ pose, match)
    if best.match < SURE_MATCH:
        best = max(_best_pose(earlier, later, inside), best, key=lambda each: each.match)
    return best if best.match else None


def _best_pose(earlier: Image, later: Image, inside: Bools) -> Alignment:
    """Find the best pose. Its match is 0 if chance could do as well."""
    side = np.sqrt(earlier.size)
    levels = [_ReducedPair(earlier, later, inside, max(1, side / px)) for px in _LEVELS_PX]
    least = float(np.clip(_CHANCE_MATCH / np.sqrt(len(levels[-1].values)), *_LEAST_MATCH))
    best, wide = Alignment(np.eye(3), levels[-1].match(np.eye(3))), None
    for search in (*_USUAL, *_UNUSUAL):
        if search in _UNUSUAL:
            wide = wide or _ReducedPair(earlier, later, inside, max(1, side / _WIDE_SEARCH_PX))
        start = (wide or levels[0]).search(*search)
        settled = best.match > least and search != _USUAL[0]
        needed = max(best.match + CLEARLY_BETTER * settled, least, _LEAST_UNUSUAL_MATCH if wide else 0)
        if settled and levels[0].match(levels[0].refine(start, 4)) <= levels[0].match(best.matrix):
            continue
        # A shift, a turn and a zoom must each improve the match, so that a still camera gives no movement at all.
        for freedoms, gain in _GAINS.items():
            pose = start
            for level in levels:
                pose = level.refine(pose, freedoms)
            match = levels[-1].match(pose)
            zoom = abs(np.log(zoom_of(pose)))
            moves_far = zoom * levels[-1].radius > _LEAST_ZOOM_PX * levels[-1].factor
            is_real = freedoms < 4 or moves_far or 1 - match < _MISMATCH_LEFT * (1 - best.match)
            if is_real and match > max(best.match + gain, needed) and zoom < abs(np.log(zoom_of(start))) + _MOST_ZOOM:
                best = Alignment(pose, match)
        if best.match > SURE_MATCH:
            break
    if best.match <= least:
        return Alignment(np.eye(3), 0.0)
    # A block's edges seem to move with the filter's size, so a zoom is fitted again with filters that match.
    for _ in range(_ZOOM_REFITS if abs(np.log(zoom_of(best.matrix))) > _SAME_SIZE else 0):
        matched = _ReducedPair(earlier, later, inside, levels[-1].factor, zoom_of(best.matrix))
        best = Alignment(matched.refine(best.matrix, 4), best.match)
    return best


def _similarity(turn: float, zoom: float, centre: Floats, shift: Floats, *, mirrored: bool = False) -> Floats:
    pose = np.eye(3)
    pose[:2, :2] = zoom * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    pose[:2, 0] *= -1 if mirrored else 1
    pose[:2, 2] = centre + shift - pose[:2, :2] @ centre
    return pose


def rescaling(shape: tuple[int, ...], new_shape: tuple[int, ...]) -> Floats:
    """Give the pose that `resize` amounts to."""
    pose = np.diag([*np.divide(new_shape[1::-1], shape[1::-1]), 1])
    pose[:2, 2] = rescale_xy(np.zeros(2), shape, new_shape)
    return pose


def _detail(image: Image, zoom: float) -> Image:
    """Keep the fine structure of a picture that is enlarged by `zoom`. The strongest is damped, or it would decide."""
    detail = blur(image, zoom * _DETAIL_PX[0]) - blur(image, zoom * _DETAIL_PX[1])
    return np.tanh(detail / (np.quantile(np.abs(detail), _DETAIL_QUANTILE) + np.float32(1e-30)))


class _ReducedPair:
    """The fine structure of two frames, reduced by `factor`. All poses are in full-size pixels.

    `zoom` is how much larger the later frame shows the colony, if that is known.
    """

    def __init__(self, earlier: Image, later: Image, inside: Bools, factor: float, zoom: float = 1) -> None:
        self.factor, self.shapes = factor, (earlier.shape, later.shape)
        self.later = _detail(shrink(later, factor), max(1, zoom))
        self.slope_y, self.slope_x = (np.asarray(np.gradient(self.later, axis=axis)) for axis in (0, 1))
        self.earlier = _detail(shrink(earlier, factor), max(1, 1 / zoom))
        self.earlier *= resize(inside, self.earlier.shape) > 0.5
        marked = blur(np.abs(self.earlier), _MARKED_BLUR_PX)
        rows, columns = np.nonzero(marked >= max(np.quantile(marked, _MARKED_QUANTILE), _LEAST_MARKED * marked.max()))
        self.values = self.earlier[rows, columns].astype(float)
        self.xy = rescale_xy(np.column_stack([columns, rows]).astype(float), self.earlier.shape, earlier.shape)
        self.centre = self.xy.mean(axis=0)
        self.radius = float(np.linalg.norm(self.xy.std(axis=0)))

    def _in_later(self, pose: Floats) -> Floats:
        return rescale_xy(move(pose, self.xy), self.shapes[1], self.later.shape)

    def match(self, pose: Floats) -> float:
        seen = sample(self.later, self._in_later(pose))
        return float(seen @ self.values / (np.linalg.norm(seen) * np.linalg.norm(self.values) + 1e-30))

    def search(self, turns_deg: list[int], zooms: list[float], mirrored: bool) -> Floats:
        """Find the best of all shifts, by cross-correlation, for each turn and zoom. Earlier ones win near ties."""
        size = [fft.next_fast_len(int(1.5 * side)) for side in np.maximum(self.earlier.shape, self.later.shape)]
        spectrum = fft.rfft2(self.later, size)
        enlarging, reducing = rescaling(self.later.shape, self.shapes[1]), rescaling(self.shapes[0], self.earlier.shape)
        best, best_peak = np.eye(3), 0.0
        for zoom, turn in product(zooms, np.radians(turns_deg)):
            pose = _similarity(turn, zoom, self.centre, np.zeros(2), mirrored=mirrored)
            back = (reducing @ np.linalg.inv(pose) @ enlarging)[:2]
            turned = cv2.warpAffine(
                self.earlier, back, self.earlier.shape[::-1], flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
            )
            overlap = fft.irfft2(spectrum * fft.rfft2(turned, size).conj(), size) / zoom
            if overlap.max() > _NEAR_TIE * best_peak:
                lag = (np.unravel_index(overlap.argmax(), size) + np.array(size) // 2) % size - np.array(size) // 2
                best = _similarity(turn, zoom, self.centre, lag[::-1] * self.factor, mirrored=mirrored)
                best_peak = overlap.max()
        return best

    def refine(self, pose: Floats, freedoms: int) -> Floats:
        """Take Gauss–Newton steps in shift, turn and zoom (the first `freedoms`). New growth has little weight."""
        for _ in range(_MOST_STEPS):
            at, centre = self._in_later(pose), move(pose, self.centre)
            seen, slope_x, slope_y = (sample(image, at) for image in (self.later, self.slope_x, self.slope_y))
            x, y = (move(pose, self.xy) - centre).T / self.factor
            slopes = np.column_stack([slope_x, slope_y, x * slope_y - y * slope_x, x * slope_x + y * slope_y])
            misfit = self.values * (seen @ self.values) / (self.values @ self.values + 1e-30) - seen
            weight = 1 / np.hypot(misfit, 2 * np.median(np.abs(misfit)) + 1e-3)
            step = np.zeros(4)
            step[:freedoms] = np.linalg.lstsq(slopes[:, :freedoms] * weight[:, None], misfit * weight)[0]
            pose = _similarity(step[2], np.exp(np.clip(step[3], -0.05, 0.05)), centre, step[:2] * self.factor) @ pose
            if np.abs(step[:2]).max() + np.abs(step[2:]).max() * np.abs(x).max() < _SETTLED_PX:
                break
        return pose
