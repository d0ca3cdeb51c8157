# What all rules share. Each rule's settings are in its job file; adn/_workflow/job.py says why.

import os
import re
import sys

from adn._figures.names import EXPERIMENT_FIGURES, PROJECT_FIGURES
from adn._project.folders import suits_snakemake
from adn._workflow.run import Run

this_run = Run(workflow, config)
plan = this_run.plan

EXPERIMENT = "results/experiments/{experiment}"
FIGURES = "results/figures/experiments/{experiment}"
JOB = "results/.jobs/experiments/{experiment}"
LOG = "results/logs/experiments/{experiment}"
SERIES = [f"{EXPERIMENT}/{table}" for table in ("frames.csv", "nodes.parquet", "edges.parquet")]
STORED = [
    *SERIES,
    *(f"{EXPERIMENT}/{stem}.csv" for stem in ("calibration", "thickness", "tracking", "growth", "speeds")),
    f"{EXPERIMENT}/currents.parquet",
]
ENVIRONMENT = "../envs/adn.yaml"
# In the command itself, the path of Python would make a moved project run all again.
os.environ.update(ADN_PYTHON=sys.executable)
# `exec` makes Snakemake the job's parent, so that the job can end when it does.
RUN_JOB = 'exec "$ADN_PYTHON" -P -m adn._workflow {input.job:q} {log:q} $PPID'


wildcard_constraints:
    experiment="[^/]+",
    scenario="[^/]+",
    frame="[^/]+",
    batch=r"\d+-\d+",
    flow="with_advection|without_advection",


def planned(ask):
    """An input function that asks the experiment's plan for paths."""
    return lambda wildcards: as_inputs(ask(plan.experiments[wildcards.experiment]))


def as_inputs(paths):
    """A user's file whose path Snakemake would mangle is watched by the job file alone."""
    return [str(path) for path in paths if suits_snakemake(path)]


def across(ask):
    """The paths that all experiments' plans give."""
    return [str(path) for each in plan.experiments.values() for path in ask(each)]


def in_each(patterns):
    return expand(patterns, experiment=plan.experiments)


def scenario_tables(each):
    return each.in_scenarios("summary.csv") + each.in_scenarios("concentration.parquet")


def refusal(target):
    """Rows of the sheet that cannot be used fail the run, once all else is done."""
    return [f"results/.jobs/refuse.{target}"] if plan.refused else []


def sized(base, per_mb):
    """A resource that grows with the size of a job's input, and doubles on each retry."""
    return lambda wildcards, input, attempt: int((base + per_mb * input.size_mb) * 2 ** (attempt - 1))


def photograph(wildcards):
    return as_inputs([plan.experiments[wildcards.experiment].frames[wildcards.frame].path])


def experiments_matching(marked):
    """A pattern for those with, or without, a network of their own: two rules write a frame's tables."""
    folders = [folder for folder, each in plan.experiments.items() if bool(each.experiment.network) == marked]
    return "|".join(map(re.escape, folders)) or "/"


def figure_files(folder, captions, **place):
    """Each figure as PNG, which `snakemake --report` shows, and as PDF."""
    shown = [report(f"{folder}/{stem}.png", labels={"figure": text}, **place) for stem, text in captions.items()]
    return shown + [f"{folder}/{stem}.pdf" for stem in captions]
