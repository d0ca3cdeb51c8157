"""The one route from photographs to networks, which the library, `adn extract` and the workflow all take.

`Photographs.survey` finds what the frames share. `Photographs.network` then traces one frame, or measures a marked
network in it. The workflow runs the two as separate jobs, and `Photographs.networks` runs them in turn.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from operator import call
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from adn._core.arrays import Floats, numbered
from adn._core.errors import InputError, note, warn
from adn._core.garbage import garbage_collection_paused
from adn._core.places import in_square_pixels, positions_of
from adn._core.series import Snapshot, area_of_diameter
from adn._core.settings.imaging import Imaging
from adn._imaging.corrections import Corrector
from adn._imaging.files.load import Frame, inspect_frame
from adn._imaging.files.picture import Picture
from adn._imaging.filters import Image, in_threads
from adn._imaging.lines import PixelLines
from adn._imaging.marks import measure_marks
from adn._imaging.outlines import area_of, centre_of
from adn._imaging.overlay import Drawing, write_overlay, write_skeleton
from adn._imaging.series.align import move, zoom_of
from adn._imaging.series.checks import check_frames, warn_of_scale
from adn._imaging.series.survey import Survey, survey_frames
from adn._imaging.series.view import View, warn_if_clipped
from adn._imaging.thickness import limit_stub_widths, measure_intensity, measure_widths, onto_crest
from adn._imaging.tracing.blocks import is_large, join_block, node_near
from adn._imaging.tracing.clutter import drop_specks, drop_strays, refuse_texture
from adn._imaging.tracing.ends import doubtful_tips, still_there
from adn._imaging.tracing.graph import CordGraph
from adn._imaging.tracing.ridges import Ridges
from adn._imaging.tracing.trace import trace_cords, trace_segmentation
from adn._io.folders import frame_label
from adn._io.results import write_csv, write_snapshot
from adn._io.review import Edit

# What these were tuned on is not recorded.
_BEND_TOLERANCE_PX = 0.6  # how far a cord's stored course may stray from its centre line
_CREST_REACH = 0.25  # of the typical cord's width: how far sideways a centre line may move onto the crest
_LEAST_BAIT = 0.25  # of the inoculum block's area: a smaller patch may be one of fused cords
_INOCULUM_MISS_WIDTHS, _INOCULUM_MISS_OF_SIDE = 10, 0.05  # a listed inoculum may miss the cords by the greater


@dataclass(frozen=True, eq=False)
class Traced:
    """One frame's network. The `snapshot` is in the first frame's coordinates, and the `drawing` in the frame's own."""

    frame: Frame
    picture: Picture
    snapshot: Snapshot
    drawing: Drawing
    unedited: tuple[Snapshot, Drawing]  # the two before the edits of `adn review`
    left_out: bool = False  # the frame shows nothing of the colony, and is no part of the series

    @garbage_collection_paused()
    def write(self, folder: Path, mm_per_unit: float | None) -> None:
        """Write the tables, overlay.png and skeleton.png. With no scale, sizes are in pixels."""
        shapes = self.picture.visible.shape, inspect_frame(self.frame)
        writers = [
            partial(write_overlay, self.picture, self.drawing, folder / "overlay.png", shapes[1]),
            partial(self.write_tables, folder, mm_per_unit),
            partial(write_skeleton, *shapes, self.drawing.lines, folder / "skeleton.png"),
        ]
        in_threads(call, writers)

    def write_tables(self, folder: Path, mm_per_unit: float | None) -> None:
        """Write nodes.csv, edges.csv and quality.csv."""
        write_snapshot(self.snapshot, folder, mm_per_unit)
        write_csv(self._quality("mm" if mm_per_unit else "px"), folder / "quality.csv")

    def _quality(self, unit: str) -> pd.DataFrame:
        length, nodes = self.snapshot.length_mm, self.drawing.nodes
        row = {
            f"length_{unit}": length.sum(),
            f"cut_off_{unit}": length[self.drawing.cut_off].sum(),
            "breaks_bridged": len(self.drawing.bridges.sizes),
            "tips": len(nodes["tip"]),
            "doubtful_tips": len(nodes["doubtful tip"]),
            "corrections": len(self.frame.corrections) + len(self.frame.series_corrections),
        }
        return pd.DataFrame([row])


