# What all rules share. Each rule runs one step, a module of adn/_workflow/steps, as a command that can be repeated by hand.
#
# `update()` keeps a job's earlier outputs until it has succeeded.
# `changed` makes a job run again when its settings, files or code have changed, even without .snakemake.

import sys

from adn import InputError
from adn._core.settings.analysis import PULSE_SETTINGS
from adn._io.folders import folder_name, frame_label
from adn._workflow.changes import Changes
from adn._workflow.plan import JobSizes, Plan, as_inputs, as_json, step_command
from adn._workflow.project import label_in_folder

try:
    plan = Plan(config)
except (InputError, OSError) as error:
    sys.exit(f"Error: {error}")

settings_of = plan.settings_of
sized = JobSizes(plan).sized
changes = Changes(workflow)
since_last_run_of = changes.since_last_run_of

RUN_STEP = step_command(workflow)
ENVIRONMENT = "../envs/adn.yaml"

EXPERIMENT = "results/experiments/{experiment}"
LOGS = "results/logs/experiments/{experiment}"
OBSERVED = [f"{EXPERIMENT}/{table}" for table in ("frames.csv", "observed_nodes.parquet", "observed_edges.parquet")]
SERIES = [f"{EXPERIMENT}/{table}" for table in ("frames.csv", "nodes.parquet", "edges.parquet")]


wildcard_constraints:
    experiment="[^/]+",


def figure_files(folder, captions, **place):
    """Each figure as PNG, which `snakemake --report` shows, and as PDF."""
    shown = [report(f"{folder}/{stem}.png", labels={"figure": text}, **place) for stem, text in captions.items()]
    return [update(path) for path in [*shown, *(f"{folder}/{stem}.pdf" for stem in captions)]]


# For photographs.smk


def surveyed_files(each, _):
    sources = [source for frame in each.frames for source in (frame, frame.segmentation) if source]
    return [*(source.path for source in sources), each.settings.imaging.mask, each.settings.imaging.background]


def files_of_frame(each, wildcards):
    frames = [frame for frame in each.frames if frame_label(frame.time_h) == wildcards.frame]
    return [
        *(path for frame in frames for path in frame.files),
        each.settings.imaging.mask,
        each.settings.imaging.background,
    ]


def photograph_tables(wildcards):
    tables = frame_tables(wildcards) + frame_previews(wildcards)
    return tables and [f"results/experiments/{wildcards.experiment}/frames/survey.json", *tables]


# For series.smk


def tracking_settings(wildcards):
    each = plan.experiment(wildcards)
    inoculum = each.settings.inoculum
    if inoculum and each.frames:
        from adn._series.photographs import inoculum_in_tables

        inoculum = inoculum_in_tables(inoculum, each.frames)
    settings = {key: getattr(each.settings, key) for key in ("tracking", "mm_per_unit")}
    return as_json(settings | {"network": each.network, "inoculum": inoculum})


# For measurements.smk


def for_labels(wildcards, patterns, only_measured=False):
    labels = plan.experiment(wildcards).settings.labels
    folders = [folder_name(name) for name, label in labels.items() if label.measured or not only_measured]
    return expand(patterns, experiment=wildcards.experiment, label=folders)


def measurement_tables(wildcards):
    return [
        *expand(f"{EXPERIMENT}/{{table}}.csv", experiment=wildcards.experiment, table=["traits", "thickening"]),
        *speed_tables(wildcards),
        *for_labels(wildcards, f"{LABEL}.parquet"),
        *for_labels(wildcards, LABEL_FIT, only_measured=True),
    ]


def label_settings(*more, without):
    """The label, the top-level settings that move it, and `more`. A job does not depend on those in `without`."""

    def settings_of_label(wildcards):
        settings = plan.experiment(wildcards).settings
        name = label_in_folder(settings, wildcards.label)
        label = settings.labels[name].model_dump(exclude=without)
        model = settings.model_dump(include=set(PULSE_SETTINGS) - without)
        return as_json({"name": name, "label": label, "model": model} | settings.model_dump(include=set(more)))

    return settings_of_label


# For summaries.smk


def tables_of_experiment(wildcards):
    return [
        *photograph_tables(wildcards),
        *expand(SERIES_TABLES, experiment=wildcards.experiment),
        *finding_tables(wildcards),
        *scenario_tables(wildcards),
        *draw_tables(wildcards),
        *measurement_tables(wildcards),
    ]


def refusal(target):
    """Rows of the sheet that cannot be used fail the run, once all else is done."""
    return [f"results/refuse.{target}"] if plan.refused else []
