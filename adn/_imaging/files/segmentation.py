"""Users' masks, label pictures and probability maps, read as the probability of cord in each pixel.

A label is a value in a mask, or a channel of a map, counted from 1 as ilastik does. None stands for all that
is not 0, and in a map with one channel the label 0 says that it shows the probability of ground.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from adn._core.arrays import Bools
from adn._core.errors import InputError, note, warn
from adn._core.settings.imaging import Imaging
from adn._imaging.files.light import Gamma, in_linear_light
from adn._imaging.files.load import ArrayFrame, Frame, inspect_frame, read_header, read_samples, square_shape
from adn._imaging.files.picture import Picture, full_scale, load_picture, picture_of
from adn._imaging.files.placement import laid_on_cords
from adn._imaging.filters import Image, mean_width, patches_of, resize

_SAY_WHICH = "Say which is the cords with imaging.segmentation_label (--segmentation-label)."

# What the numbers below were tuned on was not recorded. The tests hold them against synthetic masks and maps.
# Telling a mask from a photograph
_LEAST_EVEN_GROUND = 0.3  # the share of a mask that has one and the same value
_GREY_RANGE = (0.15, 0.85)  # of white
_GREY_PER_OUTLINE = 0.7  # a mask has fewer grey pixels for each pixel of its outline
_SUM_TOLERANCE = 0.02  # within which the channels of a probability map add up to 1
_SAMPLE_ROWS, _SAMPLE_SIDE_PX = 100, 500

# Telling labels from probabilities, and cords from ground
_MOST_CLASSES = 8
_LABEL_CHANGES = 0.02  # the share of neighbouring pixels within objects that may differ, if each has its own number
_NEAR_HALF = 0.35  # a class that covers more of the picture may as well be the ground
_UNDECIDED, _MOSTLY_UNDECIDED = 0.3, 0.3  # a map is in doubt if that share of it is this close to a half
_PROBABILITY_ROUNDING = 0.01
_WHITE_QUANTILE = 0.999

# Faults in a mask. Chosen with synthetic masks; the area of a pinhole is the one used in photographs.
_NO_NETWORK = 0.8  # what covers more of a picture is its ground, whatever its label
_PINHOLE_PX, _PINHOLE_SQUARE_WIDTHS = 3, 0.2  # a hole under either area is filled
_WITHIN_CORD_WIDTHS = 0.7  # and so is one of under a square width, if all of it is so close to the cord's outer edge


def _looks_segmented(frame: Frame) -> bool | None:
    """Whether the picture is plainly a mask or a probability map, and no photograph. None if it may be either."""
    samples = read_samples(frame, all_channels=True)
    some = samples[:: 1 + len(samples) // _SAMPLE_ROWS].reshape(-1, samples.shape[2])
    if not _sum_to_one(samples) and np.mean((some == np.median(some, axis=0)).all(axis=1)) < _LEAST_EVEN_GROUND:
        return False
    layers = _layers(samples)
    low, high = layers.min(), layers.max()
    if low == high:
        return None
    if layers.shape[2] > 1:
        return _sum_to_one(layers)
    values = layers[..., 0]
    count = len(_distinct(values))
    if count == 2 and (low == 0 or high == 255):
        return True
    if low >= 0 and high <= 2 * count and _is_labelled(values):  # numbered 1, 2, 3, unlike a drawing's grey levels
        return True
    if count == 2:
        return None
    # JPEG and resizing leave a mask some grey pixels, though fewer than any lens leaves round a cord.
    grey = np.count_nonzero((values > _GREY_RANGE[0] * high) & (values < _GREY_RANGE[1] * high))
    white = values > high / 2
    outline = np.count_nonzero(white[1:] != white[:-1]) + np.count_nonzero(white[:, 1:] != white[:, :-1])
    return bool(low == 0 and high == 255 and grey < _GREY_PER_OUTLINE * outline and np.median(values) in (0, 255))


def _choose_label(frames: list[Frame], settings: Imaging, *, masks_only: bool) -> int | None:
    """Choose one label for a whole series. Of two classes the cords are the rarer, judged before they cover much."""
    chosen = settings.segmentation_label
    seen: set[int] = set()
    for frame in frames:
        shares = _shares(_layers(read_samples(frame, all_channels=True)), frame)
        seen |= shares.keys()
        if chosen is not None and chosen in shares:
            return chosen
        if chosen is None and len(shares) > 1:
            return _rarer(shares, frame, settings.polarity if masks_only else "auto")
    if chosen is not None:
        labels = ", ".join(str(label) for label in sorted(seen)[:_MOST_CLASSES])
        raise InputError(f"{frames[-1]}: nothing has the label {chosen}. Its labels are {labels}. {_SAY_WHICH}")
    return None if 0 in seen else 0


def _rarer(shares: dict[int, float], frame: Frame, polarity: str) -> int | None:
    if len(shares) > 2 and shares.get(0, 0) > 0.5:
        return None  # each object has a number of its own
    if len(shares) > 2:
        listed = ", ".join(f"{label} covers {share:.0%}" for label, share in list(shares.items())[:_MOST_CLASSES])
        raise InputError(f"{frame}: has {len(shares)} labels: {listed}. {_SAY_WHICH}")
    label = {"light": max(shares), "dark": min(shares), "auto": min(shares, key=shares.__getitem__)}[polarity]
    if polarity == "auto" and shares[label] > _NEAR_HALF:
        warn(
            "mask_ambiguous",
            f"Two labels cover about half each, and {label} was taken for the cords. {_SAY_WHICH}",
            frame=frame,
        )
    return None if label and 0 in shares else label


def _cord_probability(frame: Frame, label: int | None, label_is_set: bool) -> Image:
    """Read the probability of cord, in the file's own pixels."""
    layers = _layers(read_samples(frame, all_channels=True))
    probability = _probability(layers, label, frame)
    if not 0 < np.mean(probability >= 0.5) <= _NO_NETWORK:
        shares = _shares(layers, frame)
        labels = ", ".join(map(str, list(shares)[:_MOST_CLASSES]))
        if len(shares) == 1:
            return np.zeros_like(probability)
        if not label_is_set:
            probability = _probability(layers, _rarer(shares, frame, "auto"), frame)
            note(
                "labels_differ",
                f"Its labels, {labels}, are not used as in the other frames. The commonest was taken for the ground.",
                frame=frame,
            )
        elif not (probability >= 0.5).any():
            warn(
                "label_missing",
                f"Has only the labels {labels}, so it gave no cords. Export all frames with the same labels.",
                frame=frame,
            )
    if np.mean(np.abs(probability - 0.5) < _UNDECIDED) > _MOSTLY_UNDECIDED:
        warn(
            "mask_not_binary",
            "Much of the segmentation is neither cord nor ground. Check that it is a mask or a probability map.",
            frame=frame,
        )
    elif probability.mean() > 1 - _NEAR_HALF:
        warn(
            "mask_inverted",
            f"The cords cover most of the segmentation, which may be inverted. {_SAY_WHICH}",
            frame=frame,
        )
    return np.maximum(probability, _pinholes(probability >= 0.5))


