"""Every frame of a series compared with its neighbours, on the cords that they share.

`compare_frames` goes through the series once. It lines each frame up with an earlier one, traces it roughly, and
measures how the shared cords differ in scale, handedness, contrast and sharpness. The frames that agree set the
standard, and each of the others gets a `Misfit`. What the evidence settles is corrected as well.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats, Ints
from adn._core.errors import Level
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import Picture, picture_of
from adn._imaging.files.segmentation import Encoding
from adn._imaging.filters import Image, blur, dilate, erode, odd, rescale_xy, resize, sample, shrink, shrink_to
from adn._imaging.lines import PixelLines
from adn._imaging.outlines import carried, fill, hull_of, radius_of
from adn._imaging.series.align import (
    CLEARLY_BETTER,
    SURE_MATCH,
    Alignment,
    find_pose,
    is_mirrored,
    move,
    rescaling,
    zoom_of,
)
from adn._imaging.series.appearance import Appearance
from adn._imaging.series.scene import Scene
from adn._imaging.series.view import ground_light, searched
from adn._imaging.tracing.blocks import join_block
from adn._imaging.tracing.graph import CordGraph
from adn._imaging.tracing.ridges import find_levels, find_ridges, with_lumen_filled
from adn._imaging.tracing.trace import trace_cords, trace_segmentation

# Set on drawn colonies, so that the real series in docs/photographs.md get no warning.
_SKETCH_SIDE_PX = 800  # a larger frame is reduced for its rough trace,
_SKETCH_WIDTH_PX = 2.5, 5  # and so is one with wider cords than the second; none is taken to be thinner than the first
_SAME_PLACE, _BESIDE = 1.2, 2  # cord widths
_BORDER = 4  # cord widths: so near to the edge of the searched ground, a line may be the tray's
_CLEAR = 0.4  # of the contrast of the clearest tenth: fainter cords come and go with the noise
_FEWEST_WIDTHS = 15  # of cord, below which two frames cannot be compared
_OTHER_SCALE = 1.03
_OTHER_CONTRAST = 1.12, 1.35  # where a block confirms it, and where there is none
_BLOCK_AGREES = 0.4  # of the cords' change in contrast, by which the block's may differ from it
_OTHER_LIGHT = 2  # the ground of a frame that is blank, over that of the others or under it
_NESTED = 0.93  # of a frame's cords, which a later frame of a growing colony has too
_LOST = 0.1  # of the cords
_HIDDEN, _FADED = 0.15, 0.6  # so many of the cords are gone, or have under this share of their contrast
_OTHER_COLONY = 0.6  # frames that share less of either's cords do not show the same colony

# Blur. Set on synthetic cords that blur or thicken, and on the example's photographs; no score is recorded.
_EDGES, _FEWEST_EDGES = 300, 10
_AGREEING = 0.8  # blur changes nearly all edges one way, and growth only some
_FINE_BLUR_PX, _COARSE_BLUR_PX = 0.7, 2.4  # the Gaussians through which an edge's slope is seen
_HALF_PATCH_PX, _MARGIN_PX = 16, 8
_MOST_BY_THICKENING = 3.0  # of the variance: what a line gains by growing into a broad band
_HARMFUL_BLUR = 0.15  # sigma in cord widths: more adds several per cent to the volume
_UNDONE = 0.35  # of a step in blur, within which it returns to an earlier level
_EDGE_KEPT, _LESS_STEEP = 0.1, 0.95  # of an edge's slope: under these its cord has died, or is blurred
_EDGE_NOISES, _EDGE_OF_RANGE, _EDGE_OF_STRONGEST = 8, 0.12, 0.25  # what makes an edge strong
_BLACK = 0.04  # of the lightest pixel
_LEAST_BLUR_PX = 0.4  # less is within the scatter of the measure

# Copies of a picture. Synthetic frames that were saved again test these; their tuning is not recorded.
_THUMBNAIL = (32, 32)
_UNCHANGED = 0.03  # of the picture's range, anywhere in it
_SAME_NOISE = 0.4  # the noise in the difference of two pictures, over that of one; 1.4 for two exposures

_LEAVE_OUT = "leave the frame out with reading.leave_out_h"
_UNRELATED = "Lacks the cords that its neighbours share, and is probably of another plate. The frame was left out."
_NOT_ALIGNED = (
    "Could not be lined up with the frame {}, and is taken not to have moved. "
    "Check that it shows the same colony, and look at its overlay."
)


@dataclass(frozen=True)
class Misfit:
    """A warning about the frame with this index. One that is `left_out` is not traced, and is no part of the series."""

    frame: int
    code: str
    cause: str
    level: Level = "warning"
    left_out: bool = False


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
        return self.contrast >= _CLEAR * (np.quantile(self.contrast, 0.9) if len(self.xy) else 0)

    @cached_property
    def tree(self) -> KDTree:
        return KDTree(self.xy)

    def near(self, xy: Floats, widths: float = _SAME_PLACE) -> Bools:
        """Mark the points that lie near any of these."""
        return np.asarray(np.isfinite(KDTree(xy).query(self.xy, distance_upper_bound=widths * self.width)[0]))

    def contrast_at(self, xy: Floats) -> Floats:
        """Give the contrast of the cord at each of these places, or 0 where there is none."""
        nearest = self.tree.query(xy, distance_upper_bound=_SAME_PLACE * self.width)[1]
        return np.asarray(np.append(self.contrast, 0)[nearest])

    def share_in(self, other: "Sketch") -> float:
        """Measure how much of the colony's clear cord the other frame has too; NaN if there is too little."""
        for chosen in (self.clear & self.attached, self.clear):
            if chosen.sum() * self.step > _FEWEST_WIDTHS * self.width:
                return float(np.mean(other.contrast_at(self.xy[chosen]) != 0))
        return np.nan

    def lines_of(self, chosen: Bools) -> list[Floats]:
        """Give the cords that have a chosen point."""
        lines = self.lines.split()
        return [lines[line] for line in np.unique(self.lines.line[chosen])]


