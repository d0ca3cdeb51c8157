"""TIFF files: whether their pages are times, channels, slices or previews, and what their values mean."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._core.errors import MAX_PIXELS, InputError, warn
from adn._imaging.files.formats import CUT_OFF, ORIENTATION_TAG, Header, PageSize, apply_palette, pixel_aspect

_MM = {"nm": 1e-6, "um": 1e-3, "µm": 1e-3, "μm": 1e-3, "\\u00b5m": 1e-3, "micron": 1e-3, "mm": 1.0, "cm": 10.0}
_HOURS = {"ms": 1 / 3.6e6, "s": 1 / 3600, "sec": 1 / 3600, "min": 1 / 60, "h": 1.0, "hr": 1.0, "hour": 1.0, "d": 24.0}
_NOT_GIVEN = (KeyError, ValueError, TypeError, ZeroDivisionError)
_RGB_OF_YCBCR = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)
_LARGEST_PREVIEW = 0.3  # of the largest page's pixels; the next level of a pyramid has a quarter


@dataclass(frozen=True, kw_only=True)
class TiffHeader(Header):
    """A TIFF's header. `addresses[picture][channel]` is a page's index, then its SubIFD's if it is in one."""

    addresses: tuple[tuple[tuple[int, ...], ...], ...]


@contextmanager
def _opened_tiff(path: Path) -> Iterator[Any]:
    import tifffile

    # tifffile only logs a broken chain of pages, and would give a shorter series.
    def stop_at_error(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and "page" in record.getMessage().lower():
            raise ValueError("some of its pages are missing")
        return False

    tifffile.logger().addFilter(stop_at_error)
    try:
        with tifffile.TiffFile(path) as tiff:
            yield tiff
    finally:
        tifffile.logger().removeFilter(stop_at_error)


def tiff_header(path: Path) -> TiffHeader:
    with _opened_tiff(path) as tiff:
        declared = _declared_pictures(tiff)
        largest = max(map(_pixels, declared))
        pages = [page for page in declared if _pixels(page) > _LARGEST_PREVIEW * largest]
        for page in pages:
            _require_whole_picture(page, path)
        pictures, first = _by_picture(tiff, pages, path), pages[0]
        stored_apart = first.axes.startswith("S")
        size_mm = _pixel_size_mm(tiff, first)
        return TiffHeader(
            pages=tuple(_size(channels[0], size_mm) for channels in pictures),
            addresses=tuple(tuple(page.treeindex for page in channels) for channels in pictures),
            pages_are_slices=len(pictures) > 1 and _has_slices(tiff),
            planes=first.samplesperpixel if stored_apart and len(pictures[0]) == 1 else len(pictures[0]),
            planes_are="colours" if first.photometric == 2 and len(pictures[0]) == 1 else "channels",
            previews=len(declared) - len(pages),
            mm_per_pixel=size_mm,
            interval_h=_frame_interval_h(tiff),
        )


def _declared_pictures(tiff: Any) -> list[Any]:
    """List the pages but those that call themselves previews or transparency masks. A preview may hold its picture."""
    pages = [page.aspage() for page in tiff.pages]
    if not pages:
        raise ValueError("it has no pages")
    full = [max([page, *(sub.aspage() for sub in page.pages or ())], key=_pixels) for page in pages]
    return [page for page in full if not page.is_reduced and not page.is_mask] or full


def _pixels(page: Any) -> int:
    return int(page.imagelength * page.imagewidth)


def _size(page: Any, size_mm: tuple[float, float] | None) -> PageSize:
    across, down = (1 / size_mm[0], 1 / size_mm[1]) if size_mm else page.resolution
    both_given = size_mm or ("XResolution" in page.tags and "YResolution" in page.tags)
    orientation = int(page.tags.valueof(ORIENTATION_TAG, 1))
    return PageSize(page.imagelength, page.imagewidth, orientation, pixel_aspect(across, down) if both_given else 1.0)


def _require_whole_picture(page: Any, path: Path) -> None:
    from tifffile import PHOTOMETRIC

    end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True)))
    if end > path.stat().st_size and _pixels(page) <= MAX_PIXELS:
        raise ValueError(CUT_OFF)
    if page.photometric == PHOTOMETRIC.CFA:
        raise InputError(f"{path}: holds a camera's raw colour mosaic. Develop it, and save it as TIFF.")
    if page.imagedepth > 1:
        raise InputError(f"{path}: holds a volume of {page.imagedepth} slices. Project them, as ImageJ can.")


