"""A person's corrections to a traced photograph: paint from an image editor, and the edits of `adn review`.

Both change the finished graph, so nothing moves that they do not touch. An added cord is measured in the picture.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import cv2
import numpy as np

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, warn
from adn._core.files import atomic
from adn._core.series import Snapshot, area_of_diameter, diameter_of_area
from adn._imaging.edits import BlockOutline, NetworkEditor, Thickness, apply_edits, warn_of_unfit
from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import Picture, full_scale
from adn._imaging.files.segmentation import fitted_to
from adn._imaging.filters import dilate, odd, rescale_xy, sample, shrink
from adn._imaging.lines import PixelLines
from adn._imaging.outlines import bounding_box, carried, centre_of, distance_outside
from adn._imaging.overlay import Drawing
from adn._imaging.polylines import resampled
from adn._imaging.series.align import inverse, move, zoom_of
from adn._imaging.series.survey import Survey
from adn._imaging.series.view import View
from adn._imaging.thickness import measure_intensity, measure_widths, onto_crest
from adn._imaging.tracing.ridges import find_ridges, without_ground
from adn._imaging.tracing.trace import trace_segmentation
from adn._io.review import Edit

if TYPE_CHECKING:
    from adn._imaging.extract import Photographs

# Shares of white, chosen to take in the reds and greens that image editors offer, and none of the overlay's colours.
_LEAST_PAINT = 0.45
_MOST_OTHER_COLOURS = 0.46  # of the paint's own
_SAME_AS_PHOTOGRAPH = 0.1  # saving a copy as JPEG changes a pixel by less

# Low, so that a soft or thin stroke stays in one piece.
_LEAST_OPACITY = 0.2
_LEAST_COVER = 0.25  # of a pixel of the frame, when the painting has another size


# Following a cord. Chosen by drawing on photographs of trays and on bright-field micrographs.
_LEAST_REACH_PX = 3.0
_MARGIN_WIDTHS = 6  # of the widest cord: how much of the picture round a line the filters need
_CREST_REACH = 0.5  # of the typical width
_BARE_GROUND_COST = 20  # of a step, against about 1 on a crest
_LEAST_CONTRAST = 1.0  # of the median deviation round a line: with less, a width would be that of the noise
_TRACED_COST = 6  # on the crest of a cord that is traced already
_FAINTEST_NOISES, _FAINTEST_SHARE = 4, 0.1  # weaker ridges than this, in noise or of the strongest, attract less
_MOST_PIXELS_SEARCHED = 150_000  # a larger search is made on a shrunk picture, to stay well within a second

# The arrays of a stored trace, each with the power of length in its unit.
_UNEDITED = {"xy_mm": 1, "length_mm": 1, "area_mm2": 2} | dict.fromkeys(
    ("source", "target", "inoculum", "doubtful_tip", "intensity"), 0
)


@dataclass(frozen=True, eq=False)
class Corrector:
    """Corrects the trace of one frame. Its picture is prepared only if a cord has to be followed or measured."""

    photographs: "Photographs"
    survey: Survey
    index: int
    picture: Picture | None = None

    @property
    def reach(self) -> float:
        """How far from its position a correction acts, in the first frame's pixels."""
        return max(self.survey.appearance.widths.typical, _LEAST_REACH_PX)

    @cached_property
    def view(self) -> View:
        picture = self.picture or self.survey.encoding.picture(self.photographs.frames[self.index])
        return self.survey.view(picture, self.index, self.photographs.settings, self.photographs.root, cut=False)

    def editor(self, snapshot: Snapshot) -> NetworkEditor:
        blocks = []
        for index, outline in enumerate(block * self._mm for block in self.survey.layout.blocks):
            is_marked = any(distance_outside(outline, snapshot.xy_mm[snapshot.inoculum]) < 0)
            blocks.append(BlockOutline(outline, centre_of(outline), is_marked or index in self.survey.inocula))
        return NetworkEditor(snapshot, self.thickness, blocks)

    def with_paint(self, snapshot: Snapshot, drawing: Drawing) -> tuple[Snapshot, Drawing]:
        """Erase what is painted red, and then add what is painted green."""
        frame, first = self.photographs.frames[self.index], self.photographs.frames[self.survey.reference]
        own, shared = read_paint(frame.corrections, frame), read_paint(first.series_corrections, first)
        if shared and len(self.photographs.frames) == 1:  # there is no later frame to wait for
            own, shared = read_paint((*frame.corrections, *frame.series_corrections), frame), None
        if not own and not shared:
            return snapshot, drawing
        editor, reach_mm = self.editor(snapshot), self.reach * self._mm
        editor.prefix = "paint"
        shared = shared and shared.moved(self._pose, self.view.grey.shape)
        if (red := np.any([paint.erase for paint in (own, shared) if paint], axis=0)).any():
            editor.erase_inside(partial(self._depth_in_paint, _signed_distance(red)), reach_mm)
        for line in self._strokes(own.add & ~red) if own else []:
            editor.draw(line, reach_mm)
        # What is painted for the whole series waits until a cord touches it.
        waiting = self._strokes(shared.add & ~red) if shared else []
        while waiting:
            left = [line for line in waiting if not editor.draw(line, reach_mm, only_if_touching=True)]
            waiting = left if len(left) < len(waiting) else []
        if own and editor.snapshot() is snapshot:
            warn(
                "paint_unfit",
                "The paint changes nothing: the green lies on traced cords or on the inoculum, and the red on no cord.",
                frame=frame,
            )
        return self._redrawn(editor, drawing)

    def with_edits(self, snapshot: Snapshot, drawing: Drawing, edits: Sequence[Edit]) -> tuple[Snapshot, Drawing]:
        """Apply the edits that hold in this frame, and warn of those that fit nothing."""
        if not any(edit.holds_at(snapshot.time_h) for edit in edits):
            return snapshot, drawing
        editor = self.editor(snapshot)
        warn_of_unfit(apply_edits(editor, edits, self._mm, self.place))
        return self._redrawn(editor, drawing)

    def place(self, edit: Edit) -> Floats:
        """Give an edit's points, which stay on the photograph that it was made on however that is lined up now."""
        then = np.eye(3) if edit.pose is None else np.vstack([np.reshape(edit.pose, (2, 3)), [0, 0, 1]])
        for frame, pose in zip(self.photographs.frames, self.survey.poses, strict=True):
            if edit.was_made_at(frame.time_h) and not np.allclose(pose, then):
                return move(np.linalg.inv(pose) @ then, edit.xy)
        return edit.xy

    def thickness(self, line_mm: Floats) -> Thickness | None:
        """Measure the area and intensity of the cord under a line, unless the picture shows none there."""
        line = resampled(move(self._pose, line_mm / self._mm), 1)
        window, corner = self._window(line, 0)
        contrast = without_ground(window.cords, window.widths.widest)
        crest = onto_crest(PixelLines.of([line - corner]), contrast, window.widths, self._crest_reach)
        ground = np.median(contrast)
        if np.median(sample(contrast, crest.xy)) - ground <= _LEAST_CONTRAST * np.median(np.abs(contrast - ground)):
            return None
        light = self.survey.encoding.linear_contrast(self.photographs.frames[self.index], window.cords, contrast)
        width_mm = measure_widths(crest, light, window.widths) / zoom_of(self._pose) * self._mm
        intensity = measure_intensity(crest, window.grey, window.widths, self.photographs.settings)
        return float(area_of_diameter(width_mm)[0]), float(intensity[0])

    def follow(self, sketch: Floats, leeway: float, traced: PixelLines) -> Floats:
        """Find the way along the ridges from one end of a sketch to the other, within `leeway` of it.

        It avoids the cords that are `traced` already where it can. All are in the first frame's pixels.
        """
        from skimage.graph import route_through_array

        sketch = move(self._pose, sketch).clip(0, np.array(self.view.grey.shape[::-1]) - 1)
        leeway *= zoom_of(self._pose)
        window, corner = self._window(sketch, leeway)
        factor = max(1, np.sqrt(window.cords.size / _MOST_PIXELS_SEARCHED))
        small, widths = shrink(window.cords, factor), window.widths.times(1 / factor)
        points = np.rint(rescale_xy(sketch - corner, window.cords.shape, small.shape)).astype(np.int32)
        points = points.clip(0, np.array(small.shape[::-1]) - 1).astype(np.int32)
        allowed = cv2.polylines(np.zeros(small.shape, np.uint8), [points], False, 1, odd(2 * leeway / factor + 2)) > 0
        ridges = find_ridges(small, allowed, widths)
        # Judged against the crest nearby, so that a faint cord draws the way as much as a clear one.
        faintest = max(_FAINTEST_NOISES * ridges.noise, _FAINTEST_SHARE * ridges.strength[allowed].max(), 1e-30)
        crest = ridges.strength.clip(0) / np.maximum(dilate(ridges.strength, odd(widths.typical + 2)), faintest)
        known = rescale_xy(move(self._pose, traced.xy) - corner, window.cords.shape, small.shape)
        lines = PixelLines(np.rint(known).astype(np.int32), traced.sizes).split()
        is_traced = cv2.polylines(np.zeros(small.shape, np.uint8), lines, False, 1, odd(widths.typical)) > 0
        cost = np.where(allowed, 1 / (1 / _BARE_GROUND_COST + crest**2 / np.where(is_traced, _TRACED_COST, 1)), -1)
        route, _ = route_through_array(cost, points[0, ::-1], points[-1, ::-1], geometric=True)
        line = rescale_xy(np.array(route, float)[:, ::-1], small.shape, window.cords.shape)
        return move(inverse(self._pose), self._centred(resampled(line + corner, 1)))

    @property
    def _mm(self) -> float:
        return self.photographs.mm_per_unit or 1

    @property
    def _pose(self) -> Floats:
        return self.survey.poses[self.index]

    @property
    def _crest_reach(self) -> float:
        return max(1, _CREST_REACH * self.view.widths.typical)

    def _window(self, line: Floats, leeway: float) -> tuple[View, Floats]:
        """Cut out the part of the view round a line, and give its top left corner."""
        view, margin = self.view, leeway + _MARGIN_WIDTHS * self.view.widths.widest
        last = np.array(view.grey.shape[::-1]) - 1
        low, high = (line.min(axis=0) - margin).clip(0, last), (line.max(axis=0) + margin).clip(0, last)
        (left, top), (right, bottom) = low.astype(int), high.astype(int) + 1
        layers = {name: each for name, each in vars(view).items() if np.shape(each)[:2] == view.grey.shape}
        cut: dict[str, Any] = {
            name: np.ascontiguousarray(each[top:bottom, left:right]) for name, each in layers.items()
        }
        return replace(view, **cut), np.array([left, top], float)

    def _centred(self, line: Floats) -> Floats:
        """Move a rough line in the frame's pixels to the middle of its cord, and smooth it."""
        window, corner = self._window(line, 0)
        passes, contrast = round(2 + window.widths.typical), without_ground(window.cords, window.widths.widest)
        rough = PixelLines.of([line - corner]).smoothed(passes)
        return onto_crest(rough, contrast, window.widths, self._crest_reach).smoothed(passes).xy + corner

    def _strokes(self, green: Bools) -> list[Floats]:
        """Give the centre lines of the green paint in mm, the longest first."""
        if not green.any():
            return []
        rows, columns = bounding_box(green, 2)
        cords = trace_segmentation(np.ascontiguousarray(green[rows, columns])).cords.values()
        lines = sorted((cord.points + np.array([columns.start, rows.start]) for cord in cords), key=len, reverse=True)
        return [move(inverse(self._pose), self._centred(line)) * self._mm for line in lines]

    def _depth_in_paint(self, depth_px: Floats, xy_mm: Floats) -> Floats:
        return sample(depth_px, move(self._pose, xy_mm / self._mm)) / zoom_of(self._pose) * self._mm

    def _redrawn(self, editor: NetworkEditor, drawing: Drawing) -> tuple[Snapshot, Drawing]:
        snapshot, old_lines = editor.snapshot(), drawing.lines.split()
        to_px = self._pose @ np.diag([1 / self._mm, 1 / self._mm, 1])
        lines = [
            old_lines[origin] if origin >= 0 else resampled(move(to_px, editor.course(edge)), 1)
            for edge, origin in zip(np.flatnonzero(editor.kept).tolist(), editor.origin.tolist(), strict=True)
        ]
        width_px = diameter_of_area(np.asarray(snapshot.area_mm2)) * zoom_of(to_px)
        bridges = remaining_bridges(
            editor, [move(inverse(to_px), line) for line in drawing.bridges.split()], self.reach * self._mm
        )
        kept = PixelLines.of([move(to_px, line) for line in bridges])
        return snapshot, drawing.corrected(snapshot, move(to_px, snapshot.xy_mm), PixelLines.of(lines), width_px, kept)


