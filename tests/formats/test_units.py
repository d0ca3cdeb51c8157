import numpy as np

from adn._core.units import length_text, time_text, volume_text


def test_sizes_print_in_a_unit_that_fits():
    assert [length_text(mm) for mm in (0, 6.49e-5, 0.0112, 0.31, 140.2, 6057.4, 26_300)] == [
        *("0 mm", "0.0649 µm", "11.2 µm", "0.31 mm", "140 mm", "6057 mm", "26,300 mm")
    ]
    assert [volume_text(mm3) for mm3 in (3.1e-7, 0.012028, 26.93)] == ["310 µm³", "0.012 mm³", "26.9 mm³"]
    assert [time_text(h) for h in (1 / 120, 1 / 3, 72)] == ["30 s", "20 min", "72 h"]


def test_several_sizes_share_the_unit_of_the_largest():
    assert length_text(np.array([0.05, 2]), between=" × ") == "0.05 × 2 mm"
    assert time_text(minutes / 60 for minutes in (0, 1, 45)) == "0, 1, 45 min"
