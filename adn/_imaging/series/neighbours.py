"""Every frame of a series compared with its neighbours, on the cords that they share.

`compare_frames` goes through the series once. It lines each frame up with an earlier one, traces it roughly, and
measures how the shared cords differ in scale, contrast and sharpness, or are mirrored. The frames that agree set the
standard, and each of the others gets a `Misfit`. What the evidence settles is corrected as well.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import Level
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame
from adn._imaging.files.picture import Picture
from adn._imaging.files.segmentation import Encoding
from adn._imaging.filters import (
    Image,
    blur,
    dilate,
    nearest_pixels,
    odd,
    shrink_to,
)
from adn._imaging.outlines import carried
from adn._imaging.series.align import (
    CLEARLY_BETTER,
    SURE_MATCH,
    Alignment,
    find_pose,
    is_mirrored,
    move,
    zoom_of,
)
from adn._imaging.series.appearance import Appearance
from adn._imaging.series.copies import find_copies
from adn._imaging.series.scene import Scene
from adn._imaging.series.sharpness import added_blur, harmful_blur, next_blur
from adn._imaging.series.sketch import CLEAR, SAME_PLACE, Sketch, sketch_of
from adn._imaging.series.view import ground_light, searched

# Set on drawn colonies, so that the real series in docs/photographs.md get no warning.
_OTHER_SCALE = 1.03
_OTHER_CONTRAST = 1.12, 1.35  # where a block confirms it, and where there is none
_BLOCK_AGREES = 0.4  # of the cords' change in contrast, by which the block's may differ from it
_OTHER_LIGHT = 2  # the ground of a frame that is blank, over that of the others or under it
_NESTED = 0.93  # of a frame's cords, which a later frame of a growing colony has too
_LOST = 0.1  # of the cords
_HIDDEN, _FADED = 0.15, 0.6  # so many of the cords are gone, or have under this share of their contrast
_OTHER_COLONY = 0.6  # frames that share less of either's cords do not show the same colony

# A picture shows something if its strongest detail stands out from the usual. The tuning is not recorded.
_DETAIL_SIDE_PX, _DETAIL_BLURS_PX = 1000, (1, 4)
_STRONGEST_QUANTILE, _STRONGEST_OVER_USUAL = 0.998, 8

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
class FrameRelations:
    """How a series' frames relate. The `poses` carry the frame with the index `reference` onto each.

    `grounds` are the grey levels of bare ground, and `contrasts` are what to divide each frame's contrast by.
    The `sound` frames have no misfit. There are `sketches` of all that show the colony.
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

    The frames that are `speckled` are known to show more than the colony, and are not used to judge growth.
    """

    layout: Scene
    region: Bools
    appearance: Appearance
    start: Floats
    speckled: frozenset[int] = frozenset()


@dataclass(eq=False)
class _Compared:
    """One frame, with its `scale`, `contrast` and `blur` relative to the first of its `group`.

    A group holds the frames that could be lined up with each other, and is numbered by its first.
    """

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
        light = _searched_and_light(load(0), np.eye(3), search, settings)[1]
        return FrameRelations(0, [np.eye(3)], [light and light[1]], [1.0], [0])
    seen = list(_compare_in_order(frames, load, encoding, search, settings))
    misfits = [*_blank_or_not_aligned(seen), *_from_another_plate(seen, aligned=settings.align)]
    named = {misfit.frame for misfit in misfits}
    alike = _main_group([each for each in seen if each.index not in named]) or seen

    scale = _usual([each.scale for each in alike], _OTHER_SCALE)
    rescaled = [each for each in alike if _differs(each.scale / scale, _OTHER_SCALE)]
    unusable = {misfit.frame for misfit in misfits if misfit.left_out} | {each.index for each in rescaled}
    reference = next(each for each in seen if each.index not in unusable)
    misfits += _scale_misfits(rescaled, scale, reference, frames[reference.index])
    misfits += _mirror_misfits(alike)
    blurred = [*_blur_misfits([each for each in alike if each not in rescaled], search.appearance.widths.typical)]
    contrast = _usual(sorted((each.contrast for each in alike), reverse=True), _OTHER_CONTRAST[0])
    faded = [each for each in alike if _differs(each.contrast / contrast, _OTHER_CONTRAST[0])]
    faded = [each for each in faded if each.contrast_settled or each.index not in {m.frame for m in blurred}]
    settled = all(each.contrast_settled for each in alike)
    misfits += [*blurred, *_contrast_misfits(faded, contrast, settled=settled)]

    copies = find_copies(frames)
    misfits += [Misfit(copy, "frame_repeated", cause) for copy, (_, cause) in copies.items()]
    named = {misfit.frame for misfit in misfits if misfit.level == "warning"} | {first for first, _ in copies.values()}
    misfits += _growth_misfits([each.sketch for each in alike if each.index not in named | search.speckled])

    named = {misfit.frame for misfit in misfits} | {each.index for each in rescaled}
    back = np.linalg.inv(reference.pose)
    return FrameRelations(
        reference=reference.index,
        poses=[each.pose @ back for each in seen],
        grounds=[each.ground for each in seen],
        contrasts=[each.contrast / contrast if settled and each in faded else 1.0 for each in seen],
        sound=[each.index for each in seen if each.index not in named] or [reference.index],
        misfits=misfits,
        sketches=[each.sketch.moved(reference.pose) for each in alike],
    )


# Going through the series


def _compare_in_order(
    frames: list[Frame], load: Callable[[int], Picture], encoding: Encoding, search: Search, settings: Imaging
) -> Iterator[_Compared]:
    """Line each frame up with the one before or, if that fits clearly better, with an earlier one."""
    tray = search.region if search.layout.arena is not None else np.ones_like(search.region)  # a mat stays behind
    anchors: list[tuple[_Compared, Image, Bools]] = []
    sizes: Counter[int] = Counter()
    for index, frame in enumerate(frames):
        picture = load(index)
        image = picture.channel(search.appearance.channel)
        found: tuple[Alignment, _Compared, Image, Bools] | None = None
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
        inside, light = _searched_and_light(picture, pose, search, settings)
        sketch, block_contrast = sketch_of(
            index, picture, encoding.probability(frame), inside, light, pose, search.appearance, search.layout.blocks
        )
        seen = _Compared(index, group, pose, image.shape, brightness, shows, sketch, light and light[1], block_contrast)
        if found:
            step, earlier, earlier_image, _ = found
            zoom = zoom_of(step.matrix)
            rescaled = _differs(zoom, _OTHER_SCALE)
            seen.scale, seen.blur = earlier.scale * (zoom if rescaled else 1), earlier.blur
            if not encoding.masks_only:
                change, seen.contrast_settled = _contrast_change(earlier, seen)
                seen.contrast = earlier.contrast * change
            if not (encoding.masks_only or rescaled):  # pixels of another size have another blur
                gained = added_blur(earlier_image, image, step.matrix, _shared_ground(earlier, seen))
                seen.blur = next_blur([each.blur for each, *_ in anchors], earlier.blur, gained / zoom_of(pose) ** 2)
            if settings.align and not encoding.masks_only:  # dense cords pass for noise, but noise does not match
                seen.shows_something = earlier.shows_something = True
        sizes[group] += seen.shows_something
        # The frame before, the one before that, and the last of the largest group: one bad frame misleads no other.
        anchors.insert(0, (seen, image, moving))
        largest = max(anchors, key=lambda anchor: sizes[anchor[0].group])
        anchors[2:] = [anchor for anchor in anchors[2:] if anchor is largest]
        yield seen


def _searched_and_light(
    picture: Picture, pose: Floats, search: Search, settings: Imaging
) -> tuple[Bools, tuple[Image, float] | None]:
    """Find the ground that is searched in a frame, and how it was lit."""
    inside = searched(picture, search.region, pose, search.layout.blocks, search.appearance.widths.typical)
    grey = picture.channel(settings.intensity_channel)
    return inside, ground_light(grey, inside, search.appearance.sign)


def _shared_ground(earlier: _Compared, later: _Compared) -> Bools:
    """Mark, in the earlier frame, the surroundings of the cords that both have."""
    xy = move(earlier.pose, earlier.sketch.xy[later.sketch.contrast_at(earlier.sketch.xy) > 0])
    shared = np.zeros(earlier.shape, bool)
    shared[nearest_pixels(xy, earlier.shape)] = True
    return dilate(shared, odd(2 * SAME_PLACE * earlier.sketch.width * zoom_of(earlier.pose)))


def _shows_something(image: Image, inside: Bools) -> bool:
    """Tell a picture of something from one of noise or of bare ground."""
    small, (fine, coarse) = shrink_to(image, _DETAIL_SIDE_PX), _DETAIL_BLURS_PX
    detail = np.abs(blur(small, fine) - blur(small, coarse))[shrink_to(inside, _DETAIL_SIDE_PX) > 0.5]
    if not len(detail):
        return False
    least = _STRONGEST_OVER_USUAL * np.median(detail) + 1e-3 * np.abs(small).max()
    return bool(np.quantile(detail, _STRONGEST_QUANTILE) > least)


def _contrast_change(earlier: _Compared, later: _Compared) -> tuple[float, bool]:
    """Measure by what factor the shared cords' contrast changed for another reason than growth, and if that is sure.

    Cords that thicken gain contrast too, but a block does not. With no block, a gain counts only if the ground
    darkened, as it does when a lid clears.
    """
    before = earlier.sketch.contrast[earlier.sketch.clear]
    after = later.sketch.contrast_at(earlier.sketch.xy[earlier.sketch.clear])
    shared = after > 0
    enough = earlier.sketch.is_enough(int(shared.sum()))
    if not enough or (earlier.ground is None) != (later.ground is None):
        return 1.0, True
    change = float(np.median(after[shared] / before[shared]))
    if abs(earlier.block_contrast) > CLEAR * np.median(before):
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


def _main_group(seen: list[_Compared]) -> list[_Compared]:
    """Pick the largest set of frames that show something and could be lined up with each other."""
    sizes = Counter(each.group for each in seen if each.shows_something)
    return [each for each in seen if each.shows_something and each.group == sizes.most_common(1)[0][0]]


def _blank_or_not_aligned(seen: list[_Compared]) -> Iterator[Misfit]:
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


def _from_another_plate(seen: list[_Compared], *, aligned: bool) -> Iterator[Misfit]:
    """Name the frames that have other cords than their neighbours, although tray and block may match."""
    alike = _main_group(seen)
    unaligned = "Its cords do not lie where its neighbours' do. If the plate moved, set imaging.align to true."

    def share(one: _Compared, other: _Compared) -> float:
        return float(np.max([one.sketch.share_in(other.sketch), other.sketch.share_in(one.sketch)]))

    for at, each in enumerate(alike if len(alike) > 2 else []):
        start = min(max(at - 1, 0), len(alike) - 3)
        others = [other for other in alike[start : start + 3] if other is not each]
        shares = np.array([share(each, other) for other in others])
        if shares.min() < _OTHER_COLONY and shares.max() + _HIDDEN < share(*others) > 1 - _HIDDEN:
            yield Misfit(each.index, "frame_unrelated", _UNRELATED if aligned else unaligned, left_out=aligned)


def _scale_misfits(rescaled: list[_Compared], usual: float, reference: _Compared, name: Frame) -> Iterator[Misfit]:
    for each in rescaled:
        ratio = each.scale / usual
        if each.index > reference.index and not _differs(ratio * reference.shape[0] / each.shape[0], _OTHER_SCALE):
            continue  # the same view at another resolution
        cause = (
            f"Shows the colony at {ratio:.2g} times the scale of {name}: the camera probably moved or zoomed. It was "
            "rescaled. Check that mm_per_unit, and any positions that you give, are those of that frame."
        )
        yield Misfit(each.index, "frame_rescaled", cause)


def _mirror_misfits(alike: list[_Compared]) -> Iterator[Misfit]:
    usual = Counter(is_mirrored(each.pose) for each in alike).most_common(1)[0][0]
    cause = "Shows the colony mirrored, as if the plate had been turned over. It was lined up with the other frames."
    return (Misfit(each.index, "frame_mirrored", cause, "note") for each in alike if is_mirrored(each.pose) != usual)


def _contrast_misfits(faded: list[_Compared], usual: float, *, settled: bool) -> Iterator[Misfit]:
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


def _blur_misfits(alike: list[_Compared], width_px: float) -> Iterator[Misfit]:
    sharp = np.quantile([each.blur for each in alike], 0.25, method="lower")
    cause = (
        "Less sharp than the other frames. Blurred cords measure too wide, which looks like growth, and fine ones "
        f"are missed. Photograph it again, or {_LEAVE_OUT}."
    )
    harmful = harmful_blur(width_px)
    return (Misfit(each.index, "frame_blurred", cause) for each in alike if each.blur - sharp > harmful)


def _growth_misfits(sketches: list[Sketch]) -> Iterator[Misfit]:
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
    return float(lacking.mean()) if before.is_enough(len(lacking)) else np.nan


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
