"""What the report says before any script runs."""

import html
import re
import shutil
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import adn
from adn._analysis.sentence import CLAIMS
from adn._figures.wording import OWN_HALF_LIVES
from adn._io.folders import experiment_folder
from adn._io.results import write_json, write_parquet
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
    least, most = (float(f"{hours:.2g}") for hours in findings.feeding_half_life_h.agg(["min", "max"]))
    assert words(opening).index(f"flow, it needs a half-life of {least:.0f} h to {most:.0f} h") < 300
    assert OWN_HALF_LIVES in words(opening)
    rows = [words(row) for row in re.findall(r"<tr.*?</tr>", opening, flags=re.DOTALL)][1:]
    assert rows[1].startswith(f"fed {findings.headline_ratio[:3].mean():.2f}")
    for text, row in zip(rows[2:5], findings.itertuples(), strict=False):
        assert text.startswith(f"{row.experiment} {float(f'{row.feeding_half_life_h:.2g}'):.0f} h ")
        assert f" h {row.headline_ratio:.2f} {row.low:.2f} to {row.high:.2f}" in text
    assert "Much was lost." not in opening
    assert "A warning about all." in words(opening)
    assert "broken: edges.csv, row 3: no such node." in words(opening)


def test_each_experiment_has_its_sentence_its_variations_and_its_own_warnings(page_of):
    cards = [words(card) for card in re.findall(r"<article id.*?</article>", page_of(ordinary()), flags=re.DOTALL)]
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


def test_variations_of_growth_that_was_not_seen_are_as_conditional_as_the_headline(page_of):
    results = ordinary()
    page = page_of(replace(results, findings=results.findings.assign(observed_share=0.0)))
    verdicts = re.findall(r'class="outcome">([^<]*)', page)
    assert len(verdicts) > 20
    assert all(verdict.endswith(", if it grew as assumed") or verdict == "Fed anyway" for verdict in verdicts)


def test_a_verdict_that_holds_is_told_from_one_that_was_not_tried(page_of):
    findings = ordinary().findings.assign(rests_on=["start_h", "", "", ""], low=[0.1, 0.6, None, 0.6])
    supports = re.findall(r'support">([^<]*)', page_of(replace(ordinary(), findings=findings)))
    assert supports[:3] == ["rests on time origin", "holds under all tried", "no assumption was tried"]


def test_tips_that_are_cut_off_are_counted(page_of):
    broken = drawn_series([(0, 0), (40, 0), (0, 5), (0, 9)], [(0, 1), (2, 3)], [[0.1, 0], [0.2, 0.01]])
    assert "in 1 of 2 frames, at worst 2 of 3 at 48 h" in words(page_of(project({"a": ("a", broken)})))


def test_methods_state_the_ranges_that_were_tried_and_no_others(page_of):
    methods = words(page_of(ordinary()).split('id="methods-text"')[1].split("</div>")[0])
    assert "the delivery rate (halved; doubled)" in methods
    assert "two thirds of the way" in methods
    assert "course of the supply" not in methods


def test_methods_give_the_settings_used_and_what_to_cite(page_of):
    text = words(page_of(ordinary()))
    for part in ("radius 7.5 µm", "no_advection (advection = false)", "3 draws (seed 0)", "adn 9.8.7", "86, 021905"):
        assert part in text
    assert "The ratio with growth’s flow is the planned test. The traits are many" in text


def test_methods_claim_no_draws_or_intervals_that_were_not_made(page_of):
    text = words(page_of(project({"a": ("a", cross())}, solver="continuous", v_final_mm3=20, tau_h=50)))
    assert "with the paper’s continuous solver." in text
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


def with_entries(results, **changes):
    """Lay each experiment's `changes` over its entry in the provenance, and over its settings."""
    entries = {
        name: entry
        | changes.get(name, {})
        | {"settings": entry["settings"] | changes.get(name, {}).get("settings", {})}
        for name, entry in results.provenance["experiments"].items()
    }
    return replace(results, provenance=results.provenance | {"experiments": entries})


