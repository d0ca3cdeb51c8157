"""Small image operations. Each gives the mirrored answer for a mirrored or transposed picture."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from adn._core.arrays import Bools, Floats, Ints

Image = NDArray[np.float32]
_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_THREADS = 4  # each holds its own part in memory
_BAND_PX = 2**18  # so many fit in the processor's cache
_BOX_BLUR_FROM_PX = 12
_KERNEL_SIGMAS = 3.5

if os.environ.get("OMP_NUM_THREADS", "").isdigit():  # how Snakemake and clusters say what a job may use
    cv2.setNumThreads(int(os.environ["OMP_NUM_THREADS"]))


def in_threads(work: Callable[[_Item], _Result], items: Iterable[_Item]) -> list[_Result]:
    """Map `work` over the items, in order, in no more threads than OpenCV is allowed. `work` must not warn."""
    if cv2.getNumThreads() < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(min(cv2.getNumThreads(), _MOST_THREADS)) as pool:
        return list(pool.map(work, items))


def pixelwise(work: Callable[..., NDArray[Any]], *images: NDArray[Any]) -> NDArray[Any]:
    """Give `work(*images)`, for work that takes each pixel by itself. It is done in bands of rows, which is quicker."""
    height, width = images[0].shape[:2]
    rows = 1 + _BAND_PX // max(width, 1)
    first = work(*(image[:rows] for image in images))
    if height <= rows:
        return first
    result = np.empty((height, *first.shape[1:]), first.dtype)
    result[:rows] = first

    def fill_from(top: int) -> None:
        result[top : top + rows] = work(*(image[top : top + rows] for image in images))

    in_threads(fill_from, range(rows, height, rows))
    return result


def odd(size: float) -> int:
    """Round to the nearest odd number, as the side of a filter must be."""
    return 2 * int(size / 2) + 1


def blur(image: Image, sigma: float) -> Image:
    if sigma < _BOX_BLUR_FROM_PX:
        side = 2 * round(_KERNEL_SIGMAS * sigma) + 1
        return np.asarray(cv2.GaussianBlur(image, (side, side), sigma, borderType=cv2.BORDER_REFLECT), np.float32)
    for _ in range(3):  # three boxes are close to a Gaussian, at a cost that does not grow with sigma
        image = box_mean(image, odd(2 * sigma))
    return image


def box_mean(image: Image, side: int, *, zero_outside: bool = False) -> Image:
    border = cv2.BORDER_CONSTANT if zero_outside else cv2.BORDER_REFLECT
    return np.asarray(cv2.blur(image, (side, side), borderType=border), np.float32)


def dilate(image: NDArray[Any], side: int) -> NDArray[Any]:
    """The largest value in the square round each pixel, of an image or a mask."""
    return _morphology(image, cv2.MORPH_DILATE, side)


def erode(image: NDArray[Any], side: int) -> NDArray[Any]:
    return _morphology(image, cv2.MORPH_ERODE, side)


def opening(image: Image, side: int) -> Image:
    """Remove what is light and narrower than `side`."""
    return _morphology(image, cv2.MORPH_OPEN, side)


def _morphology(image: NDArray[Any], operation: int, side: int) -> NDArray[Any]:
    pixels = image.view(np.uint8) if image.dtype == bool else image
    return cv2.morphologyEx(pixels, operation, np.ones((side, side), np.uint8)).view(image.dtype)


def patches_of(mask: Bools, *, diagonal: bool = True) -> tuple[Ints, Ints]:
    """Each pixel's connected patch, which is 0 outside the mask, and each patch's area."""
    _, labels, stats, _ = cv2.connectedComponentsWithStats(mask.view(np.uint8), connectivity=8 if diagonal else 4)
    return np.asarray(labels), stats[:, cv2.CC_STAT_AREA].astype(np.int64)


def mean_width(mask: Bools) -> float:
    """Estimate the width of a mask's lines from its area and its outline."""
    return float(2 * mask.sum() / max(np.sum(mask & ~erode(mask, 3)), 1) * 4 / np.pi)


def resize(image: NDArray[Any], shape: tuple[int, ...]) -> Image:
    """Resample to a new shape. Shrinking takes the mean of the pixels that merge."""
    method = cv2.INTER_AREA if shape[0] * shape[1] < image.size else cv2.INTER_LINEAR
    return np.asarray(cv2.resize(np.asarray(image, np.float32), (shape[1], shape[0]), interpolation=method), np.float32)


def shrink(image: NDArray[Any], factor: float) -> Image:
    return resize(image, tuple(max(1, round(side / max(factor, 1))) for side in image.shape))


def shrink_to(image: NDArray[Any], side: float) -> Image:
    """Shrink to no more pixels than a square of this side has."""
    return shrink(image, np.sqrt(image.size) / side)


def rescale_xy(xy: Floats, shape: tuple[int, ...], new_shape: tuple[int, ...]) -> Floats:
    """Where points lie after `resize`."""
    return (xy + 0.5) * np.divide(new_shape[1::-1], shape[1::-1]) - 0.5


def sample(image: NDArray[Any], xy: Floats, order: int = 1) -> Floats:
    """Interpolate the image at (x, y)."""
    return ndimage.map_coordinates(image, [xy[..., 1], xy[..., 0]], float, order=order, mode="nearest")


def nearest_pixels(xy: Floats, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    """Give the row and column of the picture's pixel that is nearest to each (x, y)."""
    columns, rows = np.rint(xy).astype(np.int64).clip(0, np.array(shape[::-1]) - 1).T
    return rows, columns


def values_at(image: NDArray[Any], pixels: Floats) -> NDArray[Any]:
    """Read the nearest pixel to each (x, y), which must be in the picture. This is quicker than `sample`."""
    columns, rows = np.rint(pixels).astype(np.intp).T
    return image[rows, columns]
