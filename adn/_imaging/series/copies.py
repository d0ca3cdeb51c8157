"""Finding the frames that are copies of an earlier picture."""

import numpy as np

from adn._imaging.files.load import Frame, read_samples
from adn._imaging.files.picture import picture_of
from adn._imaging.filters import Image, blur, resize

# Synthetic frames that were saved again test these; their tuning is not recorded.
_THUMBNAIL = (32, 32)
_UNCHANGED = 0.03  # of the picture's range, anywhere in it
_SAME_NOISE = 0.4  # the noise in the difference of two pictures, over that of one; 1.4 for two exposures


def find_copies(frames: list[Frame]) -> dict[int, tuple[int, str]]:
    """Find the frames that repeat an earlier picture. Each index gives that of the original, and a warning."""
    copies = {}
    thumbnails = np.full((len(frames), np.prod(_THUMBNAIL)), np.inf, np.float32)
    for index, frame in enumerate(frames if len(frames) > 1 else []):
        image = _normalised(frame)
        if image is None:
            continue
        thumbnail = resize(image, _THUMBNAIL).ravel()
        distance = np.abs(thumbnails[: index + 1] - thumbnail).max(axis=1)
        nearest = frames[distance.argmin()]
        if distance.min() < _UNCHANGED and _is_copy(image, _normalised(nearest)):
            copies[index] = (
                int(distance.argmin()),
                f"The same picture as {nearest}, so the colony seems to stand still or to shrink back. "
                "Replace the copy, or leave it out with reading.leave_out_h.",
            )
        else:
            thumbnails[index] = thumbnail
    return copies


def _normalised(frame: Frame) -> Image | None:
    """Give the picture in grey, from 0 to about 1 whatever the bit depth. None if it is blank."""
    grey = picture_of(read_samples(frame)).channel("grey")
    low, high = np.quantile(blur(grey[:: 1 + len(grey) // 500], 1), [0, 1])
    return (grey - low) / (high - low) if high > low else None


def _is_copy(image: Image, other: Image | None) -> bool:
    """Tell a copy by its noise, in which two exposures of a colony that has stopped growing still differ."""
    if other is None or other.shape != image.shape:
        return False
    difference = image - other
    noise = np.median(np.abs(np.diff(image[::4])))
    same_noise = np.median(np.abs(np.diff(difference[::4]))) <= _SAME_NOISE * noise
    return bool(same_noise and np.abs(blur(difference, 1)).max() < _UNCHANGED)
