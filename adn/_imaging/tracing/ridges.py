"""Which pixels are cord: a ridge filter at several scales, and a threshold that the picture itself sets."""

from dataclasses import dataclass, replace

import cv2
import numpy as np
from skimage.filters import threshold_otsu

from adn._core.arrays import Bools, Floats
from adn._imaging.filters import (
    Image,
    blur,
    box_mean,
    dilate,
    erode,
    odd,
    opening,
    patches_of,
    pixelwise,
    resize,
    sample,
    shrink,
    values_at,
)

WIDTH_PER_SCALE = 2.5  # a cord answers best to a Gaussian whose sigma is about its width over this
SCALE_POWER = 1.5  # the weight sigma^1.5 makes that so (Lindeberg's normalisation for ridges)

# The ridge filter and its noise. Developed with all 50 GUFI-1 pictures at hand, so none is held out from these.
_FINEST_SCALE_PX = 0.7
_SCALES_PER_OCTAVE = 1.5
_SLOPE_PENALTY = 0.4
_GROUND_WIDTHS = 3  # of the widest cord: what is broader is ground
_GROUND_BLUR_PX = 1  # before the ground is found, or noise would pull it down
_NOISE_WINDOW_PX, _NOISE_WINDOW_WIDTHS = 16, 2  # added together
_QUIET_QUANTILE = 0.2  # of the windows, by their lesser curvature
_NOISE_PER_QUIET_CURVATURE = 2.5
_ROUNDING = 1e-4  # of the grey levels: what is smaller is no signal, even in a picture without noise
_QUANTILE_SAMPLES = 200_000

# The threshold. Developed with all 50 GUFI-1 pictures too.
_PEAK_NOISES = 4  # a lower peak is no cord's crest
_STRONG_QUANTILE = 0.9  # of the peaks, weighted by their strength
_OTSU_CAP = 2  # times the clearest cords' strength
_OTSU_FACTOR, _NOISE_EXPONENT = 2.26, 0.4  # threshold = factor × Otsu's × (noise / clearest)^exponent
_THRESHOLD_RANGE = (0.07, 0.21)  # of the clearest cords' strength
_THRESHOLD_NOISES = 1.5  # the least that it can be
_ALWAYS_CORD = 0.25  # of the clearest cords' strength

# Keeping close cords apart. Tuned on the tuning pictures.
_COARSEST = (4.5, 6.0), (0.85, 0.7)  # of the widest cord's scale, by typical width: thin cords need more smoothing
_OUTLINE = 0.44  # of its own crest, at which a cord is cut so that neighbours do not fuse

# Holes and dots in the mask of cords. What these were tuned on was not recorded.
_CLEAR_RIDGE = 0.5  # of the clearest cords' strength
_FLAT_TOP_BLUR_WIDTHS = 0.25
_FLAT_TOP, _TRUE_HOLE = 0.85, 0.7  # of the nearby crest's contrast: cord above the first, ground below the second
_PINHOLE_PX, _PINHOLE_SQUARE_WIDTHS = 3, 0.2  # a hole under either area is filled
_DOT_SQUARE_WIDTHS = 0.5

# Meshes with no bare ground. Added for a synthetic mesh; what else they were tuned on was not recorded.
_FLOOR_OPENING_PX, _FLOOR_BLUR_PX = 9, 8
_MESH_CONTRAST = 1 / 3  # of the highest
_MESH_COVER = 0.1  # of the searched ground, in one piece
_NOISE_PER_ROUGHNESS = 25.0  # twice that of white noise; real ground has under 5

# Hyphae with two walls. Tuned on the tuning pictures, of which the bright-field series has such hyphae.
_FARTHEST_WALL = 4.0  # line widths between the two
_WALL_SCALE = 0.6  # of the scale that suits the line
_WALL_SLOPE = 0.6  # of the curvature: a steeper pixel is on no crest
_WALL_LEVEL, _WALL_QUANTILE = 0.4, 0.99  # a wall has this share of that quantile of all lines' curvature
_MOST_WALL_POINTS = 4000
_LUMEN_DIP, _LUMEN_FLOOR, _TWIN_HEIGHT = 0.08, 0.1, 0.6  # the least, as shares of the first wall's height
_OTHER_SIDE_CLEAR = 2  # times the distance to the twin
_SPACING_SPREAD = 1.5  # the factor within which spacings are alike
# By their distance in line widths, the share of all lines that must have a twin. Separate cords rarely lie so close.
_PAIRED = (1.6, 2.2), (0.35, 0.6)
_LUMEN_DISC = 1.3  # spacings across

