"""What the rules ask about a project: each job's settings, files, memory and time, and the command that starts it."""

import json
import os
import re
import shlex
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pydantic_core import to_jsonable_python
from snakemake.io import expand, local
from snakemake.settings.types import DeploymentMethod

from adn._core.errors import InputError
from adn._io.folders import LEAVE_OUT_VARIABLE, folder_name, frame_label, suits_snakemake
from adn._workflow.project import Experiment, load_project

Wildcards = Any
FilesOf = Callable[[Experiment, Wildcards], Iterable[str | Path | None]]


class Plan:
    """The project in the current folder, as the rules see it. Most methods give a function of a job's wildcards.

    `experiments` is keyed by folder name, as wildcards are.
    """

    def __init__(self, config: Mapping[str, Any]) -> None:
        project = load_project(config)
        failed = json.loads(os.environ.get(LEAVE_OUT_VARIABLE, "{}"))
        self.refused = project.refused
        self._left_out = project.refused | failed
        self._project = project
        self.comparisons = list(project.design.comparisons)
        self.experiments = {
            folder_name(name): _with_square_pixels(each)
            for name, each in project.experiments.items()
            if name not in failed
        }
        if not self.experiments:
            raise InputError(*self._left_out.values())

    def experiment(self, wildcards: Wildcards) -> Experiment:
        if wildcards.experiment not in self.experiments:
            raise InputError(f"The sheet has no usable experiment whose folder is `{wildcards.experiment}`.")
        return self.experiments[wildcards.experiment]

    def settings_of(self, *keys: str) -> Callable[[Wildcards], str]:
        """Give settings as JSON. A key is a wildcard, a field of `Experiment`, a setting, or one of `_DERIVED`."""

        def settings(wildcards: Wildcards) -> str:
            experiment = self.experiment(wildcards)
            return as_json({key: _value(key, experiment, wildcards) for key in keys})

        return settings

    def scenario_settings(self, wildcards: Wildcards) -> str:
        models = {folder_name(name): model for name, model in self.experiment(wildcards).scenarios.items()}
        return as_json(models[wildcards.scenario])

    def summary_settings(self, _: Wildcards) -> str:
        names = [each.name for each in self.experiments.values()]
        return as_json({"names": names, "left_out": self._left_out} | self._project.summary_settings())

    def user_files(self, files_of: FilesOf) -> Callable[[Wildcards], list[str]]:
        def paths(wildcards: Wildcards) -> list[str]:
            return list(dict.fromkeys(str(path) for path in files_of(self.experiment(wildcards), wildcards) if path))

        return paths

    def per(self, wildcard: str, *patterns: str) -> Callable[[Wildcards], list[str]]:
        """Fill in the patterns for each `frame`, `scenario` or `batch` of the job's experiment."""

        def paths(wildcards: Wildcards) -> list[str]:
            values = _WILDCARD_VALUES[wildcard](self.experiment(wildcards))
            return list(expand(patterns, experiment=wildcards.experiment, **{wildcard: values}))

        return paths

    def for_all(self, *patterns: str) -> list[str]:
        """Fill in the patterns for each experiment."""
        return list(expand(patterns, experiment=list(self.experiments)))

    def across(self, paths_of: Callable[[Wildcards], list[str]]) -> list[str]:
        """Call an input function for each experiment."""
        return [path for folder in self.experiments for path in paths_of(SimpleNamespace(experiment=folder))]

    def experiments_where(self, holds: Callable[[Experiment], object]) -> str:
        """Make a wildcard constraint, for where two rules could write the same file."""
        return _one_of(folder for folder, each in self.experiments.items() if holds(each))

    def known(self, wildcard: str) -> str:
        """Make a wildcard constraint, so that a rule does not claim the outputs of a user's own rules."""
        return _one_of(value for each in self.experiments.values() for value in _WILDCARD_VALUES[wildcard](each))


def _with_square_pixels(experiment: Experiment) -> Experiment:
    """Convert the places in the settings from the photographs' own pixels to those of the traced series."""
    if (stretch := _row_stretch(experiment)) == 1:
        return experiment
    settings = experiment.settings.with_square_pixels(stretch)
    return replace(experiment, settings=settings, scenarios=settings.scenario_models(experiment.name))


def _row_stretch(experiment: Experiment) -> float:
    if not experiment.frames:
        return 1.0
    from adn._imaging.files.load import row_stretch

    try:
        return row_stretch(experiment.frames[0])
    except InputError:  # the job that reads it says why
        return 1.0


def as_inputs(user_files: Callable[[Wildcards], list[str]]) -> Callable[[Wildcards], list[str]]:
    """Make a user's files a rule's inputs, without a module's prefix.

    The job's record alone watches a file whose path Snakemake would mangle, or which is dated ahead: Snakemake fails
    a job whose outputs are older than an input.
    """
    return lambda wildcards: [
        local(path) for path in user_files(wildcards) if suits_snakemake(Path(path)) and not _is_dated_ahead(Path(path))
    ]


def _is_dated_ahead(path: Path) -> bool:
    """Tell whether a file's date is later than its arrival on this disk, which stays so once that date has passed."""
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime > min(status.st_ctime, time.time()) + 1
    return False


