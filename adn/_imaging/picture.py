"""A photograph's colours, and which of its pixels are there at all."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adn._arrays import Bools
from adn._imaging.filters import Image
from adn._imaging.load import Frame, read_samples

CHANNELS = {"grey": (0.299, 0.587, 0.114), "red": (1, 0, 0), "green": (0, 1, 0), "blue": (0, 0, 1)}


@dataclass(frozen=True, eq=False)
class Picture:
    """`colours` is rows × columns × (1 or 3). Transparent and not-a-number pixels are not `visible`."""

    colours: NDArray[Any]
    visible: Bools

    def channel(self, name: str) -> Image:
        if self.colours.shape[2] == 1:
            return self.colours[..., 0].astype(np.float32)
        weights = enumerate(CHANNELS[name])
        return np.asarray(sum(weight * self.colours[..., k].astype(np.float32) for k, weight in weights if weight))


def load_picture(frame: Frame) -> Picture:
    samples = read_samples(frame)
    colours = samples[..., : 3 if samples.shape[2] >= 3 else 1]
    if colours.shape[2] == 3 and (colours[..., :1] == colours[..., 1:]).all():
        colours = colours[..., :1]
    visible = np.asarray(np.isfinite(colours).all(axis=2))
    if samples.shape[2] in (2, 4) and samples[..., -1].any():
        alpha = samples[..., -1]
        opaque = alpha > alpha.max() / 2
        if opaque.mean() < 0.25 and not np.ptp(colours[opaque], axis=0).any():
            return Picture(alpha[..., None], visible)  # a drawing in one colour, on nothing
        visible &= opaque
    if not visible.all():
        filling = np.median(colours[visible], axis=0) if visible.any() else np.zeros(1)
        colours = np.where(visible[..., None], colours, filling.astype(colours.dtype))
    return Picture(colours, visible)