@dataclass(frozen=True, eq=False)
class Photographs:
    """One colony's frames, in order of time, with the settings that turn them into networks.

    With no `mm_per_unit`, sizes are in pixels and are called so. Positions in `inoculum` are pixels of the first
    frame's file, and those in `baits` are as in the traced tables. Paths in the `settings` start at `root`.
    """

    frames: list[Frame]
    settings: Imaging
    mm_per_unit: float | None = None
    inoculum: str | None = None
    thickness_needed: bool = True
    root: Path = Path()
    edits: Sequence[Edit] = ()
    baits: str | None = None

    def networks(self, marked: list[Snapshot] | None = None) -> Iterator[Traced]:
        """Survey the frames, and give the network of each in turn."""
        survey = self.survey()
        if marked is None:
            note_other_blocks(survey, self.inoculum, self.baits)
        for index in range(len(self.frames)):
            yield self.network(index, survey, marked)

    def survey(self) -> Survey:
        """Check the files, and find what the frames share."""
        check_frames(self.frames)
        return survey_frames(self.frames, self.settings, self.root)

    @garbage_collection_paused()
    def network(self, index: int, survey: Survey, marked: list[Snapshot] | None = None) -> Traced:
        """Trace one frame or, given the `marked` networks of the series, measure the thickness of its own."""
        frame = self.frames[index]
        if self.mm_per_unit:
            warn_of_scale(frame, self.mm_per_unit)
        picture = survey.encoding.picture(frame)
        corrector = Corrector(self, survey, index, picture)
        if index in survey.left_out:
            snapshot, drawing = self._empty_network(picture, index, survey)
            return Traced(frame, picture, snapshot, drawing, (snapshot, drawing), left_out=True)
        if marked is None:
            snapshot, drawing = corrector.with_paint(*self._trace(picture, index, survey))
        else:
            snapshot, drawing = self._measure(picture, index, survey, _marks_for(frame, marked))
        if survey.encoding.masks_only:
            snapshot = replace(snapshot, intensity=None)
        elif self.thickness_needed:
            warn_if_clipped(picture, drawing.lines.xy, survey.appearance.sign, frame)
        edited = corrector.with_edits(snapshot, drawing, self.edits if marked is None else ())
        return Traced(frame, picture, *edited, (snapshot, drawing))

    def index_of(self, label: str) -> int:
        """Find the frame whose folder of results has this name, such as `48h`."""
        return [frame_label(frame.time_h) for frame in self.frames].index(label)

    def _empty_network(self, picture: Picture, index: int, survey: Survey) -> tuple[Snapshot, Drawing]:
        view, ridges = survey.ridges(picture, index, self.settings, self.root)
        snapshot, drawing = _measured(
            CordGraph(), {}, set(), view, ridges.contrast, survey, self.settings, self.mm_per_unit or 1
        )
        return replace(snapshot, time_h=self.frames[index].time_h), drawing

    def _measure(self, picture: Picture, index: int, survey: Survey, marks: Snapshot) -> tuple[Snapshot, Drawing]:
        frame = self.frames[index]
        view = survey.view(picture, index, self.settings, self.root, cut=False)
        measured = measure_marks(marks, view, survey, self.settings, self.mm_per_unit or 1, frame)
        if frame.segmentation or frame.corrections or frame.series_corrections:
            warn(
                "corrections_unused",
                "Segmentations and corrections do not change a marked network. To use them, leave `network` blank.",
            )
        return measured

    def _trace(self, picture: Picture, index: int, survey: Survey) -> tuple[Snapshot, Drawing]:
        frame, settings = self.frames[index], self.settings
        named = [in_square_pixels(point, survey.row_stretch) for point in positions_of(self.inoculum)]
        _refuse_outside(named, survey.shape)
        probability = survey.encoding.probability(frame)
        view, ridges = survey.ridges(picture, index, settings, self.root)
        ridges = replace(ridges, noise=max(ridges.noise, survey.noise))
        if probability is None:
            graph, bridges = trace_cords(ridges, view.inside, view.widths, survey.levels, settings.sensitivity)
        else:
            graph, bridges = trace_segmentation((_in_view(probability, view) >= 0.5) & view.inside), []
        judged = ridges if probability is None else None
        hubs, inocula = _join_blocks_and_drop_clutter(graph, view, judged, survey, settings, named)
        if probability is None:
            refuse_texture(graph, ridges.contrast, int(view.inside.sum()), view.widths.typical, frame)
        light = survey.encoding.linear_contrast(frame, view.cords, ridges.contrast)
        snapshot, drawing = _measured(graph, hubs, inocula, view, light, survey, settings, self.mm_per_unit or 1)
        bridged = PixelLines.of([line + view.corner for line in still_there(bridges, graph)])
        return replace(snapshot, time_h=frame.time_h), replace(drawing, bridges=bridged)