@dataclass(frozen=True, eq=False)
class FrameRelations:
    """How a series' frames relate. The `poses` carry the frame with the index `reference` onto each.

    `grounds` are the grey levels of bare ground, and `contrasts` are what to divide each frame's contrast by.
    The `sound` frames fit in every way. There are `sketches` of all that show the colony.
    """

    reference: int
    poses: list[Floats]
    grounds: list[float | None]
    contrasts: list[float]
    sound: list[int]
    misfits: list[Misfit] = field(default_factory=list)
    sketches: list[Sketch] = field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Search:
    """Where and how to look for cords. `start` carries the `layout` and its `region` onto the first frame.

    The frames that are `spoilt` are known to show more than the colony, and so have no say on growth.
    """

    layout: Scene
    region: Bools
    appearance: Appearance
    start: Floats
    spoilt: frozenset[int] = frozenset()


@dataclass(eq=False)
class _Seen:
    """One frame, with its differences from the first of its `group`, which are the frames that could be lined up."""

    index: int
    group: int
    pose: Floats
    shape: tuple[int, ...]
    brightness: float
    shows_something: bool
    sketch: Sketch
    ground: float | None = None
    block_contrast: float = np.nan
    scale: float = 1.0
    contrast: float = 1.0
    contrast_settled: bool = True
    blur: float = 0.0


