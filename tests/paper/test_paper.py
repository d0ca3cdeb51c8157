"""`adn paper`: the numbers behind its figures."""

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

from adn._cli import main
from adn._examples.paper import growing_series, vascular_table

K, RHO, D_M, AREA = 5, 0.05, 6.7e-4, 1e-3


def vessel(area, current):
    """R, D, and the two exponents λ of the steady solutions e^(λx)."""
    u, rate = current / area, RHO / np.sqrt(area)
    dispersion = D_M + u**2 * area / (48 * np.pi * D_M)
    return rate, dispersion, np.sort(np.roots([dispersion, -u, -rate]))


def delivery_between(branches, dead_end_mm=0.0):
    """Vessels (area, length, current) side by side, from c = K to an outlet: the steady equation, by hand."""

    def profile(area, length, current, outlet_c):
        rate, dispersion, (down, up) = vessel(area, current)
        a, b = np.linalg.solve([[1, np.exp(-up * length)], [np.exp(down * length), 1]], [K, outlet_c])
        arriving = current * outlet_c - area * dispersion * (a * down * np.exp(down * length) + b * up)
        return np.array(
            [arriving, rate * area * (a * np.expm1(down * length) / down - b * np.expm1(-up * length) / up)]
        )

    area, total = branches[0][0], sum(branch[2] for branch in branches)
    _, dispersion, (down, _) = vessel(area, total)
    rate, _, (_, decay) = vessel(AREA, 0)
    dead_end = rate * AREA * np.tanh(decay * dead_end_mm) / decay
    at_zero, at_one = (sum(profile(*branch, c) for branch in branches) for c in (0, 1))
    outlet_c = at_zero[0] / (total - area * dispersion * down + dead_end - (at_one - at_zero)[0])
    return at_zero[1] + outlet_c * ((at_one - at_zero)[1] + dead_end)


@pytest.fixture(scope="module")
def deliveries():
    return vascular_table()


def test_every_vascular_total_matches_the_closed_form(deliveries):
    for row in deliveries.itertuples():
        area, side = row.area_um2 * 1e-6, row.side_length_mm
        shares = np.array([(area / AREA) ** 2, *[1 / (2 * side)] * (row.network == "two_routes")])
        total = 0.001 if row.network == "dead_end" else 0.002
        currents = total * shares / (shares.sum() if row.drive == "fixed_current" else 1)
        branches = list(zip((area, AREA), (1, 2 * side), currents, strict=False))
        expected = delivery_between(branches, side if row.network == "dead_end" else 0)
        assert row.total_delivery_nmol_per_s == pytest.approx(expected, rel=1e-8), row


def test_a_short_cut_lowers_delivery_and_a_middling_route_gives_most(deliveries):
    table = deliveries.query("area_um2 == 1000 and drive == 'fixed_current'").set_index("side_length_mm")
    single, routes = (table.total_delivery_nmol_per_s[table.network == name] for name in ("single", "two_routes"))
    assert routes.iloc[0] < single.item() < routes.iloc[-1] < routes.max()


def test_the_tree_forks_every_ten_millimetres():
    tree = growing_series(True, 70)
    assert np.bincount(tree.degree(tree.area_mm2[-1] > 0)).tolist() == [0, 1 + 64, 1270 - 64 - 63, 63]
    assert (tree.xy_mm[tree.target, 0] - tree.xy_mm[tree.source, 0] == 1).all()


def test_the_command_replaces_a_users_file_only_when_asked(tmp_path, monkeypatch):
    monkeypatch.setattr("adn._cli.paper._write", lambda folder: (folder / "vascular.csv").write_text("ours"))
    (tmp_path / "vascular.csv").write_text("mine")
    for flags, exit_code, text in (([], 1, "mine"), (["--overwrite"], 0, "ours")):
        assert CliRunner().invoke(main, ["paper", "-o", str(tmp_path), *flags]).exit_code == exit_code
        assert (tmp_path / "vascular.csv").read_text() == text


@pytest.mark.slow
def test_the_command_draws_every_figure_and_the_line_holds_18_times_the_concentration(tmp_path):
    assert CliRunner().invoke(main, ["paper", "-o", str(tmp_path)], catch_exceptions=False).exit_code == 0
    figures = {"single_vessel", "alternate_route", "dead_end", "line_and_tree"}
    assert {path.stem for path in tmp_path.glob("*.png")} == {path.stem for path in tmp_path.glob("*.pdf")} == figures
    ratios = pd.read_csv(tmp_path / "line_over_tree.csv").query("time_h == 70").set_index("region")
    # Both hold the same amount, so this is the ratio of their lengths: 10 (1 + 2 + ... + 64) mm to 70 mm.
    assert ratios.line_over_tree["whole network"].tolist() == pytest.approx([1270 / 70] * 4, rel=1e-3)
    assert ratios.line_over_tree["last 1 mm"].between(6, 6.3).all()
