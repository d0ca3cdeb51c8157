"""Where the tray or dish, its rim and solid blocks lie, and what the user's mask and crop leave of the picture."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy import ndimage

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import Picture, picture_of
from adn._imaging.filters import (
    Image,
    blur,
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
from adn._imaging.series.align import move
from adn._imaging.series.appearance import THINNEST, WIDEST, Appearance, centrality
from adn._imaging.tracing.blocks import block_margin, is_central, is_large, join_block
from adn._imaging.tracing.clutter import find_rims
from adn._imaging.tracing.ridges import Widths, find_levels, find_ridges
from adn._imaging.tracing.trace import trace_cords
from adn._io.patterns import locate

# Blocks, trays and rims. Tuned with the tracing, on the pictures that docs/tracing.md lists, of which only the two
# tray photographs show a real tray. Which picture settled which number is not recorded.
_SIDE_PX = 360  # of the reduced picture in which they are looked for
_DETAIL_SIDE_PX = 1500  # a picture is never filtered at less than about this size, unless its cords are thick
_CORD_PX, _CORD_BLUR_PX = 3, 0.8  # thick cords are reduced to this width and blurred before they are taken out
_GROUND_MEDIAN_PX = 5  # the side of the median filter on the reduced ground
_LEVELS = 20  # grey levels at which the ground is cut into patches
_CONTRAST_QUANTILE = 0.995
_BLOCK_STEP, _BLOCK_STEP_NOISES = 0.45, 6  # the least step at a block's edge, over cords' contrast and the usual step
_BLOCK_EDGE_QUANTILE = 0.25  # of the steps round its edge, which must reach that
_BLOCK_SIDE_WIDTHS, _BLOCK_SIDE_PX = 4, 6  # its least side
_LARGEST_BLOCK = 0.25  # of the picture
_BLOCK_ASPECT = 3
_BLOCK_SOLIDITY = 0.85  # of its convex hull
_BLOCK_SIZE_POWER = 0.1  # of nested outlines that are about as sharp, the larger wins
_TRAY_STEP_OF_LEVEL, _TRAY_STEP_OF_CONTRAST, _TRAY_STEP_NOISES = 0.07, 0.1, 3  # the least step at a tray's edge
_TRAY_GAP_PX = 5  # a narrower gap in its edge does not count
_LEAST_TRAY = 0.08  # of the picture, weighed towards its middle
_LEAST_CHOSEN = 0.1  # of what the user's crop leaves, which the tray must cover
_WALL_IN_VIEW = 0.35  # of the outline
_WHOLE_IN_VIEW, _WHOLE_SPAN = 0.9, 0.6  # a tray that is seen whole, and spans so much of the picture, needs no more
_SAME_GROUND, _GROUND_BEYOND = 0.1, 0.4  # ground within this share of the tray's level, over this share of the outside
_RIM_SEARCH_PX = 1000
_RIM_WIDTH_PX = 2.5  # the least, at that size


@dataclass(frozen=True, eq=False)
class _Ground:
    """A small picture with the cords taken out. `step` is its change over about four of its pixels."""

    layers: list[Image]
    step: Image
    cord_contrast: float
    cord_px: float
    full_shape: tuple[int, ...]

    def enlarge(self, xy: Floats) -> Floats:
        return rescale_xy(xy, self.step.shape, self.full_shape)


def _bare_ground(picture: Picture, appearance: Appearance) -> _Ground:
    shape, width = picture.visible.shape, appearance.widths.typical
    first = max(1.0, width / _CORD_PX, min(round(width / 2), round(min(shape) / _DETAIL_SIDE_PX)))
    factor = max(first, np.sqrt(shape[0] * shape[1]) / _SIDE_PX)
    small_shape = tuple(max(2, round(side / factor)) for side in shape)

    def ground_and_contrast(name: str) -> tuple[Image, float]:
        image = blur(shrink(appearance.sign * picture.channel(name), first), _CORD_BLUR_PX)
        opened = opening(image, odd(2 * appearance.widths.widest / first + 1))
        ground = ndimage.median_filter(resize(appearance.sign * opened, small_shape), _GROUND_MEDIAN_PX)
        return ground, float(np.quantile(image - opened, _CONTRAST_QUANTILE))

    found = in_threads(ground_and_contrast, picture.layer_names)
    layers, contrast = [ground for ground, _ in found], max(0.0, *(contrast for _, contrast in found))
    step = 4 * np.max([ndimage.gaussian_gradient_magnitude(layer, 1) for layer in layers], axis=0)
    return _Ground(layers, step, contrast, width / factor, shape)


def _find_blocks(ground: _Ground) -> list[Floats]:
    """Outline the compact patches that have a sharp edge all round: blocks, plugs and labels."""
    least_step = max(_BLOCK_STEP * ground.cord_contrast, _BLOCK_STEP_NOISES * float(np.median(ground.step)))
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


def _compact_patches(region: Bools, ground: _Ground, least_step: float) -> list[tuple[float, Floats]]:
    least_side = max(_BLOCK_SIDE_WIDTHS * ground.cord_px, _BLOCK_SIDE_PX)
    labels, _ = ndimage.label(region)
    patches = []
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        sides = [part.stop - part.start for part in box]
        at_edge = any(part.start == 0 or part.stop == side for part, side in zip(box, region.shape, strict=True))
        if at_edge or min(sides) < least_side or sides[0] * sides[1] > _LARGEST_BLOCK * region.size:
            continue
        if np.sum(ground.step[box] > least_step) < min(sides):
            continue
        patch = ndimage.binary_fill_holes(labels[box] == label)
        depth = ndimage.distance_transform_edt(np.pad(patch, 1))
        sharpness = float(np.quantile(ground.step[box][patch & ~ndimage.binary_erosion(patch)], _BLOCK_EDGE_QUANTILE))
        if sharpness > least_step and 2 * depth.max() >= max(least_side, max(sides) / _BLOCK_ASPECT):
            outline = outline_of(patch)
            if patch.sum() > _BLOCK_SOLIDITY * area_of(outline):
                score = sharpness * patch.sum() ** _BLOCK_SIZE_POWER
                patches.append((score, outline + np.array([box[1].start, box[0].start])))
    return patches


def _find_arena(ground: _Ground, blocks: list[Floats]) -> Floats | None:
    """Outline the tray's soil or the dish's agar: even ground with a sharp, convex edge."""
    level = float(np.median(np.max(np.abs(ground.layers), axis=0)))
    noise = _TRAY_STEP_NOISES * float(np.median(ground.step))
    edge = ground.step > max(_TRAY_STEP_OF_LEVEL * level, _TRAY_STEP_OF_CONTRAST * ground.cord_contrast, noise)
    even = ndimage.minimum_filter(~edge, _TRAY_GAP_PX)
    for block in blocks:
        even &= ~fill(rescale_xy(block, ground.full_shape, even.shape), even.shape)
    labels, _ = ndimage.label(even)
    weight = np.bincount(labels.ravel(), centrality(labels.shape).ravel())
    weight[0] = 0
    if weight.max() <= _LEAST_TRAY * centrality(labels.shape).sum():
        return None
    patch = labels == weight.argmax()
    outline = outline_of(ndimage.maximum_filter(patch, _TRAY_GAP_PX))
    within = fill(outline, labels.shape)
    rim = within & ~ndimage.binary_erosion(within, border_value=1)
    closed = rim.sum() / (within & ~ndimage.binary_erosion(within)).sum()
    whole = closed > _WHOLE_IN_VIEW and np.ptp(outline, axis=0).min() > _WHOLE_SPAN * min(labels.shape)
    walled = closed > _WALL_IN_VIEW and (whole or not _goes_on_beyond(ground, patch, within))
    return ground.enlarge(outline) if walled else None


def _goes_on_beyond(ground: _Ground, patch: Bools, within: Bools) -> bool:
    """Tell whether the same ground lies outside. Then the edge is a thick hypha, and no tray's."""
    alike = ~within
    for layer in ground.layers:
        low, high = np.quantile(layer[patch], [0.05, 0.95])
        alike &= (layer > low - _SAME_GROUND * abs(low)) & (layer < high + _SAME_GROUND * abs(high))
    return bool(alike.sum() > _GROUND_BEYOND * np.sum(~within))