def compare_frames(
    frames: list[Frame], load: Callable[[int], Picture], encoding: Encoding, search: Search, settings: Imaging
) -> FrameRelations:
    """Find where each frame lies and whether it fits the others. `load` gives the picture with an index."""
    if len(frames) == 1:
        light = _light(load(0), np.eye(3), search, settings)[1]
        return FrameRelations(0, [np.eye(3)], [light and light[1]], [1.0], [0])
    seen = list(_walk(frames, load, encoding, search, settings))
    misfits = [*_blank_or_not_aligned(seen), *_of_another_plate(seen, aligned=settings.align)]
    named = {misfit.frame for misfit in misfits}
    alike = _main_group([each for each in seen if each.index not in named]) or seen

    scale = _usual([each.scale for each in alike], _OTHER_SCALE)
    rescaled = [each for each in alike if _differs(each.scale / scale, _OTHER_SCALE)]
    unusable = {misfit.frame for misfit in misfits if misfit.left_out} | {each.index for each in rescaled}
    reference = next(each for each in seen if each.index not in unusable)
    misfits += _of_scale(rescaled, scale, reference, frames[reference.index])
    misfits += _of_handedness(alike)
    blurred = [*_of_sharpness([each for each in alike if each not in rescaled], search.appearance.widths.typical)]
    contrast = _usual(sorted((each.contrast for each in alike), reverse=True), _OTHER_CONTRAST[0])
    faded = [each for each in alike if _differs(each.contrast / contrast, _OTHER_CONTRAST[0])]
    faded = [each for each in faded if each.contrast_settled or each.index not in {m.frame for m in blurred}]
    settled = all(each.contrast_settled for each in alike)
    misfits += [*blurred, *_of_contrast(faded, contrast, settled=settled)]

    copies = find_copies(frames)
    misfits += [Misfit(copy, "frame_repeated", cause) for copy, (_, cause) in copies.items()]
    named = {misfit.frame for misfit in misfits if misfit.level == "warning"} | {first for first, _ in copies.values()}
    misfits += _of_growth([each.sketch for each in alike if each.index not in named | search.spoilt])

    named = {misfit.frame for misfit in misfits} | {each.index for each in rescaled}
    back = np.linalg.inv(reference.pose)
    return FrameRelations(
        reference=reference.index,
        poses=[each.pose @ back for each in seen],
        grounds=[each.ground for each in seen],
        contrasts=[each.contrast / contrast if settled and each in faded else 1.0 for each in seen],
        sound=[each.index for each in seen if each.index not in named] or [reference.index],
        misfits=misfits,
        sketches=[_moved(each.sketch, reference.pose) for each in alike],
    )


# Going through the series


def _walk(
    frames: list[Frame], load: Callable[[int], Picture], encoding: Encoding, search: Search, settings: Imaging
) -> Iterator[_Seen]:
    """Line each frame up with the one before or, if that fits clearly better, with an earlier one."""
    tray = search.region if search.layout.arena is not None else np.ones_like(search.region)  # a mat stays behind
    anchors: list[tuple[_Seen, Image, Bools]] = []
    sizes: Counter[int] = Counter()
    for index, frame in enumerate(frames):
        picture = load(index)
        image = picture.channel(search.appearance.channel)
        found: tuple[Alignment, _Seen, Image, Bools] | None = None
        for anchor in anchors:
            step = find_pose(anchor[1], image, anchor[2]) if settings.align else Alignment(np.eye(3), 1.0)
            if step and (found is None or step.match > found[0].match + CLEARLY_BETTER):
                found = step, *anchor
            if found and found[0].match > SURE_MATCH:
                break
        if found:
            pose, group = found[0].matrix @ found[1].pose, found[1].group
        else:
            pose, group = anchors[-1][0].pose if anchors else search.start, index
        moving = carried(tray, pose, image.shape) & picture.visible
        brightness, shows = float(np.median(image[::4, ::4])), _shows_something(image, moving)
        inside, light = _light(picture, pose, search, settings)
        sketch, block_contrast = _sketch(index, picture, encoding.probability(frame), inside, light, pose, search)
        seen = _Seen(index, group, pose, image.shape, brightness, shows, sketch, light and light[1], block_contrast)
        if found:
            step, earlier, earlier_image, _ = found
            zoom = zoom_of(step.matrix)
            rescaled = _differs(zoom, _OTHER_SCALE)
            seen.scale, seen.blur = earlier.scale * (zoom if rescaled else 1), earlier.blur
            if not encoding.masks_only:
                change, seen.contrast_settled = _contrast_change(earlier, seen)
                seen.contrast = earlier.contrast * change
            if not (encoding.masks_only or rescaled):  # pixels of another size have another blur
                gained = _added_blur(earlier_image, image, step.matrix, _shared_ground(earlier, seen))
                seen.blur = _next_blur([each.blur for each, *_ in anchors], earlier.blur, gained / zoom_of(pose) ** 2)
            if settings.align and not encoding.masks_only:  # dense cords pass for noise, but noise does not match
                seen.shows_something = earlier.shows_something = True
        sizes[group] += seen.shows_something
        # The frame before, the one before that, and the last of the largest group: one bad frame misleads no other.
        anchors.insert(0, (seen, image, moving))
        largest = max(anchors, key=lambda anchor: sizes[anchor[0].group])
        anchors[2:] = [anchor for anchor in anchors[2:] if anchor is largest]
        yield seen


