"""A page-wide figure on which lines, marks and text are placed directly.

The workflow's figures are laid out in inches and know their own limits, so they need none of what Matplotlib's axes,
ticks and legends work out. Those took over half of the time of drawing an experiment's figures.
"""

import re
import textwrap
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np
from matplotlib import rcParams
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from matplotlib.textpath import TextPath, text_to_path
from matplotlib.transforms import Affine2D, Bbox, Transform
from numpy.typing import ArrayLike

from adn._core.arrays import Floats
from adn._figures.palette import INK
from adn._figures.style import COMMON_CHARACTERS, PAGE_WIDTH_IN
from adn._figures.wording import shortened

MARGIN_IN, TITLE_IN = 0.1, 0.32
PT_PER_IN = 72
_NOTE_PT, _NOTE_CHARACTERS = 6.5, 142
_LINE_SPACING, _CAPITAL_HEIGHT = 1.25, 0.73  # over the size of the font
_DASHES_PT = (3.0, 2.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stroke:
    """A path with a line along it, a fill, or a `marker` at each of its points. It is cut off outside `within`."""

    path: Path
    colour: Any = INK
    width_pt: float = 0.6
    fill: Any = None
    dashed: bool = False
    marker: str | None = None
    size_pt: float = 3.0
    within: Bbox | None = None


@dataclass(frozen=True)
class Lettering:
    """One line of text, and where its baseline starts."""

    text: str
    x_in: float
    y_in: float
    font: FontProperties
    angle: float
    colour: str


class Page(Figure):
    """A figure with its title at the top, and its note below the first `body_in` inches. Make it inside `styled()`.

    Positions are in inches from the top left corner, with y downward. Text is always shown as it is written.
    """

    def __init__(self, title: str, body_in: float, note: str) -> None:
        lines = textwrap.wrap(note, _NOTE_CHARACTERS)
        height_in = body_in + line_height_in(_NOTE_PT) * len(lines) + MARGIN_IN
        super().__init__(figsize=(PAGE_WIDTH_IN, height_in))
        self.inches: Transform = Affine2D().scale(1 / PAGE_WIDTH_IN, -1 / height_in).translate(0, 1) + self.transFigure
        self.strokes: list[Stroke] = []
        self.letterings: list[Lettering] = []
        self.add_artist(_Contents(self))
        self.write(MARGIN_IN, MARGIN_IN, one_line(title, 95), 9, level="top")
        self.write(MARGIN_IN, body_in, "\n".join(lines), _NOTE_PT, level="top", colour="#555555")

    def stroke(self, x_in: ArrayLike, y_in: ArrayLike, **style: Any) -> None:
        """Add a `Stroke` through these points. NaN leaves a gap."""
        points = np.column_stack([each.ravel() for each in np.broadcast_arrays(x_in, y_in)])
        if np.isfinite(points).all(axis=1).any():
            self.strokes.append(Stroke(path=Path(points), **style))

    def segments(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, **style: Any) -> None:
        """Add separate straight lines, each from (x0, y0) to (x1, y1)."""
        x0, y0, x1, y1, gap = np.broadcast_arrays(x0, y0, x1, y1, np.nan)
        self.stroke(np.stack([x0, x1, gap], axis=-1), np.stack([y0, y1, gap], axis=-1), **style)

    def boxes(self, x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike, fill: Any, **style: Any) -> None:
        """Add filled rectangles, each with the opposite corners (x0, y0) and (x1, y1)."""
        x0, y0, x1, y1 = np.broadcast_arrays(*np.atleast_1d(x0, y0, x1, y1))
        corners = np.array([(x0, y0), (x1, y0), (x1, y1), (x0, y1)], dtype=float).transpose(2, 0, 1)
        style = {"width_pt": 0} | style
        if len(corners):
            self.strokes.append(Stroke(path=Path.make_compound_path_from_polys(corners), fill=fill, **style))

    def write(
        self,
        x_in: float,
        y_in: float,
        text: str,
        size_pt: float = 7,
        *,
        align: Literal["left", "centre", "right"] = "left",
        level: Literal["top", "middle", "baseline"] = "middle",
        angle: float = 0,
        colour: str = "black",
    ) -> None:
        """Add text. `align` and `level` say which of its points lies at the position, before it is turned."""
        lines, step_in = text.split("\n"), line_height_in(size_pt)
        capital_in, further_in = _CAPITAL_HEIGHT * size_pt / PT_PER_IN, step_in * (len(lines) - 1)
        first_in = {"top": capital_in, "middle": (capital_in - further_in) / 2, "baseline": -further_in}[level]
        for position, line in enumerate(map(_printable, lines)):
            back_in = 0 if align == "left" else text_width_in(line, size_pt) / (2 if align == "centre" else 1)
            start = complex(-back_in, first_in + position * step_in) * np.exp(-1j * np.radians(angle))
            if line:
                font = _font(size_pt, *_families_for(line))
                self.letterings.append(Lettering(line, x_in + start.real, y_in + start.imag, font, angle, colour))


def axes_at(figure: Figure, left_in: float, top_in: float, width_in: float, height_in: float) -> Axes:
    """Add Matplotlib's own axes to a page, for what a chart cannot show."""
    width, height = figure.get_size_inches()
    return figure.add_axes((left_in / width, 1 - (top_in + height_in) / height, width_in / width, height_in / height))


def one_line(name: object, longest: int) -> str:
    """Shorten a user's text, and keep it on one line."""
    return shortened(str(name).replace("\n", " "), longest)


def line_height_in(size_pt: float) -> float:
    return _LINE_SPACING * size_pt / PT_PER_IN


def text_width_in(text: str, size_pt: float) -> float:
    """Measure the longest line of a text, without kerning."""
    families = _families_for(text.replace("\n", ""))
    return max(sum(_advance(each, families) for each in line) for line in text.split("\n")) * size_pt / PT_PER_IN


class _Contents(Artist):
    """Hands a page's strokes and then its text to the renderer."""

    zorder = 2  # above the cords of a map

    def __init__(self, page: Page) -> None:
        super().__init__()
        self._page = page

    def get_window_extent(self, renderer: RendererBase | None = None) -> Bbox:
        return self._page.bbox.frozen()

    def draw(self, renderer: RendererBase) -> None:
        inches, pixels_per_pt = (
            Affine2D(self._page.inches.get_matrix()),
            np.asarray(renderer.points_to_pixels(1)).item(),
        )
        for stroke in self._page.strokes:
            pen = renderer.new_gc()
            pen.set_foreground(stroke.colour)
            pen.set_linewidth(stroke.width_pt)
            pen.set_dashes(0, _DASHES_PT if stroke.dashed else None)
            pen.set_clip_rectangle(None if stroke.within is None else stroke.within.transformed(inches))
            fill = None if stroke.fill is None else to_rgba(stroke.fill)
            if stroke.marker:
                size = Affine2D().scale(stroke.size_pt * pixels_per_pt)
                renderer.draw_markers(pen, _marker_path(stroke.marker), size, stroke.path, inches, fill)
            else:
                renderer.draw_path(pen, stroke.path, inches, fill)
            pen.restore()
        for lettering in self._page.letterings:
            pen = renderer.new_gc()
            pen.set_foreground(lettering.colour)
            x, y = inches.transform((lettering.x_in, lettering.y_in))
            # Agg would shape and hint each character anew, which takes five times as long as filling its outline.
            if isinstance(renderer, RendererAgg) and COMMON_CHARACTERS.issuperset(lettering.text):
                size = lettering.font.get_size_in_points() * pixels_per_pt
                place = Affine2D().scale(size).rotate_deg(lettering.angle).translate(x, round(y))
                pen.set_linewidth(0)
                pen.set_snap(False)
                renderer.draw_path(pen, _outline(lettering), place, to_rgba(lettering.colour))
            else:
                y = renderer.get_canvas_width_height()[1] - y if renderer.flipy() else y
                renderer.draw_text(pen, x, y, lettering.text, lettering.font, lettering.angle)
            pen.restore()


def _families_for(text: str) -> tuple[str, ...]:
    """Choose the fonts for a text. Each further one costs time, and the first has all common characters."""
    families = tuple(rcParams["font.family"])
    return families[:1] if COMMON_CHARACTERS.issuperset(text) else families


def _printable(line: str) -> str:
    """Blank out control characters. V_F gets a small capital in place of its subscript."""
    return re.sub(r"\bV_F\b", "V\N{LATIN LETTER SMALL CAPITAL F}", re.sub(r"[\x00-\x1f\x7f]", " ", line))


def _outline(lettering: Lettering) -> Path:
    """Trace a line of text, at a size of 1 and without kerning."""
    families = tuple(lettering.font.get_family())
    starts = np.cumsum([0, *(_advance(each, families) for each in lettering.text[:-1])])
    points, codes = zip(*(_glyph(each, families) for each in lettering.text), strict=True)
    vertices = np.concatenate(points)
    vertices[:, 0] += np.repeat(starts, list(map(len, points)))
    return Path(vertices, np.concatenate(codes))


@cache
def _glyph(character: str, families: tuple[str, ...]) -> tuple[Floats, Any]:
    path = Path(np.zeros((0, 2)), []) if character.isspace() else TextPath((0, 0), character, prop=_font(1, *families))
    return np.asarray(path.vertices), path.codes


@cache
def _font(size_pt: float, *families: str) -> FontProperties:
    return FontProperties(family=list(families), size=size_pt)


@cache
def _advance(character: str, families: tuple[str, ...]) -> float:
    """Measure a character with the space around it, over the size of the font."""
    return _ink_width(f"|{_printable(character)}|", families) - _ink_width("||", families)


@cache
def _ink_width(text: str, families: tuple[str, ...]) -> float:
    return float(text_to_path.get_text_width_height_descent(text, _font(1, *families), ismath=False)[0])


@cache
def _marker_path(marker: str) -> Path:
    style = MarkerStyle(marker)
    return style.get_path().transformed(style.get_transform())
