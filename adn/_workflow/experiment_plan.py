"""The jobs of one experiment, each told only the settings that it uses."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from adn._project.experiments import Experiment
from adn._project.folders import RESULTS, experiment_folder, folder_name, frame_label
from adn._settings.model import Model
from adn._workflow.job import JOBS, Job


class ExperimentPlan:
    """What the rules ask about an experiment."""

    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment
        self.folder = experiment_folder(experiment.name)
        self.frames = {frame_label(frame.time_h): frame for frame in experiment.frames}
        self.photographs = list(dict.fromkeys(frame.path for frame in experiment.frames))
        self.scenario_folders = {name: self.folder / folder_name(name) for name in experiment.scenarios}
        settings = experiment.settings
        self.calibration = [Path(settings.calibration)] if settings.calibration else []
        self.mask = [Path(settings.imaging.mask)] if settings.imaging.mask else []
        draws, size = settings.uncertainty.draws, settings.uncertainty.batch_size
        self._batches = [(first + 1, min(first + size, draws)) for first in range(0, draws, size)]
        self.batches = [self.folder / f"draws/{first}-{last}.parquet" for first, last in self._batches]

    def in_frames(self, file: str) -> list[Path]:
        return [self.folder / "frames" / label / file for label in self.frames]

    def in_scenarios(self, file: str) -> list[Path]:
        return [folder / file for folder in self.scenario_folders.values()]

    @cached_property
    def finding(self) -> dict[Path, Model]:
        """The summaries with and without advection: a scenario's if one fits, else from a job of their own."""
        folders = {model: self.scenario_folders[name] for name, model in self.experiment.scenarios.items()}
        summaries = {}
        for label, advection in (("with_advection", True), ("without_advection", False)):
            model = self.experiment.settings.model.model_copy(update={"advection": advection})
            fits = model in folders
            summaries[folders[model] / "summary.csv" if fits else self.folder / f"finding/{label}.csv"] = model
        return summaries

    @cached_property
    def table_jobs(self) -> list[Job]:
        return [*self._photograph_jobs(), *self._series_jobs(), *self._transport_jobs(), *self._draw_jobs()]

    @property
    def other_jobs(self) -> list[Job]:
        experiment = self.experiment
        stored = {"results": RESULTS, "name": experiment.name, "group": experiment.group}
        stored["scenarios"] = list(experiment.scenarios)
        figures: dict[str, Any] = {
            "batches": self.batches,
            "figures": RESULTS / "figures/experiments" / self.folder.name,
        }
        figures["photographed"] = bool(self.frames)
        return [self._job("plot_experiment", stored | figures), self._job("export_graphml", stored)]

    def summary_entry(self) -> dict[str, Any]:
        experiment = self.experiment
        return {
            "group": experiment.group,
            "network": experiment.network,
            "images": experiment.images,
            "settings": experiment.settings,
            "scenarios": experiment.scenarios,
            "finding": list(self.finding),
            "batches": self.batches,
            "records": [(job.step, job.record) for job in self.table_jobs],
        }

    def _job(self, step: str, arguments: dict[str, Any], files: Sequence[Path] = (), part: str = "") -> Job:
        path = JOBS / "experiments" / self.folder.name / step / part
        return Job(path, step, self.experiment.name, arguments, files)

    def _told(self, *keys: str) -> dict[str, Any]:
        return {"folder": self.folder, **self.experiment.settings.model_dump(include=set(keys))}

    def _model(self, *keys: str) -> dict[str, Any]:
        return {"folder": self.folder, "model": self.experiment.settings.model_dump(include=set(keys))}

    def _photograph_jobs(self) -> Iterator[Job]:
        if not self.frames:
            return
        shared = self._told("imaging") | {"frames": self.experiment.frames}
        yield self._job("survey_photographs", shared, self.photographs + self.mask)
        marked = bool(self.experiment.network)
        told = shared | (self._told("mm_per_unit") if marked else self._told("mm_per_unit", "inoculum"))
        for index, label in enumerate(self.frames):
            yield self._job("measure_frame" if marked else "extract_frame", told | {"index": index}, part=label)

    def _series_jobs(self) -> Iterator[Job]:
        network, images = self.experiment.network, self.experiment.images
        read = self._told("mm_per_unit", "reading") | {"network": network}
        times = [frame.time_h for frame in self.experiment.frames]
        yield self._job("ingest", read | {"photographed_h": times}, self.experiment.network_files)
        thickness = self._told("calibration", "least_diameter_mm") | {"images": images}
        yield self._job("estimate_thickness", read | thickness, self.calibration)
        yield self._job("track", self._told("tracking", "inoculum", "mm_per_unit") | {"extracted": not network})
        yield self._job("find_currents", self._model("start_h", "vessel_fraction", "diffusion_mm2_per_s"))
        yield self._job("fit_growth", self._model("start_h", "v_final_mm3", "tau_h"))

    def _transport_jobs(self) -> Iterator[Job]:
        for name, folder in self.scenario_folders.items():
            tables = {"summary": folder / "summary.csv", "concentration": folder / "concentration.parquet"}
            told = self._told() | {"model": self.experiment.scenarios[name]} | tables
            yield self._job("solve_transport", told, part=f"scenarios/{folder.name}")
        for summary, model in self.finding.items():
            if summary.name != "summary.csv":
                told = self._told() | {"model": model, "summary": summary, "concentration": None}
                yield self._job("solve_transport", told, part=summary.stem)

    def _draw_jobs(self) -> Iterator[Job]:
        experiment = self.experiment
        shared = self._told("least_diameter_mm") | {
            "name": experiment.name,
            "scenarios": experiment.scenarios,
        }
        shared["uncertainty"] = experiment.settings.uncertainty.model_dump(exclude={"draws", "batch_size"})
        for (first, last), table in zip(self._batches, self.batches, strict=True):
            yield self._job("draw_thickness", shared | {"first": first, "last": last, "table": table}, part=table.stem)