def as_json(settings: object) -> str:
    return json.dumps(to_jsonable_python(settings), ensure_ascii=False)


def _value(key: str, experiment: Experiment, wildcards: Wildcards) -> object:
    if key in _DERIVED:
        return _DERIVED[key](experiment)
    holders = (wildcards, experiment.settings, experiment)
    return next(getattr(holder, key) for holder in holders if hasattr(holder, key))


def _batches(experiment: Experiment) -> list[str]:
    draws, size = experiment.settings.uncertainty.draws, experiment.settings.uncertainty.batch_size
    return [f"{first + 1}-{min(first + size, draws)}" for first in range(0, draws, size)]


def _one_of(values: Iterable[str]) -> str:
    return "|".join(map(re.escape, dict.fromkeys(values))) or "(?!)"


_WILDCARD_VALUES: dict[str, Callable[[Experiment], list[str]]] = {
    "frame": lambda experiment: [frame_label(frame.time_h) for frame in experiment.frames],
    "scenario": lambda experiment: [folder_name(name) for name in experiment.scenarios],
    "batch": _batches,
}
_DERIVED: dict[str, Callable[[Experiment], object]] = {
    "photographed_h": lambda experiment: [frame.time_h for frame in experiment.frames],
    "row_stretch": _row_stretch,
    "scenario_models": lambda experiment: experiment.scenarios,
    # How many draws there are, and how they are batched, changes none of them.
    "uncertainty": lambda experiment: experiment.settings.uncertainty.model_dump(exclude={"draws", "batch_size"}),
}


# The fewest bytes that a format is seen to spend on one edge in one frame, so that the count errs high.
_BYTES_PER_EDGE = {".mat": 20, ".xlsx": 100, ".graphml": 100, ".rsml": 40}
_BYTES_PER_EDGE_OF_A_TABLE = 25
_PIXELS_PER_EDGE = 400


class JobSizes:
    """The memory and time to ask for, from what a job will load. All is known before any job has run."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    def sized(
        self, base: float, *, per_megapixel: float = 0, per_1000_edges: float = 0, per_frame: float = 0
    ) -> Callable[[Any, int], int]:
        """Ask for `base`, plus a rate for each size of the job's experiment, or of all. It doubles on each retry.

        Megapixels are those of one photograph. Edges are counted once for each frame that has them.
        """

        def resource(wildcards: Any, attempt: int) -> int:
            named = hasattr(wildcards, "experiment")
            experiments = [self._plan.experiment(wildcards)] if named else self._plan.experiments.values()
            needed = sum(
                per_megapixel * _pixels(each) / 1e6 + per_1000_edges * _edges(each) / 1e3 + per_frame * len(each.frames)
                for each in experiments
            )
            return round((base + needed) * 2 ** (attempt - 1))

        return resource


@cache
def _pixels(experiment: Experiment) -> int:
    """Count a photograph's pixels, from the headers of the first and the last."""
    if not experiment.frames:
        return 0
    from adn._imaging.files.load import square_shape

    try:
        return max(height * width for height, width in map(square_shape, {experiment.frames[0], experiment.frames[-1]}))
    except InputError:  # the job that reads it says why
        return 0


@cache
def _edges(experiment: Experiment) -> float:
    if not experiment.network:
        return len(experiment.frames) * _pixels(experiment) / _PIXELS_PER_EDGE
    return sum(map(_edges_in, experiment.network_files))


def _edges_in(path: Path) -> float:
    return path.stat().st_size / _BYTES_PER_EDGE.get(path.suffix.lower(), _BYTES_PER_EDGE_OF_A_TABLE)


IN_CONDA = ["python", "-P", str(Path(__file__).resolve().parent / "steps/__main__.py")]


def step_command(workflow: Any) -> Callable[[Any, int], str]:
    """Make the param that starts a step. Its `-P` keeps the project's files from being imported as libraries."""
    in_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method

    # Snakemake does not watch a param that takes `threads`, so a new path to Python makes nothing run again.
    def command(wildcards: Any, threads: int) -> str:
        if not workflow.local_exec:
            _require_paths_that_suit_a_cluster()
            if not workflow.execution_settings.keep_incomplete:
                _warn_of_deletion()
        return shlex.join(IN_CONDA if in_conda else [sys.executable, "-P", "-m", "adn._workflow.steps"])

    return command


@cache
def _warn_of_deletion() -> None:
    print(
        "Warning: on a cluster, Snakemake deletes the earlier results of a job that fails. To keep them, give "
        "--keep-incomplete, as `adn run` does. It is safe: adn's files appear whole or not at all.",
        file=sys.stderr,
    )


def _require_paths_that_suit_a_cluster() -> None:
    if not suits_snakemake(Path.cwd()):
        sys.exit(f"Error: {Path.cwd()} has a quote, $, brace or backslash, which breaks cluster jobs. Rename it.")
    if re.search(r"[^\w@%+=:,./-]", sys.executable):
        sys.exit(
            f"Error: Snakemake cannot start {sys.executable} on a cluster, since it does not quote that path. "
            "Install adn in a folder with no spaces or brackets in its path."
        )