def note_other_blocks(survey: Survey, inoculum: str | None, baits: str | None) -> None:
    """Name the blocks that are neither an inoculum nor among the `baits`, so that the user can list them."""
    blocks = survey.layout.blocks
    listed = [in_square_pixels(point, survey.row_stretch) for point in positions_of(inoculum)]
    feeding = survey.named_blocks(listed).sum(axis=1) > 0 if listed else np.isin(range(len(blocks)), survey.inocula)
    others = ~feeding & (survey.named_blocks(positions_of(baits)).sum(axis=1) == 0)
    least_area = _LEAST_BAIT * min((area_of(block) for block in compress(blocks, feeding)), default=np.inf)
    centres = [
        in_square_pixels(complex(*centre_of(block)), 1 / survey.row_stretch)  # in the file's pixels, as users count
        for block in compress(blocks, others)
        if is_large(block, survey.shape) or area_of(block) > least_area
    ]
    places = [f"{centre.real:.0f},{centre.imag:.0f}" for centre in centres]
    if places and (listed or survey.inocula):
        note(
            "other_block",
            f"A block that is not the inoculum lies at {' and another at '.join(places)}. It counts as an ordinary "
            f"junction. If the colony feeds on it, list it as a bait: set baits.NAME.at to {places[0]}.",
        )


def _marks_for(frame: Frame, snapshots: list[Snapshot]) -> Snapshot:
    """Pick the marked network at the photograph's time. It has no edges if none was marked then."""
    for snapshot in snapshots:
        if frame_label(snapshot.time_h) == frame_label(frame.time_h):
            return snapshot
    warn("photograph_unused", "The photograph is not used, since the network has no frame at its time.", frame=frame)
    no_edges = {name: getattr(snapshots[0], name)[:0] for name in ("source", "target", "length_mm")}
    return replace(
        snapshots[0], time_h=frame.time_h, **no_edges, area_mm2=None, intensity=None, edge=None, bends_mm=None
    )


def _refuse_outside(points: list[complex], shape: tuple[int, ...]) -> None:
    for x, y in ((point.real, point.imag) for point in points):
        if not (0 <= x <= shape[1] and 0 <= y <= shape[0]):
            raise InputError(
                f"inoculum: {x:g},{y:g} is outside the photograph, which is {shape[1]} wide and {shape[0]} high. "
                "Give x,y in pixels from the top left corner of the first frame."
            )


def _in_view(pixels: NDArray[Any], view: View) -> NDArray[Any]:
    left, top = view.corner.astype(int)
    return pixels[top : top + view.inside.shape[0], left : left + view.inside.shape[1]]


