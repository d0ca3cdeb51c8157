"""Scene: DOCSTRING TO WRITE."""

from dataclasses import dataclass, field
from functools import lru_cache, reduce
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import InputError
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import Picture, picture_of
from adn._imaging.filters import (
    Image,
    blur,
    dilate,
    erode,
    in_threads,
    odd,
    opening,
    rescale_xy,
    resize,
    sample,
    shrink,
    shrink_to,
)
from adn._imaging.outlines import area_of, centre_of, distance_outside, fill, fill_all, outline_of
from adn._imaging.series.appearance import Appearance, centrality
from adn._imaging.tracing.blocks import block_margin, is_central, is_large, join_block
from adn._imaging.tracing.clutter import find_rims
from adn._imaging.tracing.ridges import Widths, find_levels, find_ridges
from adn._imaging.tracing.trace import trace_cords
from adn._io.patterns import locate

# Scale bars and lettering that software has drawn on a picture.

_INK = 0.6  # of the way from the ground to the picture's extreme
_SHARP = 0.7  # of the ink's contrast, lost within one pixel: no lens draws so sharply
_MARGIN = 0.3  # of the picture's sides; nobody writes over the middle
_FRINGE_PX = 3  # smoothed edges, and the ringing of JPEG


@lru_cache(maxsize=1)  # the survey and the tracing ask for the same picture
def without_annotations(picture: Picture) -> Picture:
    """With the ink painted over from its surroundings, so that a cord which passes under it stays whole."""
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
    """For each light (1) or dark (−1) bar and line of text: a box round it, and its pixels in that box."""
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
    possible = marginal & (size.max(axis=1) < 0.5 * sides.max()) & (size.min(axis=1) < 0.1 * sides.min())
    bars: list[int] = []
    letters: list[int] = []
    for label in np.flatnonzero(possible & (size.max(axis=1) >= 6)).tolist():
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
        by_bar = np.isin(labels[_box(word, 3 * height)], bars).any()
        if len(word) >= (2 if by_bar else 4):
            boxes.append(_box(word, height // 3))
    found = []
    for rows, columns in boxes:
        box = _box(np.array([[columns.start, rows.start, columns.stop - columns.start, rows.stop - rows.start]]), 8)
        chosen = np.zeros_like(ink)
        chosen[rows, columns] = sign * (image[rows, columns] - ground) > _INK / 2 * contrast
        found.append((box, dilate(chosen[box], 2 * _FRINGE_PX + 1)))
    return found


def _is_bar(patch: Bools, size: Ints, longer_side: int) -> bool:
    """Exactly level or upright, and as thick at one place as at another, but for its ticks."""
    lying = patch if size[0] > size[1] else patch.T
    full_rows = np.sum(lying.sum(axis=1) >= 0.97 * size.max())
    even = np.mean(lying.sum(axis=0)[lying.any(axis=0)] == full_rows) > 0.8
    return bool(size.max() >= max(4 * size.min(), 0.025 * longer_side, 15) and full_rows and even)


def _lines_of_text(letters: Ints) -> list[Ints]:
    """Boxes (left, top, width, height) that follow each other on one baseline, with heights that are alike."""
    lines: list[list[Ints]] = []
    for letter in letters[np.argsort(letters[:, 0])]:
        left, top, width, height = letter[:4]
        if height < 6 or width > 3 * height:
            continue
        for line in lines:
            last_left, last_top, last_width, last_height = line[-1][:4]
            taller = max(height, last_height)
            level = abs(top + height - last_top - last_height) < 0.4 * taller  # some letters hang below the line
            if level and min(height, last_height) > 0.55 * taller and left - last_left - last_width < 1.2 * taller:
                line.append(letter)
                break
        else:
            lines.append([letter])
    return [np.array(line) for line in lines]


def _box(boxes: Ints, margin: int) -> tuple[slice, slice]:
    left, top = np.maximum(boxes[:, :2].min(axis=0) - margin, 0)
    right, bottom = (boxes[:, :2] + boxes[:, 2:4]).max(axis=0) + margin
    return slice(top, bottom), slice(left, right)


# What is in the picture besides cords: solid blocks, and the patch of ground that the colony grows on.

_SIDE_PX = 360
_LEVELS = 20


@dataclass(frozen=True, eq=False)
class Ground:
    """A small picture with the cords taken out. `step` is its change over about four of its pixels."""

    layers: list[Image]
    step: Image
    cord_contrast: float
    cord_px: float
    full_shape: tuple[int, ...]

    def enlarge(self, xy: Floats) -> Floats:
        return rescale_xy(xy, self.step.shape, self.full_shape)


def bare_ground(picture: Picture, appearance: Appearance) -> Ground:
    shape, width = picture.visible.shape, appearance.widths.typical
    first = max(1.0, width / 3, min(round(width / 2), round(min(shape) / 1500)))  # a large picture can spare detail
    factor = max(first, np.sqrt(shape[0] * shape[1]) / _SIDE_PX)
    small_shape = tuple(max(2, round(side / factor)) for side in shape)

    def ground_and_contrast(name: str) -> tuple[Image, float]:
        image = blur(shrink(appearance.sign * picture.channel(name), first), 0.8)
        opened = opening(image, odd(2 * appearance.widths.widest / first + 1))
        ground = ndimage.median_filter(resize(appearance.sign * opened, small_shape), 5)
        return ground, float(np.quantile(image - opened, 0.995))

    found = in_threads(ground_and_contrast, ("red", "green", "blue") if picture.colours.shape[2] > 1 else ("grey",))
    layers, contrast = [ground for ground, _ in found], max(0.0, *(contrast for _, contrast in found))
    step = 4 * np.max([ndimage.gaussian_gradient_magnitude(layer, 1) for layer in layers], axis=0)
    return Ground(layers, step, contrast, width / factor, shape)


def find_blocks(ground: Ground) -> list[Floats]:
    """Outlines of the compact patches that have a sharp edge all round: blocks, plugs and labels."""
    least_step = max(0.45 * ground.cord_contrast, 6 * float(np.median(ground.step)))
    found = []
    for layer in ground.layers:
        for level in np.linspace(layer.min(), layer.max(), _LEVELS + 2)[1:-1]:
            found += [
                *_compact_patches(layer > level, ground, least_step),
                *_compact_patches(layer < level, ground, least_step),
            ]
    blocks: list[Floats] = []
    for _, outline in sorted(found, key=lambda pair: -pair[0]):
        if all(_apart(outline, other) for other in blocks):
            blocks.append(outline)
    return [ground.enlarge(outline) for outline in blocks]


def _apart(one: Floats, other: Floats) -> bool:
    return bool(distance_outside(one, centre_of(other)) > 0 and distance_outside(other, centre_of(one)) > 0)


def _compact_patches(region: Bools, ground: Ground, least_step: float) -> list[tuple[float, Floats]]:
    least_side = max(4 * ground.cord_px, 6)
    labels, _ = ndimage.label(region)
    patches = []
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        sides = [part.stop - part.start for part in box]
        at_edge = any(part.start == 0 or part.stop == side for part, side in zip(box, region.shape, strict=True))
        if at_edge or min(sides) < least_side or sides[0] * sides[1] > 0.25 * region.size:
            continue
        if np.sum(ground.step[box] > least_step) < min(sides):
            continue
        patch = ndimage.binary_fill_holes(labels[box] == label)
        depth = ndimage.distance_transform_edt(np.pad(patch, 1))[1:-1, 1:-1]
        core = depth > 0.5 * depth.max()
        body = patch & (ndimage.distance_transform_edt(~core) <= 0.75 * depth.max())  # less any lobes
        sharpness = float(np.quantile(ground.step[box][body & ~ndimage.binary_erosion(body)], 0.25))
        if sharpness > least_step and 2 * depth.max() >= max(least_side, max(sides) / 3):
            outline = outline_of(body)
            if body.sum() > 0.85 * area_of(outline):
                patches.append((sharpness * body.sum() ** 0.1, outline + np.array([box[1].start, box[0].start])))
    return patches


def find_arena(ground: Ground, blocks: list[Floats]) -> Floats | None:
    """The outline of the tray's soil or the dish's agar: even ground with a sharp, convex edge."""
    level = float(np.median(np.max(np.abs(ground.layers), axis=0)))
    edge = ground.step > max(0.07 * level, 0.1 * ground.cord_contrast, 3 * float(np.median(ground.step)))
    even = ndimage.minimum_filter(~edge, 5)
    for block in blocks:
        even &= ~fill(rescale_xy(block, ground.full_shape, even.shape), even.shape)
    labels, _ = ndimage.label(even)
    weight = np.bincount(labels.ravel(), centrality(labels.shape).ravel())
    weight[0] = 0
    best, best_score = None, 0.0
    for label in np.flatnonzero(weight > 0.08 * centrality(labels.shape).sum()):
        outline = outline_of(ndimage.maximum_filter(labels == label, 5))
        within = fill(outline, labels.shape)
        rim = within & ~ndimage.binary_erosion(within, border_value=1)
        closed = rim.sum() / (within & ~ndimage.binary_erosion(within)).sum()
        walled = closed > 0.35 and ndimage.maximum_filter(edge, 7)[rim].mean() > 0.6
        whole = closed > 0.9 and np.ptp(outline, axis=0).min() > 0.6 * min(labels.shape)
        walled = walled and (whole or not _goes_on_beyond(ground, labels == label, within))
        score = weight[label] * (1 + 3 * closed)
        if score > best_score:
            best, best_score = ground.enlarge(outline) if walled else None, score
    return best


def _goes_on_beyond(ground: Ground, patch: Bools, within: Bools) -> bool:
    """Whether the same ground lies outside. Then the edge is a thick hypha, and no tray's."""
    alike = ~within
    for layer in ground.layers:
        low, high = np.quantile(layer[patch], [0.05, 0.95])
        alike &= (layer > low - 0.1 * abs(low)) & (layer < high + 0.1 * abs(high))
    return bool(alike.sum() > 0.4 * np.sum(~within))


# Where things lie in the first frame: the ground to search, its rim, and the blocks on it.

_RIM_SEARCH_PX = 1000


@dataclass(frozen=True, eq=False)
class Scene:
    """Convex outlines. Cords are looked for in the `arena`, or everywhere if it is None, but not `behind_rim`."""

    arena: Floats | None = None
    behind_rim: list[Floats] = field(default_factory=list)
    blocks: list[Floats] = field(default_factory=list)

    @property
    def has_tray(self) -> bool:
        return self.arena is not None or bool(self.behind_rim)

    def region(self, chosen: Bools) -> Bools:
        region = chosen & ~fill_all(self.behind_rim, chosen.shape)
        return region if self.arena is None else region & fill(self.arena, chosen.shape)


def find_layout(first: Picture, chosen: Bools, appearance: Appearance, *, find_colony: bool) -> Scene:
    """`chosen` is what the user's mask and crop allow."""
    if min(chosen.shape) < 16:
        return Scene()
    ground = bare_ground(first, appearance)
    blocks = find_blocks(ground)
    arena = find_arena(ground, blocks) if find_colony else None
    if arena is not None and fill(arena, chosen.shape)[chosen].mean() < 0.1:
        arena = None
    region = Scene(arena).region(chosen)
    blocks = [block for block in blocks if sample(region, block, order=0).mean() > 0.5]
    rims = _behind_rim(first, region, appearance, blocks) if find_colony and arena is None else []
    region = Scene(arena, rims).region(chosen)
    return Scene(arena, rims, [block for block in blocks if sample(region, block, order=0).any()])


def _behind_rim(first: Picture, region: Bools, appearance: Appearance, blocks: list[Floats]) -> list[Floats]:
    image = shrink_to(appearance.sign * first.channel(appearance.channel), _RIM_SEARCH_PX)
    width = max(appearance.widths.typical * image.shape[0] / region.shape[0], 2.5)
    widths = Widths(0.4 * width, width, 1.5 * width)
    blocks = [rescale_xy(block, region.shape, image.shape) for block in blocks]
    inside = shrink_to(region, _RIM_SEARCH_PX) > 0.5
    for block in blocks:
        inside &= ~fill(block, image.shape, block_margin(width))
    ridges = find_ridges(image, inside, widths)
    graph, _ = trace_cords(ridges, inside, widths, find_levels(ridges, inside, widths), 1)
    central = [block for block in blocks if is_central(block, image.shape) and is_large(block, image.shape)]
    centre = centre_of(max(central, key=area_of)) if central else (np.array(image.shape[::-1]) - 1) / 2
    anchors = {join_block(graph, block, width) for block in central}
    return [rescale_xy(rim, image.shape, region.shape) for rim in find_rims(graph, anchors, centre, image.shape, width)]


# The part of the first frame that the user's mask and crop leave to be searched.


def chosen_by_user(shape: tuple[int, ...], row_stretch: float, settings: Imaging, root: Path) -> Bools:
    """`shape` is in square pixels, and the crop in the file's own."""
    chosen = _read_mask(locate(settings.mask, root), shape, row_stretch) if settings.mask else np.ones(shape, bool)
    if settings.crop:
        left, top, right, bottom = settings.crop
        cropped = np.zeros(shape, bool)
        cropped[round(top * row_stretch) : round(bottom * row_stretch), left:right] = True
        chosen &= cropped
        if not chosen.any():
            raise InputError(
                f"crop: {settings.crop} leaves nothing of a picture {shape[1]} wide and "
                f"{round(shape[0] / row_stretch)} high. "
                "Give left, top, right and bottom in pixels from the top left corner."
            )
    return chosen


def _read_mask(path: Path, shape: tuple[int, ...], row_stretch: float) -> Bools:
    picture = picture_of(read_samples(Frame(0, path)))
    height, width = picture.visible.shape
    if width != shape[1] or shape[0] not in (height, round(height * row_stretch)):
        raise InputError(
            f"{path}: the mask is {width} × {height} pixels, but the photograph is {shape[1]} × "
            f"{round(shape[0] / row_stretch)}. Draw the mask on a copy of the first frame."
        )
    level = picture.colours.max(axis=2)
    chosen = picture.visible & (level > level.max() / 2)
    if not chosen.any():
        raise InputError(f"{path}: the mask is all black. Make it white where cords may be.")
    return np.asarray(chosen if chosen.shape == shape else resize(chosen, shape) > 0.5)
