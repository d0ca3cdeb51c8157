"""Running one step, with its log, its record and the cause of a failure."""

import importlib
import logging
import resource
import signal
import sys
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

from pydantic import validate_call

from adn._core.errors import InputError, collected_warnings
from adn._core.garbage import importing
from adn._workflow.jobs.code import code_checksum
from adn._workflow.jobs.command import DONE, ERROR, STOPPED, Command
from adn._workflow.jobs.records import (
    Record,
    among_unrecorded_results,
    read_record,
    refuse_to_replace_others_work,
    states_of,
    versions,
)

_LOGGER = logging.getLogger("adn")


def run_job(command: Command) -> int:
    """Run one step, and give its exit status."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: sys.exit(128 + number))
    _LOGGER.setLevel(logging.INFO)
    for earlier in _LOGGER.handlers:
        earlier.close()
    _LOGGER.handlers = [logging.FileHandler(command.log, encoding="utf-8") if command.log else logging.StreamHandler()]
    logging.raiseExceptions = False  # the disk may be full
    started = time.monotonic()
    try:
        _run_and_record(command)
    except SystemExit as stop:
        _LOGGER.info(STOPPED)
        return int(stop.code or 1)
    except Exception as error:
        if not isinstance(error, InputError | OSError):
            _LOGGER.info(traceback.format_exc())
        message = ERROR + _explain(error, command)
        _LOGGER.info(message)
        if command.log:
            print(message, file=sys.stderr)
        return 1
    _LOGGER.info("%s%.1f s, with at most %.0f MB of memory.", DONE, time.monotonic() - started, peak_memory_mb())
    return 0


def peak_memory_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


@cache
def load_step(step: str) -> Callable[..., None]:
    with importing():
        run: Callable[..., None] = importlib.import_module(f"adn._workflow.steps.{step}").run
    return run


def _run_and_record(command: Command) -> None:
    run, outputs = load_step(command.step), command.outputs
    earlier = read_record(*outputs)
    refuse_to_replace_others_work(outputs, earlier)
    record = Record(
        step=command.step,
        unrecorded=earlier.unrecorded
        if earlier
        else any(map(Path.exists, outputs)) and among_unrecorded_results(outputs[0]),
        code=code_checksum(command.step),
        settings=command.settings,
        user_files=command.user_files,
        inputs=states_of(command.inputs),
        versions=versions(),
    )
    record.write(outputs)  # unfinished, so that whatever a kill leaves is made again
    try:
        with collected_warnings() as warnings:
            validate_call(run)(**command.arguments_of(run))
    except Exception:
        with suppress(OSError):  # Snakemake puts the earlier outputs back
            record.model_copy(update={"outputs": earlier and earlier.outputs}).write(outputs)
        raise
    for text in warnings:
        _LOGGER.info("%s: %s", text.level.capitalize(), text)
    record.warnings = [text.stored() for text in warnings]
    record.outputs, record.finished = states_of(outputs), True
    record.write(outputs)


def _explain(error: Exception, command: Command) -> str:
    step = command.step
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"`{step}` could not read or write a file: {error}. Check the disk's space and permissions."
    if isinstance(error, MemoryError):
        return f"`{step}` ran out of memory."
    return f"`{step}` met a fault in adn ({type(error).__name__}: {error}). Please report it, with {command.log}."
