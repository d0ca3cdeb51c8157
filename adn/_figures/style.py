"""The look that all figures share, and how they are written to files.

Draw inside `styled()`, which is also a decorator, on a `Page` or a `matplotlib.figure.Figure`. On Matplotlib's own
axes, pass every name that came from a user through `plain`.
"""

import math
import re
import struct
import warnings
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from itertools import chain
from pathlib import Path
from typing import Any

import matplotlib as mpl
import numpy as np
from imagecodecs import ZLIBNG, zlibng_encode
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.rcsetup import cycler

from adn._core.files import atomic
from adn._core.units import length_text
from adn._figures.palette import COLOURS, INK
from adn._figures.wording import shortened

PAGE_WIDTH_IN = 7.2  # two columns of a journal
_PNG_DPI, _PDF_DPI = 200, 300
_MOST_PIXELS = 12_000  # along a side
_PDF_FACTS = {"Creator": "adn", "Producer": None, "CreationDate": None}

_WHOLE, _SLIM = "DejaVu Sans", "DejaVu Sans for adn"
COMMON_CHARACTERS = {*map(chr, [*range(0x20, 0x100), *range(0x391, 0x3CA)]), *"–‘’“”…−√≤≥○●ꜰ"}
_FOR_OTHER_SCRIPTS = (
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "Hiragino Sans",
    "Microsoft YaHei",
    "Malgun Gothic",
    "WenQuanYi Zen Hei",
    "Droid Sans Fallback",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
    "Arial Unicode MS",
)


@cache
def _look() -> dict[Any, Any]:
    # Starting from the defaults keeps a user's matplotlibrc, which may ask for TeX, out of the results.
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if not key.startswith("backend")}
    return defaults | {
        "font.family": _font_families(),
        "font.size": 7.5,
        "axes.titlesize": 8,
        "axes.titlelocation": "left",
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=COLOURS),
        "figure.titlesize": 9,
        "legend.frameon": False,
        "legend.fontsize": 7,
        "lines.linewidth": 1.2,
        "lines.markersize": 3,
        "xtick.labelsize": 7,
        "ytick.labelsize": 7,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "pdf.fonttype": 42,  # journals refuse Type 3 fonts
        "ps.fonttype": 42,  # Matplotlib 3.11 reads this one too, and would else embed the font of a PDF twice
        "pdf.compression": 1,
    }


@contextmanager
def styled() -> Iterator[None]:
    """Apply adn's look for the length of a block or a function."""
    with mpl.rc_context(), warnings.catch_warnings():
        # These values are valid already, and validating some of them would import pyplot.
        dict.update(mpl.rcParams, _look())
        warnings.filterwarnings("ignore", message="Glyph .* missing from|Matplotlib currently does not support")
        yield


def plain(name: object, longest: int = 60) -> str:
    """Escape a user's text so that a label shows just that text, shortened in the middle if it is long."""
    text = shortened(re.sub(r"[\x00-\x1f\x7f]", " ", str(name)), longest)
    # A legend drops labels that start with an underscore.
    return re.sub("^_", "\N{ZERO WIDTH SPACE}_", text).replace("$", r"\$")


def round_length(most: float) -> float:
    """Find the largest of 1, 2 and 5 times a power of ten that is at most `most`."""
    decade = 10.0 ** math.floor(math.log10(most))
    return max(step * decade for step in (1, 2, 5) if step == 1 or step * decade <= most)


def scale_bar(axes: Axes, unit: str = "mm", colour: str = INK) -> None:
    """Draw a bar of a round length at the lower left of a map. Set the map's limits first."""
    left, right = axes.get_xlim()
    width = abs(right - left)
    length = round_length(width / 4)
    start, end = 0.03, 0.03 + length / width
    on_axes: dict[str, Any] = {"transform": axes.transAxes, "color": colour}
    axes.plot([start, end], [0.03, 0.03], linewidth=1.5, solid_capstyle="butt", **on_axes)
    text = length_text(length) if unit == "mm" else f"{length:g} {unit}".strip()
    axes.text(start, 0.045, text, va="bottom", fontsize=6.5, **on_axes)


@styled()
def save_figure(figure: Figure, stem: Path, more_pages: Iterable[Figure] = ()) -> None:
    """Write `stem`.png and `stem`.pdf, each whole or not at all, with the same bytes on every run.

    `more_pages` follow the figure in the PDF.
    """
    most_dpi = _MOST_PIXELS // max(figure.get_size_inches())
    dpi = min(_PNG_DPI, most_dpi)
    with atomic(stem.with_name(f"{stem.name}.png")) as partial:
        partial.write_bytes(_as_png(figure, dpi))
    figure.set_layout_engine(None)  # the first drawing has laid it out
    with atomic(stem.with_name(f"{stem.name}.pdf")) as partial, PdfPages(partial, metadata=_PDF_FACTS) as pdf:
        for page in chain([figure], more_pages):
            pdf.savefig(page, dpi=min(_PDF_DPI, most_dpi))


def _as_png(figure: Figure, dpi: float) -> bytes:
    """Encode a figure with unfiltered rows. Pillow tries every filter, which is slow and makes these no smaller."""
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    height, width = pixels.shape[:2]
    rows = np.zeros((height, 1 + 4 * width), np.uint8)  # each starts with the number of its filter
    rows[:, 1:] = pixels.reshape(height, -1)
    compressed = zlibng_encode(rows, level=2) if ZLIBNG.available else zlib.compress(rows.data, 1)  # type: ignore[arg-type]
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0),  # 8 bits each of red, green, blue and alpha
        b"pHYs" + struct.pack(">IIB", *[round(dpi / 0.0254)] * 2, 1),  # pixels per metre
        b"IDAT" + compressed,
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)


def _font_families() -> list[str]:
    """List the font families in the order in which to look for a character.

    Embedding DejaVu Sans takes longer than drawing a figure, since every PDF reads all of its tables. So its
    common characters come first, from a small copy that is kept in Matplotlib's cache.
    """
    installed = {font.name for font in fontManager.ttflist}
    families = [_WHOLE, *(name for name in _FOR_OTHER_SCRIPTS if name in installed)]
    whole = Path(mpl.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf")
    slim = Path(mpl.get_cachedir(), f"adn-{len(COMMON_CHARACTERS)}-common-characters-{mpl.__version__}.ttf")
    try:
        if not slim.is_file():
            _write_common_characters(whole, slim)
    except OSError:
        return families
    bundled = [font for font in fontManager.ttflist if font.name == _WHOLE and Path(font.fname).parent == whole.parent]
    fontManager.ttflist += [
        replace(font, name=_SLIM, fname=str(slim) if Path(font.fname) == whole else font.fname) for font in bundled
    ]
    return [_SLIM, *families] if bundled else families


def _write_common_characters(whole: Path, slim: Path) -> None:
    from fontTools import subset

    options = subset.Options(glyph_names=True, notdef_outline=True, legacy_kern=True, name_IDs=["*"])
    options.drop_tables += ["FFTM", "GDEF", "GPOS", "GSUB", "MATH"]
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=sorted(map(ord, COMMON_CHARACTERS)))
    with subset.load_font(whole, options) as font, atomic(slim) as partial:
        subsetter.subset(font)
        font.save(partial)
