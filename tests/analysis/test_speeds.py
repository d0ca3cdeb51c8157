import numpy as np
import pandas as pd

import adn
from adn._growth.currents import speed_table


def test_an_edge_is_slow_when_diffusion_goes_further():
    # With D = 2 mm²/h the thresholds are 1, 0.29 and 0.11 mm/h.
    table = speed_table(pd.DataFrame({"velocity_mm_per_h": [0, 0.1, -0.2, 0.9, -1.1]}), 2.0)
    assert list(table.slower_share) == [0.75, 0.5, 0.25]


def test_a_ring_that_does_not_grow_and_leads_nowhere_has_no_flow():
    # The inoculum 0 feeds the tip 2 through node 1, from which a ring of 20 edges hangs.
    ring = np.array([1, *range(3, 22), 1])
    random = np.random.default_rng(0)
    area = np.tile(random.uniform(0.1, 1, 22), (2, 1))
    area[1, 1] *= 1.7
    series = adn.Series(
        time_h=[24.0, 48.0],
        node=np.arange(22).astype(str),
        xy_mm=random.random((22, 2)),
        inoculum=np.arange(22) == 0,
        edge=np.arange(22).astype(str),
        source=np.r_[0, 1, ring[:-1]],
        target=np.r_[1, 2, ring[1:]],
        length_mm=random.uniform(1, 2, 22),
        area_mm2=area,
    )
    currents = adn.simulate(series).currents.query("end_h == 48")
    assert list(currents.edge[currents.current_mm3_per_h != 0]) == ["0", "1"]
    assert set(speed_table(currents, 2.0).flowing_edges) == {2}
