"""Width and intensity of each cord, read along its centre line."""

import numpy as np
from scipy import ndimage

from adn._arrays import Floats
from adn._imaging.filters import Image, blur, sample
from adn._imaging.lines import Lines
from adn._imaging.ridges import Widths
from adn._imaging.width import half_height_widths
from adn._settings.imaging import Imaging

_PROFILE_STEPS = 24
_CHUNK = 50_000


def onto_crest(lines: Lines, contrast: Image, widths: Widths, reach_px: float) -> Lines:
    """The lines moved sideways, by `reach_px` at most, to the middle of the cord they lie on."""
    offsets = np.linspace(-reach_px, reach_px, 13)
    smooth = blur(contrast, widths.typical / 4)
    profiles = np.column_stack([sample(smooth, lines.xy + offset * lines.normal) for offset in offsets])
    # Averaged along the cord first, since picking the brightest pixel would also pick the noise.
    profiles = lines.running_mean(profiles, 4) * (1 - 0.15 * (offsets / reach_px) ** 2)
    return Lines(lines.xy + offsets[profiles.argmax(axis=1), None] * lines.normal, lines.sizes)


def measure_widths(lines: Lines, contrast: Image, widths: Widths) -> Floats:
    """In pixels: the median along each cord of its width at half height."""
    chosen = lines.middles(widths.widest)
    xy, normal = lines.xy[chosen], lines.normal[chosen]
    step = (1.5 * widths.widest + 2) / _PROFILE_STEPS
    offsets = step * np.arange(-_PROFILE_STEPS, _PROFILE_STEPS + 1)[:, None]
    ground = min(np.median(contrast), 3 * np.quantile(np.abs(contrast), 0.1))  # noise lifts the top-hat
    found = [np.empty(0)]
    for start in range(0, len(xy), _CHUNK):
        part = slice(start, start + _CHUNK)
        profiles = sample(contrast, xy[part, None] + offsets * normal[part, None]) - ground
        found.append(half_height_widths(profiles, step))
    return lines.median(np.concatenate(found), chosen)


def measure_intensity(lines: Lines, grey: Image, widths: Widths, settings: Imaging) -> Floats:
    """The mean grey level in the kernel: its median along each cord, or its mean over the two ends."""
    kernel = np.ones(settings.kernel_px + 1 - settings.kernel_px % 2)
    kernel[[0, -1]] = 1 if settings.kernel_px % 2 else 0.5  # an even side covers half of the outer pixels
    for axis in (0, 1):
        grey = ndimage.convolve1d(grey, kernel / kernel.sum(), axis)
    if settings.sampling == "ends":
        chosen = (lines.before == 0) | (lines.after == 0)
    else:
        chosen = lines.middles(widths.widest)
    return lines.median(sample(grey, lines.xy[chosen]), chosen)
