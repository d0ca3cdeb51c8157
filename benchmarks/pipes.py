"""The problem that adn and its peers all solve. The peers' Python imports this too, so it needs no adn."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Pipes(NamedTuple):
    """Empty pipes in laminar flow, fed at a concentration of 1 through `inlet`. In feet and seconds, as EPANET is.

    `demand` is the fluid that leaves at each node, and takes its resource along. The answer is the mean
    concentration of each pipe after `duration`.
    """

    source: NDArray[np.int64]
    target: NDArray[np.int64]
    length: NDArray[np.float64]
    area: NDArray[np.float64]
    current: NDArray[np.float64]
    pressure: NDArray[np.float64]
    demand: NDArray[np.float64]
    inlet: int
    dispersion: float
    delivery_rate: float
    duration: float
