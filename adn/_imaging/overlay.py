"""Pictures that show what was found."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from adn._arrays import Bools, Floats
from adn._atomic import atomic
from adn._imaging.filters import rescale_xy
from adn._imaging.lines import Lines
from adn._imaging.picture import Picture
from adn._imaging.view import View
from adn._network import Snapshot

_LEAST_SIDE_PX = 1000
_COLOURS = {"cord": "#e6007e", "tip": "#ffe100", "junction": "#00c8ff", "inoculum": "#00e050", "block": "#ff8c00"}


@dataclass(frozen=True, eq=False)
class Drawing:
    """In the frame's own pixels. `searched` is a box of the frame with its top left pixel at `corner`."""

    lines: Lines
    width_px: Floats
    nodes: dict[str, Floats]
    blocks: list[Floats]
    searched: Bools
    corner: Floats

    @classmethod
    def of(
        cls, view: View, lines: Lines, width_px: Floats, snapshot: Snapshot, xy: Floats, blocks: list[Floats]
    ) -> "Drawing":
        """From positions in the view."""
        degree = np.bincount(np.append(snapshot.source, snapshot.target), minlength=len(xy))
        kinds = {"junction": degree > 2, "tip": degree == 1, "inoculum": snapshot.inoculum}
        nodes = {kind: xy[chosen] + view.corner for kind, chosen in kinds.items()}
        outlines = [block + view.corner for block in blocks]
        return cls(Lines(lines.xy + view.corner, lines.sizes), width_px, nodes, outlines, view.inside, view.corner)


def write_skeleton(shape: tuple[int, ...], lines: Lines, path: Path) -> None:
    canvas = Image.new("L", (shape[1], shape[0]))
    pen = ImageDraw.Draw(canvas)
    for line in lines.split():
        pen.line(np.rint(line).ravel().tolist(), fill=255)
    _save(canvas, path)


def write_overlay(picture: Picture, drawing: Drawing, path: Path) -> None:
    """The photograph, enlarged if small and dimmed where it was not searched, under the network."""
    shape = picture.visible.shape
    zoom = max(1, _LEAST_SIDE_PX // max(shape))
    canvas = _backdrop(picture, drawing).resize((shape[1] * zoom, shape[0] * zoom), Image.Resampling.BICUBIC)
    pen = ImageDraw.Draw(canvas)

    def placed(xy: Floats) -> list[float]:
        return list(np.rint(rescale_xy(xy, shape, canvas.size[::-1])).ravel().tolist())

    for block in drawing.blocks:
        pen.polygon(placed(block), outline=_COLOURS["block"], width=2)
    least = 1 + min(canvas.size) // 2000
    corners = drawing.lines.bends(0.5 / zoom, drawing.lines.is_end)
    for line, width in zip(corners, drawing.width_px, strict=True):
        pen.line(placed(line), fill=_COLOURS["cord"], width=max(least, round(0.3 * width * zoom)), joint="curve")
    dot = max(least, round(0.2 * zoom * np.median(drawing.width_px))) if len(drawing.width_px) else least
    for kind, xy in drawing.nodes.items():
        for point in np.reshape(placed(xy), (-1, 2)).tolist():
            pen.circle(point, max(2 * dot, min(canvas.size) // 100) if kind == "inoculum" else dot, _COLOURS[kind])
    _draw_key(pen, canvas.size)
    _save(canvas, path)


def _backdrop(picture: Picture, drawing: Drawing) -> Image.Image:
    colours = picture.colours
    step = 1 + int(np.sqrt(colours.size) // 1000)
    low, high = np.quantile(colours[::step, ::step].astype(float), [0.001, 0.999]).tolist()
    low -= 0.2 * (high - low)
    shade = np.full(colours.shape[:2], 0.4, np.float32)
    (left, top), (height, width) = drawing.corner.astype(int), drawing.searched.shape
    shade[top : top + height, left : left + width][drawing.searched] = 1
    layers = [
        (np.clip((colours[..., k].astype(np.float32) - low) / (high - low or 1), 0, 1) * 215 * shade).astype(np.uint8)
        for k in range(colours.shape[2])
    ]
    return Image.fromarray(np.dstack(layers * (3 // len(layers))))


def _draw_key(pen: ImageDraw.ImageDraw, size: tuple[int, int]) -> None:
    height = max(14, min(size) // 60)
    font, left = ImageFont.load_default(height), 0.0
    for name, colour in (_COLOURS | {"dimmed: not searched": "white"}).items():
        right = left + pen.textlength(name, font) + height
        pen.rectangle((left, size[1] - 1.5 * height, right, size[1]), fill="black")
        pen.text((left + height / 2, size[1] - 1.35 * height), name, fill=colour, font=font)
        left = right


def _save(canvas: Image.Image, path: Path) -> None:
    with atomic(path) as partial:
        canvas.save(partial, "PNG", compress_level=1)
