"""What a microscope or ImageJ records in a TIFF: each page's time, channel and file, and the size of a pixel.

tifffile's series say which page is which. Times and sizes are read from the metadata beside them.
"""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from adn._core.errors import MAX_FRAMES, InputError
from adn._imaging.files.formats import Timing

# Units in the singular. An inch is left out, since ImageJ gives that unit to any picture with dots per inch.
_MM = {
    spelling: size
    for size, spellings in {
        1e-6: "nm nanometer nanometre",
        1e-3: "um μm \\u00b5m micron micrometer micrometre",
        1.0: "mm millimeter millimetre",
        10.0: "cm centimeter centimetre",
        1e3: "m meter metre",
    }.items()
    for spelling in spellings.split()
}
_HOUR_MS = 3600e3
_MS = {
    spelling: size
    for size, spellings in {
        1.0: "ms msec millisecond",
        1e3: "s sec second",
        60e3: "m min minute",
        _HOUR_MS: "h hr hour",
        24 * _HOUR_MS: "d day",
        168 * _HOUR_MS: "wk week",
    }.items()
    for spelling in spellings.split()
}
_NOT_GIVEN = (AttributeError, KeyError, ValueError, TypeError, ZeroDivisionError)
_SAME_SPACING = 0.001
_MOST_CELLS = 1000 * MAX_FRAMES  # times × channels × slices × positions


class Address(NamedTuple):
    """Where a page is: its file, and the offset of its directory in that file."""

    path: Path
    offset: int


Pictures = tuple[tuple[Address | None, ...], ...]


def ome_pixels(tiff: Any, path: Path, width: int) -> ElementTree.Element | None:
    """Find the OME element that describes this file's pictures. The metadata may describe other files' too."""
    with suppress(ElementTree.ParseError):
        root = ElementTree.fromstring(tiff.ome_metadata or "")

        def fit(pixels: ElementTree.Element) -> tuple[bool, bool]:
            files = pixels.iterfind("{*}TiffData/{*}UUID")
            here = any(file.get("FileName") == path.name or file.text == root.get("UUID", "") for file in files)
            return pixels.get("SizeX") == str(width), here

        return max(root.iterfind("{*}Image/{*}Pixels"), key=fit, default=None)
    return None


def ome_companion(tiff: Any, path: Path) -> Path | None:
    """Name the file that holds this one's OME metadata, if it has none of its own."""
    with suppress(ElementTree.ParseError):
        if (pointer := ElementTree.fromstring(tiff.ome_metadata or "").find("{*}BinaryOnly")) is not None:
            return path.parent / Path(pointer.get("MetadataFile", "")).name
    return None


# Which page is which


def arrange(tiff: Any, pages: list[Any], path: Path) -> tuple[Pictures, bool]:
    """Give each time's pages, one for each channel, and say whether the file calls these times slices.

    A page that was planned and is not there is None. `pages` are the full-size ones in this file.
    """
    own = [Address(path, page.offset) for page in pages]
    if tiff.is_ome and len(pages) == 1:  # or each file of a set would open all the others
        return ((own[0],),), False
    axes, grid = _grid(tiff, pages, own, path)
    if "R" in axes:  # Micro-Manager's series spans the files of all stage positions
        positions = [part for part in np.moveaxis(grid, axes.index("R"), 0) if not set(own).isdisjoint(part.flat)]
        if len(positions) > 1:
            raise _several_series(path, len(positions))
        axes, grid = axes.replace("R", ""), positions[0]
    if len(axes.replace("C", "")) > 1:
        from tifffile import TIFF

        shape = " × ".join(f"{size} ({TIFF.AXES_NAMES[axis]})" for axis, size in zip(axes, grid.shape, strict=True))
        raise InputError(
            f"{path}: its pages are a hyperstack of {shape}, and not one picture for each time. "
            "Project its slices, as ImageJ can, and save one stack."
        )
    grid = np.moveaxis(grid, axes.index("C"), -1) if "C" in axes else grid[..., None]
    return tuple(map(tuple, grid.reshape(-1, grid.shape[-1]))), "Z" in axes and _are_depths(tiff, pages[0])


