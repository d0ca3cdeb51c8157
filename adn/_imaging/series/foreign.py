"""What a picture shows that is not the colony: blank margins, a grid, scratches, droplets and a second mould.

Margins show in one picture, and `imaging.background` shows what was on the bare plate. The rest shows only in the
series, since it does not grow out of the colony.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path

import cv2
import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from adn._core.arrays import Bools, Floats
from adn._core.errors import warn
from adn._imaging.files.load import Frame
from adn._imaging.files.picture import Picture, full_scale, load_picture
from adn._imaging.filters import Image, blur, dilate, erode, odd, opening, patches_of, resize, sample, shrink_to
from adn._imaging.lines import PixelLines
from adn._imaging.outlines import centre_of, distance_outside, fill, hull_of, outline_of
from adn._imaging.polylines import distances_along, points_at
from adn._imaging.series.align import find_pose, move
from adn._imaging.series.neighbours import Misfit
from adn._imaging.series.sketch import Sketch

# All were set on drawn colonies, so that the real series in docs/photographs.md get no warning.

# Blank margins
_BLANK, _NEAR_BLANK = 0.06, 0.3  # of the way from black, or from white, to the ground
_LEAST_MARGIN_STEP = 8  # from margin to ground, in units of the noise
_LEAST_PICTURE, _LEAST_PATCH = 0.4, 0.01  # of the frame: what the margins must leave, in all and in one piece
_MOST_CORNERS, _STRAIGHT_PX = 9, 2.5  # what is left is a polygon; a round dish on black is none
_MARGIN_FRINGE_PX = 3
_GROUND_SIDE_PX, _GROUND_MEDIAN_PX = 64, 7  # the small picture from which a margin is filled, and its median filter

# Painting out
_GAP_MISS, _LEAST_GAP = 0.5, 0.4  # of the line's contrast at the pixel, and at its crest
_LINE_NOISES = 6  # the least contrast of anything on the bare plate, over the median
_PLATE_LINE, _PLATE_LINE_PX = 0.02, 15  # of its side, or in pixels: what is broader on the bare plate is ground
_SECTION_WIDTHS, _SECTION_PX = 1.5, 2  # added together: how far a line's cross-section reaches to either side
_LEAST_SECTION = 0.05  # of its crest: less is noise, and is not subtracted

# Ruled lines and scratches. Distances are in widths of the typical cord.
_CANDIDATES = 300
_HOUGH_DEG, _HOUGH_SHARE = 0.5, 0.3  # the step in angle, and the share of the least length that a candidate must show
_RULED_LENGTH, _RULED_WIDTHS = 0.4, 25  # the least length of a ruled line, the first as a share of the searched ground
_LONE_LENGTH = 0.7  # of the searched ground, for a line with no parallel
_RULED_COVER = 0.7  # of its length, over which it must show
_ALONG_DEG, _PARALLEL_DEG = 12, 2
_BEYOND_RIM = 4  # of new cord outside a line, which is then no dish's rim; noise gave 2 at the slime mould's rim
_STRAIGHT = 0.3  # the most scatter of a scratch about its line

# Loose parts
_COLONY_GAP = 5  # a part that lies so near to the colony may be a piece of it
_LEAST_PART = 4
_FAINT = 0.15  # of the clearest cords' contrast: fainter parts come and go with the noise
_NAMED_SHARE = 0.03  # of the frame's cord: a smaller part is not worth a warning
_GONE, _GROWN = 0.3, 1.3  # of its length, from one frame to the next
_SPECK = 12  # the greatest extent of a droplet
_ROUND = 1.8  # length over extent: 1 for a line, and 2.2 for a ring
_SPOT = 0.3  # of the clearest cords' contrast
_LEAST_BARE = 0.3  # spots are counted as if all the ground were bare, unless less than this is
_MANY_SPECKS, _SPECKS_OVER_CLEANEST = 8, 3  # a speckled frame has so many, plus so many times those of a clean one
_CLEAN_QUANTILE = 0.3  # of the frames, by their specks

_LEAVE_OUT = "Paint it red in a correction, or leave it outside imaging.mask"
_KEEP = "If it belongs to the colony, set imaging.find_colony to false."
_LEFT_OUT = {
    "stays": f"Lines apart from the colony that never grow, such as scratches, were left out from here on. {_KEEP}",
    "goes": f"Lines apart from the colony that the next frame lacks, such as a fibre, were left out. {_KEEP}",
    "spreads": f"A second growth that spreads apart from the colony, probably a mould, was left out. {_KEEP}",
}


@dataclass(frozen=True, eq=False)
class Foreign:
    """What to leave out of a series, in the pixels of its reference frame.

    Each of the `lines` is painted out from the frame in `lines_from` on. Each of the `patches`, which are convex
    outlines, is not searched in the frame that `patches_in` gives.
    """

    lines: list[Floats] = field(default_factory=list)
    lines_from: list[int] = field(default_factory=list)
    patches: list[Floats] = field(default_factory=list)
    patches_in: list[int] = field(default_factory=list)

    def lines_in(self, index: int, pose: Floats) -> list[Floats]:
        """Give the lines of one frame, in its own pixels."""
        return [move(pose, line) for line, start in zip(self.lines, self.lines_from, strict=True) if start <= index]

    def patches_of(self, index: int, pose: Floats) -> list[Floats]:
        """Give the patches of one frame, in its own pixels."""
        return [move(pose, patch) for patch, frame in zip(self.patches, self.patches_in, strict=True) if frame == index]


# In one picture


@lru_cache(maxsize=1)  # the survey and the tracing ask for the same picture
def without_margins(picture: Picture) -> Picture:
    """Hide the black or white margins that a program leaves when it turns or shifts a picture."""
    grey = picture.channel("grey")
    corners, some = grey[np.ix_((0, -1), (0, -1))], grey[:: 1 + len(grey) // 200]
    ground, noise = float(np.median(some)), float(np.median(np.abs(np.diff(some)))) if some.shape[1] > 1 else np.inf
    for blank in (0, full_scale(picture.colours[::8, ::8])):
        step = abs(ground - blank)
        if step <= _LEAST_MARGIN_STEP * noise or np.abs(corners - blank).min() > _BLANK * step:
            continue
        patch, areas = patches_of(np.abs(grey - blank) > _NEAR_BLANK * step)
        picture_part = (patch > 0) & (areas > _LEAST_PATCH * grey.size)[patch]  # no lettering, and no ringing of JPEG
        if picture_part.mean() < _LEAST_PICTURE:
            continue
        outline = outline_of(picture_part)
        shown = fill(outline, grey.shape)
        corners_left = len(cv2.approxPolyDP(outline.astype(np.float32), _STRAIGHT_PX, closed=True))
        if (
            corners_left <= _MOST_CORNERS
            and not shown.all()
            and np.median(np.abs(grey[~shown] - blank)) <= _BLANK / 2 * step
        ):
            return _filled_outside(picture, erode(shown, 2 * _MARGIN_FRINGE_PX + 1))
    return picture


def _filled_outside(picture: Picture, shown: Bools) -> Picture:
    """Continue the ground beyond what is shown, so that its border is no edge."""
    whole = shrink_to(shown, _GROUND_SIDE_PX) > 0.99
    nearest = tuple(ndimage.distance_transform_edt(~whole, return_distances=False, return_indices=True))
    colours = picture.colours.copy()
    for layer in np.moveaxis(colours, 2, 0):
        ground = ndimage.median_filter(resize(layer, whole.shape)[nearest], _GROUND_MEDIAN_PX)
        layer[~shown] = resize(ground, shown.shape)[~shown]
    return replace(picture, colours=colours, visible=picture.visible & shown)


@lru_cache(maxsize=1)
def without_background(picture: Picture, path: Path) -> Picture:
    """Paint out the lines and specks that the picture of the bare plate at `path` shows too."""
    plate, grey = without_margins(load_picture(Frame(0, path))), picture.channel("grey")
    side = odd(max(_PLATE_LINE_PX, _PLATE_LINE * max(plate.visible.shape)))
    if np.count_nonzero(_marks_on(plate.channel("grey"), side)) < side**2:
        return picture
    pose = find_pose(plate.channel("grey"), grey, plate.visible)
    if pose is None:
        warn(
            "background_unused",
            f"The bare plate in {path} could not be lined up with every photograph, and was not used for those. "
            "Check that imaging.background shows the same plate.",
        )
        return picture
    contrasts = []
    for name in picture.layer_names:
        bare = plate.channel(name)
        marks = _marks_on(bare, side) * (np.median(picture.channel(name)) / np.median(bare) if np.median(bare) else 1)
        contrasts.append(np.asarray(cv2.warpAffine(marks, pose.matrix[:2], grey.shape[::-1]), np.float32))
    return _painted_out(picture, contrasts, side)


def _marks_on(bare: Image, side: int) -> Image:
    """Give the contrast of all that is narrower than `side` and stands out from the noise, and 0 elsewhere."""
    smooth = blur(bare, 1)
    ground = blur(-opening(-opening(smooth, side), side), 1)
    ground += np.median(smooth - ground)
    marked = np.abs(smooth - ground) > _LINE_NOISES * np.median(np.abs(smooth - ground)) + 1e-3 * np.ptp(bare)
    return np.asarray((bare - ground) * dilate(marked, 3), np.float32)


def without_lines(picture: Picture, lines: list[Floats], width_px: float) -> Picture:
    """Paint out these lines, each by the cross-section that it has over most of its length."""
    if not lines:
        return picture
    reach = round(_SECTION_WIDTHS * width_px + _SECTION_PX)
    offsets, shape = np.arange(-reach, reach + 0.1, 0.5), picture.visible.shape
    contrasts = [np.zeros(shape, np.float32) for _ in range(picture.colours.shape[2])]
    for line in lines:
        xy = _pixel_by_pixel(line)
        normal = PixelLines.of([xy]).normal
        band = np.zeros(shape, np.uint8)
        cv2.polylines(band, [np.rint(line).astype(np.int32)], isClosed=False, color=(1,), thickness=2 * reach)
        rows, columns = np.nonzero(band)
        pixels = np.column_stack([columns, rows])
        nearest = KDTree(xy).query(pixels)[1]
        across = np.sum((pixels - xy[nearest]) * normal[nearest], axis=1)
        for layer, contrast in zip(np.moveaxis(picture.colours, 2, 0), contrasts, strict=True):
            sections = sample(layer, xy[:, None] + offsets[:, None] * normal[:, None])
            section = np.median(sections - sections[:, [0, -1]].mean(axis=1, keepdims=True), axis=0)
            section *= np.abs(section) > _LEAST_SECTION * np.abs(section).max()
            contrast[rows, columns] += np.interp(across, offsets, section)
    return _painted_out(picture, contrasts, odd(reach))


def _pixel_by_pixel(line: Floats) -> Floats:
    length = distances_along(line)[-1]
    return points_at(line, np.linspace(0, length, 2 + round(length)))


def _painted_out(picture: Picture, contrasts: list[Image], side: int) -> Picture:
    """Subtract each colour's `contrasts`, and mend the gaps, narrower than `side`, where a cord had hidden a line."""
    colours = picture.colours.astype(np.float32)
    for layer, contrast in zip(np.moveaxis(colours, 2, 0), contrasts, strict=True):
        less = layer - contrast
        gap = np.where(contrast > 0, -opening(-less, side), opening(less, side)) - less
        hidden = np.abs(gap - contrast) < _GAP_MISS * np.abs(contrast)  # the gap is what was subtracted
        hidden &= np.abs(contrast) > _LEAST_GAP * dilate(np.abs(contrast), side)
        layer[~hidden] = less[~hidden]
    if picture.colours.dtype.kind != "f":
        colours = np.rint(colours).clip(picture.colours.min(), picture.colours.max())
    return replace(picture, colours=colours.astype(picture.colours.dtype))


