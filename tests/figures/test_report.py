"""What the report says before any script runs."""

import html
import re

import pytest

from adn._figures.report.page import write_report
from tests.figures.samples import HOSTILE, awkward, cross, ordinary, project


@pytest.fixture
def page_of(tmp_path):
    def write(results):
        write_report(results, tmp_path / "report.html")
        return (tmp_path / "report.html").read_text(encoding="utf-8")

    return write


def words(markup):
    visible = re.sub(r"<(script|style).*?</\1>|<[^>]*>", "", markup, flags=re.DOTALL)
    return " ".join(html.unescape(visible).split())


def test_it_opens_with_each_finding_and_its_own_warnings(page_of):
    opening = page_of(ordinary()).split('id="explorer"')[0]
    cards = [words(card) for card in re.findall(r"<article.*?</article>", opening, flags=re.DOTALL)]
    for card, row in zip(cards, ordinary().findings.itertuples(), strict=True):
        assert card.startswith(row.experiment)
        assert row.finding in card
        assert f"{row.tip_ratio:.2f} with flow, {row.tip_ratio_no_advection:.2f} without" in card
        assert ("Much was lost." in card) == (row.experiment == "colony 1")
        assert ("width of the cords in the images" in card) == (row.experiment == "colony 1")
    assert "A doubt about all." in words(opening)
    assert "broken: edges.csv, row 3: no such node." in words(opening)


def test_methods_give_the_settings_used_and_what_to_cite(page_of):
    text = words(page_of(ordinary()))
    for part in ("radius 7.5 µm", "no_advection (advection = false)", "3 draws (seed 0)", "adn 9.8.7", "86, 021905"):
        assert part in text
    assert "With n = 1 there is no interval" in text


def test_methods_claim_no_draws_or_intervals_that_were_not_made(page_of):
    text = words(page_of(project({"a": ("a", cross())}, solver="continuous", v_final_mm3=20, tau_h=50)))
    assert "with the continuous solver." in text
    assert "τ were given" in text
    for claim in ("Uncertainty bands are", "Student", "were fitted", "Laplace"):
        assert claim not in text


def test_methods_show_a_setting_that_differs_between_experiments(page_of):
    results = project({"a": ("g", cross()), "b": ("g", cross())})
    entries = results.provenance["experiments"]
    entries["b"] = entries["b"] | {"settings": entries["b"]["settings"] | {"segment_mm": 0.5}}
    text = words(page_of(results))
    assert "1 or 0.5 (by experiment) mm" in text
    assert "0.5 in b" in text


def test_names_stay_text(page_of):
    page = page_of(awkward())
    assert "<img" not in page
    assert all(name in words(page) for name in HOSTILE)


def test_it_refers_to_no_other_file_and_is_the_same_each_time(page_of):
    page = page_of(ordinary())
    assert {link[0] for link in re.findall(r'(?:href|src)="(?!data:)([^"]*)', page)} == {"#"}
    assert page == page_of(ordinary())
