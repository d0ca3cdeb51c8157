import numpy as np
import pytest
from scipy.linalg import null_space

from adn._core.settings.model import Model
from adn._growth.currents import intervals_of, timeline_of
from tests.growth.colonies import looped_colony, series


def intervals(colony):
    return intervals_of(colony, timeline_of(colony, Model()))


def incidence(mesh):
    matrix = np.zeros((mesh.node_count, len(mesh.source)))
    np.add.at(matrix, (mesh.source, np.arange(len(mesh.source))), 1)
    np.add.at(matrix, (mesh.target, np.arange(len(mesh.source))), -1)
    return matrix


@pytest.mark.parametrize("seed", range(3))
def test_currents_obey_both_of_kirchhoffs_laws(seed):
    for interval in intervals(looped_colony(seed)):
        leaving, mesh = incidence(interval.mesh), interval.mesh
        growth = mesh.length * (interval.area_end_mm2 - interval.area_start_mm2) / interval.duration_h
        free = ~interval.layout.gives_water
        np.testing.assert_allclose(
            (leaving @ interval.current_mm3_per_h)[free], -(abs(leaving) @ growth / 2)[free], atol=1e-14
        )
        drop = interval.current_mm3_per_h * mesh.length / interval.mean_area_mm2
        np.testing.assert_allclose(drop @ null_space(leaving), 0, atol=1e-12)


@pytest.mark.parametrize("inocula", [(0,), (0, 5)])
def test_no_other_admissible_currents_dissipate_less(inocula):
    colony = looped_colony()
    colony.inoculum[list(inocula)] = True
    random = np.random.default_rng(1)
    for interval in intervals(colony):
        resistance = interval.mesh.length / interval.mean_area_mm2
        free_changes = null_space(incidence(interval.mesh)[~interval.layout.gives_water])
        assert free_changes.shape[1] == len(inocula)
        others = interval.current_mm3_per_h + random.normal(0, 1e-5, (200, len(inocula))) @ free_changes.T
        assert (others**2 @ resistance).min() > interval.current_mm3_per_h**2 @ resistance


def test_a_new_line_carries_the_volume_that_forms_beyond_each_midpoint():
    (interval,) = intervals(series([(0, 1), (2, 1)], [[0.3, 0.6]]))
    np.testing.assert_allclose(interval.current_mm3_per_h, np.array([0.6 + 2.4, -1.2]) / 24)


def test_a_cut_off_part_moves_only_the_difference_between_its_edges():
    colony = series([(0, 1), (2, 3), (3, 4)], [[1, 1, 1], [1, 1.5, 1]])
    even, uneven = intervals(colony)
    np.testing.assert_allclose(even.current_mm3_per_h[1:], 0, atol=1e-15)
    uptake = 2 / 24 * (1 - 5 / 9)  # its growth, less its share by volume (5 of 9 mm³)
    np.testing.assert_allclose(uneven.current_mm3_per_h, [0, -uptake / 2, -uptake / 2], atol=1e-15)
    assert uneven.cut_off_share == pytest.approx(9 / 13)
