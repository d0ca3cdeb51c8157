"""A photograph's colours in square pixels, without the camera's hot and dead pixels."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import product
from operator import iadd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Bools
from adn._imaging.files.load import Frame, read_samples, square_shape
from adn._imaging.filters import Image, in_threads, pixelwise, resize

CHANNELS = {"grey": (0.299, 0.587, 0.114), "red": (1, 0, 0), "green": (0, 1, 0), "blue": (0, 0, 1)}

# What the numbers below were tuned on was not recorded. The tests hold them against synthetic pictures.
_DRAWING_COVER = 0.25  # a picture in one colour that is opaque over less is a drawing on nothing
_OVERSHOOT = 1.2  # of white, which sharpening or resampling may leave

# Hot and dead pixels
_RINGS = (1, 2, 3)  # distances at which a defect must stand clear of everything round it
_RANGE_QUANTILES, _EXTREME_QUANTILE = (0.001, 0.999), 0.99
_LEAST_JUMP, _LEAST_JUMP_NOISES = 0.2, 8  # of the picture's range, and of its noise
_QUANTILE_SAMPLES = 60_000


@dataclass(frozen=True, eq=False)
class Picture:
    """A frame's pixels. `colours` is rows × columns × (1 or 3); transparent and not-a-number ones are not `visible`."""

    colours: NDArray[Any]
    visible: Bools

    @property
    def layer_names(self) -> tuple[str, ...]:
        """The channel that each layer of `colours` is."""
        return ("red", "green", "blue") if self.colours.shape[2] > 1 else ("grey",)

    def channel(self, name: str) -> Image:
        return self._grey if name == "grey" else self._mixed(name)

    @cached_property
    def _grey(self) -> Image:
        """The grey picture, which most stages ask for and so share."""
        grey = self._mixed("grey")
        grey.flags.writeable = False
        return grey

    def _mixed(self, name: str) -> Image:
        if self.colours.shape[2] == 1:
            return self.colours[..., 0].astype(np.float32)

        def mixed(colours: NDArray[Any]) -> Image:
            weights = enumerate(CHANNELS[name])
            parts = (np.multiply(colours[..., k], weight, dtype=np.float32) for k, weight in weights if weight)
            return np.asarray(reduce(iadd, parts))

        return pixelwise(mixed, self.colours)

    def resized(self, shape: tuple[int, ...]) -> "Picture":
        if shape == self.visible.shape:
            return self
        colours = np.dstack([resize(layer, shape) for layer in np.moveaxis(self.colours, 2, 0)])
        if self.colours.dtype.kind != "f":
            colours = np.rint(colours).astype(self.colours.dtype)
        return Picture(colours, resize(self.visible, shape) > 0.5)


def load_picture(frame: Frame) -> Picture:
    """Read a frame and repair its hot and dead pixels. Oblong pixels are made square by changing the rows."""
    picture = picture_of(read_samples(frame))
    colours = np.dstack(in_threads(_repair_defects, np.moveaxis(picture.colours, 2, 0)))
    return Picture(colours, picture.visible).resized(square_shape(frame))


def picture_of(samples: NDArray[Any]) -> Picture:
    """Split a file's samples into colours and what is visible."""
    colours = samples[..., : 3 if samples.shape[2] >= 3 else 1]
    if colours.shape[2] == 3 and all(np.array_equal(colours[..., 0], colours[..., k]) for k in (1, 2)):
        colours = colours[..., :1]
    visible = (
        np.asarray(np.isfinite(colours).all(axis=2)) if colours.dtype.kind == "f" else np.ones(samples.shape[:2], bool)
    )
    if samples.shape[2] in (2, 4) and samples[..., -1].any():
        alpha = samples[..., -1]
        opaque = alpha > alpha.max() / 2
        if opaque.mean() < _DRAWING_COVER and not np.ptp(colours[opaque], axis=0).any():
            return Picture(alpha[..., None], visible)  # a drawing in one colour, on nothing
        visible &= opaque
    if not visible.all():
        filling = np.median(colours[visible], axis=0) if visible.any() else np.zeros(1)
        colours = np.where(visible[..., None], colours, filling.astype(colours.dtype))
    return Picture(colours, visible)


