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

# Tuned together with the ridge filter, on the pictures that docs/tracing.md lists. Which picture settled which
# number is not recorded.

# Where to look
_WINDOW_PX = 700  # the side of the part in which cords are judged
_OVERVIEW_PX = 800  # the side of the reduced picture in which that part is chosen
_DETAIL_BLUR_PX = 2  # detail is what this blur takes from that picture
_BUSY_BLUR = 1 / 16  # of its shorter side: detail is averaged over so much
_GROUND_PX = 30  # the side of a picture so small that it shows only the ground
_GROUND_MEDIAN_PX = 5  # the side of the median filter on that picture
_SPECK_LENGTH = 1 / 12  # of the window: what is shorter is a speck

# Which colour shows lines best
_CLARITY_SCALES_PX = (1, 2, 4, 8)
_NOISE_SCALE_PX, _NOISE_WINDOW_PX = 2, 24
_LEAST_NOISE = 1e-3  # of the picture's range, for drawings that have none
_GREY_FAVOUR = 1.15  # one colour must be this much clearer than grey to be used

# How wide the cords are
_SCALES = 0.7 * 2 ** (np.arange(11) / 2)  # sigmas of the Gaussians that are tried, in pixels
_COARSEST_SCALE = 1 / 12  # of the window's shorter side
_CREST_SLOPE = 0.7  # the most slope on a crest, over its curvature times the scale
_CREST_NOISES = 2.5  # the least curvature of a crest, over the noise's
_CREST_WINDOW_PX, _CREST_WINDOW_SCALES = 16, 4  # added together: the side over which that noise is judged
_CLEAR_CREST, _CLEAREST_QUANTILE = 0.4, 0.98  # a crest counts from this share of the clearest
_THICK_QUANTILE = 0.9  # of width, by length
WIDEST = 1.5, 4  # the least and the most that the widest cord may be, in typical widths
THINNEST, _THINNEST_WALLED = 0.4, 0.8  # in typical widths; a thinner line of a walled hypha is a single wall
_DEFAULT_WIDTH_PX = 3.0  # where no cord shows


@dataclass(frozen=True)
class Appearance:
    """How the cords look. `sign` is 1 for light cords and −1 for dark ones. Two-walled hyphae have a spacing."""

    channel: str
    sign: int
    widths: Widths
    wall_spacing_px: float = 0.0


def find_appearance(picture: Picture, inside: Bools, settings: Imaging) -> Appearance:
    """Find how the cords look in the busiest part of the picture, where the settings do not say."""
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
    thinnest = THINNEST
    if spacing := wall_spacing(image, inside, typical):
        typical, thick = _measured_widths(with_lumen_filled(image, spacing), inside)
        thinnest = _THINNEST_WALLED
    return Appearance(name, sign, _within_settings(thinnest, typical, thick, settings), spacing)


def line_content(picture: Picture) -> float:
    """Measure roughly how much network a frame holds."""
    small = shrink_to(picture.channel("grey"), _WINDOW_PX)
    return max(_line_clarity(small, np.ones(small.shape, bool)).values())


def _with_specks_dimmed(image: Image, inside: Bools) -> Image:
    ground = resize(ndimage.median_filter(shrink_to(image, _GROUND_PX), _GROUND_MEDIAN_PX), image.shape)
    contrast, shortest = (image - ground) * inside, _SPECK_LENGTH * max(image.shape)
    return image - contrast + np.clip(contrast, -speck_level(-contrast, shortest), speck_level(contrast, shortest))


def _busiest_window(grey: Image, inside: Bools) -> tuple[slice, slice]:
    small = shrink_to(grey, _OVERVIEW_PX)
    detail = np.sqrt(np.abs(small - blur(small, _DETAIL_BLUR_PX))) * (shrink_to(inside, _OVERVIEW_PX) > 0.99)
    detail = blur(np.maximum(detail - np.median(detail), 0), _BUSY_BLUR * min(small.shape)) * centrality(small.shape)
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
    """Weigh each pixel: 1 in the middle, where people put what they photograph, and less towards the edges."""
    down, across = (np.exp(-2 * np.linspace(-1, 1, side) ** 2) for side in shape)
    return np.outer(down, across).astype(np.float32)


def _line_clarity(image: Image, inside: Bools) -> dict[int, float]:
    """Measure how far light (1) and dark (−1) lines stand above the noise. Spots and steps do not count."""
    power, noise = {1: 0.0, -1: 0.0}, _LEAST_NOISE * float(np.ptp(image)) + 1e-30
    image = image - np.median(image)  # or rounding would make lines of even ground
    for scale in _CLARITY_SCALES_PX:
        smooth = blur(image, scale)
        across, along = curvatures(smooth)
        slope = 2 / scale * slope_of(smooth)
        for sign, line in ((1, across - np.abs(along)), (-1, -along - np.abs(across))):
            line = line[inside & (line > slope)] - slope[inside & (line > slope)]
            power[sign] += float(np.sum((scale**SCALE_POWER * line.astype(float)) ** 2))
        if scale == _NOISE_SCALE_PX:
            noise += scale**SCALE_POWER * noise_level(across, along, inside, _NOISE_WINDOW_PX)
    return {sign: total**0.5 / noise for sign, total in power.items()}


def _within_settings(thinnest_share: float, typical: float, thick: float, settings: Imaging) -> Widths:
    least, most = settings.min_width_px, settings.max_width_px
    typical = float(np.clip(typical, least or 0, most or np.inf))
    return Widths(least or thinnest_share * typical, typical, most or max(WIDEST[0] * typical, thick))


def _measured_widths(image: Image, inside: Bools) -> tuple[float, float]:
    """Find the median and a high quantile of width, by length, from the scale that each crest answers best."""
    scales = _SCALES[: max(3, np.searchsorted(_SCALES, _COARSEST_SCALE * min(image.shape)))]
    contrast, most = without_ground(image, scales[-1] * WIDTH_PER_SCALE), most_noise(image, inside)
    best, best_scale, crest = np.zeros_like(image), np.zeros(image.shape, np.intp), np.zeros_like(inside)

    def answer_at(scale: float) -> tuple[Image, Bools]:
        smooth = blur(contrast, scale)
        across, along = curvatures(smooth)
        answer = across - np.abs(along)
        on_crest = slope_of(smooth) < _CREST_SLOPE * scale * across  # a thick cord's shoulder is no thin cord
        noise = min(noise_level(across, along, inside, _CREST_WINDOW_PX + _CREST_WINDOW_SCALES * scale), most)
        answer *= scale**SCALE_POWER * (answer > _CREST_NOISES * noise)
        return answer, on_crest

    for index, (answer, on_crest) in enumerate(in_threads(answer_at, scales.tolist())):
        crest = np.where(answer > best, on_crest, crest)
        best_scale[answer > best] = index
        np.maximum(best, answer, out=best)
    best[~inside], crest[~inside] = 0, False
    if best.any():
        crest &= best > _CLEAR_CREST * np.quantile(best[best > 0], _CLEAREST_QUANTILE)
    if not crest.any():
        return _DEFAULT_WIDTH_PX, _DEFAULT_WIDTH_PX
    share = np.bincount(best_scale[crest], best[crest], len(scales)) / scales
    quantiles = np.interp([0.5, _THICK_QUANTILE], (np.cumsum(share) - share / 2) / share.sum(), np.log(scales))
    typical, thick = np.exp(quantiles) * WIDTH_PER_SCALE
    return float(typical), float(min(thick, WIDEST[1] * typical))