def _by_picture(tiff: Any, pages: list[Any], path: Path) -> list[list[Any]]:
    """Each picture's pages, one for each channel."""
    if tiff.is_ome and len(pages) == 1:  # its description is of a set of files
        return [pages]
    stacks = [stack for stack in tiff.series if _pixels(stack.keyframe) == _pixels(pages[0])] or tiff.series
    stack = stacks[0]
    sizes = {axis: size for axis, size in enumerate(stack.shape[: stack.ndim - stack.keyframe.ndim]) if size > 1}
    count = math.prod(sizes.values())
    if stack.is_truncated and count > len(pages):
        raise InputError(
            f"{path}: holds {count} pictures in one page, and only the first could be read. "
            "Save it again as an ordinary stack, or as one file for each time."
        )
    if tiff.is_ome and count > 1 and len(stacks) > 1:
        raise InputError(f"{path}: holds {len(stacks)} separate series, such as stage positions. Save each on its own.")
    if count > len(pages):
        return [[page] for page in pages]
    if sum(stack.axes[axis] != "C" for axis in sizes) > 1:
        shape = " × ".join(f"{size} ({stack.dims[axis]})" for axis, size in sizes.items())
        raise InputError(
            f"{path}: its pages are a hyperstack of {shape}, and not one picture for each time. "
            "Project its slices, as ImageJ can, and save one stack."
        )
    axes = [stack.axes[axis] for axis in sizes]
    if "C" not in axes or count != len(pages):
        return [[page] for page in pages]
    order = np.moveaxis(np.arange(count).reshape(tuple(sizes.values())), axes.index("C"), -1)
    return [[pages[index] for index in channels] for channels in order.reshape(-1, order.shape[-1])]


# What ImageJ and OME record


def _pixel_size_mm(tiff: Any, page: Any) -> tuple[float, float] | None:
    """Give the pixel's size across and down. Dots per inch do not count: a camera writes 72 whatever it looks at."""
    with suppress(*_NOT_GIVEN):
        if tiff.is_ome:
            pixels = _ome_pixels(tiff)
            across, down = (
                float(pixels[f"PhysicalSize{axis}"]) * _MM[pixels.get(f"PhysicalSize{axis}Unit", "µm")] for axis in "XY"
            )
        else:
            unit = tiff.imagej_metadata["unit"]
            units = unit, tiff.imagej_metadata.get("yunit", unit)
            across, down = (_MM[name.lower()] / dots for name, dots in zip(units, page.resolution, strict=True))
        if across > 0 and down > 0:
            return across, down
    return None


def _frame_interval_h(tiff: Any) -> float | None:
    with suppress(*_NOT_GIVEN):
        if tiff.is_ome:
            interval, unit = _ome_pixels(tiff)["TimeIncrement"], _ome_pixels(tiff).get("TimeIncrementUnit", "s")
        else:
            interval, unit = tiff.imagej_metadata["finterval"], tiff.imagej_metadata.get("tunit", "sec")
        if float(interval) > 0:
            return float(interval) * _HOURS[unit]
    return None


def _has_slices(tiff: Any) -> bool:
    """Whether the pages are depths. ImageJ calls those of any plain stack slices, so there it takes a spacing."""
    if tiff.is_imagej and not tiff.is_ome and "spacing" not in tiff.imagej_metadata:
        return False
    return "Z" in tiff.series[0].axes


def _ome_pixels(tiff: Any) -> dict[str, Any]:
    from tifffile import xml2dict

    image = xml2dict(tiff.ome_metadata)["OME"]["Image"]
    return dict((image[0] if isinstance(image, list) else image)["Pixels"])


# Pixels, with the meaning that the file gives their values


