"""What the report says before any script runs."""

import html
import re

import pytest

from adn._analysis.sentence import CLAIMS
from adn._web.report import write_report
from tests.figures.samples import HOSTILE, awkward, cross, drawn_series, ordinary, project


@pytest.fixture
def page_of(tmp_path):
    def write(results):
        write_report(results, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def words(markup):
    visible = re.sub(r"<(script|style).*?</\1>|<[^>]*>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(visible).split())


def test_it_opens_with_the_answer_and_one_picture_of_all_headlines_by_group(page_of):
    opening, findings = page_of(ordinary()).split('id="explorer"')[0], ordinary().findings
    commonest = findings.verdict.value_counts()
    count = "all" if commonest.iloc[0] == 4 else f"{commonest.iloc[0]} of"
    assert f"{CLAIMS[commonest.index[0]]} in {count} 4 experiments (" in words(opening)
    rows = [words(row) for row in re.findall(r"<tr.*?</tr>", opening, flags=re.DOTALL)]
    assert rows[1].startswith(f"fed {findings.headline_ratio[:3].mean():.2f}")
    for text, row in zip(rows[2:5], findings.itertuples(), strict=False):
        assert text.startswith(f"{row.experiment} {row.headline_ratio:.2f} {row.low:.2f} to {row.high:.2f}")
    assert "Much was lost." not in opening
    assert "A warning about all." in words(opening)
    assert "broken: edges.csv, row 3: no such node." in words(opening)


def test_each_experiment_has_its_sentence_its_variations_and_its_own_warnings(page_of):
    cards = [words(card) for card in re.findall(r"<article.*?</article>", page_of(ordinary()), flags=re.DOTALL)]
    varied = ordinary().robustness.query("changed == 'growth_uptake'").set_index("experiment").headline_ratio
    for card, row in zip(cards, ordinary().findings.itertuples(), strict=True):
        assert row.finding in card
        assert f"Cost of building 1 {varied[row.experiment]:.2f}" in card
        assert f"is {row.tip_ratio:.2f} with flow and {row.tip_ratio_no_advection:.2f} without" in card
        assert ("width of the cords in the images" in card) == (row.experiment == "colony 1")
        assert ("Much was lost." in card) == (row.experiment == "colony 1")
    assert "1 warning that may change the finding Much was lost. 1 note that cannot change the finding" in cards[1]


def test_colonies_that_never_grow_are_not_counted_as_fed_by_growth(page_of):
    still = drawn_series([(0, 0), (40, 0)], [(0, 1)], [[0.1]] * 3)
    text = words(page_of(project({"a": ("a", still), "b": ("b", still)})))
    assert "The frames show too little growth to tell in all 2 experiments." in text


def test_methods_state_the_ranges_that_were_tried_and_no_others(page_of):
    methods = words(page_of(ordinary()).split('id="methods-text"')[1].split("</p>")[0])
    assert "the delivery rate (halved; doubled)" in methods
    assert "two thirds of the way" in methods
    assert "course of the supply" not in methods


def test_methods_give_the_settings_used_and_what_to_cite(page_of):
    text = words(page_of(ordinary()))
    for part in ("radius 7.5 µm", "no_advection (advection = false)", "3 draws (seed 0)", "adn 9.8.7", "86, 021905"):
        assert part in text
    assert "With n = 1 there is no interval" in text


def test_methods_claim_no_draws_or_intervals_that_were_not_made(page_of):
    text = words(page_of(project({"a": ("a", cross())}, solver="continuous", v_final_mm3=20, tau_h=50)))
    assert "with the continuous solver." in text
    assert "τ were given" in text
    for claim in ("Uncertainty bands are", "Student", "were fitted", "Laplace", "one at a time"):
        assert claim not in text


def test_methods_show_a_setting_that_differs_between_experiments(page_of):
    results = project({"a": ("g", cross()), "b": ("g", cross())})
    entries = results.provenance["experiments"]
    entries["b"] = entries["b"] | {"settings": entries["b"]["settings"] | {"segment_mm": 0.5}}
    text = words(page_of(results))
    assert "1 or 0.5 (by experiment) mm" in text
    assert "0.5 in b" in text


def test_methods_say_where_traces_were_corrected(page_of):
    results = project({"a": ("a", cross())}, imaging={"corrections": "painted/{day}.png"})
    results.provenance["experiments"]["a"]["images"] = "{day}.jpg"
    text = words(page_of(results))
    assert "The traces were corrected by painting." in text
    assert "from a segmentation" not in text


def test_names_stay_text(page_of):
    page = page_of(awkward())
    assert "<img" not in page
    assert all(name in words(page) for name in HOSTILE)


def test_it_refers_to_no_other_file_and_is_the_same_each_time(page_of):
    page = page_of(ordinary())
    assert {link[0] for link in re.findall(r'(?:href|src)="(?!data:)([^"]*)', page)} == {"#"}
    assert page == page_of(ordinary())
