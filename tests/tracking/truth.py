"""Scoring a tracked series against the one that its snapshots were cut from."""

import numpy as np

from adn._synthetic.snapshots import cords_of_frame


def cord_of_each_edge(series, frame):
    """Tracking keeps each cord's volume, so a cord's rank by volume names it in both series. −1 is absent."""
    present, cords = cords_of_frame(series, frame)
    volume = (series.area_mm2[frame] * series.length_mm)[present]
    cord_of = np.full(len(series.edge), -1)
    volumes = [volume[cord.edges].sum() for cord in cords]
    for rank, index in enumerate(np.argsort(volumes)):
        cord_of[present[cords[index].edges]] = rank
    return cord_of, np.sort(volumes)


def identity_share(truth, tracked):
    """The share of cords, over all intervals, that pass into exactly the right cords of the next frame."""
    right = total = 0
    true, found = ([cord_of_each_edge(series, n) for n in range(len(truth.time_h))] for series in (truth, tracked))
    for frame in range(len(truth.time_h) - 1):
        np.testing.assert_allclose(found[frame][1], true[frame][1], rtol=1e-9)
        heirs = [
            {(a, b) for a, b in zip(cords[frame][0], cords[frame + 1][0], strict=True) if a >= 0 and b >= 0}
            for cords in (true, found)
        ]
        total += len(true[frame][1])
        right += len(true[frame][1]) - len({cord for cord, _ in heirs[0] ^ heirs[1]})
    return right / total
