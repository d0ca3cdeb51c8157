"""Extract: DOCSTRING TO WRITE."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import call
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import ndimage

from adn._core.arrays import Bools, Floats, numbered
from adn._core.errors import InputError, warn
from adn._core.garbage import garbage_collection_paused
from adn._core.series import Snapshot, area_of_diameter
from adn._core.settings.imaging import Imaging
from adn._imaging.corrections import read_paint
from adn._imaging.files.load import Frame, inspect_frame
from adn._imaging.files.picture import Picture
from adn._imaging.filters import Image, in_threads, odd, sample
from adn._imaging.lines import PixelLines
from adn._imaging.marks import measure_marks
from adn._imaging.outlines import centre_of, distance_outside
from adn._imaging.overlay import Drawing, write_overlay, write_skeleton
from adn._imaging.series.align import move, zoom_of
from adn._imaging.series.survey import Survey
from adn._imaging.series.view import View, warn_if_clipped
from adn._imaging.thickness import measure_intensity, measure_widths, onto_crest, rein_in_stubs
from adn._imaging.tracing.blocks import join_block, node_near
from adn._imaging.tracing.clutter import drop_specks, drop_strays, refuse_texture
from adn._imaging.tracing.ends import doubtful_tips, still_there
from adn._imaging.tracing.graph import CordGraph
from adn._imaging.tracing.ridges import Levels, Ridges
from adn._imaging.tracing.trace import trace_cords, trace_segmentation
from adn._io.networks.reader import write_snapshot
from adn._io.results import write_csv

# The network in one photograph, with its thickness.

_BEND_TOLERANCE_PX = 0.6


def find_network(
    picture: Picture,
    index: int,
    survey: Survey,
    settings: Imaging,
    root: Path,
    mm_per_unit: float,
    named: Sequence[complex],
    *,
    probability: Image | None = None,
    add: Bools | None = None,
    erase: Bools | None = None,
    name: object = "The picture",
) -> tuple[Snapshot, Drawing]:
    """A user's own `probability` of cord and painted corrections have the picture's shape. `name` is for messages."""
    named_xy = np.column_stack([np.real(named), np.imag(named)])
    _refuse_outside(named_xy, survey.shape)
    view, ridges = survey.ridges(picture, index, settings, root, cut=add is None)
    ridges = replace(ridges, noise=max(ridges.noise, survey.noise))
    added, erased = (np.zeros_like(view.inside) if area is None else _in_view(area, view) for area in (add, erase))
    allowed = (view.inside | added) & ~erased
    if probability is None:
        levels = survey.levels if survey.levels.strong or add is None else Levels(1.0, 0.5)
        painted = _painted(ridges, added, levels)
        graph, bridges = trace_cords(painted, allowed, view.widths, levels, settings.sensitivity)
    else:
        painted, bridges = None, []
        graph = trace_segmentation(((_in_view(probability, view) >= 0.5) | added) & allowed)
    hubs, inocula = _colony(graph, view, painted, survey, settings, move(view.pose, named_xy), added)
    if probability is None:
        refuse_texture(graph, ridges.contrast, int(allowed.sum()), view.widths.typical, name)

    cords = list(graph.cords.values())
    lines = PixelLines.of([cord.points for cord in cords]).smoothed(round(2 + view.widths.typical / 2))
    crest = onto_crest(lines, ridges.contrast, view.widths, max(1, view.widths.typical / 4))
    names, ends = np.unique(np.array([cord[:2] for cord in cords], np.int64), return_inverse=True)
    ends = ends.reshape(-1, 2)
    width_px = rein_in_stubs(measure_widths(crest, ridges.contrast, view.widths), lines, ends, view.widths)
    xy = np.zeros((len(names), 2))
    xy[ends[:, 0]], xy[ends[:, 1]] = lines.xy[lines.before == 0], lines.xy[lines.after == 0]
    for node, centre in hubs.items():
        xy[names == node] = centre

    to_mm = np.diag([mm_per_unit, mm_per_unit, 1]) @ np.linalg.inv(view.pose)
    at_hub = np.isin(names, list(hubs))[ends][lines.line]
    on_outline = (at_hub[:, 0] & (lines.before == 0)) | (at_hub[:, 1] & (lines.after == 0))
    doubtful = np.bincount(ends.ravel(), minlength=len(names)) == 1
    doubtful &= ~np.isin(names, [*hubs, *inocula])
    doubtful[doubtful] = doubtful_tips(xy[doubtful], lines.xy, view.inside | added, view.widths.typical)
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
    drawing = Drawing.of(view, lines, width_px, snapshot, xy, blocks)
    return snapshot, replace(
        drawing, bridges=PixelLines.of([line + view.corner for line in still_there(bridges, graph)])
    )


def _refuse_outside(points: Floats, shape: tuple[int, ...]) -> None:
    for x, y in points:
        if not (0 <= x <= shape[1] and 0 <= y <= shape[0]):
            raise InputError(
                f"inoculum: {x:g},{y:g} is outside the photograph, which is {shape[1]} wide and {shape[0]} high. "
                "Give x,y in pixels from the top left corner of the first frame."
            )


def _in_view(pixels: NDArray[Any], view: View) -> NDArray[Any]:
    left, top = view.corner.astype(int)
    return pixels[top : top + view.inside.shape[0], left : left + view.inside.shape[1]]


def _painted(ridges: Ridges, added: Bools, levels: Levels) -> Ridges:
    """As if there were a clear cord wherever the user painted one."""
    return replace(ridges, strength=np.where(added, max(levels.strong, 10 * ridges.noise), ridges.strength))


def _colony(
    graph: CordGraph,
    view: View,
    ridges: Ridges | None,
    survey: Survey,
    settings: Imaging,
    named_xy: Floats,
    added: Bools,
) -> tuple[dict[int, Floats], set[int]]:
    """Join the graph to its blocks and, given `ridges`, drop its clutter.

    Returns the centre of each node that stands for a block, and the inocula.
    """
    width, strong = view.widths.typical, survey.levels.strong
    blocks = [move(view.pose, block) for block in survey.layout.blocks]
    hubs = [join_block(graph, block, width) for block in blocks]
    named = np.array([distance_outside(block, named_xy) < width for block in blocks]).reshape(
        len(blocks), len(named_xy)
    )
    inocula = {hubs[block] for block in (np.flatnonzero(named.any(axis=1)) if len(named_xy) else survey.inocula)}
    kept = {c.source for c in graph.cords.values() if sample(added, c.points, order=0).any()} if added.any() else set()
    if ridges:
        drop_specks(graph, ridges, width, strong / settings.sensitivity, inocula | kept)
    for xy in named_xy[~named.any(axis=0)]:
        node = node_near(graph, xy, width, max(10 * width, 0.05 * max(survey.shape)))
        inocula |= set() if node is None else {node}
    if ridges and inocula and settings.find_colony:
        drop_strays(graph, ridges, width, strong, inocula | kept)
    return {hub: centre_of(block) for hub, block in zip(hubs, blocks, strict=True)}, inocula


# One frame's job: its network, with thickness, as tables and pictures.


@dataclass(frozen=True, eq=False)
class Traced:
    """The `snapshot` is in the place of the first frame, and the `drawing` in the frame's own."""

    frame: Frame
    picture: Picture
    snapshot: Snapshot
    drawing: Drawing

    @garbage_collection_paused()
    def write(self, folder: Path, mm_per_unit: float | None) -> None:
        """nodes.csv, edges.csv, quality.csv, overlay.png and skeleton.png. With no scale, sizes are in pixels."""
        shapes = self.picture.visible.shape, inspect_frame(self.frame)
        writers = [
            partial(write_overlay, self.picture, self.drawing, folder / "overlay.png"),
            partial(self.write_tables, folder, mm_per_unit),
            partial(write_skeleton, *shapes, self.drawing.lines, folder / "skeleton.png"),
        ]
        in_threads(call, writers)

    def write_tables(self, folder: Path, mm_per_unit: float | None) -> None:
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