def _grid(tiff: Any, pages: list[Any], own: list[Address], path: Path) -> tuple[str, NDArray[Any]]:
    """Give a letter for each axis that is longer than 1, and the pages' addresses along those axes."""
    stacks = [stack for stack in tiff.series if stack.keyframe.shape == pages[0].shape] or tiff.series
    cells: list[Address | None] = list(own)
    if listed := stacks[0].kind in ("ome", "mmstack"):  # these may lack pages, and have some in other files
        stacks = [stack for stack in stacks if any(page is not None and page.parent is tiff for page in stack)]
    stack = stacks[0]
    axes, shape = stack.axes, stack.shape[: stack.ndim - stack.keyframe.ndim]
    if stack.is_truncated and math.prod(shape) > len(pages):
        raise InputError(
            f"{path}: holds {math.prod(shape)} pictures in one page, and only the first could be read. "
            "Save it again as an ordinary stack, or as one file for each time."
        )
    if listed and math.prod(shape) > 1:
        if len(stacks) > 1:
            raise _several_series(path, len(stacks))
        cells = [_address(page, tiff, path) for page in stack]
    elif tiff.is_imagej and stack.kind != "imagej" and pages[0].samplesperpixel == 1:
        # tifffile gives up on a stack with fewer pages than its description says.
        axes, shape = "TZC", tuple(tiff.imagej_metadata.get(name, 1) for name in ("frames", "slices", "channels"))
    elif "C" in axes and len(stacks) > 1 and all(other.shape == stack.shape for other in stacks):
        axes, shape = "T" + axes, (len(stacks), *shape)  # written one time after another
    sizes = [(axis, size) for axis, size in zip(axes, shape, strict=False) if size > 1]
    axes, count = "".join(axis for axis, _ in sizes), math.prod(shape)
    if count > _MOST_CELLS or (count < len(cells) and "C" in axes):
        raise InputError(
            f"{path}: has {len(cells)} pages, but describes {count}, so which page is which time and channel "
            "is not known. Save one channel as an ordinary stack."
        )
    if count < len(cells) and len(sizes) < 2:
        axes, sizes, count = "T", [("T", len(cells))], len(cells)
    grid = np.fromiter([*cells, *[None] * (count - len(cells))], object, count)
    return axes, grid.reshape([size for _, size in sizes])


def _address(page: Any, tiff: Any, path: Path) -> Address | None:
    if page is None or not page.offset:
        return None
    if page.parent is tiff:
        return Address(path, page.offset)
    beside = path.with_name(page.parent.filename)  # as the user would write it, where that is the same file
    found = Path(page.parent.filehandle.path)
    return Address(beside if beside.resolve() == found.resolve() else found, page.offset)


def _several_series(path: Path, count: int) -> InputError:
    return InputError(f"{path}: holds {count} separate series, such as stage positions. Save each on its own.")


def _are_depths(tiff: Any, page: Any) -> bool:
    """Whether slices are depths. ImageJ calls any pages slices, and Set Scale spaces them a pixel's width apart."""
    if tiff.is_ome or not tiff.is_imagej:
        return True
    spacing = tiff.imagej_metadata.get("spacing")
    return bool(spacing) and not math.isclose(spacing * page.resolution[0], 1, rel_tol=_SAME_SPACING)


# Times and sizes


