"""What a picture file says about itself, and the readers of all formats but TIFF."""

import json
import mmap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import accumulate
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from adn._core.errors import MAX_FRAMES, MAX_PIXELS, InputError
from adn._imaging.files.light import Gamma, stated_gamma

ORIENTATION_TAG = 274
CUT_OFF = "the file ends before its pixels do"
HDF5_MARK, NUMPY_MARK = b"\x89HDF", b"\x93NUM"
_RESOLUTION_TAGS = (282, 283)
_ANIMATED = ("GIF", "PNG", "WEBP", "AVIF")  # the further pictures in a camera's JPEG are previews
_ILASTIK_DATASET = "exported_data"

# Limits of what is plausible in a file. What they were tuned on was not recorded.
_MOST_ASPECT, _ASPECT_ROUNDING = 20, 0.005
_SMOOTH_STEP = 0.08  # of full scale, between neighbouring entries of a lookup table
_MOST_CHANNELS = 8


class PageSize(NamedTuple):
    """A page's size as stored, before the EXIF `orientation`. `aspect` is a pixel's height over its width."""

    height: int
    width: int
    orientation: int = 1
    aspect: float = 1.0

    @property
    def transposed(self) -> bool:
        return self.orientation in (5, 6, 7, 8)


@dataclass(frozen=True)
class Timing:
    """When a file's pictures were taken, as far as it says.

    `steps` counts the intervals before each picture, and skips those that have none. `planned` is how many there were
    to be. `elapsed_h` is each picture's time by the microscope's clock. `unread_files` are named as part of the
    recording and gave no picture. `from_durations` says that the steps come from how long an animation shows each.
    """

    steps: tuple[int, ...] = ()
    planned: int = 0
    interval_h: float | None = None
    elapsed_h: tuple[float, ...] | None = None
    unread_files: tuple[str, ...] = ()
    from_durations: bool = False


@dataclass(frozen=True)
class Header:
    """What a picture file says about itself.

    `pages` has an entry for each picture, also where a recording goes on in other files; previews and further
    channels are not pictures. A picture may have several `planes`: channels, or colours that are stored one after the
    other. `mm_per_pixel` (across and down, as stored) is set only where a microscope or ImageJ gave it.
    """

    pages: tuple[PageSize, ...]
    pages_are_slices: bool = False
    planes: int = 1
    planes_are: Literal["channels", "colours"] = "channels"
    previews: int = 0
    mm_per_pixel: tuple[float, float] | None = None
    timing: Timing = field(default_factory=Timing)
    gamma: Gamma | None = None

    def files_of(self, page: int, plane: int | None, path: Path) -> list[Path]:
        """List the files that hold a picture of the file at `path`, or one plane of it. None do if it is missing."""
        return [path]


def pixel_aspect(across: float | None, down: float | None) -> float:
    """Give a pixel's height over its width from the two resolutions. Rounding does not make pixels oblong."""
    aspect = across / down if across and down else 1.0
    return aspect if 1 / _MOST_ASPECT < aspect < _MOST_ASPECT and abs(aspect - 1) > _ASPECT_ROUNDING else 1.0


def apply_palette(indices: NDArray[Any], palette: NDArray[Any]) -> NDArray[Any]:
    """Look up the colours, or keep the indices where the palette only shows grey levels in false colour.

    Along a lookup table such as Fire or jet brightness rises and falls, so a thick cord would look like two thin ones.
    """
    rgb = palette[:, :3].astype(float)
    is_grey = (rgb[:, :1] == rgb).all()
    steps = np.abs(np.diff(rgb, axis=0)).max(axis=1)
    if len(palette) >= 256 and not is_grey and steps.max() <= _SMOOTH_STEP * rgb.max():
        return indices
    return np.asarray(palette[indices.astype(np.intp)])


# HDF5 and NumPy files, as ilastik and neural networks export them


def array_header(path: Path) -> Header:
    with _opened_array(path) as (array, axes):
        sizes = dict(zip(axes, array.shape, strict=True))
        if sizes.get("t", 1) > 1 and sizes.get("z", 1) > 1:
            raise InputError(f"{path}: has both times and slices. Project its slices, and export it again.")
        pages = (PageSize(sizes["y"], sizes["x"]),) * sizes.get("t", 1) * sizes.get("z", 1)
        return Header(pages, pages_are_slices=sizes.get("z", 1) > 1, planes=sizes.get("c", 1))


def array_samples(path: Path, page: int) -> NDArray[Any]:
    with _opened_array(path) as (array, axes):
        index = [
            slice(None) if axis in "yxc" else page * (size > 1) for axis, size in zip(axes, array.shape, strict=True)
        ]
        kept = [axis for axis in axes if axis in "yxc"]
        return np.array(array[tuple(index)]).transpose([kept.index(axis) for axis in "yxc" if axis in kept])