# Specks that outshine the cords. Tuned on the tuning pictures.
_SPECK_STEP, _SPECK_STEPS = 0.6, 8  # the level falls by this factor, so many times, until a line shows
_LINE_SLENDERNESS = 5  # extent squared over area
_SHORTEST_LINE_WIDTHS = 5
_SPECK_SURROUNDINGS_WIDTHS = 2

# Dense colonies and mats. Tuned on the tuning pictures; the last two for a synthetic series with true tips in it.
_UNRESOLVED_PX, _RESOLVED_PX = 4, 6
_COVER_CELL_WIDTHS = 2
_DENSE_COVER, _DENSE_POWER, _COLONY_WIDTHS = 0.12, 3, 120  # the share under cord, and over how far it is judged
_MAT_FROM, _MAT_FULL, _MAT_WIDTHS = 0.05, 0.17, 8  # likewise
_EASING = 0.6  # how much fainter a cord may be in a dense colony
_FAINT_CLARITY = 2.0
_FAINT_SHARE = (0.15, 0.3)  # of the lines, from which a dense colony begins to be a mat, and is one in full


@dataclass(frozen=True)
class Widths:
    """The cords' widths, in pixels."""

    thinnest: float
    typical: float
    widest: float

    def times(self, zoom: float) -> "Widths":
        return Widths(self.thinnest * zoom, self.typical * zoom, self.widest * zoom)


@dataclass(frozen=True, eq=False)
class Ridges:
    """A picture after the ridge filter.

    `contrast` is the picture less its ground, `strength` the filter's answer, and `noise` the strength of bare ground.
    """

    contrast: Image
    strength: Image
    noise: float


# The ridge filter


def find_ridges(image: Image, inside: Bools, widths: Widths) -> Ridges:
    """Measure the curvature across each ridge, with the Hessians of all scales summed.

    Unlike the usual maximum over scales, the sum keeps the valley between two close cords. Slope counts
    against a pixel, since the shoulder of a bright patch is curved too.
    """
    contrast = without_ground(image, widths.widest)
    finest = max(widths.thinnest / WIDTH_PER_SCALE, _FINEST_SCALE_PX)
    coarsest = max(float(np.interp(widths.typical, *_COARSEST)) * widths.widest / WIDTH_PER_SCALE, finest)
    margin = round(2 * coarsest)  # a plain mirror would make a ridge of any slope at the picture's edge
    padded = np.pad(contrast, margin, mode="reflect", reflect_type="odd")
    total = np.zeros_like(padded)
    for scale in np.geomspace(finest, coarsest, 1 + round(_SCALES_PER_OCTAVE * np.log2(coarsest / finest))).tolist():
        smooth = blur(padded, scale)
        smooth *= scale**SCALE_POWER
        total += smooth
    across, along, slope = (part[margin:-margin, margin:-margin] for part in (*curvatures(total), slope_of(total)))
    window_px = _NOISE_WINDOW_PX + _NOISE_WINDOW_WIDTHS * widths.typical
    noise = min(noise_level(across, along, inside, window_px), most_noise(image, inside))
    noise = max(noise, _ROUNDING * np.abs(image).max())
    penalty = _SLOPE_PENALTY / widths.typical
    strength = pixelwise(lambda curved, steep: np.asarray(curved - penalty * steep, np.float32), across, slope)
    return Ridges(contrast, strength, float(noise))


def curvatures(image: Image) -> tuple[Image, Image]:
    """Give minus the Hessian's eigenvalues: the curvature across a ridge, and along it."""
    xx, yy, xy = _hessian(image)
    mean = xx + yy  # the rest is done in place, since fetching memory for a whole picture takes longer than a sum
    mean /= -2
    xx -= yy
    xx /= 2
    spread = cv2.magnitude(xx, xy, yy)
    return np.add(mean, spread, out=xx), np.subtract(mean, spread, out=xy)