def test_methods_say_what_each_experiments_own_run_did(page_of, tmp_path):
    review = {"frames": 4, "frames_checked": 3, "edits": 1, "frames_left_out": 2}
    bait = {"at": "1", "from_h": 100, "strength": 2, "water": False}
    changes = {
        "colony 0": {"network": None, "images": "{day}.jpg", "review": review},
        "colony 1": {"network": None, "images": "{day}.png", "settings": {"baits": {"b": bait}}},
        "colony 2": {"settings": {"reading": {"leave_out_h": [96]}}, "review": review | {"frames_left_out": 0}},
        "cross": {"settings": {"lost_cords": "eaten", "inoculum": "n0"}},
    }
    (tmp_path / "experiments/cross").mkdir(parents=True)
    write_parquet(pd.DataFrame({"edge": ["e0"]}), tmp_path / "experiments/cross/observed_edges.parquet")
    (masks := experiment_folder("colony 1", tmp_path) / "frames").mkdir(parents=True)
    write_json({"encoding": {"masks_only": True}}, masks / "survey.json")
    results = with_entries(ordinary(), **changes)
    warnings = results.warnings.assign(code=["inoculum_guessed", "network_moved", ""])
    cross = results.experiments["cross"]
    fell_back = results.experiments | {"cross": replace(cross, growth=cross.growth.assign(growth_method="measured"))}
    page = page_of(replace(results, warnings=warnings, experiments=fell_back))
    methods = words(page.split('id="methods-text"')[1].split("</div>")[0])
    for expected in (
        "A further 1 experiment (broken) could not be run.",
        "In the experiment colony 0, the networks were traced in images",
        "In the experiment colony 1, the networks were taken from a segmentation",
        "6 of 8 frames were marked as checked by eye, and 2 edits were made.",
        "In the experiment colony 0, 2 frames were left out on review.",
        "In the experiment colony 2, the settings left out the frame at 96 h.",
        "In the experiment cross, the files named each edge",
        "(colony 0, colony 1, and colony 2), cords were tracked",
        "In the experiment colony 1, frames that lay shifted",
        "(colony 0 and colony 1), a cord that was missing for up to 1 frame was filled in",
        "In the experiment colony 1, no inoculum was given",
        "In the experiment cross, the inoculum’s place was given.",
        "In the experiment colony 2, the inoculum was marked",
        "In the experiment cross, cords that vanished were taken to be eaten",
        "In the experiment cross, the data did not determine a fit",
        "each from 100 h, with a strength of 2 where an inoculum has 1, and gave no water.",
    ):
        assert expected in methods
    assert "3 of 4 frames were marked as checked by eye, and 1 edit was made." in words(page.split("<article id")[1])


def test_measured_speeds_have_their_sentence_and_their_chart(page_of):
    series = ordinary().experiments["cross"].series
    sites = {"x": [5, -5, 500], "y": [0, 0, 0], "time_h": 72, "speed_mm_per_h": [3, 2, 1]}
    with pytest.warns(UserWarning, match="far from every cord"):
        compared = adn.compare_speeds(series, sites)
    experiments = ordinary().experiments | {
        "cross": replace(ordinary().experiments["cross"], speed_sites=compared.sites)
    }
    table = pd.DataFrame([{"experiment": "cross", **compared.summary}])
    page = page_of(replace(ordinary(), experiments=experiments, speed_comparison=table))
    section = page.split('id="measured-speeds"')[1].split("</section")[0]
    assert repr(compared).replace("`", "") in words(section)
    assert (section.count("data-project-plate"), section.count("No speed was measured")) == (1, 3)


def test_results_of_release_1_0_give_a_report(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "stored/format_1/results", tmp_path / "results")
    results = adn.open_results(folder)
    write_report(results, folder / "report.html")
    text = words((folder / "report.html").read_text(encoding="utf-8"))
    assert all(sentence in text for sentence in results.findings.finding)
    assert "half-life of" not in text and "inoculum was marked" not in text


def test_methods_say_where_traces_were_corrected(page_of):
    results = project({"a": ("a", cross())}, imaging={"corrections": "painted/{day}.png"})
    results.provenance["experiments"]["a"] |= {"images": "{day}.jpg", "network": None}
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