def write_unedited(snapshot: Snapshot, drawing: Drawing, mm_per_unit: float, path: Path) -> None:
    """Store a trace as it was before any edit, in pixels, so that `adn review` need not trace the frame again."""
    bends = PixelLines.of(list(snapshot.bends_mm or ()))
    arrays = {name: getattr(snapshot, name) for name in _UNEDITED if getattr(snapshot, name) is not None}
    arrays = {name: each / mm_per_unit ** _UNEDITED[name] if _UNEDITED[name] else each for name, each in arrays.items()}
    arrays |= {"node": snapshot.node.astype(str), "bends": bends.xy / mm_per_unit, "bend_sizes": bends.sizes}
    with atomic(path) as partial, partial.open("wb") as file:
        np.savez(file, bridges=drawing.bridges.xy, bridge_sizes=drawing.bridges.sizes, **arrays)


def read_unedited(path: Path, time_h: float) -> tuple[Snapshot, PixelLines]:
    """Read what `write_unedited` wrote: the network, and its bridges in the frame's own pixels."""
    with np.load(path) as arrays:
        snapshot = Snapshot(
            time_h=time_h,
            node=arrays["node"].astype(object),
            bends_mm=tuple(PixelLines(arrays["bends"], arrays["bend_sizes"]).split()),
            **{name: arrays[name] for name in _UNEDITED if name in arrays},
        )
        return snapshot, PixelLines(arrays["bridges"], arrays["bridge_sizes"])


def remaining_bridges(editor: NetworkEditor, bridges: list[Floats], reach: float) -> list[Floats]:
    """Keep the bridges whose middle was not erased."""
    middles = np.reshape([line[(len(line) - 1) // 2 : len(line) // 2 + 1].mean(axis=0) for line in bridges], (-1, 2))
    return [line for line, is_gone in zip(bridges, editor.were_erased(middles, reach / 3), strict=True) if not is_gone]


def _signed_distance(region: Bools) -> Floats:
    inside, outside = (cv2.distanceTransform(each.view(np.uint8), cv2.DIST_L2, 5) for each in (region, ~region))
    return np.asarray(inside - outside)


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
