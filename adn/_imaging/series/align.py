"""Where the tray lies in each frame, and whether each frame is as sharp as the others.

A pose is a 3 × 3 matrix that acts on (x, y, 1).
"""

from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

from adn._core.arrays import Bools, Floats
from adn._core.errors import warn
from adn._core.settings.imaging import Imaging
from adn._imaging.files.load import Frame
from adn._imaging.files.picture import Picture
from adn._imaging.files.segmentation import Encoding
from adn._imaging.filters import Image, blur, rescale_xy, resize, sample, shrink, shrink_to
from adn._imaging.outlines import carried

# Lining up. Synthetic photographs of a moving tray and pictures of noise test it; its tuning is not recorded.
_LEVELS_PX = 200, 450, 1000  # sides of the reduced pictures, from the search to the last refinement
_SMALL_TURNS = sorted(range(-12, 13, 2), key=abs)  # degrees
_SEARCHES = (_SMALL_TURNS, [1.0]), (_SMALL_TURNS, [0.9, 0.95, 1.05, 1.1]), (list(range(15, 346, 3)), [1.0])
_GAINS = {2: 0.005, 3: 0.01, 4: 0.03}  # in the match, by which a shift, a turn and a zoom must each be better
_NEAR_TIE = 1.02
_LEAST_MATCH = (0.3, 0.7)
_CHANCE_MATCH = 20.0  # over the root of the number of pixels compared: what the best of all poses reaches on noise
_MOST_ZOOM = 1.25
_SAME_SIZE = 0.02
_DETAIL_QUANTILE = 0.995  # stronger detail is held back
_MARKED_QUANTILE, _LEAST_MARKED = 0.9, 0.15  # the detail that is compared; the second is a share of the strongest
_MOST_STEPS, _SETTLED_PX = 12, 0.03

# Blur. Set on synthetic cords that blur or thicken, and on the example's photographs; no score is recorded.
_EDGES, _FEWEST_EDGES = 300, 10
_AGREEING = 0.8  # blur changes nearly all edges one way, and growth only some
_FINE_BLUR_PX, _COARSE_BLUR_PX = 0.7, 2.4  # the Gaussians through which an edge's slope is seen
_HALF_PATCH_PX, _MARGIN_PX = 16, 8
_MOST_BY_THICKENING = 3.0  # of the variance: what a line gains by growing into a broad band
_HARMFUL_BLUR = 0.15  # sigma in cord widths: more adds several per cent to the volume
_LEAST_BLUR_PX = 0.4  # less is within the scatter of the measure


def move(pose: Floats, xy: Floats) -> Floats:
    return xy @ pose[:2, :2].T + pose[:2, 2]


def zoom_of(pose: Floats) -> float:
    return float(np.hypot(*pose[:2, 0]))


def find_pose(earlier: Image, later: Image, inside: Bools) -> Floats | None:
    """Find the pose that carries the `inside` of the earlier frame onto the later one; None if none is convincing."""
    if min(*earlier.shape, *later.shape) < 16:
        return np.eye(3)
    pose, match = _best_pose(earlier, later, inside)
    down, across = np.divide(later.shape, earlier.shape)
    if abs(across - 1) > _SAME_SIZE > abs(down / across - 1):  # perhaps the same view at another resolution
        resized_pose, resized_match = _best_pose(earlier, resize(later, earlier.shape), inside)
        if resized_match > match:
            pose, match = _similarity(0, across, np.full(2, -0.5), np.zeros(2)) @ resized_pose, resized_match
    return pose if match else None


