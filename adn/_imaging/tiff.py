"""TIFF files: their pages, and what microscopes keep in them besides one picture for each time."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._errors import InputError, warn


@contextmanager
def tiff_pages(path: Path) -> Iterator[list[Any]]:
    """The pages that are not thumbnails."""
    import tifffile

    # tifffile only logs a broken chain of pages, and would give a shorter series.
    def stop_at_error(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and "page" in record.getMessage().lower():
            raise ValueError("some of its pages are missing")
        return False

    tifffile.logger().addFilter(stop_at_error)
    try:
        with tifffile.TiffFile(path) as tiff:
            pages = [page.aspage() for page in tiff.pages]
            if not pages:
                raise ValueError("it has no pages")
            yield [page for page in pages if not page.is_reduced] or pages
    finally:
        tifffile.logger().removeFilter(stop_at_error)


def require_one_picture_per_page(pages: list[Any], path: Path) -> None:
    """A hyperstack's channels or slices would pass for times, and planes without a page would go unseen."""
    tiff = pages[0].parent
    if tiff.is_ome and len(pages) == 1:  # its description is of a set of files
        return
    stack = tiff.series[0]
    sizes = {name: size for name, size in stack.sizes.items() if name not in pages[0].dims and size > 1}
    planes = math.prod(sizes.values())
    if len(sizes) > 1 and planes <= len(pages):
        shape = " × ".join(f"{size} ({name})" for name, size in sizes.items())
        raise InputError(
            f"{path}: its pages are a hyperstack of {shape}, and not one picture for each time. "
            "Split its channels or project its slices, as ImageJ can, and save one stack."
        )
    if stack.is_truncated and planes > len(pages):
        raise InputError(
            f"{path}: holds {planes} pictures in one page, and only the first could be read. "
            "Save it again as an ordinary stack, or as one file for each time."
        )


def page_samples(page: Any, path: Path) -> NDArray[Any]:
    """Grey or RGB, then alpha if the file has it."""
    from tifffile import PHOTOMETRIC

    samples = page.asarray()
    if "S" in page.axes:
        samples = _colours_and_alpha(np.moveaxis(samples, page.axes.index("S"), -1), page, path)
    if page.photometric == PHOTOMETRIC.PALETTE:
        return (page.colormap.T >> (8 if page.colormap.max() > 255 else 0))[samples.astype(np.intp)]
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        return (samples.max() if samples.dtype.kind == "f" else 2**page.bitspersample - 1) - samples
    return samples


def _colours_and_alpha(samples: NDArray[Any], page: Any, path: Path) -> NDArray[Any]:
    """A further channel, such as a second dye, must not be taken for transparency."""
    from tifffile import EXTRASAMPLE

    count = samples.shape[-1]
    colours = 3 if count >= 3 else 1
    kind = dict(zip(range(count - len(page.extrasamples), count), page.extrasamples, strict=True))
    used = colours + (kind.get(colours) != EXTRASAMPLE.UNSPECIFIED)
    if np.ptp(samples[..., used:], axis=(0, 1)).any():
        warn(f"{path} has {count} channels, and only the first {used} counted. Split them to use another.")
    return samples[..., :used]
