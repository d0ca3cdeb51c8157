"""Whether a segmentation lies on its photograph's cords, and how to lay it there if it was turned or shifted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from scipy import fft

from adn._core.errors import warn
from adn._imaging.filters import Image, blur, mean_width, shrink

# Chosen with the authors' tracings of all 57 GUFI-1 pictures and micrographs as masks, in place and moved.
_WORKING_WIDTH_PX = 3  # the pictures are reduced until a cord is so wide
_GROUND_WIDTHS = 1.5  # the blur that stands for the ground
_CLIPPED_QUANTILE = 0.98  # of the contrast, so that a block or a label counts no more than a cord
_ON_CORDS = 0.75  # the share of a mask that must stand out from its surroundings; by chance half does
_WELL_ON_CORDS = 0.9  # with more it stays where it is, or where it was moved to
_CLEARLY_BETTER = 1.5  # times the correlation
_LEAST_CORD_WIDTHS = 10  # a shorter mask may fit anywhere

_TURNS: dict[str, Callable[[Image], Image]] = {
    "": lambda image: image,
    "has x and y swapped": np.transpose,
    "is mirrored left to right": np.fliplr,
    "is mirrored top to bottom": np.flipud,
    "is turned by 180°": lambda image: np.rot90(image, 2),
    "is turned clockwise by 90°": np.rot90,
    "is turned anticlockwise by 90°": lambda image: np.rot90(image, -1),
    "is mirrored in the other diagonal": lambda image: np.rot90(image, 2).T,
}


class _Fit(NamedTuple):
    """The `correlation` of a mask with the photograph after a `turn` and a shift. It is negative for dark cords."""

    correlation: float
    turn: str = ""
    right: float = 0
    down: float = 0

    def apply(self, image: Image, zoom: float = 1) -> Image:
        shift = np.array([[1, 0, round(zoom * self.right)], [0, 1, round(zoom * self.down)]], float)
        return np.asarray(cv2.warpAffine(_TURNS[self.turn](image), shift, image.shape[::-1]), np.float32)


def laid_on_cords(probability: Image, grey: Image, name: object) -> Image:
    """Undo a turn, mirroring or shift of the segmentation if the photograph settles it. Warn of any misfit."""
    mask = probability >= 0.5
    if not mask.any() or mask.all():
        return probability
    width_px = mean_width(mask)
    if mask.sum() < _LEAST_CORD_WIDTHS * width_px**2:
        return probability
    zoom = max(1, width_px / _WORKING_WIDTH_PX)
    cords, width = shrink(mask, zoom), max(width_px / zoom, _WORKING_WIDTH_PX)
    contrast = _band(shrink(grey, zoom), width)
    limit = float(np.quantile(np.abs(contrast), _CLIPPED_QUANTILE)) or math.inf
    contrast = contrast.clip(-limit, limit)

    def share_on_cords(fit: _Fit) -> float:
        moved = fit.apply(cords)
        agreement = blur(_band(moved, width) * contrast, width) * np.sign(fit.correlation)
        return float(np.vdot(moved, agreement > 0) / cords.sum())

    as_given = _Fit(float(np.vdot(_band(cords, width), contrast)))
    shifted = _best_shift(cords, contrast, width, "")
    share = share_on_cords(as_given)
    # A mask that misses by part of a width still stands out, but its cords would be measured on their flanks.
    near = math.hypot(shifted.right, shifted.down) <= 2 * width
    if share > _WELL_ON_CORDS and not (near and _is_better(shifted, as_given)):
        return probability
    others = [turn for turn in _TURNS if turn and _TURNS[turn](cords).shape == cords.shape]
    fits = [shifted, *(_best_shift(cords, contrast, width, turn) for turn in others)]
    best, second, *_ = sorted(fits, key=lambda fit: -abs(fit.correlation))
    if _is_better(best, as_given) and _is_better(best, second) and share_on_cords(best) > _WELL_ON_CORDS:
        right, down = round(-zoom * best.right), round(-zoom * best.down)
        faults = [best.turn, f"is shifted by {right},{down} pixels" * bool(right or down)]
        warn(
            "segmentation_moved",
            f"The segmentation does not lie on the photograph's cords: it {' and '.join(filter(None, faults))}. "
            "adn undid that. Check overlay.png, or export it again as the photograph is shown.",
            frame=name,
        )
        return best.apply(probability, zoom)
    # The ground beside light cords passes for dark ones, so the best fit must agree on which they are.
    if share < _ON_CORDS or best.correlation * as_given.correlation < 0:
        warn(
            "segmentation_misplaced",
            "The segmentation does not lie on the photograph's cords, so the thickness and volume are not to be "
            "trusted. It may be turned, shifted or scaled, or belong to another photograph. See overlay.png.",
            frame=name,
        )
    return probability


def _band(image: Image, width: float) -> Image:
    """Keep what is about as wide as a cord."""
    return image - blur(image, _GROUND_WIDTHS * width)


def _is_better(fit: _Fit, other: _Fit) -> bool:
    return abs(fit.correlation) > _CLEARLY_BETTER * abs(other.correlation)


def _best_shift(cords: Image, contrast: Image, width: float, turn: str) -> _Fit:
    """Find the shift at which the turned mask correlates best, to a fraction of a pixel."""
    shape = [fft.next_fast_len(side, real=True) for side in cords.shape]
    turned = _band(np.ascontiguousarray(_TURNS[turn](cords)), width)
    correlation = fft.irfft2(fft.rfft2(contrast, shape) * fft.rfft2(turned, shape).conj(), shape)
    size = np.abs(correlation)
    row, column = np.unravel_index(size.argmax(), size.shape)
    return _Fit(float(correlation[row, column]), turn, _peak(size[row], int(column)), _peak(size[:, column], int(row)))


def _peak(values: Image, at: int) -> float:
    """Place a peak by a parabola through its neighbours. The second half of `values` stands for negative shifts."""
    before, top, after = values.take([at - 1, at, at + 1], mode="wrap").tolist()
    return at - len(values) * (at > len(values) / 2) + (after - before) / (2 * (2 * top - before - after) or 1)