# In a series


def find_ruled_lines(sketches: list[Sketch], region: Bools, blocks: list[Floats]) -> list[Floats]:
    """Find the long, straight lines of the first frame that never grow: a grid, or a scratch across the plate.

    Such a line has a parallel one, or else crosses most of the plate and does not point at a block.
    """
    first, last = sketches[0], sketches[-1]
    side = min(np.count_nonzero(region.any(axis=axis)) for axis in (0, 1))
    shortest = max(_RULED_LENGTH * side, _RULED_WIDTHS * first.width)
    lines, unused = [], ~first.at_border  # a tray has long, straight edges too
    for point, direction in _straight_candidates(first, shortest):
        line, on_line = _ruled_line(first, unused, point, direction)
        if line is None or _length(line) < shortest:
            continue
        later, _ = _ruled_line(last, np.ones(len(last.xy), bool), line[len(line) // 2], _direction(line))
        if later is not None and _length(later) < _GROWN * _length(line):
            lines.append(line)
            unused &= ~on_line
    off_lines = ~last.near(np.concatenate([np.empty((0, 2)), *map(_pixel_by_pixel, lines)]), 2)
    if np.sum(off_lines & last.clear) * last.step < _SPECK * last.width:
        return []  # there is no other colony
    directions = np.reshape([_direction(line) for line in lines], (-1, 2))
    parallel = np.sum(np.abs(directions @ directions.T) > np.cos(np.radians(_PARALLEL_DEG)), axis=1) > 1
    return [
        line
        for line, has_parallel in zip(lines, parallel, strict=True)
        if has_parallel or (_length(line) > _LONE_LENGTH * side and _misses(line, blocks))
    ]


def _misses(line: Floats, blocks: list[Floats]) -> bool:
    """Tell whether there are blocks, and each lies wholly to one side of the line."""
    x, y = _direction(line)
    return bool(blocks) and all(abs(np.sign((block - line[0]) @ [y, -x]).mean()) == 1 for block in blocks)


def _straight_candidates(sketch: Sketch, shortest: float) -> Iterator[tuple[Floats, Floats]]:
    """Propose a point and a direction for each straight line, the clearest first (Hough's transform)."""
    if not len(sketch.xy):
        return
    corner, cell = sketch.xy.min(axis=0), sketch.width / 2
    columns, rows = np.rint((sketch.xy - corner) / cell).astype(int).T
    drawn = np.zeros((rows.max() + 1, columns.max() + 1), np.uint8)
    drawn[rows, columns] = 1
    found = cv2.HoughLines(drawn, 1, np.radians(_HOUGH_DEG), round(_HOUGH_SHARE * shortest / cell))
    for distance, angle in [] if found is None else found.reshape(-1, 2)[:_CANDIDATES]:
        normal = np.array([np.cos(angle), np.sin(angle)])
        yield corner + cell * distance * normal, np.array([-normal[1], normal[0]])


def _ruled_line(sketch: Sketch, unused: Bools, point: Floats, direction: Floats) -> tuple[Floats | None, Bools]:
    """Fit a line, which a lens may have bent, to the cords that run along this one. None if they leave long gaps."""
    normal = np.array([direction[1], -direction[0]])
    along, across = (sketch.xy - point) @ direction, (sketch.xy - point) @ normal
    aligned = unused & (np.abs(sketch.normal @ normal) > np.cos(np.radians(_ALONG_DEG)))
    course = np.polynomial.Polynomial([0])
    for reach in (1, 1, 0.5):
        on_line = aligned & (np.abs(across - course(along)) < reach * sketch.width)
        if len(np.unique(along[on_line] // sketch.width)) < _RULED_WIDTHS * _RULED_COVER:
            return None, on_line
        course = np.polynomial.Polynomial.fit(along[on_line], across[on_line], 2)
    at = np.linspace(along[on_line].min(), along[on_line].max(), 9)
    covered = len(np.unique(along[on_line] // sketch.width)) * sketch.width > _RULED_COVER * np.ptp(at)
    straight = np.abs(course(at) - np.linspace(course(at[0]), course(at[-1]), len(at))).max() < sketch.width
    at[[0, -1]] += [-sketch.width, sketch.width]
    line = point + at[:, None] * direction + course(at)[:, None] * normal
    return line if covered and straight else None, np.abs(across - course(along)) < sketch.width


def _length(line: Floats) -> float:
    return float(np.hypot(*(line[-1] - line[0])))


def _direction(line: Floats) -> Floats:
    return np.asarray((line[-1] - line[0]) / _length(line))


def grows_beyond(first: Sketch, last: Sketch, region: Bools) -> bool:
    """Tell whether the colony grows out of the region, while what lay outside it at first stays as it was."""
    before, after = (sample(region, sketch.xy, order=0) == 0 for sketch in (first, last))
    new = after & last.attached & last.clear & ~last.near(first.xy, 2)
    stays = first.near(last.xy)[before]
    return bool(new.sum() * last.step > _BEYOND_RIM * last.width and stays.sum() >= _RULED_COVER * len(stays))


def find_loose_parts(sketches: list[Sketch], blocks: list[Floats], known: Foreign) -> tuple[Foreign, list[Misfit]]:
    """Follow the parts that lie apart from the colony through the series, and leave out or name each.

    Nothing is left out unless the colony has a block, since its largest part may not be all of it.
    """
    foreign, misfits = Foreign([*known.lines], [*known.lines_from]), []
    contrast = np.concatenate([sketch.contrast for sketch in sketches])
    strong = float(np.quantile(contrast, 0.9)) if len(contrast) else np.inf
    outside, specks, colony = [], [], np.empty((0, 2))
    for sketch in sketches:
        # What was colony before stays so when the cords to it die.
        was_colony = np.bincount(sketch.part, sketch.near(colony)) > np.bincount(sketch.part) / 2
        colony = sketch.xy[sketch.attached | was_colony[sketch.part]]
        clear = np.bincount(sketch.part, sketch.contrast) > _FAINT * strong * np.bincount(sketch.part)
        clear &= np.bincount(sketch.part, sketch.at_border) <= np.bincount(sketch.part) / 2
        outside.append([part for part in _outside_colony(sketch, blocks) if clear[part] and not was_colony[part]])
        spots = np.sum(sketch.spots > _SPOT * strong) / max(sketch.bare_share, _LEAST_BARE)
        specks.append(spots + sum(_is_speck(sketch, part) for part in outside[-1]))
    settled, mould = np.empty((0, 2)), np.empty((0, 2))
    for at, (sketch, following) in enumerate(zip(sketches, [*sketches[1:], None], strict=True)):
        if specks[at] >= _MANY_SPECKS + _SPECKS_OVER_CLEANEST * np.quantile(specks, _CLEAN_QUANTILE, method="lower"):
            cause = (
                "Shows many specks or rings that other frames lack, probably droplets on the lid or dirt. Those that "
                "touch the colony are traced as cords, which looks like growth. Leave the frame out with "
                "reading.leave_out_h, or photograph with the lid off."
            )
            misfits.append(Misfit(sketch.frame, "frame_speckled", cause))
            continue
        in_mould = sketch.near(mould)
        if len(mould) and np.sum(in_mould & sketch.attached) * sketch.step > _LEAST_PART * sketch.width:
            cause = f"A second growth has met the colony, and is traced as part of it. {_LEAVE_OUT}."
            misfits += [Misfit(later.frame, "second_growth_merged", cause) for later in sketches[at:]]
            mould, in_mould = np.empty((0, 2)), np.zeros_like(in_mould)
        for part in dict.fromkeys([*np.unique(sketch.part[in_mould]).tolist(), *outside[at]]):
            own = sketch.part == part
            xy = sketch.xy[own]
            if len(xy) * sketch.step < _LEAST_PART * sketch.width or sketch.near(settled)[own].mean() > 0.5:
                continue
            fate = "spreads" if in_mould[own].any() else _fate(xy, sketch, following, blocks)
            patch = hull_of(xy, 2 * sketch.width)
            alone = distance_outside(patch, sketch.xy[sketch.attached]).min(initial=np.inf) > -sketch.width
            mould = np.concatenate([mould, xy]) if fate == "spreads" else mould
            if blocks and fate == "stays":
                lines = sketch.lines_of(own)
                foreign.lines.extend(lines)
                foreign.lines_from.extend([sketch.frame] * len(lines))
                settled = np.concatenate([settled, xy])
                misfits.append(Misfit(sketch.frame, "not_colony", _LEFT_OUT[fate], "note"))
            elif blocks and fate in _LEFT_OUT and alone:
                foreign.patches.append(patch)
                foreign.patches_in.append(sketch.frame)
                misfits.append(Misfit(sketch.frame, "not_colony", _LEFT_OUT[fate], "note"))
            elif len(xy) > _NAMED_SHARE * len(sketch.xy):
                cause = (
                    "Lines that first show apart from the colony may be a second mould, a scratch or a fibre. They "
                    f"count as cords. Look at the overlay. {_LEAVE_OUT}."
                )
                still = [each for each in sketches[at:] if each.near(xy).sum() > len(xy) / 2]
                misfits += [Misfit(each.frame, "perhaps_not_colony", cause) for each in still]
    return foreign, list(dict.fromkeys(misfits))


def _outside_colony(sketch: Sketch, blocks: list[Floats]) -> list[int]:
    """List the parts that lie clear of the colony and of every line that may be a piece of it."""
    entering = np.isin(sketch.part, sketch.part[sketch.at_border]) & (not blocks)  # hyphae, from beyond the picture
    colony = sketch.attached | entering
    loose = np.unique(sketch.part[~colony]).tolist()
    if not loose:
        return []
    links = np.isin(sketch.part, [part for part in loose if not _is_speck(sketch, part)])
    added = np.concatenate([sketch.xy[colony], *(_pixel_by_pixel(np.vstack([each, each[0]])) for each in blocks)])
    while len(added):
        reached = np.isin(sketch.part, sketch.part[sketch.near(added, _COLONY_GAP) & links & ~colony])
        colony, added = colony | reached, sketch.xy[reached]
    within = distance_outside(hull_of(np.concatenate([sketch.xy[colony], *blocks]), sketch.width), sketch.xy) < 0
    inner = np.bincount(sketch.part, within | colony) > np.bincount(sketch.part) / 2
    return [part for part in loose if not inner[part]]


def _is_speck(sketch: Sketch, part: int) -> bool:
    xy = sketch.xy[sketch.part == part]
    extent = float(np.hypot(*np.ptp(xy, axis=0)))
    is_round = len(xy) * sketch.step > _ROUND * extent and extent < _SPECK * sketch.width
    return is_round or extent < _LEAST_PART / 2 * sketch.width


def _fate(xy: Floats, sketch: Sketch, following: Sketch | None, blocks: list[Floats]) -> str | None:
    """Say whether a loose part `goes`, `stays` as it is, or `spreads` on all sides. None if that is not plain."""
    scatter = np.linalg.svd(xy - xy.mean(axis=0), compute_uv=False)[1] / np.sqrt(len(xy))
    scratch = scatter < _STRAIGHT * sketch.width and _length(xy[np.argsort(xy[:, 0])]) > _SPECK * sketch.width
    if following is None:
        return None
    there = following.near(xy)
    if there.sum() < _GONE * len(xy):
        return "goes"
    if following.attached[there].any():
        return "stays" if scratch else None
    later = following.xy[np.isin(following.part, following.part[there])]
    if len(later) * following.step < _GROWN * len(xy) * sketch.step:
        return "stays"
    # A piece of the colony, beyond a stretch that is hidden, grows only away from it.
    centre = np.mean([centre_of(block) for block in blocks], axis=0) if blocks else sketch.xy[sketch.attached].mean(0)
    nearer = np.hypot(*(xy - centre).T).min() - np.hypot(*(later - centre).T).min()
    return "spreads" if nearer > sketch.width else None
