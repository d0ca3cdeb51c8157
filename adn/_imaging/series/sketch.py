"""A rough trace of one frame at a reduced size, by which it is compared with the others."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints
from adn._imaging.files.picture import Picture
from adn._imaging.filters import Image, blur, dilate, erode, nearest_pixels, odd, resize, sample, shrink
from adn._imaging.lines import PixelLines
from adn._imaging.outlines import fill, hull_of, radius_of
from adn._imaging.series.align import (
    inverse,
    move,
    rescaling,
    zoom_of,
)
from adn._imaging.series.appearance import Appearance
from adn._imaging.tracing.blocks import join_block
from adn._imaging.tracing.graph import CordGraph
from adn._imaging.tracing.ridges import find_levels, find_ridges, with_lumen_filled
from adn._imaging.tracing.trace import trace_cords, trace_segmentation

# Set on drawn colonies, so that the real series in docs/photographs.md get no warning.
_SIDE_PX = 800  # a larger frame is reduced for its rough trace,
_WIDTH_PX = 2.5, 5  # and so is one with wider cords than the second; none is taken to be thinner than the first
SAME_PLACE, _BESIDE = 1.2, 2  # cord widths
_LEAST_PROBABILITY = 0.25  # of a reduced segmentation, in which thin cords are faint
_SMOOTHING_PASSES, _CONTRAST_BLUR_PX = 3, 1
_BORDER = 4  # cord widths: so near to the edge of the searched ground, a line may be the tray's
CLEAR = 0.4  # of the contrast of the clearest tenth: fainter cords come and go with the noise
_FEWEST_WIDTHS = 15  # of cord, below which two frames cannot be compared


@dataclass(frozen=True, eq=False)
class Sketch:
    """A rough trace of one frame, as points `step` apart along its cords, which are about `width` wide.

    Each point has its cord's `normal`, `contrast` over the ground, and connected `part`. It is `attached` if that
    part holds a block or, where there is none, is the largest. `spots` are the contrasts of what shows on the
    `bare_share` of the ground, outside the colony and away from all lines.
    """

    frame: int
    lines: PixelLines
    step: float
    width: float
    contrast: Floats
    part: Ints
    attached: Bools
    at_border: Bools
    spots: Floats
    bare_share: float

    @property
    def xy(self) -> Floats:
        return self.lines.xy

    @property
    def normal(self) -> Floats:
        return self.lines.normal

    @cached_property
    def clear(self) -> Bools:
        """Mark the points that are well above the noise."""
        return self.contrast >= CLEAR * (np.quantile(self.contrast, 0.9) if len(self.xy) else 0)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xy)

    def near(self, xy: Floats, widths: float = SAME_PLACE) -> Bools:
        """Mark the points that lie near any of these."""
        return np.asarray(np.isfinite(KDTree(xy).query(self.xy, distance_upper_bound=widths * self.width)[0]))

    def contrast_at(self, xy: Floats) -> Floats:
        """Give the contrast of the cord at each of these places, or 0 where there is none."""
        nearest = self.tree.query(xy, distance_upper_bound=SAME_PLACE * self.width)[1]
        return np.asarray(np.append(self.contrast, 0)[nearest])

    def share_in(self, other: "Sketch") -> float:
        """Measure how much of the colony's clear cord the other frame has too; NaN if there is too little."""
        for chosen in (self.clear & self.attached, self.clear):
            if self.is_enough(int(chosen.sum())):
                return float(np.mean(other.contrast_at(self.xy[chosen]) != 0))
        return np.nan

    def moved(self, pose: Floats) -> "Sketch":
        lines, zoom = PixelLines(move(pose, self.xy), self.lines.sizes), zoom_of(pose)
        return replace(self, lines=lines, step=self.step * zoom, width=self.width * zoom)

    def is_enough(self, points: int) -> bool:
        """Tell whether so many points are enough cord to compare two frames by."""
        return points * self.step > _FEWEST_WIDTHS * self.width

    def lines_of(self, chosen: Bools) -> list[Floats]:
        """Give the cords that have a chosen point."""
        lines = self.lines.split()
        return [lines[line] for line in np.unique(self.lines.line[chosen])]


def sketch_of(
    index: int,
    picture: Picture,
    probability: Image | None,
    inside: Bools,
    light: tuple[Image, float] | None,
    pose: Floats,
    look: Appearance,
    blocks: list[Floats],
) -> tuple[Sketch, float]:
    """Trace a frame roughly, at a reduced size. Also give the contrast of its blocks, if it has any.

    `pose` carries the first frame onto this one. The `blocks` and the sketch are in the first frame's pixels.
    """
    zoom = zoom_of(pose)
    full = with_lumen_filled(look.sign * picture.channel(look.channel), look.wall_spacing_px * zoom)
    image = shrink(full, max(np.sqrt(full.size) / _SIDE_PX, look.widths.typical * zoom / _WIDTH_PX[1]))
    if light:
        image = image / resize(light[0], image.shape)
    pose = rescaling(full.shape, image.shape) @ pose
    widths = look.widths.times(max(zoom_of(pose), _WIDTH_PX[0] / look.widths.typical))
    inside = resize(inside, image.shape) > 0.5
    ridges = find_ridges(image, inside, widths)
    if probability is None:
        graph, _ = trace_cords(ridges, inside, widths, find_levels(ridges, inside, widths), 1)
    else:
        graph = trace_segmentation((resize(probability, image.shape) > _LEAST_PROBABILITY) & inside)
    blocks = [move(pose, block) for block in blocks]
    hubs = {join_block(graph, block, widths.typical) for block in blocks}
    lines = PixelLines.of([cord.points for cord in graph.cords.values()]).smoothed(_SMOOTHING_PASSES)
    part, attached = _parts(graph, lines, hubs)
    smooth = blur(ridges.contrast, _CONTRAST_BLUR_PX)
    contrast = sample(smooth, lines.xy).clip(min=1e-9) if probability is None else np.ones(len(part))
    side = odd(2 * _BESIDE * widths.typical)
    inner = erode(np.pad(ndimage.binary_fill_holes(inside), 1), odd(2 * _BORDER * widths.typical))[1:-1, 1:-1]
    at_border = sample(inner, lines.xy, 0) == 0
    bare = inside & inner
    if attached.any():
        bare &= ~fill(hull_of(lines.xy[attached], widths.typical), bare.shape)
    bare[nearest_pixels(lines.xy, bare.shape)] = False
    bare = erode(bare, side)
    spots = smooth[bare & (smooth == dilate(smooth, side))].astype(float)
    share = bare.sum() / max(inside.sum(), 1)
    sketch = Sketch(index, lines, 1, widths.typical, contrast, part, attached, at_border, spots, share)
    cores = [image[fill(block, image.shape, -radius_of(block) / 3)] for block in blocks]
    core = np.concatenate([np.empty(0), *cores])
    block_contrast = float(np.median(core) - np.median(image[inside])) if len(core) and inside.any() else np.nan
    return sketch.moved(inverse(pose)), block_contrast


def _parts(graph: CordGraph, lines: PixelLines, hubs: set[int]) -> tuple[Ints, Bools]:
    """Give each point's connected part, and whether that is attached to a hub or, with none, is the largest."""
    if not graph.cords:
        return np.zeros(0, np.int64), np.zeros(0, bool)
    of_cord = graph.part_of_each_cord()
    part = of_cord[lines.line]
    held = of_cord[[not hubs.isdisjoint(cord[:2]) for cord in graph.cords.values()]]
    return part, np.isin(part, held if hubs else np.bincount(part).argmax())