def _pinholes(mask: Bools) -> Bools:
    """Find the holes that lie within a cord. A true loop has a whole cord on each side, and so is broader."""
    holes, areas = patches_of(~mask, diagonal=False)
    enclosed = np.ones(len(areas), bool)
    enclosed[np.concatenate([[0], holes[0], holes[-1], holes[:, 0], holes[:, -1]])] = False
    filled = enclosed & (areas < _PINHOLE_PX)
    for _ in range(2):  # holes make cords seem thinner, so the width is measured again without them
        width = mean_width(mask | filled[holes])
        small = (enclosed & (areas < width**2))[holes]
        if not small.any():
            break
        depth = cv2.distanceTransform((mask | small).view(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_5)
        deepest = np.zeros(len(areas))
        np.maximum.at(deepest, holes[small], depth[small])
        loop_width = np.maximum(deepest - np.sqrt(areas / np.pi), width)  # of the cords round it, were it a loop
        within_cord = deepest <= _WITHIN_CORD_WIDTHS * width
        filled |= enclosed & (areas < np.where(within_cord, width**2, _PINHOLE_SQUARE_WIDTHS * loop_width**2))
    return np.asarray(filled[holes])


def _probability(layers: NDArray[Any], label: int | None, frame: Frame) -> Image:
    if layers.shape[2] > 1:
        if not label or label > layers.shape[2]:
            raise InputError(f"{frame}: has {layers.shape[2]} channels, unlike the other frames. Export all alike.")
        return _as_probability(layers, frame)[..., label - 1]
    if _is_labelled(values := layers[..., 0]):
        return np.asarray(values != 0 if label is None else values == label, np.float32)
    return 1 - _as_probability(values, frame) if label == 0 else _as_probability(values, frame)


def _layers(layers: NDArray[Any]) -> NDArray[Any]:
    """One layer of labels or probabilities, or a layer for each class."""
    count = layers.shape[2]
    grey_thrice = count >= 3 and (layers[..., :1] == layers[..., 1:3]).all()
    if count > 1 and not grey_thrice and (count > 4 or layers.dtype.kind == "f" or _sum_to_one(layers)):
        return np.nan_to_num(layers)
    picture = picture_of(layers)
    if picture.colours.shape[2] == 1 or _sum_to_one(picture.colours):
        return picture.colours
    return np.rint(picture.channel("grey"))[..., None].astype(picture.colours.dtype)


def _sum_to_one(layers: NDArray[Any]) -> bool:
    step = 1 + int(np.sqrt(layers.size) // _SAMPLE_SIDE_PX)
    total = layers[::step, ::step].sum(axis=2, dtype=float)
    varying = np.count_nonzero(np.ptp(layers[::step, ::step].astype(float), axis=(0, 1)))
    whole = any(np.allclose(total, scale, rtol=_SUM_TOLERANCE) for scale in (1, 100, 255, 65535))
    return bool(whole and varying != 1)


def _distinct(values: NDArray[Any]) -> NDArray[Any]:
    """List the distinct values, faster than by sorting all pixels, since a mask has long runs of one value."""
    flat = values.ravel()
    return np.unique(np.append(flat[0], flat[1:][flat[1:] != flat[:-1]]))


def _is_labelled(values: NDArray[Any]) -> bool:
    """Whether the picture has few values, or objects that each have one."""
    distinct = _distinct(values)
    if (distinct != np.rint(distinct)).any():
        return False
    inner = (values[1:] != 0) & (values[:-1] != 0) & (np.median(values) == 0)
    return len(distinct) <= _MOST_CLASSES or bool(
        inner.any() and np.mean((values[1:] != values[:-1])[inner]) < _LABEL_CHANGES
    )


def _shares(layers: NDArray[Any], frame: Frame) -> dict[int, float]:
    """How much of the picture each label covers, if any."""
    if layers.shape[2] > 1:
        labels = layers.argmax(axis=2) + 1
    else:
        labels = layers if _is_labelled(layers[..., 0]) else _as_probability(layers, frame) > 0.5
    found, counts = np.unique(labels, return_counts=True)
    return {int(label): count / labels.size for label, count in zip(found, counts, strict=True)}


def _as_probability(values: NDArray[Any], frame: Frame) -> Image:
    low, high = float(values.min()), float(values.max())
    if low < -_PROBABILITY_ROUNDING or high > 65535:
        raise InputError(
            f"{frame}: its values run from {low:.3g} to {high:.3g}, so they are not probabilities. "
            "Export probabilities from 0 to 1, or a mask."
        )
    scale = (
        100 if high == 100 else next(scale for scale in (1, 255, 65535) if high <= (1 + _PROBABILITY_ROUNDING) * scale)
    )
    return np.asarray(np.clip(values / np.float32(scale), 0, 1), np.float32)


# How a series' files hold its pictures


@dataclass(frozen=True)
class Encoding:
    """How a series' files hold its pictures: on what scale, and whether they are segmented already.

    `number_type` and `white` are the first frame's. `label` marks the cords in the masks or probability maps.
    `gamma` says how the photographs encode light. What the user did not set, a single file may have otherwise.
    """

    masks_only: bool
    label: int | None
    number_type: str
    white: float
    label_is_set: bool = False
    gamma: Gamma | None = None
    gamma_is_set: bool = False

    def picture(self, frame: Frame) -> Picture:
        """Read a frame on the first frame's scale of grey levels. Where there are only masks, cords are white."""
        if self.masks_only:
            probability = self._probability_in(frame, frame)
            return Picture(255 * probability[..., None], np.ones(probability.shape, bool))
        picture = self._loaded(frame)
        if picture.colours.dtype.name == self.number_type:
            return picture
        warn(
            "bit_depth_differs",
            "Saved with another bit depth than the first frame, and scaled to match it. If it was also edited, "
            "its thickness may differ from the others'. Save all frames alike.",
            frame=frame,
        )
        return Picture(picture.colours * np.float32(self.white / full_scale(picture.colours)), picture.visible)

    def probability(self, frame: Frame) -> Image | None:
        """Read the probability of cord in each pixel of `picture(frame)`, if the user has segmented the frame."""
        if self.masks_only:
            return self._probability_in(frame, frame)
        if frame.segmentation is None:
            return None
        probability = self._probability_in(frame.segmentation, frame)
        return laid_on_cords(probability, self._loaded(frame).channel("grey"), frame.segmentation)

    def linear_contrast(self, frame: Frame, image: Image, contrast: Image) -> Image:
        """Convert the `contrast` of an `image` of this frame to linear light, if its encoding is known.

        The image is in the grey levels of `picture(frame)`, or is minus that.
        """
        gamma = self.gamma if self.gamma_is_set else _stated_gamma(frame) or self.gamma
        if self.masks_only or gamma is None or gamma == 1:
            return contrast
        # A file that states its encoding uses its whole range, while a camera may keep 12 bits in 16.
        white = 65535 if self.number_type == "uint16" and not self.gamma_is_set else self.white
        return in_linear_light(image / white, gamma) - in_linear_light((image - contrast) / white, gamma)

    @cached_property
    def _last(self) -> list[tuple[Frame, Picture]]:
        return []

    def _loaded(self, frame: Frame) -> Picture:
        """Load a picture and keep the last, since surveying and tracing ask for it several times."""
        if not self._last or self._last[0][0] is not frame:
            self._last[:] = [(frame, load_picture(frame))]
        return self._last[0][1]

    def _probability_in(self, source: Frame, frame: Frame) -> Image:
        return fitted_to(frame, _cord_probability(source, self.label, self.label_is_set), source)


def find_encoding(frames: list[Frame], settings: Imaging) -> Encoding:
    masks_only = _are_masks(frames)
    sources = frames if masks_only else [frame.segmentation for frame in frames if frame.segmentation]
    label = _choose_label(sources, settings, masks_only=masks_only) if sources else None
    label_is_set = settings.segmentation_label is not None or (masks_only and settings.polarity != "auto")
    if masks_only:
        return Encoding(True, label, "float32", 255.0, label_is_set)
    colours = picture_of(read_samples(frames[0])).colours[::4, ::4]
    white = full_scale(np.quantile(colours, [_WHITE_QUANTILE], method="lower"))
    # A frame that lost its tags to an editor is measured like the others, or its cords would seem to swell.
    gamma = settings.gamma or next(filter(None, map(_stated_gamma, frames)), None)
    return Encoding(False, label, colours.dtype.name, white, label_is_set, gamma, settings.gamma is not None)


def _stated_gamma(frame: Frame) -> Gamma | None:
    return None if isinstance(frame, ArrayFrame) else read_header(frame.path).gamma


def _are_masks(frames: list[Frame]) -> bool:
    """Whether the frames are themselves the segmentation: named as such, or plainly so in a sample of them."""
    if named := frames[0].segmentation:
        return named.path == frames[0].path
    verdicts = (found for found in map(_looks_segmented, frames[:: -max(1, len(frames) // 4)]) if found is not None)
    return next(verdicts, False) and all(verdicts)


def require_same_view(frame: Frame, shape: tuple[int, ...], name: object) -> None:
    """Refuse a picture that does not cover the frame exactly. It may have been enlarged or reduced."""
    height, width = inspect_frame(frame)
    if not any(abs(shape[0] - rows * shape[1] / width) <= 1 for rows in (height, square_shape(frame)[0])):
        raise InputError(
            f"{name}: is {shape[1]} × {shape[0]} pixels, which does not fit the {width} × {height} of {frame}. "
            "Make it from that photograph, without cropping or turning it."
        )


def fitted_to(frame: Frame, image: Image, name: object) -> Image:
    """Resize a mask or a painting to the size at which the frame is traced."""
    require_same_view(frame, image.shape, name)
    return image if image.shape == square_shape(frame) else resize(image, square_shape(frame))