def _angle_across(image: Image) -> Image:
    """The direction in which a ridge curves most, in radians from the x axis."""
    xx, yy, xy = _hessian(image)
    return np.arctan2(-2 * xy, yy - xx) / 2


def _hessian(image: Image) -> tuple[Image, Image, Image]:
    return _derivative(image, 2, 0), _derivative(image, 0, 2), _derivative(image, 1, 1)


def slope_of(image: Image) -> Image:
    in_x = _derivative(image, 1, 0)
    return np.asarray(cv2.magnitude(in_x, _derivative(image, 0, 1), in_x), np.float32)


def _derivative(image: Image, in_x: int, in_y: int) -> Image:
    """Differentiate by central differences."""
    scale = 0.5 ** (in_x % 2 + in_y % 2)
    return np.asarray(
        cv2.Sobel(image, -1, in_x, in_y, ksize=1, scale=scale, borderType=cv2.BORDER_REPLICATE), np.float32
    )


def without_ground(image: Image, widest_px: float) -> Image:
    """Take away the ground, with its steps and slopes, by a top-hat filter."""
    ground = opening(blur(image, _GROUND_BLUR_PX), odd(_GROUND_WIDTHS * widest_px + 2))
    return image - blur(ground, _GROUND_BLUR_PX)


def noise_level(across: Image, along: Image, inside: Bools, window_px: float) -> float:
    """Estimate the noise from the lesser curvature in the quieter parts, which even dense cords hardly raise."""
    window = odd(window_px)
    power = box_mean(pixelwise(lambda a, b: np.minimum(np.square(a), np.square(b)), across, along), window)
    whole = erode(inside, window)
    usable = whole if whole.any() else inside
    if not usable.any():
        return 0.0
    quiet = np.quantile(power[usable][:: odd(np.count_nonzero(usable) / _QUANTILE_SAMPLES)], _QUIET_QUANTILE)
    return _NOISE_PER_QUIET_CURVATURE * float(np.sqrt(max(float(quiet), 0)))


def most_noise(image: Image, inside: Bools) -> float:
    """Bound the noise by the roughness of the floor between cords.

    A fine mesh has no quiet part and would pass for noise, but its floor is smooth.
    """
    floor = opening(blur(image, _GROUND_BLUR_PX), _FLOOR_OPENING_PX)
    raised = (image - floor) * inside
    _, areas = patches_of(raised > _MESH_CONTRAST * raised.max())
    if areas[1:].max(initial=0) < _MESH_COVER * inside.sum():
        return np.inf  # noise that is cut off at black has a smooth floor too, but its spots do not join up
    return _NOISE_PER_ROUGHNESS * float(np.median(np.abs(floor - blur(floor, _FLOOR_BLUR_PX))[inside]))


# Hyphae that show as two walls with a lumen between, as in a bright-field microscope


