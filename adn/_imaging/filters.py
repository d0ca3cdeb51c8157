"""Small image operations. Each gives the mirrored answer for a mirrored or transposed picture."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image as Pillow
from scipy import ndimage

from adn._arrays import Floats

Image = NDArray[np.float32]


def odd(size: float) -> int:
    return 2 * int(size / 2) + 1


def blur(image: Image, sigma: float) -> Image:
    if sigma < 5:
        return ndimage.gaussian_filter(image, sigma, truncate=3.5)
    for _ in range(3):  # three boxes are close to a Gaussian, at a cost that does not grow with sigma
        image = ndimage.uniform_filter(image, odd(2 * sigma))
    return image


def resize(image: NDArray[Any], shape: tuple[int, ...]) -> Image:
    source = Pillow.fromarray(np.ascontiguousarray(image, dtype=np.float32))
    return np.array(source.resize((shape[1], shape[0]), Pillow.Resampling.BILINEAR))


def shrink(image: NDArray[Any], factor: float) -> Image:
    return resize(image, tuple(max(1, round(side / max(factor, 1))) for side in image.shape))


def shrink_to(image: NDArray[Any], side: float) -> Image:
    """No more pixels than a square of this side."""
    return shrink(image, np.sqrt(image.size) / side)


def rescale_xy(xy: Floats, shape: tuple[int, ...], new_shape: tuple[int, ...]) -> Floats:
    """Where points lie after `resize`."""
    return (xy + 0.5) * np.divide(new_shape[1::-1], shape[1::-1]) - 0.5


def sample(image: NDArray[Any], xy: Floats, order: int = 1) -> Floats:
    return ndimage.map_coordinates(image, [xy[..., 1], xy[..., 0]], float, order=order, mode="nearest")


def values_at(image: NDArray[Any], pixels: Floats) -> NDArray[Any]:
    """Quicker than `sample`, for whole (x, y) that are in the picture."""
    columns, rows = pixels.astype(np.intp).T
    return image[rows, columns]
