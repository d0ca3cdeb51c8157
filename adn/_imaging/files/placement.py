"""Whether a segmentation lies on its photograph's cords, and how to lay it there if it was turned or shifted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import note, warn
from adn._imaging.filters import Image, blur, mean_width, sample, shrink

# Chosen with the authors' tracings of all 57 GUFI-1 pictures and micrographs as masks, in place and moved.
_WORKING_WIDTH_PX = 3  # the pictures are reduced until a cord is so wide
_GROUND_WIDTHS = 1.5  # the blur that stands for the ground
_CLIPPED_QUANTILE = 0.98  # of the contrast, so that a block or a label counts no more than a cord
_ON_CORDS = 0.75  # the share of a mask that must stand out from its surroundings; by chance half does
_WELL_ON_CORDS = 0.9  # with more it stays where it is, or where it was moved to
_BETTER = 1.15  # times the correlation as given, for the mask to be moved
_UNIQUE = 1.5  # times that of any other turn
_WORTH_TURNING = 1.05  # times that with no slight rotation
_SLIGHT = 0.15  # the most rotation in radians, and the most change of size
_NEAR_WIDTHS = 2
_FITTED_PX, _MOST_POINTS = 0.05, 2000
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
    """The `correlation` of a mask with the photograph once it is moved. It is negative for dark cords.

    The mask gets its `turn`, is rotated by `radians` and enlarged by `growth` about its middle, and is then shifted.
    """

    correlation: float
    turn: str = ""
    right: float = 0
    down: float = 0
    radians: float = 0
    growth: float = 0

    def matrix(self, shape: tuple[int, ...], zoom: float = 1) -> Floats:
        middle = (shape[1] - 1) / 2, (shape[0] - 1) / 2
        matrix = np.asarray(cv2.getRotationMatrix2D(middle, math.degrees(self.radians), 1 + self.growth), float)
        matrix[:, 2] += zoom * self.right, zoom * self.down
        return matrix

    def apply(self, image: Image, zoom: float = 1) -> Image:
        matrix = self.matrix(image.shape, zoom)
        matrix = matrix if self.radians or self.growth else matrix.round()  # whole pixels keep a mask as it is
        return np.asarray(cv2.warpAffine(_TURNS[self.turn](image), matrix, image.shape[::-1]), np.float32)

    def faults(self, zoom: float) -> str:
        """Say what the move undoes, in words that are the same for all frames with one fault."""
        right, down = round(-zoom * self.right), round(-zoom * self.down)
        shifted = f"is shifted by {right},{down} pixels" * bool(right or down)
        rest = "is slightly turned, scaled or shifted" if self.radians or self.growth else shifted
        return " and ".join(filter(None, [self.turn, rest])) or "is slightly shifted"


def laid_on_cords(probability: Image, grey: Image, name: object) -> Image:
    """Undo a turn, mirroring or shift of the segmentation if the photograph settles it. Warn of any misfit."""
    mask = probability >= 0.5
    width_px = mean_width(mask)
    if mask.sum() <= _LEAST_CORD_WIDTHS * width_px**2:
        return probability
    zoom = max(1, width_px / _WORKING_WIDTH_PX)
    cords = shrink(mask, zoom)
    contrast = _band(shrink(grey, zoom))
    limit = float(np.quantile(np.abs(contrast), _CLIPPED_QUANTILE)) or math.inf
    contrast = contrast.clip(-limit, limit)

    def share_on_cords(fit: _Fit) -> float:
        moved = fit.apply(cords)
        agreement = blur(_band(moved) * contrast, _WORKING_WIDTH_PX) * np.sign(fit.correlation)
        return float(np.vdot(moved, agreement > 0) / cords.sum())

    as_given = _Fit(float(np.vdot(_band(cords), contrast)))
    share, best = share_on_cords(as_given), _best_shift(cords, contrast, "")
    if share > _WELL_ON_CORDS:
        # A mask that misses by part of a width still stands out, but its cords would be measured on their flanks.
        near = math.hypot(best.right, best.down) <= _NEAR_WIDTHS * _WORKING_WIDTH_PX
        best, is_unique = _refined(best if near else as_given, cords, contrast), True
    else:
        others = [turn for turn in _TURNS if turn and _TURNS[turn](cords).shape == cords.shape]
        fits = [_refined(best, cords, contrast)]
        fits += [_refined(_best_shift(cords, contrast, turn), cords, contrast) for turn in others]
        best, second, *_ = sorted(fits, key=lambda fit: -abs(fit.correlation))
        is_unique = abs(best.correlation) > _UNIQUE * abs(second.correlation)
    is_better = abs(best.correlation) > _BETTER * abs(as_given.correlation)
    if is_better and is_unique and share_on_cords(best) > _WELL_ON_CORDS:
        (warn if best.turn or share < _ON_CORDS else note)(
            "segmentation_moved",
            f"The segmentation does not lie on the photograph's cords: it {best.faults(zoom)}. "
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


def _refined(fit: _Fit, cords: Image, contrast: Image) -> _Fit:
    """Add the slight rotation and change of size that fit best, if they fit better than none."""
    from scipy.optimize import minimize

    rows, columns = np.nonzero(_TURNS[fit.turn](cords) > 0.5)
    points = np.column_stack([columns, rows, np.ones(len(rows))])[:: 1 + len(rows) // _MOST_POINTS].astype(float)
    if not len(points):
        return fit
    radius, sign = math.hypot(*cords.shape) / 4, -1 if fit.correlation < 0 else 1
    answer = sign * _band(contrast)

    def moved_by(pixels: Floats) -> _Fit:
        radians, growth = np.clip(pixels[2:] / radius, -_SLIGHT, _SLIGHT).tolist()
        return fit._replace(right=fit.right + pixels[0], down=fit.down + pixels[1], radians=radians, growth=growth)

    def misfit(pixels: Floats, image: Image) -> float:
        return -float(sample(image, points @ moved_by(pixels).matrix(cords.shape).T).mean())

    pixels = np.zeros(4)
    for reach in _WORKING_WIDTH_PX * np.array([1, 0.25]):  # the blurred picture draws cords in from further away
        options = {"initial_simplex": pixels + reach * np.eye(5, 4), "xatol": _FITTED_PX, "fatol": math.inf}
        pixels = minimize(misfit, pixels, (blur(answer, reach),), "Nelder-Mead", options=options).x
    refined = moved_by(pixels)
    correlation = float(np.vdot(_band(refined.apply(cords)), contrast))
    return (
        refined._replace(correlation=correlation) if sign * correlation > _WORTH_TURNING * abs(fit.correlation) else fit
    )


def _band(image: Image) -> Image:
    """Keep what is about as wide as a cord."""
    return image - blur(image, _GROUND_WIDTHS * _WORKING_WIDTH_PX)


def _best_shift(cords: Image, contrast: Image, turn: str) -> _Fit:
    """Find the shift at which the turned mask correlates best, to a fraction of a pixel."""
    from scipy import fft

    shape = [fft.next_fast_len(side, real=True) for side in cords.shape]
    turned = _band(np.ascontiguousarray(_TURNS[turn](cords)))
    correlation = fft.irfft2(fft.rfft2(contrast, shape) * fft.rfft2(turned, shape).conj(), shape)
    size = np.abs(correlation)
    row, column = np.unravel_index(size.argmax(), size.shape)
    return _Fit(float(correlation[row, column]), turn, _peak(size[row], int(column)), _peak(size[:, column], int(row)))


def _peak(values: Image, at: int) -> float:
    """Place a peak by a parabola through its neighbours. The second half of `values` stands for negative shifts."""
    before, top, after = values.take([at - 1, at, at + 1], mode="wrap").tolist()
    return at - len(values) * (at > len(values) / 2) + (after - before) / (2 * (2 * top - before - after) or 1)
