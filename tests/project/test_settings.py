import re
from pathlib import Path

import pytest

from adn import InputError
from adn._core.settings.experiment import Settings, settings_table
from adn._io.folders import folder_name
from adn._workflow.project import load_project
from tests.projects import ROOT, write_network, write_project


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_network(tmp_path / "net")

    def load(*rows, yaml="", overrides=None):
        write_project(tmp_path, [{"experiment": "a", "network": "net"} | row for row in rows or [{}]])
        Path("config/config.yaml").write_text(yaml)
        return load_project(overrides)

    return load


@pytest.mark.parametrize(
    ("yaml", "message"),
    [
        ("segmnt_mm: 2", "config/config.yaml: unknown key `segmnt_mm`. Did you mean `segment_mm`?"),
        ("batch_size: 5", "Did you mean `uncertainty.batch_size`?"),
        ("tau: 5", "Did you mean `tau_h`?"),
        ("uncertainty: {sead: 1}", "Did you mean `uncertainty.seed`?"),
        ("scenarios: {x: {advektion: false}}", "scenario `x`: unknown key `advektion`. Did you mean `advection`?"),
        ("segment_mm: -1", "`segment_mm` is -1, but it should be greater than 0"),
        ("segment_mm: true", "not a yes-or-no setting"),
        ("tau_h: .inf", "finite"),
        ("solver: fast", "'stepwise', 'continuous' or 'incompressible'"),
        ("{solver: continuous, method: stehfest}", "needs `solver: stepwise`"),
        ("scenarios: {a: {}, A: {}}", "letter case"),
        ("- a list", "key: value"),
    ],
)
def test_a_bad_setting_is_named_with_its_cause(load, yaml, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load(yaml=yaml)


def test_a_cell_overrides_the_file_and_a_scenario_overrides_both(load):
    cells = {"segment_mm": "0,5", "uncertainty.draws": "3", "advection": "FALSE", "tau_h": "null", "inoculum": "007"}
    yaml = "{segment_mm: 2, tau_h: 9, uncertainty: {seed: 4}, scenarios: {x: , y: {segment_mm: 7}}}"
    first, second = load(cells, {"experiment": "b"}, yaml=yaml).experiments.values()
    assert {name: model.segment_mm for name, model in first.scenarios.items()} == {"x": 0.5, "y": 7}
    settings = first.settings
    assert (settings.uncertainty.draws, settings.uncertainty.seed) == (3, 4)
    assert (settings.advection, settings.tau_h, settings.inoculum) == (False, None, "007")
    assert (second.settings.segment_mm, second.settings.tau_h, second.group) == (2, 9, "b")


def test_a_cell_reaches_into_a_label(load):
    cells = {"labels.pulse.until_h": "7,5", "labels.pulse.times_h": "8; 9", "labels.pulse.camera.mm_per_pixel": "0,1"}
    label = load(cells, yaml="labels: {pulse: {from_h: 1, until_h: 2}}").experiments["a"].settings.labels["pulse"]
    assert (label.from_h, label.until_h, label.times_h, label.camera.mm_per_pixel) == (1, 7.5, (8, 9), 0.1)


@pytest.mark.parametrize(
    ("yaml", "config"),
    [
        ("{samples: [1], adn: {tau_h: 5}}", None),
        ("{samples: [1], fungi: {tau_h: 5}}", {"tau_h": 5}),
        ("segment_mm: 1", {"samples": [1], "adn": {"tau_h": 5}}),
    ],
)
def test_a_larger_workflows_own_keys_are_left_alone(load, yaml, config):
    assert load(yaml=yaml, overrides=config).experiments["a"].settings.tau_h == 5


def test_a_list_of_scenarios_replaces_the_one_below_it(load):
    project = load({"scenarios": "{cell: {}}"}, {"experiment": "b"}, overrides={"scenarios": {"flag": {}}})
    assert [list(each.scenarios) for each in project.experiments.values()] == [["cell"], ["flag"]]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"network": "nowhere_{day}.mat"}, "finds nothing"),
        ({"network": ""}, "neither a `network` nor `images`"),
        ({"calibration": "line.csv"}, "line.csv, and there is no such file"),
        ({"netwrk": "x"}, "Did you mean `network`?"),
        ({"mm_per_unit": "big"}, "mm_per_unit"),
        ({"experiment": ""}, "has no name"),
        ({"experiment": "x" * 300}, "Shorten it"),
    ],
)
def test_a_bad_row_is_refused_alone_with_its_place(load, row, message):
    project = load({}, {"experiment": "b"} | row)
    (cause,) = project.refused.values()
    assert list(project.experiments) == ["a"]
    assert cause.startswith("config/experiments.tsv, row 3")
    assert message in cause