def wall_spacing(image: Image, inside: Bools, line_px: float) -> float:
    """Give the distance between the walls if light lines of this width mostly run in pairs, and otherwise 0.

    In a mat, lines have neighbours too, but on both sides and at any distance.
    """
    scale = max(_FINEST_SCALE_PX, _WALL_SCALE * line_px / WIDTH_PER_SCALE)
    smooth = blur(without_ground(image, _FARTHEST_WALL * line_px), scale)
    across, along = curvatures(smooth)
    answer = (across - np.abs(along)) * inside * (slope_of(smooth) < _WALL_SLOPE * across)
    if answer.max() <= 0:
        return 0.0
    rows, columns = np.nonzero(answer > _WALL_LEVEL * np.quantile(answer[answer > 0], _WALL_QUANTILE))
    rows, columns = (index[:: 1 + len(index) // _MOST_WALL_POINTS] for index in (rows, columns))
    angle, step = _angle_across(smooth)[rows, columns], scale / 2
    along_normal = np.arange(0, 2 * _FARTHEST_WALL * line_px, step)[:, None]
    normal, xy = np.column_stack([np.cos(angle), np.sin(angle)])[:, None], np.column_stack([columns, rows])[:, None]
    distances = []
    for side in (1, -1):
        profile = sample(smooth, xy + side * along_normal * normal)
        height = profile[:, :1]
        valley = np.minimum.accumulate(profile, axis=1)
        is_lumen = valley > _LUMEN_FLOOR * height  # and not bare ground
        risen = (profile - valley > _LUMEN_DIP * height) & is_lumen
        twin = (risen & (profile > _TWIN_HEIGHT * height))[:, :-1] & (profile[:, :-1] > profile[:, 1:])
        distances.append(np.where(twin.any(axis=1), step * twin.argmax(axis=1), np.inf))
    near, far = np.sort(distances, axis=0)
    paired = near[(near < _FARTHEST_WALL * line_px) & (far > _OTHER_SIDE_CLEAR * near)]
    spacing = float(np.median(paired)) if len(paired) else 0.0
    alike = np.sum((paired > spacing / _SPACING_SPREAD) & (paired < _SPACING_SPREAD * spacing))
    return spacing if alike > np.interp(spacing / line_px, *_PAIRED) * len(near) else 0.0


def with_lumen_filled(image: Image, spacing_px: float) -> Image:
    """Close the gap between two walls, so that a hypha is one ridge."""
    if not spacing_px:
        return image
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (odd(_LUMEN_DISC * spacing_px),) * 2)
    return np.asarray(cv2.morphologyEx(image, cv2.MORPH_CLOSE, disc), np.float32)


# The threshold


def speck_level(contrast: Image, shortest_px: float) -> float:
    """Find the level above which there are only specks, and no line of this length."""
    level = top = float(contrast.max())
    for _ in range(_SPECK_STEPS):
        stats = cv2.connectedComponentsWithStats((contrast > _SPECK_STEP * level).view(np.uint8))[2][1:]
        extent = np.hypot(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT])
        if ((extent >= shortest_px) & (extent**2 > _LINE_SLENDERNESS * stats[:, cv2.CC_STAT_AREA])).any():
            return level
        level *= _SPECK_STEP
    return top


@dataclass(frozen=True)
class Levels:
    """The ridge strength of the clearest cords, and the least that counts as cord. Both are 0 if there are none."""

    strong: float = 0.0
    least: float = 0.0


def find_levels(ridges: Ridges, inside: Bools, widths: Widths) -> Levels:
    """Set the threshold: Otsu's, and the lower the cleaner the picture. Specks that outshine the cords have no say."""
    strength = ridges.strength
    level = speck_level(strength * inside, _SHORTEST_LINE_WIDTHS * widths.typical)
    clear_of_specks = inside & ~dilate(strength > level, odd(_SPECK_SURROUNDINGS_WIDTHS * widths.typical))
    if (clear_of_specks & (strength > _SPECK_STEP * level)).any():  # else they are the short links of a bushy colony
        inside = clear_of_specks
    is_peak = strength == dilate(strength, odd(widths.typical + 1))
    peaks = strength[is_peak & inside & (strength > _PEAK_NOISES * ridges.noise)]
    if not len(peaks) or min(strength.shape) < 2 * widths.typical:  # so narrow a strip does not show its noise
        return Levels()
    strong = float(np.quantile(peaks, _STRONG_QUANTILE, weights=peaks, method="inverted_cdf"))
    otsu = threshold_otsu(np.clip(strength[inside] / strong, 0, _OTSU_CAP))
    least = _OTSU_FACTOR * otsu * (ridges.noise / strong) ** _NOISE_EXPONENT
    return Levels(strong, strong * float(np.clip(least, *_THRESHOLD_RANGE)))


