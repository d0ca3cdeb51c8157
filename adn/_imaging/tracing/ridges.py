"""Ridges: DOCSTRING TO WRITE."""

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
    resize,
    sample,
    shrink,
    values_at,
)

# How much each pixel looks like the crest of a light cord.

WIDTH_PER_SCALE = 2.5  # a cord answers best to a Gaussian whose sigma is about its width over this
SCALE_POWER = 1.5  # the weight sigma^1.5 makes that so (Lindeberg's normalisation for ridges)
_FINEST_SCALE = 0.7
_SLOPE_PENALTY = 0.4
_NOISE_PER_ROUGHNESS = 25.0  # twice that of white noise; real ground has under 5
_COARSEST = (4.5, 6.0), (0.85, 0.7)  # of the widest cord's scale, by typical width: thin cords need more smoothing
_MESH_COVER = 0.1
_ROUNDING = 1e-4  # of the grey levels: what is smaller is no signal, even in a picture without noise


@dataclass(frozen=True)
class Widths:
    """Of the cords, in pixels."""

    thinnest: float
    typical: float
    widest: float

    def times(self, zoom: float) -> "Widths":
        return Widths(self.thinnest * zoom, self.typical * zoom, self.widest * zoom)


@dataclass(frozen=True, eq=False)
class Ridges:
    """`contrast` is the picture less its ground; `noise` is the `strength` that bare ground has."""

    contrast: Image
    strength: Image
    noise: float


def find_ridges(image: Image, inside: Bools, widths: Widths) -> Ridges:
    """Curvature across the ridge, with the Hessians of all scales summed.

    Unlike the usual maximum over scales, the sum keeps the valley between two close cords. Slope counts
    against a pixel, since the shoulder of a bright patch is curved too.
    """
    contrast = without_ground(image, widths.widest)
    finest = max(widths.thinnest / WIDTH_PER_SCALE, _FINEST_SCALE)
    coarsest = max(float(np.interp(widths.typical, *_COARSEST)) * widths.widest / WIDTH_PER_SCALE, finest)
    margin = round(2 * coarsest)  # a plain mirror would make a ridge of any slope at the picture's edge
    padded = np.pad(contrast, margin, mode="reflect", reflect_type="odd")
    total = np.zeros_like(padded)
    for scale in np.geomspace(finest, coarsest, 1 + round(1.5 * np.log2(coarsest / finest))).tolist():
        total += scale**SCALE_POWER * blur(padded, scale)
    across, along, slope = (part[margin:-margin, margin:-margin] for part in (*curvatures(total), slope_of(total)))
    noise = min(noise_level(across, along, inside, 16 + 2 * widths.typical), most_noise(image, inside))
    noise = max(noise, _ROUNDING * np.abs(image).max())
    return Ridges(contrast, np.asarray(across - _SLOPE_PENALTY / widths.typical * slope, np.float32), float(noise))


def curvatures(image: Image) -> tuple[Image, Image]:
    """Minus the eigenvalues of the Hessian: across a ridge, and along it."""
    xx, yy, xy = _hessian(image)
    mean, spread = (xx + yy) / -2, cv2.magnitude((xx - yy) / 2, xy)
    return np.asarray(mean + spread, np.float32), np.asarray(mean - spread, np.float32)


def angle_across(image: Image) -> Image:
    """The direction in which a ridge curves most, in radians from the x axis."""
    xx, yy, xy = _hessian(image)
    return np.arctan2(-2 * xy, yy - xx) / 2


def _hessian(image: Image) -> tuple[Image, Image, Image]:
    return _derivative(image, 2, 0), _derivative(image, 0, 2), _derivative(image, 1, 1)


def slope_of(image: Image) -> Image:
    return np.asarray(cv2.magnitude(_derivative(image, 1, 0), _derivative(image, 0, 1)), np.float32)


def _derivative(image: Image, in_x: int, in_y: int) -> Image:
    """By central differences."""
    scale = 0.5 ** (in_x % 2 + in_y % 2)
    return np.asarray(
        cv2.Sobel(image, -1, in_x, in_y, ksize=1, scale=scale, borderType=cv2.BORDER_REPLICATE), np.float32
    )


def without_ground(image: Image, widest_px: float) -> Image:
    """The top-hat: what is narrower than three of the widest cords. Steps and slopes go."""
    return image - blur(opening(blur(image, 1), odd(3 * widest_px + 2)), 1)


def noise_level(across: Image, along: Image, inside: Bools, window_px: float) -> float:
    """From the lesser curvature in the quieter parts, which cords hardly raise even where they are dense."""
    window = odd(window_px)
    power = box_mean(np.minimum(np.square(across), np.square(along)), window)
    whole = erode(inside, window)
    usable = whole if whole.any() else inside
    return 2.5 * float(np.sqrt(max(float(np.quantile(_thinned(power[usable]), 0.2)), 0))) if usable.any() else 0.0