@pytest.mark.parametrize("names", [("a", "a"), ("Pv", "pV"), ("\u00e9", "e\u0301")])
def test_two_experiments_with_one_name_are_both_refused(load, names):
    project = load(*({"experiment": name} for name in names))
    assert not project.experiments
    assert "\n".join(project.refused.values()).count("also named") == 2


def test_names_become_distinct_folders_that_lead_nowhere_else(tmp_path):
    names = ["..", ".", "../x", "/etc", "a/b", "a~2Fb", "a\\b", "{x}", "frames", "growth.csv", "a\nb"]
    folders = [(tmp_path / folder_name(name)).resolve() for name in names]
    assert {folder.parent for folder in folders} == {tmp_path.resolve()}
    assert len(set(folders) - {tmp_path / "frames", tmp_path / "growth.csv"}) == len(names)
    assert folder_name("007 Pv+Rb (é)") == "007 Pv+Rb (é)"


def test_the_bundled_settings_are_the_defaults(load):
    assert load(yaml=(ROOT / "config/config.yaml").read_text()).experiments["a"].settings == Settings()


def test_the_docs_list_every_setting_as_the_code_has_it():
    assert settings_table() in (ROOT / "docs/settings.md").read_text(), (
        "paste `python -m adn._core.settings.experiment`"
    )


DOSES = [
    {"experiment": name, "group": group, "Dose (mg)": dose, "batch": "007"}
    for name, group, dose in (("a", "1", "0,5"), ("b", "2", "2"), ("c", "", ""))
]
LISTED = "covariates: [Dose (mg), batch]\n"


def test_covariates_are_read_as_written_and_all_groups_are_compared_by_default(load):
    design = load(*DOSES, yaml=LISTED).design
    assert [list(row.values()) for row in design.rows] == [
        ["a", "1", "0.5", "007"],
        ["b", "2", "2", "007"],
        ["c", "", "", "007"],
    ]
    assert list(design.comparisons) == ["all"]
    assert load(*DOSES, yaml=LISTED + "comparisons: {7: {control: 1}, x: }").design.comparisons["7"].control == "1"
    assert load().design.comparisons == {}


@pytest.mark.parametrize(
    ("yaml", "message"),
    [
        (
            "covariates: batch",
            "tsv: unknown column `dose_mg`. To carry it into the tables, write `covariates: [batch, dose_mg]`",
        ),
        ("covariates: [dose_mg, batch, plate]", "has no values for it"),
        ("covariates: [dose_mg, batch, tau_h]", "a meaning of its own"),
        (LISTED + "comparisons: {x: {control: 3}}", "no group `3`. Its groups are: 1, 2."),
        (
            LISTED + "comparisons: {x: {contrl: 1}}",
            "`comparisons.x` has the unknown key `contrl`. Did you mean `control`?",
        ),
        (LISTED + "comparisons: {x: {block: plate}}", "not a covariate"),
        (LISTED + "comparisons: {x: {from_h: 2, until_h: 1}}", "is before"),
    ],
)
def test_a_fault_of_the_design_is_said_once_in_one_line(load, yaml, message):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        load(*DOSES, yaml=yaml)
    assert len(str(raised.value).splitlines()) == 1


def test_a_trend_needs_numbers(load):
    with pytest.raises(InputError, match="`dose` is `2 mg` for the experiment `a`"):
        load({"group": "g", "dose": "2 mg"}, yaml="{covariates: dose, comparisons: {x: {trend: dose}}}")


def test_a_cell_reaches_into_a_bait_whose_name_has_capitals(load):
    project = load({"baits.North.from_h": "7,5"}, yaml="baits: {North: {at: '3'}}")
    assert {name: bait.from_h for name, bait in project.experiments["a"].settings.baits.items()} == {"North": 7.5}


def test_the_sheet_is_found_whatever_the_case_of_its_name(load):
    load()
    Path("config/experiments.tsv").rename("config/experiments.TSV")
    assert list(load_project().experiments) == ["a"]
