"""Scale bars and lettering that a program has written on a picture, and how to paint them over."""

from functools import lru_cache, reduce
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Bools, Ints
from adn._imaging.files.picture import Picture
from adn._imaging.filters import (
    dilate,
    erode,
    in_threads,
)

# Added while tracing was tuned on the micrographs a, f, m and t of Cardini et al.
_INK = 0.6  # of the way from the ground to the picture's extreme
_SHARP = 0.7  # of the ink's contrast, lost within one pixel: no lens draws so sharply
_MARGIN = 0.3  # of the picture's sides; nobody writes over the middle
_LONGEST_INK, _THICKEST_INK = 0.5, 0.1  # of the picture's longer and shorter side
_LEAST_LETTER_PX = 6
_WIDEST_LETTER = 3  # of its height
_LETTER_DROP, _LETTER_HEIGHT, _LETTER_GAP = 0.4, 0.55, 1.2  # between neighbours, in heights of the taller
_LETTERS_BY_BAR, _LETTERS_ALONE = 2, 4  # the fewest that make a word
_BAR_REACH = 3  # heights of the text
_BAR_ASPECT, _BAR_OF_SIDE, _LEAST_BAR_PX = 4, 0.025, 15  # least lengths: over its thickness, the picture, a pixel
_BAR_FULL, _BAR_EVEN = 0.97, 0.8  # shares of its length that a full row covers, and that have no tick
_FRINGE_PX = 3  # smoothed edges, and the ringing of JPEG
_PAINTED_FROM_PX = 8  # the surroundings from which ink is painted over


@lru_cache(maxsize=1)  # the survey and the tracing ask for the same picture
def without_annotations(picture: Picture) -> Picture:
    """Paint scale bars and lettering over from their surroundings, so that a cord under them stays whole."""
    layers = [np.ascontiguousarray(layer) for layer in np.moveaxis(picture.colours, 2, 0)]
    # Ink of any pure colour is extreme in the lightest or in the darkest layer.
    light, dark = in_threads(
        lambda sign: _find_ink(reduce(np.maximum if sign > 0 else np.minimum, layers), sign), (1, -1)
    )
    found = light + dark
    if not found:
        return picture
    colours = picture.colours.copy()
    for box, ink in found:
        for layer in np.moveaxis(colours[box], 2, 0):
            low, span = float(layer.min()), max(float(layer.max()) - float(layer.min()), 1e-30)
            levels = ((layer.astype(float) - low) * (255 / span)).astype(np.float32)  # the range that inpaint expects
            layer[ink] = low + cv2.inpaint(levels, ink.view(np.uint8), 3, cv2.INPAINT_NS)[ink] * (span / 255)
    return Picture(colours, picture.visible)


def _find_ink(image: NDArray[Any], sign: int) -> list[tuple[tuple[slice, slice], Bools]]:
    """Find each light (1) or dark (−1) bar and line of text: a box round it, and its pixels in that box."""
    ground = float(np.median(image[::8, ::8]))
    contrast = sign * (float(image.max() if sign > 0 else image.min()) - ground)
    if contrast <= 0 or min(image.shape) < 32:
        return []
    level = ground + sign * _INK * contrast
    ink = image > level if sign > 0 else image < level
    labels, stats = (np.asarray(part) for part in cv2.connectedComponentsWithStats(ink.view(np.uint8))[1:3])
    stats = stats.astype(np.int64)
    corner, size = stats[:, :2], stats[:, 2:4]
    sides = np.array(image.shape[::-1])
    marginal = ((corner + size < _MARGIN * sides) | (corner > (1 - _MARGIN) * sides)).any(axis=1)
    possible = (
        marginal & (size.max(axis=1) < _LONGEST_INK * sides.max()) & (size.min(axis=1) < _THICKEST_INK * sides.min())
    )
    bars: list[int] = []
    letters: list[int] = []
    for label in np.flatnonzero(possible & (size.max(axis=1) >= _LEAST_LETTER_PX)).tolist():
        box = _box(stats[[label]], 2)
        patch, levels = labels[box] == label, sign * image[box].astype(np.float32)
        if np.ptp(levels) < _INK * contrast:
            continue
        fall = (levels - erode(levels, 3))[patch & ~erode(patch, 3)]
        if len(fall) and np.median(fall) > _SHARP * (np.median(levels[patch]) - np.quantile(levels, 0.1)):
            (bars if _is_bar(patch, size[label], sides.max()) else letters).append(label)
    boxes = [_box(stats[[bar]], 0) for bar in bars]
    for word in _lines_of_text(stats[letters]):
        box = _box(word, 0)
        height = box[0].stop - box[0].start
        by_bar = np.isin(labels[_box(word, _BAR_REACH * height)], bars).any()
        if len(word) >= (_LETTERS_BY_BAR if by_bar else _LETTERS_ALONE):
            boxes.append(_box(word, height // 3))
    found = []
    for rows, columns in boxes:
        written = np.array([[columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start]])
        box = _box(written, _PAINTED_FROM_PX)
        chosen = np.zeros_like(ink)
        chosen[rows, columns] = sign * (image[rows, columns] - ground) > _INK / 2 * contrast
        found.append((box, dilate(chosen[box], 2 * _FRINGE_PX + 1)))
    return found


def _is_bar(patch: Bools, size: Ints, longer_side: int) -> bool:
    """Tell a scale bar, which is exactly level or upright, and equally thick but for its ticks."""
    lying = patch if size[0] > size[1] else patch.T
    full_rows = np.sum(lying.sum(axis=1) >= _BAR_FULL * size.max())
    even = np.mean(lying.sum(axis=0)[lying.any(axis=0)] == full_rows) > _BAR_EVEN
    shortest = max(_BAR_ASPECT * size.min(), _BAR_OF_SIDE * longer_side, _LEAST_BAR_PX)
    return bool(size.max() >= shortest and full_rows and even)


def _lines_of_text(letters: Ints) -> list[Ints]:
    """Group the boxes (left, top, width, height) of like height that follow each other on one baseline."""
    lines: list[list[Ints]] = []
    for letter in letters[np.argsort(letters[:, 0])]:
        left, top, width, height = letter[:4]
        if height < _LEAST_LETTER_PX or width > _WIDEST_LETTER * height:
            continue
        for line in lines:
            last_left, last_top, last_width, last_height = line[-1][:4]
            taller = max(height, last_height)
            level = abs(top + height - last_top - last_height) < _LETTER_DROP * taller
            close = left - last_left - last_width < _LETTER_GAP * taller
            if level and close and min(height, last_height) > _LETTER_HEIGHT * taller:
                line.append(letter)
                break
        else:
            lines.append([letter])
    return [np.array(line) for line in lines]


def _box(boxes: Ints, margin: int) -> tuple[slice, slice]:
    left, top = np.maximum(boxes[:, :2].min(axis=0) - margin, 0)
    right, bottom = (boxes[:, :2] + boxes[:, 2:4]).max(axis=0) + margin
    return slice(top, bottom), slice(left, right)