def _light(
    picture: Picture, pose: Floats, search: Search, settings: Imaging
) -> tuple[Bools, tuple[Image, float] | None]:
    """Find the ground that is searched in a frame, and how it was lit."""
    inside = searched(picture, search.region, pose, search.layout.blocks, search.appearance.widths.typical)
    grey = picture.channel("grey" if settings.channel == "auto" else settings.channel)
    return inside, ground_light(grey, inside, search.appearance.sign)


def _sketch(
    index: int,
    picture: Picture,
    probability: Image | None,
    inside: Bools,
    light: tuple[Image, float] | None,
    pose: Floats,
    search: Search,
) -> tuple[Sketch, float]:
    """Trace a frame roughly, at a reduced size. Also give the contrast of its blocks, if it has any."""
    look, zoom = search.appearance, zoom_of(pose)
    full = with_lumen_filled(look.sign * picture.channel(look.channel), look.wall_spacing_px * zoom)
    image = shrink(full, max(np.sqrt(full.size) / _SKETCH_SIDE_PX, look.widths.typical * zoom / _SKETCH_WIDTH_PX[1]))
    if light:
        image = image / resize(light[0], image.shape)
    pose = rescaling(full.shape, image.shape) @ pose
    widths = look.widths.times(max(zoom_of(pose), _SKETCH_WIDTH_PX[0] / look.widths.typical))
    inside = resize(inside, image.shape) > 0.5
    ridges = find_ridges(image, inside, widths)
    if probability is None:
        graph, _ = trace_cords(ridges, inside, widths, find_levels(ridges, inside, widths), 1)
    else:
        graph = trace_segmentation((resize(probability, image.shape) > 0.25) & inside)
    blocks = [move(pose, block) for block in search.layout.blocks]
    hubs = {join_block(graph, block, widths.typical) for block in blocks}
    lines = PixelLines.of([cord.points for cord in graph.cords.values()]).smoothed(3)
    part, attached = _parts(graph, lines, hubs)
    smooth = blur(ridges.contrast, 1)
    contrast = sample(smooth, lines.xy).clip(min=1e-9) if probability is None else np.ones(len(part))
    side = odd(2 * _BESIDE * widths.typical)
    inner = erode(np.pad(ndimage.binary_fill_holes(inside), 1), odd(2 * _BORDER * widths.typical))[1:-1, 1:-1]
    at_border = sample(inner, lines.xy, 0) == 0
    bare = inside & inner
    if attached.any():
        bare &= ~fill(hull_of(lines.xy[attached], widths.typical), bare.shape)
    bare[_pixels(lines.xy, bare.shape)] = False
    bare = erode(bare, side)
    spots = smooth[bare & (smooth == dilate(smooth, side))].astype(float)
    share = bare.sum() / max(inside.sum(), 1)
    sketch = Sketch(index, lines, 1, widths.typical, contrast, part, attached, at_border, spots, share)
    cores = [image[fill(block, image.shape, -radius_of(block) / 3)] for block in blocks]
    core = np.concatenate([np.empty(0), *cores])
    block_contrast = float(np.median(core) - np.median(image[inside])) if len(core) and inside.any() else np.nan
    return _moved(sketch, np.linalg.inv(pose).astype(float)), block_contrast


def _pixels(xy: Floats, shape: tuple[int, ...]) -> tuple[Ints, Ints]:
    columns, rows = np.rint(xy).astype(np.int64).clip(0, np.array(shape[::-1]) - 1).T
    return rows, columns


def _parts(graph: CordGraph, lines: PixelLines, hubs: set[int]) -> tuple[Ints, Bools]:
    """Give each point's connected part, and whether that is attached to a hub or, with none, is the largest."""
    if not graph.cords:
        return np.zeros(0, np.int64), np.zeros(0, bool)
    of_cord = graph.part_of_each_cord()
    part = of_cord[lines.line]
    held = of_cord[[not hubs.isdisjoint(cord[:2]) for cord in graph.cords.values()]]
    return part, np.isin(part, held if hubs else np.bincount(part).argmax())


