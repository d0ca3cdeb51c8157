"""An experiment's networks as they are before any edit: from a run's results, or else made in the background.

All sizes here are in coordinate units, so that a change of scale needs no new trace.
"""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol
from uuid import UUID, uuid4

import numpy as np

from adn._core.arrays import Floats
from adn._core.errors import InputError, WarningText, collected_warnings
from adn._core.series import Snapshot
from adn._core.settings.experiment import Settings
from adn._core.settings.reading import Reading
from adn._imaging.corrections import read_unedited
from adn._imaging.edits import named_like
from adn._imaging.extract import Photographs
from adn._imaging.files.load import Frame
from adn._imaging.lines import PixelLines
from adn._imaging.overlay import nodes_by_kind
from adn._imaging.series.align import inverse, move
from adn._imaging.series.survey import Survey
from adn._io.folders import experiment_folder, frame_label
from adn._io.networks.reader import read_network
from adn._io.results import read_json

FRAMES_AHEAD = 30  # to either side of the one in view, which bounds the memory that a long series takes
_PAUSE_S = 0.005  # between tasks, in which a waiting request gets the lock

# Gives the warnings of the job that made a file, or None unless it had these settings and its inputs are unchanged.
WarningsIfCurrent = Callable[[Path, Mapping[str, Any]], list[WarningText] | None]


class SheetExperiment(Protocol):
    """What the page needs of a row of the sheet."""

    @property
    def name(self) -> str: ...
    @property
    def network(self) -> str | None: ...
    @property
    def images(self) -> str | None: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def network_files(self) -> list[Path]: ...
    @property
    def frames(self) -> list[Frame]: ...


@dataclass(frozen=True, eq=False)
class Trace:
    """One frame's network. `pose` carries it onto its photograph, if it has one."""

    snapshot: Snapshot
    pose: Floats = field(default_factory=lambda: np.eye(3))
    bridges: list[Floats] = field(default_factory=list)
    identity: UUID = field(default_factory=uuid4)


class TaskResult(NamedTuple):
    """What a piece of work gave, or why it failed."""

    value: Any
    warnings: list[WarningText]
    error: str | None = None


class Task(NamedTuple):
    """A piece of background `work`, whose result goes to `keep`. With no work, `keep` is quick and does it all."""

    text: str
    work: Callable[[], Any] | None
    keep: Callable[[TaskResult], None]


