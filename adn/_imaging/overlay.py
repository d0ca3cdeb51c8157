"""Pictures of a trace: the overlay on its photograph, the bare centre lines, and the previews in the report."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageEnhance, ImageFont
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from adn._core.arrays import Bools, Floats
from adn._core.files import atomic
from adn._core.series import Snapshot
from adn._imaging.files.picture import Picture
from adn._imaging.filters import pixelwise, rescale_xy
from adn._imaging.lines import PixelLines
from adn._imaging.series.view import View

# None is red or green, which are kept for the user's corrections.
OVERLAY_COLOURS = {
    "cord": "#ee10c8",
    "cut off": "#00c8ff",
    "bridged": "#ffa020",
    "tip": "#ffee00",
    "doubtful tip": "#ffffff",
    "junction": "#a050ff",
    "inoculum": "#4878ff",
    "block": "#90b0ff",
}

# All were chosen by eye, on photographs of trays and on micrographs. None changes a result.
_LEAST_SIDE_PX = 1000
_PREVIEW_SIDE_PX = 2000
_COLOUR_KEPT = 0.35  # of the photograph's, so that corrections can be painted on an overlay
_PREVIEW_QUALITY = 75
_SIDE_PX_PER_LINE_PX = 2100  # the thinnest line grows with the picture
_LINE_PER_WIDTH = 0.3  # so that a cord's edges show beside its line
_DOT_PER_WIDTH = 0.25
_BLACK_AND_WHITE = 0.001, 0.9999  # quantiles of the photograph's levels
_BLACK_LIFT = 0.2  # of their range
_SEARCHED_WHITE, _UNSEARCHED_WHITE = 200, 80


@dataclass(frozen=True, eq=False)
class Drawing:
    """A trace as it is drawn, in the frame's own pixels.

    `searched` is a box of the frame with its top left pixel at `corner`.
    """

    lines: PixelLines
    width_px: Floats
    nodes: dict[str, Floats]
    blocks: list[Floats]
    searched: Bools
    corner: Floats
    cut_off: Bools
    bridges: PixelLines = field(default_factory=lambda: PixelLines.of([]))

    @classmethod
    def of(
        cls, view: View, lines: PixelLines, width_px: Floats, snapshot: Snapshot, xy: Floats, blocks: list[Floats]
    ) -> "Drawing":
        """Make the drawing from positions in the view."""
        outlines = [block + view.corner for block in blocks]
        lines = PixelLines(lines.xy + view.corner, lines.sizes)
        nodes = nodes_by_kind(snapshot, xy + view.corner)
        return cls(lines, width_px, nodes, outlines, view.inside, view.corner, cut_off_edges(snapshot))

    def corrected(
        self, snapshot: Snapshot, xy: Floats, lines: PixelLines, width_px: Floats, bridges: PixelLines
    ) -> "Drawing":
        """Draw another network on the same frame, from positions in its own pixels."""
        nodes, cut_off = nodes_by_kind(snapshot, xy), cut_off_edges(snapshot)
        return replace(self, lines=lines, width_px=width_px, nodes=nodes, cut_off=cut_off, bridges=bridges)


def nodes_by_kind(snapshot: Snapshot, xy: Floats) -> dict[str, Floats]:
    """Sort the nodes' positions into junctions, tips, doubtful tips and inocula."""
    degree = np.bincount(np.append(snapshot.source, snapshot.target), minlength=len(xy))
    tip = (degree == 1) & ~snapshot.inoculum
    doubtful = tip & (False if snapshot.doubtful_tip is None else snapshot.doubtful_tip)
    kinds = {"junction": degree > 2, "tip": tip & ~doubtful, "doubtful tip": doubtful, "inoculum": snapshot.inoculum}
    return {kind: xy[chosen] for kind, chosen in kinds.items()}


def cut_off_edges(snapshot: Snapshot) -> Bools:
    """Mark the edges with no path to an inoculum or, if there is none, to the largest part."""
    count = len(snapshot.node)
    if not len(snapshot.source):
        return np.zeros(0, bool)
    links = coo_array((np.ones(len(snapshot.source)), (snapshot.source, snapshot.target)), (count, count))
    part = connected_components(links, directed=False)[1]
    largest = np.bincount(part[snapshot.source], snapshot.length_mm).argmax()
    return ~np.isin(part[snapshot.source], part[snapshot.inoculum] if snapshot.inoculum.any() else largest)


def write_skeleton(shape: tuple[int, ...], file_shape: tuple[int, ...], lines: PixelLines, path: Path) -> None:
    """Draw centre lines that were traced at `shape`, white on black, in the file's own pixels."""
    canvas = Image.new("L", (file_shape[1], file_shape[0]))
    pen = ImageDraw.Draw(canvas)
    points = np.rint(rescale_xy(lines.xy, shape, file_shape)).ravel().tolist()
    for start, end in pairwise([0, *(2 * np.cumsum(lines.sizes)).tolist()]):
        pen.line(points[start:end], fill=255)
    _save(canvas, path)


