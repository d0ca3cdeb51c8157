"""What the cords look like: the colour that shows them best, light or dark, and how wide."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from adn._core.arrays import Bools
from adn._core.settings.imaging import Imaging
from adn._imaging.files.picture import CHANNELS, Picture
from adn._imaging.filters import Image, blur, in_threads, rescale_xy, resize, shrink_to
from adn._imaging.tracing.ridges import (
    SCALE_POWER,
    WIDTH_PER_SCALE,
    Widths,
    curvatures,
    most_noise,
    noise_level,
    slope_of,
    speck_level,
    wall_spacing,
    with_lumen_filled,
    without_ground,
)

_SCALES = 0.7 * 2 ** (np.arange(11) / 2)
_WINDOW_PX = 700
_GREY_FAVOUR = 1.15  # one colour must be this much clearer than grey to be used


@dataclass(frozen=True)
class Appearance:
    """`sign` is 1 for light cords and −1 for dark ones. Hyphae that show as two walls have a spacing."""

    channel: str
    sign: int
    widths: Widths
    wall_spacing_px: float = 0.0


def find_appearance(picture: Picture, inside: Bools, settings: Imaging) -> Appearance:
    """Judged in the busiest part of the picture, where the settings do not say."""
    window = _busiest_window(picture.channel("grey"), inside)
    picture, inside = Picture(picture.colours[window], picture.visible[window]), inside[window]
    names = [settings.channel] if settings.channel != "auto" else list(CHANNELS)
    signs = {"auto": (1, -1), "light": (1,), "dark": (-1,)}[settings.polarity]
    names = names if picture.colours.shape[2] > 1 else names[:1]
    dimmed = in_threads(lambda name: _with_specks_dimmed(picture.channel(name), inside), names)
    images = dict(zip(names, dimmed, strict=True))
    clarity = {
        (name, sign): score * (_GREY_FAVOUR if name == "grey" else 1)
        for name, scores in zip(names, in_threads(lambda image: _line_clarity(image, inside), dimmed), strict=True)
        for sign, score in scores.items()
        if sign in signs
    }
    name, sign = max(clarity, key=clarity.__getitem__)
    image = sign * images[name]
    typical, thick = _measured_widths(image, inside)
    thinnest = 0.4
    if spacing := wall_spacing(image, inside, typical):
        typical, thick = _measured_widths(with_lumen_filled(image, spacing), inside)
        thinnest = 0.8  # what is thinner is a single wall
    return Appearance(name, sign, _within_settings(thinnest, typical, thick, settings), spacing)


def line_content(picture: Picture) -> float:
    """A rough measure of how much network a frame holds."""
    small = shrink_to(picture.channel("grey"), _WINDOW_PX)
    return max(_line_clarity(small, np.ones(small.shape, bool)).values())


def _with_specks_dimmed(image: Image, inside: Bools) -> Image:
    ground = resize(ndimage.median_filter(shrink_to(image, 30), 5), image.shape)
    contrast, shortest = (image - ground) * inside, max(image.shape) / 12
    return image - contrast + np.clip(contrast, -speck_level(-contrast, shortest), speck_level(contrast, shortest))


def _busiest_window(grey: Image, inside: Bools) -> tuple[slice, slice]:
    small = shrink_to(grey, 800)
    detail = np.sqrt(np.abs(small - blur(small, 2))) * (shrink_to(inside, 800) > 0.99)
    detail = blur(np.maximum(detail - np.median(detail), 0), min(small.shape) / 16) * centrality(small.shape)
    row, column = np.unravel_index(detail.argmax(), detail.shape)
    x, y = rescale_xy(np.array([column, row], float), small.shape, grey.shape)
    half = _WINDOW_PX / 2 * max(1, _WINDOW_PX / min(grey.shape)) ** 0.5
    middles = (
        np.clip(at, min(half, side / 2), max(side - half, side / 2))
        for at, side in zip((y + 0.5, x + 0.5), grey.shape, strict=True)
    )
    rows, columns = (slice(max(0, round(middle - half)), round(middle + half)) for middle in middles)
    return rows, columns


def centrality(shape: tuple[int, ...]) -> Image:
    """1 in the middle of the picture, where people put what they photograph, and less towards its edges."""
    down, across = (np.exp(-2 * np.linspace(-1, 1, side) ** 2) for side in shape)
    return np.outer(down, across).astype(np.float32)


def _line_clarity(image: Image, inside: Bools) -> dict[int, float]:
    """How far light (1) and dark (−1) lines stand above the noise. Spots and steps do not count."""
    power, noise = {1: 0.0, -1: 0.0}, 1e-3 * float(np.ptp(image)) + 1e-30
    image = image - np.median(image)  # or rounding would make lines of even ground
    for scale in (1, 2, 4, 8):
        smooth = blur(image, scale)
        across, along = curvatures(smooth)
        slope = 2 / scale * slope_of(smooth)
        for sign, line in ((1, across - np.abs(along)), (-1, -along - np.abs(across))):
            line = line[inside & (line > slope)] - slope[inside & (line > slope)]
            power[sign] += float(np.sum((scale**SCALE_POWER * line.astype(float)) ** 2))
        if scale == 2:
            noise += scale**SCALE_POWER * noise_level(across, along, inside, 24)
    return {sign: total**0.5 / noise for sign, total in power.items()}


def _within_settings(thinnest_share: float, typical: float, thick: float, settings: Imaging) -> Widths:
    least, most = settings.min_width_px, settings.max_width_px
    typical = float(np.clip(typical, least or 0, most or np.inf))
    return Widths(least or thinnest_share * typical, typical, most or max(1.5 * typical, thick))


def _measured_widths(image: Image, inside: Bools) -> tuple[float, float]:
    """The median and a high quantile of width, by length, from the scale that each crest answers best."""
    scales = _SCALES[: max(3, np.searchsorted(_SCALES, min(image.shape) / 12))]
    contrast, most = without_ground(image, scales[-1] * WIDTH_PER_SCALE), most_noise(image, inside)
    best, best_scale, crest = np.zeros_like(image), np.zeros(image.shape, np.intp), np.zeros_like(inside)
    for index, scale in enumerate(scales.tolist()):
        smooth = blur(contrast, scale)
        across, along = curvatures(smooth)
        answer = across - np.abs(along)
        on_crest = slope_of(smooth) < 0.7 * scale * across  # the sharp shoulder of a thick cord is no thin cord
        answer *= scale**SCALE_POWER * (answer > 2.5 * min(noise_level(across, along, inside, 16 + 4 * scale), most))
        crest = np.where(answer > best, on_crest, crest)
        best_scale[answer > best] = index
        np.maximum(best, answer, out=best)
    best[~inside], crest[~inside] = 0, False
    if best.any():
        crest &= best > 0.4 * np.quantile(best[best > 0], 0.98)
    if not crest.any():
        return 3.0, 3.0
    share = np.bincount(best_scale[crest], best[crest], len(scales)) / scales
    quantiles = np.interp([0.5, 0.9], (np.cumsum(share) - share / 2) / share.sum(), np.log(scales))
    typical, thick = np.exp(quantiles) * WIDTH_PER_SCALE
    return float(typical), float(min(thick, 4 * typical))