class Traces:
    """What is known so far of one experiment. It takes over from `earlier` all that new settings leave as it was."""

    def __init__(self, experiment: SheetExperiment, if_current: WarningsIfCurrent, earlier: "Traces | None") -> None:
        self.experiment, self._if_current = experiment, if_current
        settings, frames = experiment.settings, experiment.frames
        self.photographs = Photographs(frames, settings.imaging, None, settings.inoculum)
        self._index = {frame_label(frame.time_h): index for index, frame in enumerate(frames)}
        self._looked_up: set[float] = set()  # the times whose trace was looked for among the results of a run
        files = [
            *(path for frame in frames for path in frame.files),
            settings.imaging.mask,
            settings.imaging.background,
        ]
        surveyed = (experiment.images, settings.imaging, settings.reading, _stamps(files))
        read = (experiment.network, settings.mm_per_unit, with_all_frames(settings), _stamps(experiment.network_files))
        self._keys = {"survey": surveyed, "network": read}
        self._keys["frames"] = (surveyed, read if experiment.network else settings.inoculum)  # type: ignore[assignment]
        self._known: dict[str, dict[str, TaskResult]] = {
            part: earlier._known[part] if earlier and earlier._keys[part] == key else {}
            for part, key in self._keys.items()
        }

    @property
    def survey(self) -> TaskResult | None:
        known, folder = self._known["survey"], experiment_folder(self.experiment.name) / "frames"
        if self.experiment.frames and not known and (said := self._stored(folder / "survey.json")) is not None:
            known[""] = TaskResult(Survey.from_json(read_json(folder / "survey.json")), said)
        return known.get("")

    @property
    def network(self) -> TaskResult | None:
        return self._known["network"].get("")

    @property
    def error(self) -> str | None:
        """Why no frame has a network."""
        return next((each.error for each in (self.network, self.survey) if each and each.error), None)

    @property
    def times_h(self) -> list[float]:
        """The times of the frames that have a network, as far as is known yet."""
        if not self.experiment.network:
            return [frame.time_h for frame in self.experiment.frames]
        return [each.time_h for each in (self.network and self.network.value) or []]

    def index_of(self, time_h: float) -> int | None:
        """Find the photograph at a time among those that are in use."""
        return self._index.get(frame_label(time_h))

    def at(self, time_h: float) -> TaskResult | None:
        """Give the frame's `Trace` if it can be had at once."""
        known, label, index = self._known["frames"], frame_label(time_h), self.index_of(time_h)
        if label in known:
            return known[label]
        if self.experiment.network:
            if index is None and time_h in self.times_h:
                known[label] = TaskResult(Trace(self._digitised(time_h)), [])
        elif index is not None and self.survey and self.survey.value:
            folder = experiment_folder(self.experiment.name) / "frames" / label
            if (said := self._stored(folder / "nodes.csv", inoculum=self.experiment.settings.inoculum)) is not None:
                with suppress(OSError, ValueError):  # a run may be replacing it
                    snapshot, bridges = read_unedited(folder / "unedited.npz", time_h)
                    known[label] = TaskResult(_traced(snapshot, bridges, self.survey.value.poses[index]), said)
        return known.get(label)

    def loaded(self) -> dict[str, TaskResult]:
        """Give the frames that are in memory, by their labels."""
        return self._known["frames"]

    def next_task(self, time_h: float | None) -> Task | None:
        """Choose what to do next for someone who looks at this time: that frame first, and then those near it."""
        experiment = self.experiment
        work: Callable[[], Any]
        if experiment.network and not self.network:
            work = partial(_read, experiment.network, experiment.settings)
            return Task("Reading the networks", work, partial(self._known["network"].__setitem__, ""))
        if experiment.frames and not self.survey:
            work = partial(_survey, self.photographs)
            return Task("Lining up the photographs", work, partial(self._known["survey"].__setitem__, ""))
        if self.error or not (times_h := self.times_h):
            return None
        here = int(np.argmin([abs(each - (time_h or 0)) for each in times_h]))
        for far in times_h[: max(0, here - 2 * FRAMES_AHEAD)] + times_h[here + 2 * FRAMES_AHEAD :]:
            self._known["frames"].pop(frame_label(far), None)
        for at in sorted(range(len(times_h)), key=lambda at: abs(at - here))[: 2 * FRAMES_AHEAD]:
            if experiment.frames and times_h[at] not in self._looked_up:
                return Task("Loading the traces", None, partial(self._load_stored, times_h[at]))
            if not self.at(times_h[at]) and (index := self.index_of(times_h[at])) is not None and self.survey:
                marked = self._digitised(times_h[at]) if experiment.network else None
                work = partial(_trace, self.photographs, self.survey.value, index, marked)
                keep = partial(self._known["frames"].__setitem__, frame_label(times_h[at]))
                return Task(f"{'Measuring' if marked else 'Tracing'} the frame at {times_h[at]:g} h", work, keep)
        return None

    def _load_stored(self, time_h: float, _: TaskResult) -> None:
        self._looked_up.add(time_h)
        self.at(time_h)

    def _digitised(self, time_h: float) -> Snapshot:
        assert self.network
        return named_like(self.network.value[self.times_h.index(time_h)], self.network.value)

    def _stored(self, output: Path, **more: Any) -> list[WarningText] | None:
        settings = self.experiment.settings
        shared = {"images": self.experiment.images, "imaging": settings.imaging, "reading": settings.reading}
        return self._if_current(output, shared | more)


def with_all_frames(settings: Settings) -> Reading:
    """Give the settings for reading without `leave_out_h`, since the page also lists the frames that are left out."""
    return settings.reading.model_copy(update={"leave_out_h": ()})


def scaled(snapshot: Snapshot, factor: float) -> Snapshot:
    """Give a network in a unit of length that is `factor` times smaller."""
    return replace(
        snapshot,
        xy_mm=snapshot.xy_mm * factor,
        length_mm=snapshot.length_mm * factor,
        area_mm2=None if snapshot.area_mm2 is None else snapshot.area_mm2 * factor**2,
        bends_mm=snapshot.bends_mm and tuple(each * factor for each in snapshot.bends_mm),
    )