def _best_pose(earlier: Image, later: Image, inside: Bools) -> tuple[Floats, float]:
    """Find the best pose, and how well it matches, or 0 if chance could do as well."""
    side = np.sqrt(earlier.size)
    levels = [_Level(earlier, later, inside, max(1, side / px)) for px in _LEVELS_PX]
    least_match = float(np.clip(_CHANCE_MATCH / np.sqrt(len(levels[-1].values)), *_LEAST_MATCH))
    best, best_match = np.eye(3), levels[-1].match(np.eye(3))
    for turns, zooms in _SEARCHES:
        start = levels[0].search(turns, zooms)
        # Each further freedom must earn its place, so that a still camera gives no movement at all.
        for freedoms, gain in _GAINS.items():
            pose = start
            for level in levels:
                pose = level.refine(pose, freedoms)
            match = levels[-1].match(pose)
            if match > max(best_match + gain, least_match) and 1 / _MOST_ZOOM < zoom_of(pose) < _MOST_ZOOM:
                best, best_match = pose, match
        if best_match > least_match:
            return best, best_match
    return np.eye(3), 0.0


def _similarity(turn: float, zoom: float, centre: Floats, shift: Floats) -> Floats:
    pose = np.eye(3)
    pose[:2, :2] = zoom * np.array([[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]])
    pose[:2, 2] = centre + shift - pose[:2, :2] @ centre
    return pose


def _detail(image: Image) -> Image:
    """Keep the fine structure, with the strongest held back so that no single thing decides."""
    detail = blur(image, 1) - blur(image, 4)
    return np.tanh(detail / (np.quantile(np.abs(detail), _DETAIL_QUANTILE) + np.float32(1e-30)))


