"""How much more blurred one frame is than another, judged at the edges that both show."""

import numpy as np
from scipy import ndimage

from adn._core.arrays import Bools, Floats
from adn._imaging.filters import Image, blur, rescale_xy, resize, shrink_to
from adn._imaging.series.align import (
    move,
    zoom_of,
)

# Set on synthetic cords that blur or thicken, and on the example's photographs; no score is recorded.
_EDGES, _FEWEST_EDGES = 300, 10
_AGREEING = 0.8  # blur changes nearly all edges one way, and growth only some
_FINE_BLUR_PX, _COARSE_BLUR_PX = 0.7, 2.4  # the Gaussians through which an edge's slope is seen
_HALF_PATCH_PX, _MARGIN_PX = 16, 8
_MOST_BY_THICKENING = 3.0  # of the variance: what a line gains by growing into a broad band
_UNDONE = 0.35  # of a step in blur, within which it returns to an earlier level
_EDGE_KEPT, _LESS_STEEP = 0.1, 0.95  # of an edge's slope: under these its cord has died, or is blurred
_EDGE_NOISES, _EDGE_OF_RANGE, _EDGE_OF_STRONGEST = 8, 0.12, 0.25  # what makes an edge strong
_BLACK = 0.04  # of the lightest pixel
_SEARCH_SIDE_PX, _EDGE_BLURS_PX, _EDGE_SPACING_PX = 1000, (1, 3), 7  # edges are peaks in the difference of two blurs
_STRONGEST_QUANTILE = 0.999
_CLIPPED_QUANTILES = 0.2, 0.8  # of the edges' changes, to which they are clipped before the mean is taken
_LEAST_SLOPE_RATIO = 1.2  # fine over coarse; nearer to 1, the variance would be mostly noise
_HARMFUL_BLUR = 0.15  # sigma in cord widths: more adds several per cent to the volume
_LEAST_BLUR_PX = 0.4  # less is within the scatter of the measure


def harmful_blur(width_px: float) -> float:
    """Give the variance, in pixels squared, from which added blur spoils the width of such cords."""
    return max(_HARMFUL_BLUR * width_px, _LEAST_BLUR_PX) ** 2


def next_blur(levels: list[float], earlier: float, gained: float) -> float:
    """Add a step in blur. One that about undoes an earlier step returns to that level, so that errors do not add up."""
    nearest = min([0.0, *levels], key=lambda level: abs(level - earlier - gained))
    return nearest if abs(nearest - earlier - gained) < _UNDONE * abs(gained) else earlier + gained


def added_blur(earlier: Image, later: Image, pose: Floats, inside: Bools) -> float:
    """Measure the variance of the blur that the later frame has gained, in the earlier one's pixels squared."""
    xy = _strong_edges(earlier, inside)
    moved = move(pose, xy)
    usable = _clear_of_border(xy, earlier.shape) & _clear_of_border(moved, later.shape)
    if usable.sum() < _FEWEST_EDGES:
        return 0.0
    before, after = _slopes(earlier, xy[usable], 1), _slopes(later, moved[usable], zoom_of(pose))
    kept = after[1] / np.ptp(later) > _EDGE_KEPT * before[1] / np.ptp(earlier)
    change = (_variance(*after) - _variance(*before))[kept]
    if len(change) < _FEWEST_EDGES or 1 - _AGREEING < np.mean(change > 0) < _AGREEING:
        return 0.0
    # A shaken camera blurs only the edges that lie across its movement, so the median would miss it.
    added = float(np.clip(change, *np.quantile(change, _CLIPPED_QUANTILES)).mean())
    # A thin cord that thickens looks like one that is blurred, except that its edges get no less steep.
    steepening = np.median(after[0][kept] / before[0][kept]) / _exposure_gain(earlier, later)
    return added if abs(added) > _MOST_BY_THICKENING or steepening ** np.sign(added) < _LESS_STEEP else 0.0


def _exposure_gain(earlier: Image, later: Image) -> float:
    """Measure the change in exposure by the ground, unless that is too black to tell."""
    before, after = (float(np.median(image[::4, ::4])) for image in (earlier, later))
    return after / before if before > _BLACK * earlier.max() and after > _BLACK * later.max() else 1.0


def _strong_edges(image: Image, inside: Bools) -> Floats:
    small = shrink_to(image, _SEARCH_SIDE_PX)
    detail = np.abs(blur(small, _EDGE_BLURS_PX[0]) - blur(small, _EDGE_BLURS_PX[1])) * (
        resize(inside, small.shape) > 0.99
    )
    above_noise = min(_EDGE_NOISES * np.median(detail), _EDGE_OF_RANGE * np.ptp(small))  # a mesh raises the median
    peaks = (detail == ndimage.maximum_filter(detail, _EDGE_SPACING_PX)) & (detail > above_noise)
    rows, columns = np.nonzero(peaks & (detail > _EDGE_OF_STRONGEST * np.quantile(detail, _STRONGEST_QUANTILE)))
    strongest = np.argsort(-detail[rows, columns], kind="stable")[:_EDGES]
    return rescale_xy(np.column_stack([columns, rows])[strongest].astype(float), small.shape, image.shape)


def _clear_of_border(xy: Floats, shape: tuple[int, ...]) -> Bools:
    return np.asarray(((xy > _HALF_PATCH_PX) & (xy < np.array(shape[::-1]) - 1 - _HALF_PATCH_PX)).all(axis=1))


def _slopes(image: Image, xy: Floats, zoom: float) -> Floats:
    """Find the steepest slope near each point, at the fine scale and at the coarse one."""
    span = np.arange(-_HALF_PATCH_PX, _HALF_PATCH_PX + 1)
    columns, rows = np.rint(xy).astype(int).T
    patches = image[rows[:, None, None] + span[:, None], columns[:, None, None] + span]
    slopes = [
        np.hypot(*(ndimage.gaussian_filter(patches, zoom * sigma, order, axes=(1, 2)) for order in ((0, 1), (1, 0))))
        for sigma in (_FINE_BLUR_PX, _COARSE_BLUR_PX)
    ]
    return zoom * np.array(slopes, float)[..., _MARGIN_PX:-_MARGIN_PX, _MARGIN_PX:-_MARGIN_PX].max(axis=(2, 3)) + 1e-30


def _variance(fine: Floats, coarse: Floats) -> Floats:
    """Solve for a line's variance v: through a Gaussian of width s, its slope goes as 1 / (v + s²)."""
    ratio = np.maximum(fine / coarse, _LEAST_SLOPE_RATIO)
    return np.asarray((_COARSE_BLUR_PX**2 - ratio * _FINE_BLUR_PX**2) / (ratio - 1))
