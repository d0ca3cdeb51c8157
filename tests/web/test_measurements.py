"""What the report claims of thickening."""

import pytest

from adn._web.sections import _verdict


@pytest.mark.parametrize(
    ("speed", "beyond_shape", "claim"),
    [
        ("above_noise", "above_noise", "thicken more than noise and the network’s shape explain"),
        ("above_noise", "within_noise", "shape may explain it"),
        ("within_noise", "above_noise", "Unclear"),
        ("within_noise", "within_noise", "No sign"),
    ],
)
def test_the_flow_gets_the_credit_only_beyond_both_nulls(speed, beyond_shape, claim):
    assert claim in _verdict([{"effect": effect} for effect in (speed, "above_noise", beyond_shape)])