@dataclass(frozen=True, eq=False)
class Scene:
    """Where things lie in the first frame, as convex outlines.

    Cords are looked for in the `arena`, or everywhere if it is None, but not `behind_rim`.
    """

    arena: Floats | None = None
    behind_rim: list[Floats] = field(default_factory=list)
    blocks: list[Floats] = field(default_factory=list)

    @property
    def has_tray(self) -> bool:
        return self.arena is not None or bool(self.behind_rim)

    def moved(self, pose: Floats) -> "Scene":
        """Carry every outline by this pose."""
        arena = None if self.arena is None else move(pose, self.arena)
        return Scene(arena, [move(pose, rim) for rim in self.behind_rim], [move(pose, each) for each in self.blocks])

    def region(self, chosen: Bools) -> Bools:
        """Mark the `chosen` pixels in which cords are looked for."""
        region = chosen & ~fill_all(self.behind_rim, chosen.shape)
        return region if self.arena is None else region & fill(self.arena, chosen.shape)


def find_layout(first: Picture, chosen: Bools, appearance: Appearance, *, find_colony: bool) -> Scene:
    """Find the tray, its rim and its blocks within what the user's mask and crop have `chosen`."""
    if min(chosen.shape) < 16:
        return Scene()
    ground = _bare_ground(first, appearance)
    blocks = _find_blocks(ground)
    arena = _find_arena(ground, blocks) if find_colony else None
    if arena is not None and fill(arena, chosen.shape)[chosen].mean() < _LEAST_CHOSEN:
        arena = None
    region = Scene(arena).region(chosen)
    blocks = [block for block in blocks if sample(region, block, order=0).mean() > 0.5]
    rims = _behind_rim(first, region, appearance, blocks) if find_colony and arena is None else []
    region = Scene(arena, rims).region(chosen)
    return Scene(arena, rims, [block for block in blocks if sample(region, block, order=0).any()])


def _behind_rim(first: Picture, region: Bools, appearance: Appearance, blocks: list[Floats]) -> list[Floats]:
    image = shrink_to(appearance.sign * first.channel(appearance.channel), _RIM_SEARCH_PX)
    width = max(appearance.widths.typical * image.shape[0] / region.shape[0], _RIM_WIDTH_PX)
    widths = Widths(THINNEST * width, width, WIDEST[0] * width)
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


def chosen_by_user(shape: tuple[int, ...], row_stretch: float, settings: Imaging, root: Path) -> Bools:
    """Mark what the user's mask and crop leave. `shape` is in square pixels, and the crop in the file's own."""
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