def write_overlay(picture: Picture, drawing: Drawing, path: Path, file_shape: tuple[int, ...] | None = None) -> None:
    """Draw the network over the photograph, which is dimmed where it was not searched.

    A small photograph is enlarged, and oblong pixels are made square. The overlay then says what size the file has.
    """
    height, width = picture.visible.shape
    zoom = max(1, _LEAST_SIDE_PX // max(height, width))
    canvas = _backdrop(picture, drawing).resize((width * zoom, height * zoom), Image.Resampling.BICUBIC)
    _draw_network(canvas, drawing, np.zeros(2), (height, width))
    _draw_key(ImageDraw.Draw(canvas), canvas.size, (file_shape or (height, width))[::-1])
    _save(canvas, path)


def write_preview(picture: Picture, drawing: Drawing, photograph: Path, network: Path) -> None:
    """Write the searched part of the photograph for the report, and the network as a layer to lay over it."""
    (left, top), (height, width) = drawing.corner.astype(int).tolist(), drawing.searched.shape
    zoom = min(max(1, _LEAST_SIDE_PX / max(height, width)), _PREVIEW_SIDE_PX / max(height, width))
    size = max(1, round(width * zoom)), max(1, round(height * zoom))
    backdrop = _backdrop(picture, drawing).crop((left, top, left + width, top + height))
    with atomic(photograph) as partial:
        backdrop.resize(size, Image.Resampling.BICUBIC).save(partial, "JPEG", quality=_PREVIEW_QUALITY)
    layer = Image.new("P", size)
    layer.putpalette([0, 0, 0])
    _draw_network(layer, drawing, drawing.corner, (height, width))
    with atomic(network) as partial:
        layer.save(partial, "PNG", transparency=0)


def _draw_network(canvas: Image.Image, drawing: Drawing, corner: Floats, shape: tuple[int, ...]) -> None:
    """Draw on a canvas that shows the box of the frame that has this top left `corner` and `shape`."""
    pen, zoom = ImageDraw.Draw(canvas), canvas.width / shape[1]

    def placed(xy: Floats) -> list[float]:
        return list(np.rint(rescale_xy(xy - corner, shape, canvas.size[::-1])).ravel().tolist())

    for block in drawing.blocks:
        pen.polygon(placed(block), outline=OVERLAY_COLOURS["block"], width=2)
    least = 1 + min(canvas.size) // _SIDE_PX_PER_LINE_PX
    lines = drawing.lines
    shown = lines.is_end | (lines.before % 3 == 0)
    points = placed(lines.xy[shown])
    ends = np.append(0, 2 * np.cumsum(shown)[np.cumsum(lines.sizes) - 1]).tolist()
    for (start, end), width, cut_off in zip(pairwise(ends), drawing.width_px.tolist(), drawing.cut_off, strict=True):
        colour = OVERLAY_COLOURS["cut off" if cut_off else "cord"]
        pen.line(points[start:end], fill=colour, width=max(least, round(_LINE_PER_WIDTH * width * zoom)), joint="curve")
    dot = max(least, round(_DOT_PER_WIDTH * zoom * np.median(drawing.width_px))) if len(drawing.width_px) else least
    for line in drawing.bridges.split():
        pen.line(placed(line), fill=OVERLAY_COLOURS["bridged"], width=dot + 1)
    for kind, xy in drawing.nodes.items():
        radius = {"inoculum": max(2 * dot, min(canvas.size) // 100), "junction": max(1, 0.7 * dot)}.get(kind, dot + 0.5)
        for point in np.reshape(placed(xy), (-1, 2)).tolist():
            pen.circle(point, radius, OVERLAY_COLOURS[kind])


def _backdrop(picture: Picture, drawing: Drawing) -> Image.Image:
    colours = picture.colours
    step = 1 + int(np.sqrt(colours.size) // 1000)
    low, high = np.quantile(colours[::step, ::step].astype(float), _BLACK_AND_WHITE).tolist()
    low -= _BLACK_LIFT * (high - low)
    shade = np.full(colours.shape[:2], _UNSEARCHED_WHITE, np.float32)
    (left, top), (height, width) = drawing.corner.astype(int), drawing.searched.shape
    shade[top : top + height, left : left + width][drawing.searched] = _SEARCHED_WHITE

    def shaded(layer: NDArray[Any], white: NDArray[np.float32]) -> NDArray[np.uint8]:
        levels = np.subtract(layer, low, dtype=np.float32) / (high - low or 1)
        return np.asarray(levels.clip(0, 1) * white).astype(np.uint8)

    layers = [Image.fromarray(pixelwise(shaded, layer, shade)) for layer in np.moveaxis(colours, 2, 0)]
    backdrop = Image.merge("RGB", layers * (3 // len(layers)))
    return ImageEnhance.Color(backdrop).enhance(_COLOUR_KEPT) if len(layers) > 1 else backdrop


def _draw_key(pen: ImageDraw.ImageDraw, size: tuple[int, int], file_size: tuple[int, ...]) -> None:
    height = max(11, min(size) // 60)
    font, left = ImageFont.load_default(height), 0.0
    if size != tuple(file_size):
        text = "Not the photograph's size: this is {} x {} pixels, and the photograph {} x {}".format(*size, *file_size)
        pen.rectangle((0, 0, pen.textlength(text, font) + height, 1.5 * height), fill="black")
        pen.text((height / 2, 0.15 * height), text, fill="silver", font=font)
    for name, colour in (OVERLAY_COLOURS | {"dimmed: not searched": "silver"}).items():
        right = left + pen.textlength(name, font) + height
        pen.rectangle((left, size[1] - 1.5 * height, right, size[1]), fill="black")
        pen.text((left + height / 2, size[1] - 1.35 * height), name, fill=colour, font=font)
        left = right


def _save(canvas: Image.Image, path: Path) -> None:
    """Write a PNG with OpenCV, whose encoder takes two thirds of Pillow's time."""
    pixels = np.asarray(canvas)
    _, encoded = cv2.imencode(".png", cv2.cvtColor(pixels, cv2.COLOR_RGB2BGR) if pixels.ndim == 3 else pixels)
    with atomic(path) as partial:
        partial.write_bytes(encoded.tobytes())