def recorded_timing(
    tiff: Any, pixels: ElementTree.Element | None, pictures: Pictures, pages: list[Any], path: Path
) -> Timing:
    """Read when the `pictures` that are there were taken, and which files that the recording names were not read."""
    steps = tuple(step for step, channels in enumerate(pictures) if any(channels))
    timing = Timing(steps, len(pictures), _interval_h(tiff, pixels))
    elapsed_h = _ome_elapsed_h(pixels) or _micromanager_elapsed_h(tiff, pictures, pages, path)
    if elapsed_h.keys() >= set(steps) and (np.diff([elapsed_h[step] for step in steps]) > 0).all():
        timing = replace(timing, elapsed_h=tuple(elapsed_h[step] for step in steps))
    if pixels is None:
        return timing
    named = {file.get("FileName", "") for file in pixels.iterfind("{*}TiffData/{*}UUID")}
    read = {address.path.name for channels in pictures for address in channels if address}
    planned = max(timing.planned, int(pixels.get("SizeT", 1)))
    unread = sorted(named - read) if planned > len(steps) and len(named) > len(read) else []
    return replace(timing, planned=planned, unread_files=tuple(unread))


def _interval_h(tiff: Any, pixels: ElementTree.Element | None) -> float | None:
    with suppress(*_NOT_GIVEN):
        return _positive(_quantity(pixels, "TimeIncrement", "s", _MS) / _HOUR_MS)
    with suppress(*_NOT_GIVEN):
        return _positive(tiff.micromanager_metadata["Summary"]["Interval_ms"] / _HOUR_MS)
    with suppress(*_NOT_GIVEN):
        return _positive(
            tiff.imagej_metadata["finterval"] * _unit(tiff.imagej_metadata.get("tunit", "s"), _MS) / _HOUR_MS
        )
    return None


def _ome_elapsed_h(pixels: ElementTree.Element | None) -> dict[int, float]:
    """Give each time's first exposure, in hours from the start."""
    elapsed_h: dict[int, float] = {}
    for plane in () if pixels is None else pixels.iterfind("{*}Plane"):
        with suppress(*_NOT_GIVEN):
            step, time_h = int(plane.attrib["TheT"]), _quantity(plane, "DeltaT", "s", _MS) / _HOUR_MS
            elapsed_h[step] = min(time_h, elapsed_h.get(step, math.inf))
    return elapsed_h


def _micromanager_elapsed_h(tiff: Any, pictures: Pictures, pages: list[Any], path: Path) -> dict[int, float]:
    if not tiff.is_micromanager:
        return {}
    records = {Address(path, page.offset): page.tags.valueof("MicroManagerMetadata") for page in pages}
    with suppress(*_NOT_GIVEN):
        return {
            step: min(float(records[address]["ElapsedTime-ms"]) for address in channels if address) / _HOUR_MS
            for step, channels in enumerate(pictures)
            if any(channels)
        }
    return {}


def pixel_size_mm(tiff: Any, pixels: ElementTree.Element | None, page: Any) -> tuple[float, float] | None:
    """Give a pixel's size across and down. Dots per inch do not count: a camera writes 72 whatever it looks at."""
    with suppress(*_NOT_GIVEN):
        across, down = (_positive(_quantity(pixels, f"PhysicalSize{axis}", "um", _MM)) for axis in "XY")
        return across, down
    with suppress(*_NOT_GIVEN):
        unit = tiff.imagej_metadata["unit"]
        units = unit, tiff.imagej_metadata.get("yunit", unit)
        across, down = (_positive(_unit(name, _MM) / dots) for name, dots in zip(units, page.resolution, strict=True))
        return across, down
    return None


def _quantity(element: Any, name: str, usual_unit: str, sizes: dict[str, float]) -> float:
    return float(element.attrib[name]) * _unit(element.get(f"{name}Unit", usual_unit), sizes)


def _unit(name: str, sizes: dict[str, float]) -> float:
    """Look a unit up however it is typed, since ImageJ takes any text. Folding makes the two signs for micro one."""
    name = name.strip(" .").casefold()
    return sizes.get(name) or sizes[name.removesuffix("s")]


def _positive(value: float) -> float:
    if not 0 < value < math.inf:
        raise ValueError(value)
    return value
