"""Which pixels are cord."""

import numpy as np
from scipy import ndimage

from adn._arrays import Bools
from adn._imaging.filters import Image, blur, odd
from adn._imaging.ridges import Ridges, Widths

# Shares of the strength of the clearest cords
_LEVEL_RANGE = (0.05, 0.18)
_ALWAYS_CORD = 0.35
_CROWDED = 0.2  # the share of ground under cord in a dense colony


def cord_mask(ridges: Ridges, widths: Widths, strong: float, sensitivity: float) -> Bools:
    """`strong` is the strength of the clearest cords."""
    strength = ridges.strength
    mask = strength > _level(ridges, widths.typical, strong) / sensitivity
    # Cut each cord at half of its own crest, or neighbours would fuse.
    crest = ndimage.maximum_filter(strength, odd(widths.typical + 1))
    mask &= strength > np.minimum(crest / 2, _ALWAYS_CORD * strong)
    clear = strength > strong / 2
    if clear.any():  # the flat top of a very thick cord has no curvature
        smooth = blur(ridges.contrast, max(1, widths.typical / 4))
        top = np.maximum(ndimage.maximum_filter(smooth, odd(2 * widths.widest)), np.median(smooth[clear]))
        mask |= smooth > 0.85 * top
    return without_specks(mask, widths.typical)


def _level(ridges: Ridges, width: float, strong: float) -> Image | float:
    """Midway between noise and cords on a log scale, so that a clean picture gives up fainter cords.

    Cords as thin as the camera's blur are the fainter the thinner they are. Where such cords crowd,
    a faint line is far more likely one more of them than a scratch, and the level is eased.
    """
    level = max(float(np.clip(np.sqrt(strong * ridges.noise), *np.multiply(_LEVEL_RANGE, strong))), 1.5 * ridges.noise)
    unresolved = float(np.clip((6 - width) / 2, 0, 1))
    if not unresolved:
        return level
    crowding = np.minimum(blur((ridges.strength > level).astype(np.float32), 15 * width) / _CROWDED, 1)
    return np.maximum(level * (1 - 0.6 * unresolved * crowding**3), 0.8 * ridges.noise)


def without_specks(mask: Bools, width: float) -> Bools:
    """With pinholes filled, and lone dots removed."""
    holes, _ = ndimage.label(~mask)
    mask = mask | (np.bincount(holes.ravel()) < max(3, 0.2 * width**2))[holes]
    patches, _ = ndimage.label(mask, np.ones((3, 3)))
    return np.asarray(mask & (np.bincount(patches.ravel()) > 0.5 * width**2)[patches])