def _join_blocks_and_drop_clutter(
    graph: CordGraph,
    view: View,
    ridges: Ridges | None,
    survey: Survey,
    settings: Imaging,
    listed: list[complex],
) -> tuple[dict[int, Floats], set[int]]:
    """Join the graph to its blocks and, given `ridges`, drop its clutter.

    Returns the centre of each node that stands for a block, and the inocula.
    """
    width, strong = view.widths.typical, survey.levels.strong
    blocks = [move(view.pose, block) for block in survey.layout.blocks]
    hubs = [join_block(graph, block, width) for block in blocks]
    named = survey.named_blocks(listed)
    inocula = {hubs[block] for block in (np.flatnonzero(named.any(axis=1)) if listed else survey.inocula)}
    if ridges:
        drop_specks(graph, ridges, width, strong / settings.sensitivity, inocula)
    for xy in move(view.pose, np.column_stack([np.real(listed), np.imag(listed)]))[~named.any(axis=0)]:
        node = node_near(
            graph, xy, width, max(_INOCULUM_MISS_WIDTHS * width, _INOCULUM_MISS_OF_SIDE * max(survey.shape))
        )
        inocula |= set() if node is None else {node}
    if ridges and inocula and settings.find_colony:
        drop_strays(graph, ridges, width, strong, inocula)
    return {hub: centre_of(block) for hub, block in zip(hubs, blocks, strict=True)}, inocula


def _measured(
    graph: CordGraph,
    hubs: dict[int, Floats],
    inocula: set[int],
    view: View,
    contrast: Image,
    survey: Survey,
    settings: Imaging,
    mm_per_unit: float,
) -> tuple[Snapshot, Drawing]:
    """Measure each cord of the finished graph. `hubs` gives the centre of each node that stands for a block."""
    cords = list(graph.cords.values())
    lines = PixelLines.of([cord.points for cord in cords]).smoothed(round(2 + view.widths.typical / 2))
    crest = onto_crest(lines, contrast, view.widths, max(1, _CREST_REACH * view.widths.typical))
    names, ends = np.unique(np.array([cord[:2] for cord in cords], np.int64), return_inverse=True)
    ends = ends.reshape(-1, 2)
    width_px = limit_stub_widths(measure_widths(crest, contrast, view.widths), lines, ends, view.widths)
    xy = np.zeros((len(names), 2))
    xy[ends[:, 0]], xy[ends[:, 1]] = lines.xy[lines.before == 0], lines.xy[lines.after == 0]
    for node, centre in hubs.items():
        xy[names == node] = centre

    to_mm = np.diag([mm_per_unit, mm_per_unit, 1]) @ np.linalg.inv(view.pose)
    at_hub = np.isin(names, list(hubs))[ends][lines.line]
    on_outline = (at_hub[:, 0] & (lines.before == 0)) | (at_hub[:, 1] & (lines.after == 0))
    doubtful = np.bincount(ends.ravel(), minlength=len(names)) == 1
    doubtful &= ~np.isin(names, [*hubs, *inocula])
    doubtful[doubtful] = doubtful_tips(xy[doubtful], lines.xy, view.inside, view.widths.typical)
    snapshot = Snapshot(
        time_h=0.0,
        node=numbered(len(names), 1),
        xy_mm=move(to_mm, xy),
        inoculum=np.isin(names, list(inocula)),
        doubtful_tip=doubtful,
        source=ends[:, 0],
        target=ends[:, 1],
        length_mm=lines.lengths() * zoom_of(to_mm),
        area_mm2=area_of_diameter(width_px * zoom_of(to_mm)),
        intensity=measure_intensity(crest, view.grey, view.widths, settings),
        bends_mm=tuple(
            PixelLines(move(to_mm, lines.xy), lines.sizes).bends(_BEND_TOLERANCE_PX * mm_per_unit, on_outline)
        ),
    )
    blocks = [move(view.pose, block) for block in survey.layout.blocks]
    return snapshot, Drawing.of(view, lines, width_px, snapshot, xy, blocks)
