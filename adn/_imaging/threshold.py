"""Which pixels are cord."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from skimage.filters import threshold_otsu

from adn._arrays import Bools
from adn._imaging.filters import Image, blur, odd
from adn._imaging.ridges import Ridges, Widths

# Shares of the strength of the clearest cords
_LEVEL_RANGE = (0.07, 0.3)
_ALWAYS_CORD = 0.35

_CROWDED = 0.12  # the share of ground under cord in a dense colony
_MAT_WIDTHS = 120  # crowding is judged over this many cord widths


@dataclass(frozen=True)
class Levels:
    """Ridge strengths: of the clearest cords, and the least that counts as cord. Zero if there are none."""

    strong: float = 0.0
    least: float = 0.0


def find_levels(ridges: Ridges, inside: Bools, widths: Widths) -> Levels:
    """The least is Otsu's threshold, lowered the more the cleaner the picture, so that it gives up fainter cords."""
    strength = ridges.strength
    is_peak = strength == ndimage.maximum_filter(strength, odd(widths.typical + 1))
    peaks = strength[is_peak & inside & (strength > 4 * ridges.noise)]
    if not len(peaks) or min(strength.shape) < 2 * widths.typical:  # so narrow a strip does not show its noise
        return Levels()
    strong = float(np.quantile(peaks, 0.9, weights=peaks, method="inverted_cdf"))
    least = 2.26 * threshold_otsu(np.clip(strength[inside] / strong, 0, 2)) * (ridges.noise / strong) ** 0.4
    return Levels(strong, strong * float(np.clip(least, *_LEVEL_RANGE)))


def cord_mask(ridges: Ridges, widths: Widths, levels: Levels, sensitivity: float) -> Bools:
    strength, strong = ridges.strength, levels.strong
    mask = strength > _eased(max(levels.least, 1.5 * ridges.noise), ridges, widths.typical) / sensitivity
    # Cut each cord at about half of its own crest, or neighbours would fuse.
    crest = ndimage.maximum_filter(strength, odd(widths.typical + 1))
    mask &= strength > np.minimum(0.45 * crest, _ALWAYS_CORD * strong)
    clear = strength > strong / 2
    if clear.any():  # the flat top of a very thick cord has no curvature
        smooth = blur(ridges.contrast, max(1, widths.typical / 4))
        top = np.maximum(ndimage.maximum_filter(smooth, odd(2 * widths.widest)), np.median(smooth[clear]))
        mask |= smooth > 0.85 * top
        holes, _ = ndimage.label(~mask)
        mask |= (np.bincount(holes[smooth < 0.7 * top], minlength=holes.max() + 1) == 0)[holes]
    return without_specks(mask, widths.typical)


def _eased(level: float, ridges: Ridges, width: float) -> Image | float:
    """Cords as thin as the camera's blur are the fainter the thinner they are.

    In a broad mat of them, a faint line is far more likely one more cord than a scratch.
    """
    unresolved = float(np.clip((6 - width) / 2, 0, 1))
    if not unresolved:
        return level
    covered = ndimage.uniform_filter(
        (ridges.strength > level).astype(np.float32), odd(_MAT_WIDTHS * width), mode="constant"
    )
    crowding = np.minimum(covered / _CROWDED, 1)
    return np.maximum(level * (1 - 0.6 * unresolved * crowding**3), 0.8 * ridges.noise)


def without_specks(mask: Bools, width: float) -> Bools:
    """With pinholes filled, and lone dots removed."""
    holes, _ = ndimage.label(~mask)
    mask = mask | (np.bincount(holes.ravel()) < max(3, 0.2 * width**2))[holes]
    patches, _ = ndimage.label(mask, np.ones((3, 3)))
    return np.asarray(mask & (np.bincount(patches.ravel()) > 0.5 * width**2)[patches])