@garbage_collection_paused()
def trace_frame(
    frames: list[Frame],
    index: int,
    survey: Survey,
    settings: Imaging,
    *,
    root: Path,
    mm_per_unit: float,
    inocula: Sequence[complex] = (),
    thickness_needed: bool = True,
) -> Traced:
    """Find the frame's network. The `inocula` (x + iy) are in the pixels of the first frame's file."""
    frame = frames[index]
    picture, probability = survey.encoding.picture(frame), survey.encoding.probability(frame)
    named = [in_square_pixels(point, survey.row_stretch) for point in inocula]

    def network(add: Bools | None, erase: Bools | None) -> tuple[Snapshot, Drawing]:
        return find_network(
            picture,
            index,
            survey,
            settings,
            root,
            mm_per_unit,
            named,
            probability=probability,
            add=add,
            erase=erase,
            name=frame,
        )

    add, erase = read_paint(frame.corrections, frame) or (None, None)
    if shared := read_paint(frames[0].series_corrections, frames[0]):
        shared = shared.moved(survey.poses[index], picture.visible.shape)
        erase = shared.erase if erase is None else erase | shared.erase
    snapshot, drawing = network(add, erase)
    if shared and (reached := _reached(shared.add, drawing.lines.xy, survey.appearance.widths.typical)).any():
        snapshot, drawing = network(reached if add is None else add | reached, erase)
    if survey.encoding.masks_only:
        snapshot = replace(snapshot, intensity=None)
    elif thickness_needed:
        warn_if_clipped(picture, drawing.lines.xy, survey.appearance.sign, frame)
    return Traced(frame, picture, replace(snapshot, time_h=frame.time_h), drawing)


def in_square_pixels(point: complex, row_stretch: float) -> complex:
    return complex(point.real, (point.imag + 0.5) * row_stretch - 0.5)


def _reached(strokes: Bools, cords_xy: Floats, width_px: float) -> Bools:
    """The strokes that touch a cord. One painted for the whole series must not appear before the colony gets there."""
    labels, _ = ndimage.label(ndimage.maximum_filter(strokes, odd(2 * width_px)))
    return np.asarray(strokes & np.isin(labels, sample(labels, cords_xy, order=0)))


def measure_frame(
    frames: list[Frame],
    index: int,
    survey: Survey,
    settings: Imaging,
    *,
    snapshot: Snapshot,
    root: Path,
    mm_per_unit: float,
) -> Traced:
    """Give a marked network its thickness."""
    frame = frames[index]
    picture = survey.encoding.picture(frame)
    view = survey.view(picture, index, settings, root, cut=False)
    measured, drawing = measure_marks(snapshot, view, survey, settings, mm_per_unit, frame)
    if frame.segmentation or frame.corrections or frame.series_corrections:
        warn(
            "corrections_unused",
            "Segmentations and corrections do not change a marked network. To use them, leave `network` blank.",
        )
    if survey.encoding.masks_only:
        measured = replace(measured, intensity=None)
    else:
        warn_if_clipped(picture, drawing.lines.xy, survey.appearance.sign, frame)
    return Traced(frame, picture, measured, drawing)
