"""Painted corrections: green strokes add cords to a trace, and red ones erase them."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError
from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import full_scale
from adn._imaging.files.segmentation import fitted_to
from adn._imaging.outlines import carried

# Shares of white, chosen to take in the reds and greens that image editors offer, and none of the overlay's colours.
_LEAST_PAINT = 0.45
_MOST_OTHER_COLOURS = 0.46  # of the paint's own
_SAME_AS_PHOTOGRAPH = 0.1  # saving a copy as JPEG changes a pixel by less

# Low, so that a soft or thin stroke stays in one piece.
_LEAST_OPACITY = 0.2
_LEAST_COVER = 0.25  # of a pixel of the frame, when the painting has another size


class Paint(NamedTuple):
    """The pixels that are painted green and red."""

    add: Bools
    erase: Bools

    def moved(self, pose: Floats, shape: tuple[int, ...]) -> "Paint":
        return Paint(carried(self.add, pose, shape), carried(self.erase, pose, shape))


def read_paint(paths: tuple[Path, ...], frame: Frame) -> Paint | None:
    """Read all that these files paint on the frame, at the size at which it is traced."""
    if not paths:
        return None
    layers = [_painted(path, frame) for path in paths]
    return Paint(*np.any(layers, axis=0))


def _painted(path: Path, frame: Frame) -> tuple[Bools, Bools]:
    """Find the green and red strokes in one file.

    It may be a blank sheet, a transparent layer, or a copy of the photograph or of its overlay.
    """
    painting = _shares_of_white(Frame(0, path))
    green = red = np.zeros(painting.shape[:2], bool)
    if painting.shape[2] >= 3:
        fresh = painting[..., 3] > _LEAST_OPACITY if painting.shape[2] == 4 else np.ones_like(red)
        if (photograph := _shares_of_white(frame)[..., :3]).shape == painting[..., :3].shape:
            fresh &= np.abs(painting[..., :3] - photograph).max(axis=2) > _SAME_AS_PHOTOGRAPH
        green, red = (fresh & _is_pure(painting, colour) for colour in (1, 0))
    if not green.any() and not red.any():
        raise InputError(
            f"{path}: nothing is painted in it. Paint in bright green what to add and in bright red what to erase, "
            "and save it as a colour PNG."
        )
    add, erase = (fitted_to(frame, part.astype(np.float32), path) > _LEAST_COVER for part in (green, red))
    return add, erase


def _shares_of_white(frame: Frame) -> Floats:
    samples = read_samples(frame)
    return np.asarray(samples / np.float32(full_scale(samples)))


def _is_pure(painting: Floats, colour: int) -> Bools:
    own, others = painting[..., colour], np.maximum(painting[..., 1 - colour], painting[..., 2])
    return np.asarray((own > _LEAST_PAINT) & (others < _MOST_OTHER_COLOURS * own))
