"""TIFF files: which of their pages are pictures and which previews, and what their values mean."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from adn._core.errors import MAX_PIXELS, InputError, warn
from adn._imaging.files.formats import CUT_OFF, ORIENTATION_TAG, Header, PageSize, apply_palette, pixel_aspect
from adn._imaging.files.light import stated_gamma
from adn._imaging.files.recording import (
    Address,
    Pictures,
    arrange,
    ome_companion,
    ome_pixels,
    pixel_size_mm,
    recorded_timing,
)

_RGB_OF_YCBCR = np.array([[1, 0, 1.402], [1, -0.344136, -0.714136], [1, 1.772, 0]], np.float32)
_LARGEST_PREVIEW = 0.3  # of the largest page's pixels; the next level of a pyramid has a quarter


@dataclass(frozen=True, kw_only=True)
class TiffHeader(Header):
    """A TIFF's header, with the address of each picture's page for each channel."""

    addresses: Pictures

    def files_of(self, page: int, plane: int | None, path: Path) -> list[Path]:
        addresses = self.addresses_of(page, plane)
        return list(dict.fromkeys(address.path for address in addresses if address)) if all(addresses) else []

    def addresses_of(self, page: int, plane: int | None) -> tuple[Address | None, ...]:
        channels = self.addresses[page]
        return channels if plane is None or len(channels) == 1 else (channels[plane],)


@contextmanager
def _opened_tiff(path: Path, ome_xml: str | None = None) -> Iterator[Any]:
    import tifffile

    # tifffile only logs a broken chain of pages, and would give a shorter series.
    def stop_at_error(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.ERROR and "page" in record.getMessage().lower():
            raise ValueError("some of its pages are missing")
        return False

    tifffile.logger().addFilter(stop_at_error)
    try:
        with tifffile.TiffFile(path, omexml=ome_xml) as tiff:
            yield tiff
    finally:
        tifffile.logger().removeFilter(stop_at_error)


def tiff_header(path: Path) -> TiffHeader:
    with _opened_tiff(path, _companion_xml(path)) as tiff:
        declared = _declared_pictures(tiff)
        largest = max(map(_pixels, declared))
        pages = [page for page in declared if _pixels(page) > _LARGEST_PREVIEW * largest]
        for page in pages:
            _require_whole_picture(page, path)
        first, (planned, are_slices) = pages[0], arrange(tiff, pages, path)
        pictures = tuple(channels for channels in planned if any(channels))
        pixels = ome_pixels(tiff, path, first.imagewidth)
        size_mm = pixel_size_mm(tiff, pixels, first)
        sizes = {Address(path, page.offset): _size(page, size_mm) for page in pages}
        channel_count = len(pictures[0])
        return TiffHeader(
            pages=tuple(sizes.get(next(filter(None, channels))) or _size(first, size_mm) for channels in pictures),
            addresses=pictures,
            pages_are_slices=len(pictures) > 1 and are_slices,
            planes=first.samplesperpixel if first.axes.startswith("S") and channel_count == 1 else channel_count,
            planes_are="colours" if first.photometric == 2 and channel_count == 1 else "channels",
            previews=len(declared) - len(pages),
            mm_per_pixel=size_mm,
            timing=recorded_timing(tiff, pixels, planned, pages, path),
            gamma=stated_gamma(first.tags.valueof("InterColorProfile"), first.tags.valueof("ExifTag") or {}),
        )


def _companion_xml(path: Path) -> str | None:
    """Read the OME metadata of a file that keeps them in another. Micro-Manager's files have an index of their own."""
    with _opened_tiff(path) as tiff:
        companion = ome_companion(tiff, path)
        if companion is None or tiff.is_mmstack or len(tiff.pages) == 1:
            return None
    if not companion.is_file():
        raise InputError(
            f"{path}: which of its pages is which time and channel is recorded in {companion.name}, which is not "
            "beside it. Copy that file too."
        )
    if companion.suffix.lower() in (".ome", ".xml"):
        root = ElementTree.parse(companion).getroot()
    else:
        with _opened_tiff(companion) as tiff:
            root = ElementTree.fromstring(tiff.ome_metadata)
    root.attrib.pop("UUID", None)  # or tifffile would take this file for the one that the metadata came from
    return ElementTree.tostring(root, encoding="unicode")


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


# Pixels, with the meaning that the file gives their values


def tiff_samples(path: Path, header: TiffHeader, picture: int, plane: int | None, all_channels: bool) -> NDArray[Any]:
    """Read rows × columns × samples. Only the pages that are asked for are decoded."""
    addresses = header.addresses_of(picture, plane if all_channels else plane or 0)
    if len(addresses) > 1:
        with ExitStack() as files:
            return np.dstack([_stored(files.enter_context(_opened_page(address))) for address in addresses])
    plane = plane if len(header.addresses[picture]) == 1 else None
    with _opened_page(addresses[0]) as page:
        samples = _as_light(_stored(page), page) if plane is None else _stored(page)[..., plane : plane + 1]
        return samples if all_channels or samples.shape[2] == 1 else _colours_and_alpha(samples, page, path)


@contextmanager
def _opened_page(address: Address | None) -> Iterator[Any]:
    from tifffile import TiffPage

    if address is None:
        raise ValueError("one of its channels is missing")
    with _opened_tiff(address.path) as tiff:
        tiff.filehandle.seek(address.offset)
        yield TiffPage(tiff, index=0)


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