def _moved(sketch: Sketch, pose: Floats) -> Sketch:
    lines = PixelLines(move(pose, sketch.xy), sketch.lines.sizes)
    return replace(sketch, lines=lines, step=sketch.step * zoom_of(pose), width=sketch.width * zoom_of(pose))


def _contrast_change(earlier: _Seen, later: _Seen) -> tuple[float, bool]:
    """Measure by what factor the shared cords' contrast changed for another reason than growth, and if that is sure.

    Cords that thicken gain contrast too, but a block does not. With no block, a gain counts only if the ground
    darkened, as it does when a lid clears.
    """
    before = earlier.sketch.contrast[earlier.sketch.clear]
    after = later.sketch.contrast_at(earlier.sketch.xy[earlier.sketch.clear])
    shared = after > 0
    enough = shared.sum() * earlier.sketch.step > _FEWEST_WIDTHS * earlier.sketch.width
    if not enough or (earlier.ground is None) != (later.ground is None):
        return 1.0, True
    change = float(np.median(after[shared] / before[shared]))
    if abs(earlier.block_contrast) > _CLEAR * np.median(before):
        of_block = later.block_contrast / earlier.block_contrast
        if of_block <= 0 or not _differs(of_block, _OTHER_CONTRAST[0]) or not _differs(change, _OTHER_CONTRAST[0]):
            return 1.0, True
        if abs(np.log(of_block) / np.log(change) - 1) < _BLOCK_AGREES:
            return of_block, True
    clearing = later.brightness * _OTHER_CONTRAST[0] < earlier.brightness
    if _differs(change, _OTHER_CONTRAST[1]) and (change < 1 or clearing or earlier.contrast < 1):
        return change, False
    return 1.0, True


def _differs(ratio: float, limit: float) -> bool:
    return not 1 / limit < ratio < limit


def _usual(values: list[float], limit: float) -> float:
    """Pick the value that most others are close to; of several such, the first."""
    return max(values, key=lambda value: sum(not _differs(other / value, limit) for other in values))


# Judging each frame against the others


def _main_group(seen: list[_Seen]) -> list[_Seen]:
    """Pick the largest set of frames that show something and could be lined up with each other."""
    sizes = Counter(each.group for each in seen if each.shows_something)
    return [each for each in seen if each.shows_something and each.group == sizes.most_common(1)[0][0]]


def _blank_or_not_aligned(seen: list[_Seen]) -> Iterator[Misfit]:
    if not (alike := _main_group(seen)):
        return
    brightness = float(np.median([each.brightness for each in alike]))
    for each in seen:
        if each in alike:
            continue
        between = alike[0].index < each.index < alike[-1].index
        dark = _differs((each.brightness + 1e-9) / (brightness + 1e-9), _OTHER_LIGHT)
        alone = sum(other.group == each.group for other in seen) == 1
        if (not each.shows_something and (between or dark)) or (dark and alone):
            cause = "Shows no colony, although other frames do: the light probably failed. The frame was left out."
            yield Misfit(each.index, "frame_blank", cause, left_out=True)
        elif between:
            yield Misfit(each.index, "frame_unrelated", _UNRELATED, left_out=True)
        elif each.index > alike[0].index and each.index == each.group:
            yield Misfit(each.index, "frame_not_aligned", _NOT_ALIGNED.format("before"))
        elif each.shows_something and each.index + 1 == alike[0].index:
            yield Misfit(each.index, "frame_not_aligned", _NOT_ALIGNED.format("after"))


def _of_another_plate(seen: list[_Seen], *, aligned: bool) -> Iterator[Misfit]:
    """Name the frames that have other cords than their neighbours, although tray and block may match."""
    alike = _main_group(seen)
    unaligned = "Its cords do not lie where its neighbours' do. If the plate moved, set imaging.align to true."

    def share(one: _Seen, other: _Seen) -> float:
        return float(np.max([one.sketch.share_in(other.sketch), other.sketch.share_in(one.sketch)]))

    for at, each in enumerate(alike if len(alike) > 2 else []):
        start = min(max(at - 1, 0), len(alike) - 3)
        others = [other for other in alike[start : start + 3] if other is not each]
        shares = np.array([share(each, other) for other in others])
        if shares.min() < _OTHER_COLONY and shares.max() + _HIDDEN < share(*others) > 1 - _HIDDEN:
            yield Misfit(each.index, "frame_unrelated", _UNRELATED if aligned else unaligned, left_out=aligned)


