"""The small image operations."""

import numpy as np
import pytest

from adn._imaging import filters


@pytest.mark.parametrize("rows", [1, 4, 5, 13])
def test_work_in_bands_gives_what_the_whole_picture_would(monkeypatch, rows):
    monkeypatch.setattr(filters, "_BAND_PX", 20)  # bands of four rows
    random = np.random.default_rng(0)
    colours, limit = random.random((rows, 6, 3)), random.random((rows, 6))

    def work(colours, limit):
        return colours[..., 1] > limit

    assert np.array_equal(filters.pixelwise(work, colours, limit), work(colours, limit))
