"""What tracking never changes, and what never changes tracking."""

from dataclasses import fields, replace

import numpy as np
import pytest
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

import adn
from tests.tracking.networks import SEED, drawn, grazed, moved, relabelled, small_colony, tangles, tracked


def shape_of(network, area):
    """Volume, the degrees other than two, and the volume of each connected part."""
    source, target, volume = (each[area > 0] for each in (network.source, network.target, area * network.length_mm))
    degree = np.bincount(np.append(source, target))
    part = connected_components(coo_array((volume, (source, target)), (len(network.node),) * 2), directed=False)[1]
    parts = np.bincount(part[source], volume)
    return sorted(degree[(degree > 0) & (degree != 2)]), np.sort(parts[parts > 0])


def assert_frames_are_kept(snapshots):
    series, _ = tracked(snapshots)
    assert (series.length_mm > 0).all()
    assert np.isfinite(series.xy_mm).all()
    assert len(set(series.node)) == len(series.node)
    for snapshot, area in zip(snapshots, series.area_mm2, strict=True):
        (degrees, volumes), (true_degrees, true_volumes) = shape_of(series, area), shape_of(snapshot, snapshot.area_mm2)
        assert degrees == true_degrees
        np.testing.assert_allclose(volumes, true_volumes, rtol=1e-10)
        at_inoculum = series.degree(area > 0)[series.inoculum].sum()
        assert (
            at_inoculum
            == snapshot.inoculum[np.stack([snapshot.source, snapshot.target])][:, snapshot.area_mm2 > 0].sum()
        )


def assert_labels_do_not_matter(snapshots, **options):
    rng = np.random.default_rng(SEED)
    first, other = (tracked([relabelled(each, rng) for each in snapshots][::step], **options)[0] for step in (1, -1))
    for field in fields(first):
        if field.name != "node":
            np.testing.assert_equal(getattr(first, field.name), getattr(other, field.name), field.name)


@pytest.mark.parametrize("curved", [False, True])
def test_each_frame_keeps_its_volume_tips_junctions_and_parts(curved):
    assert_frames_are_kept(small_colony(curved=curved))


def test_a_grazed_colony_in_many_parts_keeps_them():
    rng = np.random.default_rng(SEED)
    assert_frames_are_kept([grazed(snapshot, 0.3, rng) for snapshot in small_colony()])


@pytest.mark.parametrize("seed", range(40))
def test_tangles_keep_their_frames(seed):
    assert_frames_are_kept(tangles(seed))


@pytest.mark.parametrize("options", [{}, {"curved": True}, {"marked": False}, {"jitter_mm": 0}], ids=str)
def test_renaming_reordering_and_reversing_change_nothing(options):
    assert_labels_do_not_matter(small_colony(**options))


@pytest.mark.parametrize("seed", range(20))
def test_relabelling_tangles_changes_nothing(seed):
    assert_labels_do_not_matter(tangles(seed), extracted=seed % 2)


def test_nodes_in_one_place_are_told_apart_by_where_their_cords_lead():
    """`p` and `q` coincide, and so do their neighbours. Only the nodes beyond those differ."""
    places = {"I": (0, 0), "p": (5, 0), "q": (5, 0), "r": (9, 2), "s": (9, 2), "t": (12, 8), "u": (14, 0), "v": (5, 6)}
    frames = [drawn(1, "I-p I-q p-r q-s r-t s-u", places), drawn(2, "I-p I-q p-r q-s r-t s-u p-v", places)]
    rng = np.random.default_rng(SEED)
    for _ in range(8):
        assert_labels_do_not_matter([relabelled(frame, rng) for frame in frames])


def test_every_cord_of_a_hub_of_hundreds_grows_on():
    rng, outwards = np.random.default_rng(SEED), np.exp(2j * np.pi * np.arange(300) / 300)
    grown_mm, area = rng.uniform(8, 16, 300), rng.uniform(1, 2, 300)
    stars = [{str(n): (z.real, z.imag) for n, z in enumerate(mm * outwards)} for mm in (20, 20 + grown_mm)]
    edges = " ".join(f"I-{name}" for name in stars[0])
    series, _ = tracked([drawn(n, edges, star | {"I": (0, 0)}, area) for n, star in enumerate(stars)])
    kept = series.area_mm2[0] > 0
    np.testing.assert_allclose(series.area_mm2[1, kept], series.area_mm2[0, kept])
    np.testing.assert_allclose(np.sort(series.length_mm[~kept]), np.sort(grown_mm))


@pytest.mark.parametrize("scale", [5e-4, 1e3])
def test_the_size_of_the_colony_does_not_change_which_cords_are_the_same(scale):
    series, _ = tracked(small_colony())
    scaled, _ = tracked([moved(snapshot, scale=scale) for snapshot in small_colony()])
    np.testing.assert_allclose(scaled.length_mm, scale * series.length_mm, rtol=1e-6)
    np.testing.assert_allclose(scaled.area_mm2, series.area_mm2, rtol=1e-6)


@pytest.mark.slow
def test_turning_the_whole_series_leaves_the_tip_ratio():
    turned = [moved(snapshot, 500 - 70j, turn_deg=110) for snapshot in small_colony()]
    first, second = (adn.simulate(tracked(each)[0]).summary["tip_ratio"] for each in (small_colony(), turned))
    np.testing.assert_allclose(first, second, atol=1e-3)


def test_a_colony_that_does_not_change_keeps_its_edges_as_they_are():
    snapshot, rng = small_colony()[-1], np.random.default_rng(SEED)
    series, warnings = tracked([replace(relabelled(snapshot, rng), time_h=time_h) for time_h in (1, 2, 3)])
    order, true_order = np.argsort(series.length_mm), np.argsort(snapshot.length_mm)
    np.testing.assert_allclose(series.length_mm[order], snapshot.length_mm[true_order], rtol=1e-12)
    np.testing.assert_allclose(series.area_mm2[:, order], [snapshot.area_mm2[true_order]] * 3, rtol=1e-12)
    assert warnings == []