def _of_scale(rescaled: list[_Seen], usual: float, reference: _Seen, name: Frame) -> Iterator[Misfit]:
    for each in rescaled:
        ratio = each.scale / usual
        if each.index > reference.index and not _differs(ratio * reference.shape[0] / each.shape[0], _OTHER_SCALE):
            continue  # the same view at another resolution
        cause = (
            f"Shows the colony at {ratio:.2g} times the scale of {name}: the camera probably moved or zoomed. It was "
            "rescaled. Check that mm_per_unit, and any positions that you give, are those of that frame."
        )
        yield Misfit(each.index, "frame_rescaled", cause)


def _of_handedness(alike: list[_Seen]) -> Iterator[Misfit]:
    usual = Counter(is_mirrored(each.pose) for each in alike).most_common(1)[0][0]
    cause = "Shows the colony mirrored, as if the plate had been turned over. It was lined up with the other frames."
    return (Misfit(each.index, "frame_mirrored", cause, "note") for each in alike if is_mirrored(each.pose) != usual)


def _of_contrast(faded: list[_Seen], usual: float, *, settled: bool) -> Iterator[Misfit]:
    for each in faded:
        ratio = each.contrast / usual
        cause = (
            f"The cords have {ratio:.1f} times the contrast that they have in the other frames: probably a fogged lid, "
            "glare, or an edited file. "
        )
        if settled:
            cause += "So has the block, by which the contrast was restored. Thickness from a calibration is less sure."
        else:
            cause += f"Thickness from a calibration is then wrong, and fine cords may be missed. If so, {_LEAVE_OUT}."
        yield Misfit(each.index, "frame_contrast", cause)


def _of_sharpness(alike: list[_Seen], width_px: float) -> Iterator[Misfit]:
    sharp = np.quantile([each.blur for each in alike], 0.25, method="lower")
    cause = (
        "Less sharp than the other frames. Blurred cords measure too wide, which looks like growth, and fine ones "
        f"are missed. Photograph it again, or {_LEAVE_OUT}."
    )
    harmful = max(_HARMFUL_BLUR * width_px, _LEAST_BLUR_PX) ** 2
    return (Misfit(each.index, "frame_blurred", cause) for each in alike if each.blur - sharp > harmful)


def _of_growth(sketches: list[Sketch]) -> Iterator[Misfit]:
    """Name the frames that lack cords which an earlier frame has, unless the colony has plainly died back."""
    misplaced = _out_of_order(sketches)
    cause = (
        "These frames seem to be out of order: in another order the colony would only grow, but in this one it loses "
        "its newest cords. Check the times in their names. Nothing was changed."
    )
    yield from (Misfit(sketch.frame, "frame_order", cause) for sketch in misplaced)
    rest = [sketch for sketch in sketches if sketch not in misplaced]
    lacking = [_lacking(*three) for three in zip(rest, rest[1:], rest[2:], strict=False)]
    cause = (
        "Cords that the frames before and after both show are faint or missing: part of the plate is probably hidden, "
        f"fogged or in glare. Look at the overlay, and if so, {_LEAVE_OUT}."
    )
    for at, share in enumerate(lacking):
        others = [each for other, each in enumerate(lacking) if other != at and not np.isnan(each)]
        if share > _HIDDEN + 2 * np.median([0, *others]):  # some colonies change fast
            yield Misfit(rest[at + 1].frame, "frame_partly_hidden", cause)


def _lacking(before: Sketch, sketch: Sketch, after: Sketch) -> float:
    """Measure what share of the cord that both its neighbours show is faint or missing in a frame."""
    xy = before.xy[before.clear]
    expected = np.minimum(before.contrast[before.clear], after.contrast_at(xy))
    lacking = (sketch.contrast_at(xy) < _FADED * expected)[expected > 0]
    return float(lacking.mean()) if len(lacking) * before.step > _FEWEST_WIDTHS * before.width else np.nan