def cord_mask(ridges: Ridges, clarity: Image, widths: Widths, strong: float) -> Bools:
    """Mark the pixels that are cord: clear enough, and on a crest or on the flat top of a thick cord."""
    strength = ridges.strength
    mask = clarity > 1
    crest = dilate(strength, odd(widths.typical + 1))
    mask &= pixelwise(lambda own, near: own > np.minimum(_OUTLINE * near, _ALWAYS_CORD * strong), strength, crest)
    clear = strength > _CLEAR_RIDGE * strong
    if clear.any():  # the flat top of a very thick cord has no curvature
        smooth = blur(ridges.contrast, max(1, _FLAT_TOP_BLUR_WIDTHS * widths.typical))
        top = dilate(smooth, odd(2 * widths.widest))
        np.maximum(top, np.median(smooth[clear]), out=top)
        mask |= pixelwise(lambda own, near: own > _FLAT_TOP * near, smooth, top)
        holes, areas = patches_of(~mask, diagonal=False)
        is_false = np.ones(len(areas), bool)
        is_false[holes[pixelwise(lambda own, near: own < _TRUE_HOLE * near, smooth, top)]] = False
        mask |= pixelwise(is_false.take, holes)
    return _without_specks(mask, widths.typical)


def _without_specks(mask: Bools, width: float) -> Bools:
    """Fill pinholes and remove lone dots."""
    holes, areas = patches_of(~mask, diagonal=False)
    mask = mask | pixelwise((areas < max(_PINHOLE_PX, _PINHOLE_SQUARE_WIDTHS * width**2)).take, holes)
    patches, areas = patches_of(mask)
    return np.asarray(mask & pixelwise((areas > _DOT_SQUARE_WIDTHS * width**2).take, patches))


# Clarity: strength over the threshold


@dataclass(frozen=True, eq=False)
class Evidence:
    """What a picture says for a cord at each pixel.

    `clarity` is 1 on a ridge that is just clear enough to be a cord, and `plain_clarity` makes no allowance for a
    dense colony. `mat` goes from 0 on open ground to 1 among many cords that are too thin for the camera to resolve.
    """

    clarity: Image
    plain_clarity: Image
    contrast: Image
    mat: Image
    inside: Bools
    width: float


def where_cords_fade(evidence: Evidence, lines_xy: Floats) -> Evidence:
    """Keep as a mat only a dense colony with many faint lines. Where all are clear, ends are tips and no breaks."""
    mat = values_at(evidence.mat, lines_xy)
    faint = np.sum(mat * (values_at(evidence.plain_clarity, lines_xy) < _FAINT_CLARITY)) / max(mat.sum(), 1e-9)
    return replace(evidence, mat=evidence.mat * np.float32(np.interp(faint, _FAINT_SHARE, (0, 1))))


def unresolved_share(width: float) -> float:
    """Give 1 if cords of this width in pixels are mostly the camera's blur, and 0 if they are well resolved."""
    return float(np.clip((_RESOLVED_PX - width) / (_RESOLVED_PX - _UNRESOLVED_PX), 0, 1))


def weigh_evidence(ridges: Ridges, inside: Bools, width: float, least: float, sensitivity: float) -> Evidence:
    """Divide strength by the threshold, which is lowered in a dense colony of unresolved cords.

    Such cords are the fainter the thinner they are, so there a faint line is far more likely a cord than a scratch.
    """
    least, shape = max(least, _THRESHOLD_NOISES * ridges.noise), inside.shape
    clarity, mat = ridges.strength * np.float32(1 / least), np.zeros(shape, np.float32)
    eased = clarity
    if unresolved := unresolved_share(width):
        cells = shrink((clarity > 1) & inside, _COVER_CELL_WIDTHS * width)
        cover = box_mean(cells, odd(_COLONY_WIDTHS / _COVER_CELL_WIDTHS), zero_outside=True)
        dense = unresolved * np.minimum(cover / _DENSE_COVER, 1) ** _DENSE_POWER
        eased = clarity / resize(1 - _EASING * dense, shape)
        cover = blur(shrink((eased > 1) & inside, _COVER_CELL_WIDTHS * width), _MAT_WIDTHS / _COVER_CELL_WIDTHS)
        mat = resize(dense * np.clip((cover - _MAT_FROM) / (_MAT_FULL - _MAT_FROM), 0, 1), shape)
    return Evidence(eased * sensitivity, clarity * sensitivity, ridges.contrast, mat, inside, width)