class _Level:
    """Both frames at one reduced size. Poses come and go in full-size pixels."""

    def __init__(self, earlier: Image, later: Image, inside: Bools, factor: float) -> None:
        self.factor, self.shapes = factor, (earlier.shape, later.shape)
        self.later = _detail(shrink(later, factor))
        self.slope_y, self.slope_x = (np.asarray(np.gradient(self.later, axis=axis)) for axis in (0, 1))
        self.earlier = _detail(shrink(earlier, factor))
        self.earlier *= resize(inside, self.earlier.shape) > 0.5
        marked = blur(np.abs(self.earlier), 1.5)
        rows, columns = np.nonzero(marked >= max(np.quantile(marked, _MARKED_QUANTILE), _LEAST_MARKED * marked.max()))
        self.values = self.earlier[rows, columns].astype(float)
        self.xy = rescale_xy(np.column_stack([columns, rows]).astype(float), self.earlier.shape, earlier.shape)
        self.centre = self.xy.mean(axis=0)

    def _in_later(self, pose: Floats) -> Floats:
        return rescale_xy(move(pose, self.xy), self.shapes[1], self.later.shape)

    def match(self, pose: Floats) -> float:
        seen = sample(self.later, self._in_later(pose))
        return float(seen @ self.values / (np.linalg.norm(seen) * np.linalg.norm(self.values) + 1e-30))

    def search(self, turns_deg: list[int], zooms: list[float]) -> Floats:
        """Find the best of all shifts, by cross-correlation, for each turn and zoom. Earlier ones win near ties."""
        size = [fft.next_fast_len(int(1.5 * side)) for side in np.maximum(self.earlier.shape, self.later.shape)]
        spectrum = fft.rfft2(self.later, size)
        grid = np.moveaxis(np.indices(self.earlier.shape, float)[::-1], 0, -1)
        grid = rescale_xy(grid, self.later.shape, self.shapes[1])
        best, best_peak = np.eye(3), 0.0
        for turn, zoom in ((np.radians(turn), zoom) for turn in turns_deg for zoom in zooms):
            back = _similarity(-turn, 1 / zoom, self.centre, np.zeros(2))
            turned = sample(self.earlier, rescale_xy(move(back, grid), self.shapes[0], self.earlier.shape))
            overlap = fft.irfft2(spectrum * fft.rfft2(turned, size).conj(), size) / zoom
            if overlap.max() > _NEAR_TIE * best_peak:
                lag = (np.unravel_index(overlap.argmax(), size) + np.array(size) // 2) % size - np.array(size) // 2
                best, best_peak = _similarity(turn, zoom, self.centre, lag[::-1] * self.factor), overlap.max()
        return best

    def refine(self, pose: Floats, freedoms: int) -> Floats:
        """Take Gauss–Newton steps in shift, turn and zoom (the first `freedoms`). New growth has little weight."""
        for _ in range(_MOST_STEPS):
            at, centre = self._in_later(pose), move(pose, self.centre)
            seen, slope_x, slope_y = (sample(image, at) for image in (self.later, self.slope_x, self.slope_y))
            x, y = (move(pose, self.xy) - centre).T / self.factor
            slopes = np.column_stack([slope_x, slope_y, x * slope_y - y * slope_x, x * slope_x + y * slope_y])
            misfit = self.values * (seen @ self.values) / (self.values @ self.values + 1e-30) - seen
            weight = 1 / np.hypot(misfit, 2 * np.median(np.abs(misfit)) + 1e-3)
            step = np.zeros(4)
            step[:freedoms] = np.linalg.lstsq(slopes[:, :freedoms] * weight[:, None], misfit * weight)[0]
            pose = _similarity(step[2], np.exp(np.clip(step[3], -0.05, 0.05)), centre, step[:2] * self.factor) @ pose
            if np.abs(step[:2]).max() + np.abs(step[2:]).max() * np.abs(x).max() < _SETTLED_PX:
                break
        return pose


def added_blur(earlier: Image, later: Image, pose: Floats, inside: Bools) -> float:
    """Measure the variance of the blur that the later frame has gained, in the earlier one's pixels squared."""
    xy = _strong_edges(earlier, inside)
    moved = move(pose, xy)
    usable = _clear_of_border(xy, earlier.shape) & _clear_of_border(moved, later.shape)
    if usable.sum() < _FEWEST_EDGES:
        return 0.0
    before, after = _slopes(earlier, xy[usable], 1), _slopes(later, moved[usable], zoom_of(pose))
    kept = after[1] / np.ptp(later) > 0.1 * before[1] / np.ptp(earlier)  # cords may have died
    change = (_variance(*after) - _variance(*before))[kept]
    if len(change) < _FEWEST_EDGES or 1 - _AGREEING < np.mean(change > 0) < _AGREEING:
        return 0.0
    # A shaken camera blurs only the edges that lie across its movement, so the median would miss it.
    added = float(np.clip(change, *np.quantile(change, [0.2, 0.8])).mean())
    # A thin cord that thickens looks like one that is blurred, except that its edges get no less steep.
    steepening = np.median(after[0][kept] / before[0][kept]) / _exposure_gain(earlier, later)
    return added if abs(added) > _MOST_BY_THICKENING or steepening ** np.sign(added) < 0.95 else 0.0


def _exposure_gain(earlier: Image, later: Image) -> float:
    """From the ground, unless that is too black to tell."""
    before, after = (float(np.median(image[::4, ::4])) for image in (earlier, later))
    return after / before if before > 0.04 * earlier.max() and after > 0.04 * later.max() else 1.0


def _strong_edges(image: Image, inside: Bools) -> Floats:
    small = shrink_to(image, 1000)
    detail = np.abs(blur(small, 1) - blur(small, 3)) * (resize(inside, small.shape) > 0.99)
    above_noise = min(8 * np.median(detail), 0.12 * np.ptp(small))  # in a dense mesh the median is no noise
    peaks = (detail == ndimage.maximum_filter(detail, 7)) & (detail > above_noise)
    rows, columns = np.nonzero(peaks & (detail > 0.25 * np.quantile(detail, 0.999)))
    strongest = np.argsort(-detail[rows, columns], kind="stable")[:_EDGES]
    return rescale_xy(np.column_stack([columns, rows])[strongest].astype(float), small.shape, image.shape)


def _clear_of_border(xy: Floats, shape: tuple[int, ...]) -> Bools:
    return np.asarray(((xy > _HALF_PATCH_PX) & (xy < np.array(shape[::-1]) - 1 - _HALF_PATCH_PX)).all(axis=1))


def _slopes(image: Image, xy: Floats, zoom: float) -> Floats:
    """The steepest slope near each point, at the fine scale and at the coarse one."""
    span = np.arange(-_HALF_PATCH_PX, _HALF_PATCH_PX + 1)
    columns, rows = np.rint(xy).astype(int).T
    patches = image[rows[:, None, None] + span[:, None], columns[:, None, None] + span]
    slopes = [
        np.hypot(*(ndimage.gaussian_filter(patches, zoom * sigma, order, axes=(1, 2)) for order in ((0, 1), (1, 0))))
        for sigma in (_FINE_BLUR_PX, _COARSE_BLUR_PX)
    ]
    return zoom * np.array(slopes, float)[..., _MARGIN_PX:-_MARGIN_PX, _MARGIN_PX:-_MARGIN_PX].max(axis=(2, 3)) + 1e-30


def _variance(fine: Floats, coarse: Floats) -> Floats:
    """Through a Gaussian of width s, a line whose profile has the variance v has a slope like 1 / (v + s²)."""
    ratio = np.maximum(fine / coarse, 1.2)
    return np.asarray((_COARSE_BLUR_PX**2 - ratio * _FINE_BLUR_PX**2) / (ratio - 1))


def posed_pictures(
    frames: list[Frame], encoding: Encoding, tray: Bools, channel: str, width_px: float, settings: Imaging
) -> Iterator[tuple[Picture, Floats]]:
    """Each picture, with the pose that carries the first frame onto it. `tray` is what moves with the colony."""
    previous: Image | None = None
    pose, blurs = np.eye(3), [0.0]
    for frame in frames:
        picture = encoding.picture(frame)
        image = picture.channel(channel)
        if previous is not None:
            inside = carried(tray, pose, previous.shape)
            step = find_pose(previous, image, inside) if settings.align else np.eye(3)
            if step is None and _shows_something(previous, inside):
                warn(
                    "frame_not_aligned",
                    "Could not be lined up with the frame before, and is taken not to have moved. "
                    "Check that it shows the same colony, and look at its overlay.",
                    frame=frame,
                )
            step = np.eye(3) if step is None else step
            gained = 0 if encoding.masks_only else added_blur(previous, image, step, inside)
            blurs.append(_next_blur(blurs, gained / zoom_of(pose) ** 2))
            pose = step @ pose
        previous = image
        yield picture, pose
    _warn_of_blur(frames, blurs, width_px)


def _next_blur(blurs: list[float], gained: float) -> float:
    """A step that about undoes an earlier one returns to that level, so that the errors of the two do not add up."""
    level = blurs[-1] + gained
    nearest = min(blurs, key=lambda earlier: abs(earlier - level))
    return nearest if abs(nearest - level) < 0.35 * abs(gained) else level


def _shows_something(image: Image, inside: Bools) -> bool:
    """Noise alone cannot be lined up, and need not be."""
    small = shrink_to(image, 1000)
    detail = np.abs(blur(small, 1) - blur(small, 4))[shrink_to(inside, 1000) > 0.5]
    return bool(len(detail) and np.quantile(detail, 0.998) > 8 * np.median(detail) + 1e-3 * np.abs(small).max())


def _warn_of_blur(frames: list[Frame], blurs: list[float], width_px: float) -> None:
    sharp = np.quantile(blurs, 0.25, method="lower")
    for frame, variance in zip(frames, blurs, strict=True):
        if variance - sharp > max(_HARMFUL_BLUR * width_px, _LEAST_BLUR_PX) ** 2:
            warn(
                "frame_blurred",
                "Less sharp than the other frames. Blurred cords measure too wide, which looks like growth, "
                "and fine ones are missed. Leave the frame out of the series, or photograph it again.",
                frame=frame,
            )