def tiff_samples(path: Path, header: TiffHeader, picture: int, plane: int | None, all_channels: bool) -> NDArray[Any]:
    """Read rows × columns × samples. Only the pages that are asked for are decoded."""
    addresses = header.addresses[picture]
    if len(addresses) > 1 and not (all_channels and plane is None):
        addresses, plane = (addresses[plane or 0],), None
    with _opened_tiff(path) as tiff:
        pages = [_page_at(tiff, address) for address in addresses]
        if len(pages) > 1:
            return np.dstack([_stored(page) for page in pages])
        (page,) = pages
        samples = _stored(page) if plane is None else _stored(page)[..., plane : plane + 1]
        samples = _as_light(samples, page) if plane is None else samples
        return samples if all_channels or samples.shape[2] == 1 else _colours_and_alpha(samples, page, path)


def _page_at(tiff: Any, address: tuple[int, ...]) -> Any:
    page = tiff
    for index in address:
        page = page.pages[index].aspage()
    return page


def _stored(page: Any) -> NDArray[Any]:
    samples = page.asarray()
    samples = np.moveaxis(samples, page.axes.index("S"), -1) if "S" in page.axes else samples[..., None]
    if "GDAL_NODATA" in page.tags and (missing := samples == page.nodata).any():
        return np.where(missing, np.float32("nan"), samples)
    return np.asarray(samples)


def _as_light(samples: NDArray[Any], page: Any) -> NDArray[Any]:
    """Convert to grey or RGB, in which more is lighter, followed by the page's extra samples."""
    from tifffile import COMPRESSION, PHOTOMETRIC

    full = 2**page.bitspersample - 1
    match page.photometric:
        case PHOTOMETRIC.PALETTE:
            used, colours = 1, np.atleast_3d(apply_palette(samples[..., 0], _palette(page.colormap.T)))
        case PHOTOMETRIC.MINISWHITE:
            white = full if samples.dtype.kind in "ub" else np.nanmax(samples[..., 0])
            used, colours = 1, white - samples[..., :1]
        case PHOTOMETRIC.SEPARATED if samples.shape[2] >= 4:
            left = 1 - samples[..., :4] / np.float32(full)
            used, colours = 4, np.rint(full * left[..., :3] * left[..., 3:]).astype(samples.dtype)
        case PHOTOMETRIC.YCBCR if page.compression not in (COMPRESSION.JPEG, COMPRESSION.OJPEG):  # JPEG decodes to RGB
            rgb = (samples[..., :3] - np.array([0, 0.5, 0.5], np.float32) * (full + 1)) @ _RGB_OF_YCBCR.T
            used, colours = 3, np.clip(np.rint(rgb), 0, full).astype(samples.dtype)
        case PHOTOMETRIC.CIELAB | PHOTOMETRIC.ICCLAB | PHOTOMETRIC.ITULAB:
            used, colours = 3, samples[..., :1]
        case _:
            return samples
    return np.dstack([colours, samples[..., used:]])


def _palette(colours: NDArray[Any]) -> NDArray[Any]:
    """Give a palette in 8 bits if that is all it holds. TIFF keeps every palette in 16."""
    high, low = np.divmod(colours, 256)
    if not high.any():
        return colours.astype(np.uint8)
    return np.asarray(high.astype(np.uint8) if ((low == 0) | (low == high)).all() else colours)


def _colours_and_alpha(samples: NDArray[Any], page: Any, path: Path) -> NDArray[Any]:
    """Drop further channels, such as a second dye, which must not be taken for transparency."""
    from tifffile import EXTRASAMPLE

    count = samples.shape[-1]
    colours = 3 if count >= 3 else 1
    kind = dict(zip(range(count - len(page.extrasamples), count), page.extrasamples, strict=True))
    used = colours + (kind.get(colours) != EXTRASAMPLE.UNSPECIFIED)
    if np.ptp(samples[..., used:], axis=(0, 1)).any():
        warn(
            "channels_unused",
            f"The file has {count} channels, and only the first {used} counted. Split them to use another.",
            frame=path,
        )
    return samples[..., :used]