@contextmanager
def _opened_array(path: Path) -> Iterator[tuple[Any, str]]:
    """Open the array without reading it, with a letter for each of its axes. `-` marks one of length 1."""
    with path.open("rb") as file:
        is_numpy = file.read(4) == NUMPY_MARK
    if is_numpy:
        array = np.load(path, mmap_mode="r")
        yield array, _axes_by_shape(array.shape, path)
        return
    import h5py

    with h5py.File(path, "r") as store:
        names: list[str] = []
        store.visititems(lambda name, item: names.append(name) if getattr(item, "ndim", 0) >= 2 else None)
        if len(names) != 1 and _ILASTIK_DATASET not in names:
            raise InputError(f"{path}: holds {len(names)} arrays, and not one picture. Export the picture on its own.")
        array = store[_ILASTIK_DATASET if _ILASTIK_DATASET in names else names[0]]
        if array.external or array.is_virtual:
            raise InputError(f"{path}: keeps its pixels in other files. Export it as one file.")
        if "axistags" in array.attrs:
            yield array, "".join(axis["key"] for axis in json.loads(array.attrs["axistags"])["axes"])
        else:
            yield array, _axes_by_shape(array.shape, path)


def _axes_by_shape(shape: tuple[int, ...], path: Path) -> str:
    sizes = [size for size in shape if size > 1]
    last_is_channel = len(sizes) > 2 and sizes[-1] <= _MOST_CHANNELS
    known = {2: "yx", 3: "yxc" if last_is_channel else "cyx", 4: "tyxc" if last_is_channel else "tcyx"}
    if len(sizes) not in known:
        raise InputError(
            f"{path}: an array of shape {shape} is no picture. Save rows × columns, with any channels last."
        )
    letters = iter(known[len(sizes)])
    return "".join(next(letters) if size > 1 else "-" for size in shape)


# JPEG, PNG and the other formats that Pillow reads. Each frame of an animation is a page.


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from PIL import Image

    pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # MAX_PIXELS stands in its place
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = pillow_limit


def pillow_header(path: Path) -> Header:
    from PIL import Image

    with _opened(path) as image, path.open("rb") as file:
        if image.height * image.width <= MAX_PIXELS and image.format in ("JPEG", "MPO", "PNG"):
            # By now Pillow has read past the headers, and so past any thumbnail with its own end mark.
            start, mark = (0, b"IEND") if image.format == "PNG" else (image.fp.tell(), b"\xff\xd9")
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                if content.rfind(mark, start) < 0:
                    raise ValueError(CUT_OFF)
        exif = Image.Image.getexif(image)  # the base method reads the header only; PNG's own would decode every pixel
        given = [image.info.get(key) for key in ("jfif_density", "aspect", "dpi")]
        given.append([exif.get(tag) for tag in _RESOLUTION_TAGS])
        aspects = (pixel_aspect(*(float(dots or 0) for dots in pair)) for pair in given if pair)
        aspect = next((aspect for aspect in aspects if aspect != 1), 1.0)
        size = PageSize(image.height, image.width, int(exif.get(ORIENTATION_TAG, 1)), aspect)
        gamma = stated_gamma(image.info.get("icc_profile"), _camera_tags(exif), image.info)
        return Header((size,) * len(_pages(image)), timing=_animation_timing(image), gamma=gamma)


def _camera_tags(exif: Any) -> dict[str, Any]:
    from PIL.ExifTags import IFD, TAGS, Interop

    tags: dict[str, Any] = {}
    with suppress(Exception):  # editors leave broken tags of all kinds behind, in pictures that are sound
        tags |= {TAGS.get(tag, ""): value for tag, value in exif.get_ifd(IFD.Exif).items()}
        tags["InteroperabilityIndex"] = exif.get_ifd(IFD.Interop).get(Interop.InteropIndex)
    return tags


def _animation_timing(image: Any) -> Timing:
    """Count each page as often as it outlasts the shortest, since programs store equal frames as one longer page."""
    pages, durations = _pages(image), []
    if not 1 < len(pages) <= MAX_FRAMES or image.height * image.width > MAX_PIXELS:
        return Timing()
    for page in pages:
        image.seek(page)
        image.load()  # WebP tells the duration only then
        durations.append(image.info.get("duration") or 0)
    if not all(durations):
        return Timing()
    counts = [round(duration / min(durations)) for duration in durations[:-1]]
    return Timing(tuple(accumulate(counts, initial=0)), from_durations=True)


def _pages(image: Any) -> range:
    """Number the pages, without the still picture that an animated PNG may begin with."""
    count = getattr(image, "n_frames", 1) if image.format in _ANIMATED else 1
    return range(1 if count > 1 and image.info.get("default_image") else 0, count)


def pillow_samples(path: Path, page: int) -> NDArray[Any]:
    with _opened(path) as image:
        pages = _pages(image)
        if len(pages) > 1 or pages.start:
            image.seek(pages[page])
            return np.asarray(image if image.mode.startswith("I") else image.convert("RGBA"))
        if image.format == "PNG" and image.mode in ("RGB", "RGBA"):
            from imagecodecs import png_decode  # Pillow would cut 16-bit colour to 8 bits

            return np.asarray(png_decode(path.read_bytes()))
        if image.mode in ("L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
            return np.asarray(image)
        if image.mode == "P" and not image.has_transparency_data:
            indices, palette = np.asarray(image), np.array(image.getpalette(), np.uint8).reshape(-1, 3)
            if indices.max() < len(palette):
                return apply_palette(indices, palette)
        return np.asarray(image.convert("RGBA"))