def _out_of_order(sketches: list[Sketch]) -> list[Sketch]:
    """Find the frames that must move for each to hold all of the one before."""

    def grows_into(small: Sketch, large: Sketch) -> bool:
        return small.share_in(large) > _NESTED and large.share_in(small) < 1 - _LOST

    shrinking = [at for at, (earlier, later) in enumerate(pairwise(sketches)) if grows_into(later, earlier)]

    def come_back(at: int) -> bool:
        lost = sketches[at].xy[sketches[at].clear]
        lost = lost[sketches[at + 1].contrast_at(lost) == 0]
        return any(np.mean(each.contrast_at(lost) > 0) > 0.5 for each in sketches[at + 2 :])

    # At the end no frame can show that the cords are back. But dying back seldom takes only the newest of them.
    at_end = len(sketches) - 2 in shrinking and shrinking[0] > 0
    at_end = at_end and sketches[shrinking[0] - 1].share_in(sketches[-1]) > _NESTED
    if not (at_end or len(shrinking) == len(sketches) - 1 > 1 or any(map(come_back, shrinking))):
        return []
    by_length = sorted(sketches, key=lambda each: each.attached.sum() * each.step)
    suspects = sorted({at + side for at in shrinking for side in (0, 1)})
    return [sketches[at] for at in [at for at in suspects if by_length[at] is not sketches[at]] or suspects]


# Copies, which `adn check` looks for too


def find_copies(frames: list[Frame]) -> dict[int, tuple[int, str]]:
    """Find the frames that repeat an earlier picture. Each index gives that of the original, and a warning."""
    copies = {}
    thumbnails = np.full((len(frames), np.prod(_THUMBNAIL)), np.inf, np.float32)
    for index, frame in enumerate(frames if len(frames) > 1 else []):
        image = _normalised(frame)
        if image is None:
            continue
        thumbnail = resize(image, _THUMBNAIL).ravel()
        distance = np.abs(thumbnails[: index + 1] - thumbnail).max(axis=1)
        nearest = frames[distance.argmin()]
        if distance.min() < _UNCHANGED and _is_copy(image, _normalised(nearest)):
            copies[index] = (
                int(distance.argmin()),
                f"The same picture as {nearest}, so the colony seems to stand still or to shrink back. "
                "Replace the copy, or leave it out with reading.leave_out_h.",
            )
        else:
            thumbnails[index] = thumbnail
    return copies