def full_scale(values: NDArray[Any]) -> float:
    """The value of white. Cameras keep 10, 12 or 14 bits in 16, and floats may hold any of these scales."""
    if values.dtype == np.uint8:
        return 255.0
    scales = [2.0**bits - 1 for bits in (10, 12, 14, 16, 32)]
    scales = [1.0, 255.0, *scales] if values.dtype.kind == "f" else scales
    top = float(np.nanmax(values))
    return next((scale for scale in scales if top <= _OVERSHOOT * scale), top)


# Hot and dead pixels: single ones, small clusters, and whole rows or columns


def _repair_defects(layer: NDArray[Any]) -> NDArray[Any]:
    """Replace each defect in one colour of a picture by the median of the sound pixels next to it.

    A cord, however thin, crosses any ring drawn round one of its pixels. A defect does not, and it is
    among the picture's most extreme values.
    """
    if min(layer.shape) <= 2 * max(_RINGS):
        return layer
    layer = layer.copy()
    for sign in (1, -1):  # hot ones first, since they stretch the range
        some = sign * layer[:: 1 + layer.size // _QUANTILE_SAMPLES].astype(float)
        low, high, extreme = np.quantile(some, [*_RANGE_QUANTILES, _EXTREME_QUANTILE]).tolist()
        noise = float(np.median(np.abs(np.diff(some))))
        jump = max(_LEAST_JUMP * (high - low), _LEAST_JUMP_NOISES * noise)
        if jump > 0:
            level = max(extreme, sign * float(layer.min() if sign > 0 else layer.max()) + jump)
            suspect = layer >= level if sign > 0 else layer <= -level
            faulty = _isolated(layer, suspect, sign, jump)
            if noise:  # a drawing has no noise, and may have a straight line one pixel wide
                faulty[_stuck_rows(layer, suspect, sign, jump)] = True
                faulty[:, _stuck_rows(layer.T, suspect.T, sign, jump)] = True
            _fill(layer, faulty)
    return layer


def _isolated(layer: NDArray[Any], suspect: Bools, sign: int, jump: float) -> Bools:
    faulty, (height, width) = np.zeros_like(suspect), layer.shape
    places = np.divmod(np.flatnonzero(suspect), width)
    for radius in _RINGS:
        rows, columns = places
        for down, across in product(range(-radius, radius + 1), repeat=2):
            if radius in (abs(down), abs(across)):
                y, x = rows + down, columns + across
                beside = layer[y.clip(0, height - 1), x.clip(0, width - 1)].astype(float)
                outside = (y < 0) | (y >= height) | (x < 0) | (x >= width)
                clear = outside | (sign * (layer[rows, columns] - beside) > jump)
                rows, columns = rows[clear], columns[clear]
        faulty[rows, columns] = True
    return faulty


def _stuck_rows(layer: NDArray[Any], suspect: Bools, sign: int, jump: float) -> list[int]:
    stuck = []
    for row in np.flatnonzero(suspect.all(axis=1)).tolist():
        own = sign * layer[row].astype(float)
        beside = sign * layer[[other for other in (row - 1, row + 1) if 0 <= other < len(layer)]].astype(float)
        if np.ptp(own) < jump and np.median(own - beside.max(axis=0)) > jump:
            stuck.append(row)
    return stuck


def _fill(layer: NDArray[Any], faulty: Bools) -> None:
    """Fill each cluster of faulty pixels from its rim inwards."""
    steps = np.array(list(product((-1, 0, 1), repeat=2)))
    places = np.column_stack(np.divmod(np.flatnonzero(faulty), layer.shape[1]))
    while len(places):
        rows, columns = np.moveaxis(np.clip(places[:, None] + steps, 0, np.array(layer.shape) - 1), -1, 0)
        ready = ~faulty[rows, columns].all(axis=1)
        around = np.where(faulty[rows, columns], np.nan, layer[rows, columns])[ready]
        layer[*places[ready].T] = np.nanmedian(around, axis=1)
        faulty[*places[ready].T] = False
        places = places[~ready]
