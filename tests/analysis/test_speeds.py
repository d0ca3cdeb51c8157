import pandas as pd

from adn._growth.currents import speed_table


def test_an_edge_is_slow_when_diffusion_goes_further():
    # With D = 2 mm²/h the thresholds are 1, 0.29 and 0.11 mm/h.
    table = speed_table(pd.DataFrame({"velocity_mm_per_h": [0, 0.1, -0.2, 0.9, -1.1]}), 2.0)
    assert list(table.slower_share) == [0.75, 0.5, 0.25]
