from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from adn._analysis.replicates import QUANTITIES, contrast_table, replicate_table, with_traits
from adn._analysis.traits import connected_share, traits, whole_cords
from adn._examples.colony import grow_colony
from tests.growth.colonies import series


def test_a_fork_with_a_loop_has_the_traits_worked_out_by_hand():
    # A stem in two edges, two parallel cords, and two tips: 0 - 1 - 2 = 3 < 4, 5
    fork = series([(0, 1), (1, 2), (2, 3), (3, 2), (3, 4), (3, 5)], [[2, 1, 1, 1, 1, 0.5]], lengths=[2, 2, 4, 6, 5, 5])
    fork = replace(fork, xy_mm=np.array([[0, 0], [2, 0], [4, 0], [8, 0], [12, 3], [12, -3]], float))
    expected = {
        **{"length_mm": 24, "volume_mm3": 23.5, "area_covered_mm2": 36, "cords": 5, "tips": 2, "junctions": 2},
        **{"parts": 1, "loops": 1, "meshedness": 1 / 5, "cords_per_node": 1, "tortuosity": 24 / 22},
        **{"route_factor": 13 / np.hypot(12, 3), "resistance_per_mm": 3 + 2.4 + 10 / 3, "path_resistance_per_mm": 14.5},
    }
    assert traits(fork).iloc[0][list(expected)].to_dict() == pytest.approx(expected)


def test_empty_frames_rings_and_cut_off_parts_have_blanks_and_no_error():
    edges = [(0, 1), (2, 3), (3, 4), (4, 2)]
    table = traits(series(edges, [[0, 0, 0, 0], [0, 1, 1, 1], [1, 1, 1, 1]]))
    assert table[["cords", "parts", "loops", "tips"]].to_numpy().tolist() == [[0, 0, 0, 0], [1, 1, 1, 0], [2, 2, 1, 1]]
    assert table.resistance_per_mm.tolist() == pytest.approx([np.nan, np.nan, 4], nan_ok=True)
    assert table.connected_after_0_percent.tolist() == pytest.approx([np.nan, 0, 0.5], nan_ok=True)


def test_the_connected_share_is_what_removing_cords_one_by_one_leaves():
    colony = grow_colony(3, edges=150, die_back=0.2)
    cords = whole_cords(replace(colony, inoculum=np.isin(np.arange(len(colony.node)), [0, 40])), 5)
    order = np.random.default_rng(0).permutation(len(cords.source))
    expected = []
    for removed in range(len(order) + 1):
        left = order[removed:]
        graph = nx.Graph([*zip(cords.source[left], cords.target[left], strict=True)])
        graph.add_edges_from((-1, node) for node in np.flatnonzero(cords.inoculum))
        expected.append(np.isin(cords.source[left], [*nx.node_connected_component(graph, -1)]).sum() / len(order))
    assert connected_share(cords, order) == pytest.approx(expected)


def test_traits_are_compared_between_groups_but_not_between_scenarios():
    colonies = {name: grow_colony(seed, edges=60, days=(6,)) for seed, name in enumerate("abcd")}
    table = pd.concat(traits(colony).assign(experiment=name) for name, colony in colonies.items())
    rows = [(name, name < "c", scenario, 144.0) for name in colonies for scenario in ("flow", "still")]
    summary = pd.DataFrame(rows, columns=["experiment", "group", "scenario", "time_h"])
    summary = with_traits(summary.assign(**dict.fromkeys(QUANTITIES, 1.0)), table)
    lengths = table.length_mm.to_numpy()
    assert replicate_table(summary).query("quantity == 'length_mm'")["mean"].iloc[0] == pytest.approx(
        lengths[:2].mean()
    )
    contrasts = contrast_table(summary).query("quantity == 'length_mm'")
    assert set(contrasts.kind) == {"groups"}
    assert contrasts.difference.iloc[0] == pytest.approx(lengths[:2].mean() - lengths[2:].mean())
