"""The jobs of a whole project."""

import json
import os
from collections.abc import Iterator, Mapping
from typing import Any

from adn._errors import InputError
from adn._project.experiments import load_project
from adn._project.folders import RESULTS, folder_name
from adn._workflow.experiment_plan import ExperimentPlan
from adn._workflow.job import JOBS, Job
from adn._workflow.launch import LEAVE_OUT_VARIABLE


class Plan:
    """The project in the current folder. `experiments` is keyed by folder name, as wildcards are."""

    def __init__(self, overrides: Mapping[str, Any]) -> None:
        project = load_project(overrides)
        failed = json.loads(os.environ.get(LEAVE_OUT_VARIABLE, "{}"))
        self.refused, self._warnings = project.refused, project.warnings
        self.left_out = project.refused | failed
        self.experiments = {
            folder_name(name): ExperimentPlan(experiment)
            for name, experiment in project.experiments.items()
            if name not in failed
        }
        if not self.experiments:
            raise InputError(*project.refused.values())

    def write_jobs(self) -> None:
        for job in self._jobs():
            job.write()

    def _jobs(self) -> Iterator[Job]:
        for plan in self.experiments.values():
            yield from plan.table_jobs
            yield from plan.other_jobs
        entries = {plan.experiment.name: plan.summary_entry() for plan in self.experiments.values()}
        for step, arguments in {
            "summarise": {
                "results": RESULTS,
                "experiments": entries,
                "left_out": self.left_out,
                "shared_warnings": self._warnings,
            },
            "plot_replicates": {"results": RESULTS},
            "write_report": {"results": RESULTS},
            "refuse": {"refused": self.refused},
        }.items():
            yield Job(JOBS / step, step, None, arguments)
