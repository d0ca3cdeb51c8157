"""Pictures as cameras and microscopes save them, upright and in their own grey levels."""

import mmap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._errors import InputError
from adn._imaging.tiff import page_samples, require_one_picture_per_page, tiff_pages
from adn._limits import MAX_FILE_BYTES, MAX_PIXELS

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ORIENTATION_TAG = 274


@dataclass(frozen=True)
class Frame:
    """One photograph of a series. Pages count from 0."""

    time_h: float
    path: Path
    page: int = 0

    def __str__(self) -> str:
        return f"{self.path}, page {self.page + 1}" if self.page else str(self.path)


def count_pages(path: Path) -> int:
    with _refusing(path):
        if not _is_tiff(path):
            return 1
        with tiff_pages(path) as pages:
            require_one_picture_per_page(pages, path)
            return len(pages)


def inspect_frame(frame: Frame) -> tuple[int, int]:
    """Height and width when upright. Refuses an unreadable, cut-off or oversized file without decoding it."""
    with _refusing(frame):
        inspect = _inspect_tiff if _is_tiff(frame.path) else _inspect_other
        height, width, orientation = inspect(frame)
    if height * width > MAX_PIXELS:
        raise InputError(
            f"{frame}: {width:,} × {height:,} pixels is over the limit of {MAX_PIXELS:,}. Crop or shrink it."
        )
    return (width, height) if orientation >= 5 else (height, width)


def read_samples(frame: Frame) -> NDArray[Any]:
    """Rows × columns × (grey; grey, alpha; RGB; or RGBA), in the file's own number type."""
    inspect_frame(frame)
    with _refusing(frame):
        samples, orientation = (_read_tiff if _is_tiff(frame.path) else _read_other)(frame)
    samples = np.atleast_3d(samples)
    if orientation >= 5:
        samples = samples.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    return samples[::-1] if orientation in (3, 4, 7, 8) else samples


@contextmanager
def _refusing(name: object) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except FileNotFoundError:
        raise InputError(f"{name}: there is no such file. Check the path.") from None
    except Exception as error:  # each decoder has exceptions of its own
        raise InputError(
            f"{name}: this picture is cut off, damaged or of an unknown kind ({error}). "
            "Copy it again, or save it as JPEG, PNG or TIFF."
        ) from None


def _is_tiff(path: Path) -> bool:
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is over the limit of {MAX_FILE_BYTES:,} bytes. Split or shrink it.")
    with path.open("rb") as file:
        return file.read(4) in _TIFF_MARKS


def _inspect_tiff(frame: Frame) -> tuple[int, int, int]:
    with tiff_pages(frame.path) as pages:
        page = pages[frame.page]
        end = max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=True)))
        if end > frame.path.stat().st_size and page.imagelength * page.imagewidth <= MAX_PIXELS:
            raise ValueError("the file ends before its pixels do")
        return page.imagelength, page.imagewidth, int(page.tags.valueof(_ORIENTATION_TAG, 1))


def _read_tiff(frame: Frame) -> tuple[NDArray[Any], int]:
    from tifffile import PHOTOMETRIC

    with tiff_pages(frame.path) as pages:
        page = pages[frame.page]
        if page.photometric in (PHOTOMETRIC.SEPARATED, PHOTOMETRIC.CIELAB):
            return _read_other(frame)
        return page_samples(page, frame.path), int(page.tags.valueof(_ORIENTATION_TAG, 1))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    from PIL import Image

    pillow_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # MAX_PIXELS stands in its place
    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            yield image
    finally:
        Image.MAX_IMAGE_PIXELS = pillow_limit


def _inspect_other(frame: Frame) -> tuple[int, int, int]:
    from PIL import Image

    with _opened(frame.path) as image, frame.path.open("rb") as file:
        if image.height * image.width <= MAX_PIXELS and image.format in ("JPEG", "MPO", "PNG"):
            # By now Pillow has read past the headers, and so past any thumbnail with its own end mark.
            start, mark = (0, b"IEND") if image.format == "PNG" else (image.fp.tell(), b"\xff\xd9")
            with mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
                if content.rfind(mark, start) < 0:
                    raise ValueError("the file ends before its pixels do")
        # The base method reads the header only; PNG's own would decode every pixel.
        return image.height, image.width, int(Image.Image.getexif(image).get(_ORIENTATION_TAG, 1))


def _read_other(frame: Frame) -> tuple[NDArray[Any], int]:
    with _opened(frame.path) as image:
        if image.format == "PNG" and image.mode in ("RGB", "RGBA"):
            from imagecodecs import png_decode  # Pillow would cut 16-bit colour to 8 bits

            samples = png_decode(frame.path.read_bytes())
        elif image.mode in ("L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
            samples = np.asarray(image)
        else:
            image.seek(frame.page)
            samples = np.asarray(image.convert("RGBA"))
        return samples, int(image.getexif().get(_ORIENTATION_TAG, 1))
