"""Width and intensity of each cord, read along its centre line."""

import numpy as np
from scipy import ndimage

from adn._core.arrays import Floats, Ints
from adn._core.settings.imaging import Imaging
from adn._imaging.filters import Image, blur, in_threads, sample
from adn._imaging.lines import PixelLines
from adn._imaging.tracing.ridges import Widths
from adn._thickness.width import half_height_widths

# What these were tuned on was not recorded. The tests hold them against drawn cords of known width.
_CREST_OFFSETS = 13
_CREST_BLUR_WIDTHS = 0.25
_CREST_MEAN_POINTS = 4  # to either side along the cord
_CREST_PENALTY = 0.15  # of the contrast, at the furthest offset
_PROFILE_WIDTHS, _PROFILE_PX = 2, 2  # a profile reaches so many of the widest cords, and pixels more, to either side
_PROFILE_STEPS = 28
_WIDTH_RANGE = (0.7, 1.3)  # of the cord's median, to which single widths are clipped
_STUB_WIDTHS = 2  # of its own: a shorter cord is all junction

_POINTS_AT_ONCE = 5_000  # bounds the memory


def onto_crest(lines: PixelLines, contrast: Image, widths: Widths, reach_px: float) -> PixelLines:
    """Move the lines sideways, by `reach_px` at most, to the middle of the cord they lie on."""
    offsets = np.linspace(-reach_px, reach_px, _CREST_OFFSETS)
    smooth, normal = blur(contrast, _CREST_BLUR_WIDTHS * widths.typical), lines.normal
    profiles = np.column_stack(in_threads(lambda offset: sample(smooth, lines.xy + offset * normal), offsets))
    # Averaged along the cord first, since picking the brightest pixel would also pick the noise.
    profiles = lines.running_mean(profiles, _CREST_MEAN_POINTS) * (1 - _CREST_PENALTY * (offsets / reach_px) ** 2)
    return PixelLines(lines.xy + offsets[profiles.argmax(axis=1), None] * normal, lines.sizes)


def measure_widths(lines: PixelLines, contrast: Image, widths: Widths) -> Floats:
    """Measure each cord's mean width at half height, in pixels, with outliers clipped."""
    chosen = lines.middles(widths.widest)
    xy, normal = lines.xy[chosen], lines.normal[chosen]
    step = (_PROFILE_WIDTHS * widths.widest + _PROFILE_PX) / _PROFILE_STEPS
    offsets = step * np.arange(-_PROFILE_STEPS, _PROFILE_STEPS + 1)[:, None]

    def widths_from(start: int) -> Floats:
        part = slice(start, start + _POINTS_AT_ONCE)
        return half_height_widths(sample(contrast, xy[part, None] + offsets * normal[part, None]), step)

    width = np.concatenate([np.empty(0), *in_threads(widths_from, range(0, len(xy), _POINTS_AT_ONCE))])
    usual = lines.median(width, chosen)[lines.line[chosen]]
    return lines.mean(np.clip(width, *(share * usual for share in _WIDTH_RANGE)), chosen)


def limit_stub_widths(width_px: Floats, lines: PixelLines, ends: Ints, widths: Widths) -> Floats:
    """Make a cord that is hardly longer than wide no wider than its neighbours, since it is all junction."""
    stub = lines.sizes < _STUB_WIDTHS * width_px
    widest_at = np.zeros(ends.max(initial=0) + 1)
    np.maximum.at(widest_at, ends[~stub], width_px[~stub, None])
    most = widest_at[ends].max(axis=1)
    return np.where(stub, np.minimum(width_px, np.where(most > 0, most, widths.widest)), width_px)


def measure_intensity(lines: PixelLines, grey: Image, widths: Widths, settings: Imaging) -> Floats:
    """Measure the mean grey level in the kernel: along each cord, or at its two ends."""
    kernel = np.ones(settings.kernel_px + 1 - settings.kernel_px % 2)
    kernel[[0, -1]] = 1 if settings.kernel_px % 2 else 0.5  # an even side covers half of the outer pixels
    for axis in (0, 1):
        grey = ndimage.convolve1d(grey, kernel / kernel.sum(), axis)
    chosen = lines.is_end if settings.sampling == "ends" else lines.middles(widths.widest)
    return lines.mean(sample(grey, lines.xy[chosen]), chosen)
