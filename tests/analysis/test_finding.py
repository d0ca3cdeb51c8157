import numpy as np
import pandas as pd
import pytest

from adn._analysis.finding import finding_of
from adn._analysis.speeds import speed_table


def summary(ratio):
    return pd.DataFrame({"tip_median_ratio": [np.nan, ratio], "tip_ratio": [np.nan, 9.0]})


@pytest.mark.parametrize(
    ("flowing", "still", "words"),
    [
        (0.9, 0.1, "Growth feeds the tips. The median tip holds 0.90 times"),
        (0.9, 0.8, "even without"),
        (0.3, 0.1, "Growth helps"),
        (0.1, 0.1, "does not feed"),
        (1e-9, 1e-12, "does not feed"),
        (np.nan, np.nan, "no finding"),
    ],
)
def test_the_sentence_follows_the_median_and_not_the_papers_ratio(flowing, still, words):
    assert words in finding_of(summary(flowing), summary(still))["finding"]


def test_an_edge_is_slow_when_diffusion_goes_further():
    # With D = 2 mm²/h the thresholds are 1, 0.29 and 0.11 mm/h.
    table = speed_table(pd.DataFrame({"velocity_mm_per_h": [0, 0.1, -0.2, 0.9, -1.1]}), 2.0)
    assert list(table.slower_share) == [0.75, 0.5, 0.25]