def _normalised(frame: Frame) -> Image | None:
    """Give the picture in grey, from 0 to about 1 whatever the bit depth. None if it is blank."""
    grey = picture_of(read_samples(frame)).channel("grey")
    low, high = np.quantile(blur(grey[:: 1 + len(grey) // 500], 1), [0, 1])
    return (grey - low) / (high - low) if high > low else None


def _is_copy(image: Image, other: Image | None) -> bool:
    """Tell a copy by its noise, in which two exposures of a colony that has stopped growing still differ."""
    if other is None or other.shape != image.shape:
        return False
    difference = image - other
    noise = np.median(np.abs(np.diff(image[::4])))
    same_noise = np.median(np.abs(np.diff(difference[::4]))) <= _SAME_NOISE * noise
    return bool(same_noise and np.abs(blur(difference, 1)).max() < _UNCHANGED)


# Sharpness, judged at edges that two frames both show


def _shared_ground(earlier: _Seen, later: _Seen) -> Bools:
    """Mark, in the earlier frame, the surroundings of the cords that both have."""
    xy = move(earlier.pose, earlier.sketch.xy[later.sketch.contrast_at(earlier.sketch.xy) > 0])
    shared = np.zeros(earlier.shape, bool)
    shared[_pixels(xy, earlier.shape)] = True
    return dilate(shared, odd(2 * _SAME_PLACE * earlier.sketch.width * zoom_of(earlier.pose)))


def _next_blur(levels: list[float], earlier: float, gained: float) -> float:
    """Add a step in blur. One that about undoes an earlier step returns to that level, so that errors do not add up."""
    nearest = min([0.0, *levels], key=lambda level: abs(level - earlier - gained))
    return nearest if abs(nearest - earlier - gained) < _UNDONE * abs(gained) else earlier + gained


def _added_blur(earlier: Image, later: Image, pose: Floats, inside: Bools) -> float:
    """Measure the variance of the blur that the later frame has gained, in the earlier one's pixels squared."""
    xy = _strong_edges(earlier, inside)
    moved = move(pose, xy)
    usable = _clear_of_border(xy, earlier.shape) & _clear_of_border(moved, later.shape)
    if usable.sum() < _FEWEST_EDGES:
        return 0.0
    before, after = _slopes(earlier, xy[usable], 1), _slopes(later, moved[usable], zoom_of(pose))
    kept = after[1] / np.ptp(later) > _EDGE_KEPT * before[1] / np.ptp(earlier)
    change = (_variance(*after) - _variance(*before))[kept]
    if len(change) < _FEWEST_EDGES or 1 - _AGREEING < np.mean(change > 0) < _AGREEING:
        return 0.0
    # A shaken camera blurs only the edges that lie across its movement, so the median would miss it.
    added = float(np.clip(change, *np.quantile(change, [0.2, 0.8])).mean())
    # A thin cord that thickens looks like one that is blurred, except that its edges get no less steep.
    steepening = np.median(after[0][kept] / before[0][kept]) / _exposure_gain(earlier, later)
    return added if abs(added) > _MOST_BY_THICKENING or steepening ** np.sign(added) < _LESS_STEEP else 0.0


def _exposure_gain(earlier: Image, later: Image) -> float:
    """Measure the change in exposure by the ground, unless that is too black to tell."""
    before, after = (float(np.median(image[::4, ::4])) for image in (earlier, later))
    return after / before if before > _BLACK * earlier.max() and after > _BLACK * later.max() else 1.0


def _strong_edges(image: Image, inside: Bools) -> Floats:
    small = shrink_to(image, 1000)
    detail = np.abs(blur(small, 1) - blur(small, 3)) * (resize(inside, small.shape) > 0.99)
    above_noise = min(_EDGE_NOISES * np.median(detail), _EDGE_OF_RANGE * np.ptp(small))  # a mesh raises the median
    peaks = (detail == ndimage.maximum_filter(detail, 7)) & (detail > above_noise)
    rows, columns = np.nonzero(peaks & (detail > _EDGE_OF_STRONGEST * np.quantile(detail, 0.999)))
    strongest = np.argsort(-detail[rows, columns], kind="stable")[:_EDGES]
    return rescale_xy(np.column_stack([columns, rows])[strongest].astype(float), small.shape, image.shape)


def _clear_of_border(xy: Floats, shape: tuple[int, ...]) -> Bools:
    return np.asarray(((xy > _HALF_PATCH_PX) & (xy < np.array(shape[::-1]) - 1 - _HALF_PATCH_PX)).all(axis=1))


def _slopes(image: Image, xy: Floats, zoom: float) -> Floats:
    """Find the steepest slope near each point, at the fine scale and at the coarse one."""
    span = np.arange(-_HALF_PATCH_PX, _HALF_PATCH_PX + 1)
    columns, rows = np.rint(xy).astype(int).T
    patches = image[rows[:, None, None] + span[:, None], columns[:, None, None] + span]
    slopes = [
        np.hypot(*(ndimage.gaussian_filter(patches, zoom * sigma, order, axes=(1, 2)) for order in ((0, 1), (1, 0))))
        for sigma in (_FINE_BLUR_PX, _COARSE_BLUR_PX)
    ]
    return zoom * np.array(slopes, float)[..., _MARGIN_PX:-_MARGIN_PX, _MARGIN_PX:-_MARGIN_PX].max(axis=(2, 3)) + 1e-30


def _variance(fine: Floats, coarse: Floats) -> Floats:
    """Solve for a line's variance v: through a Gaussian of width s, its slope goes as 1 / (v + s²)."""
    ratio = np.maximum(fine / coarse, 1.2)
    return np.asarray((_COARSE_BLUR_PX**2 - ratio * _FINE_BLUR_PX**2) / (ratio - 1))


def _shows_something(image: Image, inside: Bools) -> bool:
    """Tell a picture of something from one of noise or of bare ground."""
    small = shrink_to(image, 1000)
    detail = np.abs(blur(small, 1) - blur(small, 4))[shrink_to(inside, 1000) > 0.5]
    return bool(
        len(detail) and np.quantile(detail, 0.998) > _EDGE_NOISES * np.median(detail) + 1e-3 * np.abs(small).max()
    )