def _stamps(paths: list[Any]) -> list[object]:
    found = (Path(path) for path in paths if path and Path(path).exists())
    return [(path, (status := path.stat()).st_size, status.st_mtime_ns) for path in found]


def _traced(snapshot: Snapshot, bridges: PixelLines, pose: Floats) -> Trace:
    return Trace(snapshot, pose, PixelLines(move(inverse(pose), bridges.xy), bridges.sizes).split())


# The work itself, which is done in another process so that the page answers meanwhile.


def _read(network: str, settings: Settings) -> list[Snapshot]:
    mm = settings.mm_per_unit
    snapshots = read_network(network, Path(), mm_per_unit=mm, reading=with_all_frames(settings), need_thickness=False)
    return [scaled(each, 1 / mm) for each in snapshots]


def _survey(photographs: Photographs) -> Survey:
    return Survey.from_json(photographs.survey().to_json())  # without the pictures that it has cached


def _trace(photographs: Photographs, survey: Survey, index: int, marked: Snapshot | None) -> Trace:
    traced = photographs.network(index, survey, None if marked is None else [marked])
    if marked is None:
        return _traced(traced.snapshot, traced.drawing.bridges, survey.poses[index])
    # Marks may have been made on any frame. Where their nodes were drawn tells which pose put them on the cords.
    given, drawn = (np.vstack([*each.values()]) for each in (nodes_by_kind(marked, marked.xy_mm), traced.drawing.nodes))
    poses = [np.eye(3), *(survey.poses[index] @ np.linalg.inv(pose) for pose in survey.poses)]
    return Trace(traced.snapshot, min(poses, key=lambda pose: np.abs(move(pose, given) - drawn).sum()))


def _result_of(work: Callable[[], Any]) -> TaskResult:
    with collected_warnings() as warnings:
        try:
            return TaskResult(work(), warnings)
        except (InputError, OSError) as error:
            return TaskResult(None, warnings, str(error))


def _end_with_server() -> None:
    def watch() -> None:
        server = multiprocessing.parent_process()
        assert server
        server.join()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


class BackgroundWork:
    """Does one task after another, as `next_task` chooses them. That and each task's `keep` hold the `lock`."""

    def __init__(self, next_task: Callable[[], Task | None], lock: threading.RLock) -> None:
        self.doing: str | None = None
        self._next_task, self._lock = next_task, lock
        self._wanted, self._is_closed = threading.Event(), False
        self._pool: ProcessPoolExecutor | None = None
        threading.Thread(target=self._work, daemon=True).start()

    def wake(self) -> None:
        self._wanted.set()

    def close(self) -> None:
        """Stop at once. Nothing is lost, since the work writes no file."""
        with self._lock:
            self._is_closed = True
            for child in multiprocessing.active_children():
                child.terminate()
        self.wake()

    def _work(self) -> None:
        while self._wanted.wait() and not self._is_closed:
            self._wanted.clear()
            while not self._is_closed:
                task = None
                with self._lock, suppress(InputError, OSError):  # the page's own next request meets it too
                    task = self._next_task()
                self.doing = task.text if task else None
                if task is None:
                    break
                result = self._done(task.work, task.text) if task.work else TaskResult(None, [])
                with self._lock:
                    task.keep(result)
                time.sleep(_PAUSE_S)

    def _done(self, work: Callable[[], Any], text: str) -> TaskResult:
        try:
            with self._lock:
                if self._is_closed:
                    return TaskResult(None, [], "The server was stopped.")
                context = multiprocessing.get_context("spawn")
                self._pool = self._pool or ProcessPoolExecutor(1, context, _end_with_server)
                future = self._pool.submit(_result_of, work)
            return future.result()
        except (BrokenProcessPool, MemoryError):
            self._pool = None
            return TaskResult(None, [], f"{text} was stopped, perhaps for lack of memory. `adn run` may manage it.")
        except Exception as error:
            return TaskResult(None, [], f"{text} met a fault in adn ({error!r}). Please report it.")