def _thinned(values: Image) -> Image:
    """Enough of them for a quantile."""
    return values[:: odd(len(values) / 200_000)]


def most_noise(image: Image, inside: Bools) -> float:
    """A fine mesh has no quiet part and passes for noise, but the floor between its cords is smooth."""
    floor = opening(blur(image, 1), 9)
    raised = (image - floor) * inside
    _, areas = patches_of(raised > raised.max() / 3)
    if areas[1:].max(initial=0) < _MESH_COVER * inside.sum():
        return np.inf  # noise that is cut off at black has a smooth floor too, but its spots do not join up
    return _NOISE_PER_ROUGHNESS * float(np.median(np.abs(floor - blur(floor, 8))[inside]))


# Hyphae that show as two walls with a lumen between, as they do in a bright-field microscope.

_FARTHEST = 4.0  # line widths between the two walls
_MOST_POINTS = 4000
# By their distance in line widths, the share of all lines that must have a twin. Separate cords rarely lie so close.
_PAIRED = (1.6, 2.2), (0.35, 0.6)


def wall_spacing(image: Image, inside: Bools, line_px: float) -> float:
    """The distance between the walls, if light lines of this width mostly run in pairs; else 0.

    In a mat, lines have neighbours too, but on both sides and at any distance.
    """
    scale = max(0.7, 0.6 * line_px / WIDTH_PER_SCALE)
    smooth = blur(without_ground(image, _FARTHEST * line_px), scale)
    across, along = curvatures(smooth)
    answer = (across - np.abs(along)) * inside * (slope_of(smooth) < 0.6 * across)
    if answer.max() <= 0:
        return 0.0
    rows, columns = np.nonzero(answer > 0.4 * np.quantile(answer[answer > 0], 0.99))
    rows, columns = (index[:: 1 + len(index) // _MOST_POINTS] for index in (rows, columns))
    angle, step = angle_across(smooth)[rows, columns], scale / 2
    along_normal = np.arange(0, 2 * _FARTHEST * line_px, step)[:, None]
    normal, xy = np.column_stack([np.cos(angle), np.sin(angle)])[:, None], np.column_stack([columns, rows])[:, None]
    distances = []
    for side in (1, -1):
        profile = sample(smooth, xy + side * along_normal * normal)
        height = profile[:, :1]
        valley = np.minimum.accumulate(profile, axis=1)
        risen = (profile - valley > 0.08 * height) & (valley > 0.1 * height)  # a lumen is not bare ground
        twin = (risen & (profile > 0.6 * height))[:, :-1] & (profile[:, :-1] > profile[:, 1:])
        distances.append(np.where(twin.any(axis=1), step * twin.argmax(axis=1), np.inf))
    near, far = np.sort(distances, axis=0)
    paired = near[(near < _FARTHEST * line_px) & (far > 2 * near)]
    spacing = float(np.median(paired)) if len(paired) else 0.0
    alike = np.sum((paired > spacing / 1.5) & (paired < 1.5 * spacing))
    return spacing if alike > np.interp(spacing / line_px, *_PAIRED) * len(near) else 0.0


def with_lumen_filled(image: Image, spacing_px: float) -> Image:
    if not spacing_px:
        return image
    disc = cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (odd(1.3 * spacing_px),) * 2)
    return np.asarray(cv2.morphologyEx(image, cv2.MORPH_CLOSE, disc), np.float32)


# Specks that outshine the cords, and so must have no say in how cords are told from the ground.

_STEP = 0.6
_STEPS = 8


def speck_level(contrast: Image, shortest_px: float) -> float:
    """The level above which there is nothing but specks: what is lighter than any line of this length."""
    level = top = float(contrast.max())
    for _ in range(_STEPS):
        stats = cv2.connectedComponentsWithStats((contrast > _STEP * level).view(np.uint8))[2][1:]
        extent = np.hypot(stats[:, cv2.CC_STAT_WIDTH], stats[:, cv2.CC_STAT_HEIGHT])
        if ((extent >= shortest_px) & (extent**2 > 5 * stats[:, cv2.CC_STAT_AREA])).any():
            return level
        level *= _STEP
    return top


# Which pixels are cord.

# Shares of the strength of the clearest cords
_LEVEL_RANGE = (0.07, 0.21)
_ALWAYS_CORD = 0.25

_OUTLINE = 0.44  # of its own crest, at which a cord is cut so that neighbours do not fuse


@dataclass(frozen=True)
class Levels:
    """Ridge strengths: of the clearest cords, and the least that counts as cord. Zero if there are none."""

    strong: float = 0.0
    least: float = 0.0


def find_levels(ridges: Ridges, inside: Bools, widths: Widths) -> Levels:
    """The least is Otsu's threshold, lowered the more the cleaner the picture, so that it gives up fainter cords."""
    strength = ridges.strength
    specks = strength > speck_level(strength * inside, 5 * widths.typical)
    inside = inside & ~dilate(specks, odd(2 * widths.typical))
    is_peak = strength == dilate(strength, odd(widths.typical + 1))
    peaks = strength[is_peak & inside & (strength > 4 * ridges.noise)]
    if not len(peaks) or min(strength.shape) < 2 * widths.typical:  # so narrow a strip does not show its noise
        return Levels()
    strong = float(np.quantile(peaks, 0.9, weights=peaks, method="inverted_cdf"))
    least = 2.26 * threshold_otsu(np.clip(strength[inside] / strong, 0, 2)) * (ridges.noise / strong) ** 0.4
    return Levels(strong, strong * float(np.clip(least, *_LEVEL_RANGE)))


def cord_mask(ridges: Ridges, clarity: Image, widths: Widths, strong: float) -> Bools:
    strength = ridges.strength
    mask = clarity > 1
    crest = dilate(strength, odd(widths.typical + 1))
    mask &= strength > np.minimum(_OUTLINE * crest, _ALWAYS_CORD * strong)
    clear = strength > strong / 2
    if clear.any():  # the flat top of a very thick cord has no curvature
        smooth = blur(ridges.contrast, max(1, widths.typical / 4))
        top = np.maximum(dilate(smooth, odd(2 * widths.widest)), np.median(smooth[clear]))
        mask |= smooth > 0.85 * top
        holes, areas = patches_of(~mask, diagonal=False)
        mask |= (np.bincount(holes[smooth < 0.7 * top], minlength=len(areas)) == 0)[holes]
    return without_specks(mask, widths.typical)


def without_specks(mask: Bools, width: float) -> Bools:
    """With pinholes filled, and lone dots removed."""
    holes, areas = patches_of(~mask, diagonal=False)
    mask = mask | (areas < max(3, 0.2 * width**2))[holes]
    patches, areas = patches_of(mask)
    return np.asarray(mask & (areas > 0.5 * width**2)[patches])


# What a picture says for a cord at each pixel, measured against the least that counts as one.

# Shares of the ground that lie under cord, and over how many cord widths they are judged
_DENSE_COLONY = 0.12
_COLONY_WIDTHS = 120
_MAT_FROM = 0.05
_MAT_FULL = 0.17
_MAT_WIDTHS = 8

_EASING = 0.6  # how much fainter a cord may be in a mat
_FAINT = 2.0  # clarity
_FAINT_SHARE = (0.15, 0.3)  # of the lines, from which a dense colony begins to be a mat, and is one in full


@dataclass(frozen=True, eq=False)
class Evidence:
    """`clarity` is 1 on a ridge that is just clear enough to be a cord. `width` is the typical cord's.

    `plain_clarity` makes no allowance for a dense colony. `mat` goes from 0 on open ground to 1 among many
    cords that are too thin for the camera to resolve.
    """

    clarity: Image
    plain_clarity: Image
    contrast: Image
    mat: Image
    inside: Bools
    width: float


def where_cords_fade(evidence: Evidence, lines_xy: Floats) -> Evidence:
    """A dense colony is no mat if nearly all its lines are clear: then its ends are true tips, and no breaks."""
    mat = values_at(evidence.mat, lines_xy)
    faint = np.sum(mat * (values_at(evidence.plain_clarity, lines_xy) < _FAINT)) / max(mat.sum(), 1e-9)
    return replace(evidence, mat=evidence.mat * np.float32(np.interp(faint, _FAINT_SHARE, (0, 1))))


def unresolved_share(width: float) -> float:
    """1 if cords of this width in pixels are mostly the camera's blur, and 0 if they are well resolved."""
    return float(np.clip((6 - width) / 2, 0, 1))


def weigh_evidence(ridges: Ridges, inside: Bools, width: float, least: float, sensitivity: float) -> Evidence:
    """Cords as thin as the camera's blur are the fainter the thinner they are.

    In a broad mat of them, a faint line is far more likely one more cord than a scratch.
    """
    least, shape = max(least, 1.5 * ridges.noise), inside.shape
    clarity, mat = ridges.strength * np.float32(1 / least), np.zeros(shape, np.float32)
    eased = clarity
    if unresolved := unresolved_share(width):
        cover = box_mean(shrink((clarity > 1) & inside, 2 * width), odd(_COLONY_WIDTHS / 2), zero_outside=True)
        dense = unresolved * np.minimum(cover / _DENSE_COLONY, 1) ** 3
        eased = clarity / resize(np.maximum(1 - _EASING * dense, 0.8 * ridges.noise / least), shape)
        cover = blur(shrink((eased > 1) & inside, 2 * width), _MAT_WIDTHS / 2)
        mat = resize(dense * np.clip((cover - _MAT_FROM) / (_MAT_FULL - _MAT_FROM), 0, 1), shape)
    return Evidence(eased * sensitivity, clarity * sensitivity, ridges.contrast, mat, inside, width)
