"""One frame made ready to measure: evenly lit, and cut to the ground that is searched."""

from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy import ndimage

from adn._core.arrays import Bools, Floats
from adn._core.errors import warn
from adn._imaging.files.picture import Picture, full_scale
from adn._imaging.filters import Image, resize, sample, shrink_to
from adn._imaging.outlines import bounding_box, carried, fill
from adn._imaging.series.align import move, zoom_of
from adn._imaging.series.appearance import Appearance
from adn._imaging.tracing.blocks import block_margin
from adn._imaging.tracing.ridges import Widths, with_lumen_filled

# The surface fitted to bare ground. Synthetic photographs with uneven light test it; its tuning is not recorded.
_SIDE_PX = 256
_LEAST_GROUND_PX = 100  # at that size
_DEGREE = 4
_STIFFNESS = 1e-4  # keeps the surface calm where there is no bare ground to hold it
_REFITS = 8
_SCATTER_PER_MEDIAN, _LEAST_SCATTER = 1.5, 0.005  # the second is a share of the ground's level
_CORD_SCATTERS, _SHADOW_SCATTERS = 2, 5  # so far from the surface, on the cords' side and the other, is no ground
_LEAST_BARE = 0.1  # of the searched ground
_MOST_GAIN = 4
_BLACK = 0.04  # of the brightest parts: a darker ground says nothing about the light

# Chosen, not tuned
_MUCH_CLIPPED = 0.1  # of the cords' length
_MARGIN_WIDTHS = 4  # of the widest cord, kept round the searched ground for the filters


def ground_light(grey: Image, inside: Bools, sign: int) -> tuple[Image, float] | None:
    """Fit a small, smooth picture to the bare ground, and give its median level; None if the ground is black.

    It is fitted again and again without what lies on the cords' side, so that a colony is not taken for light.
    """
    small = shrink_to(grey, _SIDE_PX)
    usable = shrink_to(inside, _SIDE_PX) > 0.99
    if usable.sum() < _LEAST_GROUND_PX:
        return None
    down, across = (legvander(np.linspace(-1, 1, side), _DEGREE) for side in small.shape)
    orders = [(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1)]
    terms = np.stack([np.outer(down[:, i], across[:, j]) for i, j in orders], axis=-1)
    stiffness = np.diag([_STIFFNESS * max(i + j - 2, 1e-4) ** 2 for i, j in orders])
    bare = usable
    for _ in range(_REFITS):
        known = terms[bare]
        fitted = terms @ np.linalg.solve(known.T @ known / len(known) + stiffness, known.T @ small[bare] / len(known))
        excess = sign * (small - fitted)
        scatter = _SCATTER_PER_MEDIAN * np.median(np.abs(excess[bare])) + _LEAST_SCATTER * np.abs(fitted)
        kept = (
            usable
            & (excess > -_SHADOW_SCATTERS * scatter)
            & ~ndimage.binary_dilation(excess > _CORD_SCATTERS * scatter)
        )
        if kept.sum() < _LEAST_BARE * usable.sum():
            break
        bare = kept
    level = float(np.median(fitted[usable]))
    # The maximum is far quicker to find than the quantile, and mostly settles it.
    if level <= 0 or (level <= _BLACK * grey.max() and level <= _BLACK * np.quantile(grey[inside], 0.999)):
        return None
    return np.clip(fitted, level / _MOST_GAIN, level * _MOST_GAIN).astype(np.float32), level


def _even_gain(grey: Image, inside: Bools, sign: int, level: float | None) -> Image:
    """Find what to multiply each pixel by for bare ground to have `level` everywhere."""
    light = ground_light(grey, inside, sign) if level else None
    return resize(level / light[0], grey.shape) if light and level else np.ones_like(grey)


def warn_if_clipped(picture: Picture, centre_xy: Floats, sign: int, name: object) -> None:
    """Warn if cords are as light, or as dark, as the camera can tell, and so have lost their thickness."""
    brightest = reduce(np.maximum, np.moveaxis(picture.colours, 2, 0))  # far quicker than max along a short axis
    limit = brightest.max() if sign > 0 else brightest.min()
    share = np.mean(sample(brightest, centre_xy, order=0) == limit) if len(centre_xy) else 0.0
    at_end_of_scale = limit in (0, full_scale(picture.colours))
    # A drawing's cords are even too, but so is its ground.
    if share > _MUCH_CLIPPED and (at_end_of_scale or np.median(np.diff(brightest[::8]) != 0)):
        fault, light = ("overexposed", "less") if sign > 0 else ("underexposed", "more")
        warn(
            "clipped",
            f"Over {_MUCH_CLIPPED:.0%} of the cord is {fault}, so its intensity is cut off and its thickness is "
            f"not to be trusted. Photograph with {light} light.",
            frame=name,
        )


@dataclass(frozen=True, eq=False)
class View:
    """A box cut from a frame, whose top left pixel is at `corner`. `pose` carries the first frame onto it.

    In `cords` the cords are light; `grey` has the picture's own grey levels.
    """

    cords: Image
    grey: Image
    inside: Bools
    pose: Floats
    corner: Floats
    widths: Widths


def searched(picture: Picture, region: Bools, pose: Floats, blocks: list[Floats], width: float) -> Bools:
    """Mark the first frame's `region` in this frame, less the blocks and what cannot be seen."""
    inside = carried(region, pose, picture.visible.shape) & picture.visible
    for block in blocks:
        inside &= ~fill(move(pose, block), inside.shape, block_margin(width))
    return inside


def view_of(
    picture: Picture,
    inside: Bools,
    pose: Floats,
    appearance: Appearance,
    level: float | None,
    channel: str,
    *,
    contrast: float,
    cut: bool,
) -> View:
    """Bring the bare ground to the grey `level`, and divide what differs from it by `contrast`.

    Grey levels are read in the `channel`. `cut` leaves out what is far from the `inside`.
    """
    grey = picture.channel(channel)
    gain = _even_gain(grey, inside, appearance.sign, level)
    box = bounding_box(inside if cut else np.ones_like(inside), round(_MARGIN_WIDTHS * appearance.widths.widest))
    corner = np.array([box[1].start, box[0].start], float)
    pose = pose.copy()
    pose[:2, 2] -= corner
    clearest = grey if appearance.channel == channel else picture.channel(appearance.channel)
    cords = with_lumen_filled(appearance.sign * clearest[box] * gain[box], appearance.wall_spacing_px * zoom_of(pose))
    grey = grey[box] * gain[box]
    if contrast != 1:
        cords, grey = (np.median(each) + (each - np.median(each)) / np.float32(contrast) for each in (cords, grey))
    return View(cords, grey, inside[box], pose, corner, appearance.widths.times(zoom_of(pose)))
