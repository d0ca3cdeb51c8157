"""Pictures as cameras and microscopes save them, upright and in their own grey levels."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._core.errors import MAX_FILE_BYTES, MAX_PIXELS, InputError
from adn._imaging.files.formats import (
    HDF5_MARK,
    NUMPY_MARK,
    Header,
    PageSize,
    array_header,
    array_samples,
    pillow_header,
    pillow_samples,
)
from adn._imaging.files.tiff import TiffHeader, tiff_header, tiff_samples
from adn._io.text import foreign_kind

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_INSTEAD = {"a video": "Save its frames as pictures or as one TIFF stack, as Fiji or FFmpeg can."}


@dataclass(frozen=True)
class Frame:
    """One photograph of a series: a page of a file, or one `plane` of that page. Both count from 0.

    The user's `segmentation` of it, and corrections painted for it or for its whole series, are further inputs.
    `other_files` hold its pixels if the recording at `path` goes on in them.
    """

    time_h: float
    path: Path
    page: int = 0
    plane: int | None = None
    segmentation: "Frame | None" = None
    corrections: tuple[Path, ...] = ()
    series_corrections: tuple[Path, ...] = ()
    other_files: tuple[Path, ...] = ()

    @property
    def files(self) -> list[Path]:
        segmented = self.segmentation.files if self.segmentation else []
        return list(
            dict.fromkeys([self.path, *self.other_files, *segmented, *self.corrections, *self.series_corrections])
        )

    def __str__(self) -> str:
        parts = {"page": self.page, "plane": self.plane}
        return ", ".join([str(self.path), *(f"{name} {index + 1}" for name, index in parts.items() if index)])


@dataclass(frozen=True, kw_only=True)
class ArrayFrame(Frame):
    """A picture that is already in memory. Its `path` only names it in messages."""

    samples: NDArray[Any]


def read_header(path: Path) -> Header:
    """Read what a file says about itself. An unreadable or cut-off file is refused without decoding it."""
    with _refusing(path):
        status = path.stat()
        if _mark(path) not in _TIFF_MARKS:
            _refuse_other_kinds(path)
        if status.st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: the file is over the limit of {MAX_FILE_BYTES:,} bytes. Split or shrink it.")
        folder_changed = path.parent.stat().st_mtime_ns  # as when the rest of a recording is copied there
        return _cached_header(path, (status.st_dev, status.st_ino, status.st_size, status.st_ctime_ns, folder_changed))


@lru_cache(maxsize=16)  # or each frame of a stack would parse all its pages again
def _cached_header(path: Path, _version: tuple[int, ...]) -> Header:
    if _mark(path) in _TIFF_MARKS:
        return tiff_header(path)
    return array_header(path) if is_array_file(path) else pillow_header(path)


def _refuse_other_kinds(path: Path) -> None:
    if (kind := foreign_kind(path)) not in (None, "a picture"):
        advice = _INSTEAD.get(kind, "Give pictures as JPEG, PNG or TIFF, which Fiji can make of most kinds.")
        raise InputError(f"{path}: is {kind}, which adn cannot trace. {advice}")


def is_array_file(path: Path) -> bool:
    return _mark(path) in (HDF5_MARK, NUMPY_MARK)


def _mark(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _page_size(frame: Frame) -> PageSize:
    if isinstance(frame, ArrayFrame):
        return PageSize(*frame.samples.shape[:2])
    return read_header(frame.path).pages[frame.page]


def row_stretch(frame: Frame) -> float:
    """A pixel's height over its width, when the picture is upright."""
    size = _page_size(frame)
    return 1 / size.aspect if size.transposed else size.aspect


def inspect_frame(frame: Frame) -> tuple[int, int]:
    """Give the upright height and width in the file's pixels, from its header. Refuses an oversized picture."""
    size = _page_size(frame)
    if size.height * size.width * max(1, row_stretch(frame)) > MAX_PIXELS:
        raise InputError(
            f"{frame}: {size.width:,} × {size.height:,} pixels is over the limit of {MAX_PIXELS:,}. Crop or shrink it."
        )
    return (size.width, size.height) if size.transposed else (size.height, size.width)


def square_shape(frame: Frame) -> tuple[int, int]:
    """Give the height and width once the pixels are made square, which is the size that is traced."""
    height, width = inspect_frame(frame)
    return max(1, round(height * row_stretch(frame))), width


def read_samples(frame: Frame, *, all_channels: bool = False) -> NDArray[Any]:
    """Read rows × columns × (grey; grey, alpha; RGB; or RGBA), upright and in the file's own number type.

    With `all_channels`, the last axis has every channel of the file, whatever it means.
    """
    inspect_frame(frame)
    with _refusing(frame):
        samples = np.atleast_3d(_stored_samples(frame, all_channels))
    if samples.dtype.kind not in "buif":
        raise InputError(f"{frame}: its values are of type {samples.dtype}, and not grey levels. Save it as TIFF.")
    if samples.dtype == bool:
        samples = samples * np.uint8(255)
    elif samples.dtype == np.float16:  # SciPy's filters do not take it
        samples = samples.astype(np.float32)
    size = _page_size(frame)
    if size.transposed:
        samples = samples.swapaxes(0, 1)
    if size.orientation in (2, 3, 6, 7):
        samples = samples[:, ::-1]
    return samples[::-1] if size.orientation in (3, 4, 7, 8) else samples


def _stored_samples(frame: Frame, all_channels: bool) -> NDArray[Any]:
    if isinstance(frame, ArrayFrame):
        return frame.samples
    header = read_header(frame.path)
    if isinstance(header, TiffHeader):
        return tiff_samples(frame.path, header, frame.page, frame.plane, all_channels)
    if not is_array_file(frame.path):
        return pillow_samples(frame.path, frame.page)
    samples = np.atleast_3d(array_samples(frame.path, frame.page))
    return samples if frame.plane is None else samples[..., frame.plane]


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
