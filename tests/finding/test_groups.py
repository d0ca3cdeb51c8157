import numpy as np
import pandas as pd
import pytest
from scipy import stats

from adn._analysis.replicates import group_contrast_table, group_table, warn_of_unequal_half_lives
from adn._core.errors import collected_warnings

FED, STARVED = [0.9, 1.0, 1.2], [0.7, 0.8]
FINDINGS = pd.DataFrame(
    {
        "experiment": list("abcdef"),
        "group": ["fed"] * 3 + ["starved"] * 3,
        "headline_ratio": [*FED, *STARVED, np.nan],
        "headline_ratio_no_advection": 0.1,
        "tau_h": [100, 200, 900, 300, 500, 9],
    }
)


def varied(*rows):
    return pd.DataFrame(rows, columns=["experiment", "changed", "variation", "headline_ratio"])


def test_a_groups_interval_is_students_over_the_experiments_with_a_verdict():
    table = group_table(FINDINGS).query("quantity == 'headline_ratio'")
    assert list(table.n) == [3, 2]
    np.testing.assert_allclose(
        table.iloc[0][["low", "high"]].astype(float), stats.ttest_1samp(FED, 0).confidence_interval()
    )


def test_a_difference_has_welchs_interval_and_no_claim_about_variations_that_were_not_tried():
    row = group_contrast_table(FINDINGS, varied()).iloc[0]
    assert (row.low, row.high) == pytest.approx(stats.ttest_ind(FED, STARVED, equal_var=False).confidence_interval())
    assert pd.isna(row.keeps_sign)


def test_the_variation_that_reverses_a_difference_is_named():
    lower = [(name, "growth_uptake", "1", 0.5 if name in "abc" else 0.4) for name in "abcde"]
    assert group_contrast_table(FINDINGS, varied(*lower)).keeps_sign[0]
    # Only `c` has an estimate of emergence, so the others keep their own headlines.
    row = group_contrast_table(FINDINGS, varied(*lower, ("c", "start_h", "estimated emergence", 0.2))).iloc[0]
    assert (row.keeps_sign, row.sign_rests_on) == (False, "start_h")
    assert row.least == pytest.approx((0.9 + 1.0 + 0.2) / 3 - 0.75)


def test_no_difference_has_no_sign_to_keep():
    same = [(name, "supply", "volume", 0.8) for name in "abcdef"]
    assert not group_contrast_table(FINDINGS.assign(headline_ratio=0.7), varied(*same)).keeps_sign[0]


@pytest.mark.parametrize(("starved_tau_h", "warnings"), [(400, 0), (401, 1), (99, 1)])
def test_groups_whose_median_tau_differ_over_twofold_get_a_warning(starved_tau_h, warnings):
    findings = FINDINGS.assign(tau_h=[100, 200, 900, starved_tau_h, starved_tau_h, 9])
    with collected_warnings() as texts:
        warn_of_unequal_half_lives(findings, ())
    assert len(texts) == warnings
    assert group_contrast_table(findings, varied()).iloc[0][["tau_first_h", "tau_second_h"]].tolist() == [
        200,
        starved_tau_h,
    ]
