"""Running one job, with its log, its record and the cause of a failure."""

import gc
import hashlib
import importlib
import json
import signal
import sys
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import validate_call

from adn._atomic import atomic
from adn._errors import InputError, collected_warnings
from adn._progress import show_progress
from adn._workflow.fingerprint import checksum
from adn._workflow.job import FAILURES


def run_job(job_file: Path, log: Path) -> int:
    """The job's exit status."""
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, lambda number, _: sys.exit(128 + number))
    job = json.loads(job_file.read_bytes())
    show_progress(f"{job['experiment']}: " if job["experiment"] else "")
    failure = FAILURES / f"{hashlib.sha256(bytes(job_file)).hexdigest()[:16]}.json"
    lines = [f"{job['step']} with {json.dumps(job['arguments'], ensure_ascii=False)}"]
    try:
        # Written first, since a job that is killed has no chance to explain.
        _note_failure(failure, job, f"`{job['step']}` was killed, perhaps for lack of memory or time.")
        lines += _run_step(job, record=job_file.with_suffix(".done"))
        failure.unlink(missing_ok=True)
        return 0
    except Exception as error:
        cause = _explain(error, job["step"], log)
        lines.append(f"Error: {cause}" if isinstance(error, InputError | OSError) else traceback.format_exc())
        print(
            f"Error: {job['experiment']}: {cause}" if job["experiment"] else f"Error: {cause}",
            file=sys.stderr,
        )
        with suppress(OSError):  # the disk may be full
            _note_failure(failure, job, cause)
        return 1
    finally:
        with suppress(OSError):
            log.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _run_step(job: dict[str, Any], record: Path) -> list[str]:
    started = time.monotonic()
    gc.disable()  # imports make many objects and no garbage
    step = importlib.import_module(f"adn._steps.{job['step']}")
    gc.freeze()
    gc.enable()
    checksums = {path: checksum(Path(path)) for path in job["files"]}
    with collected_warnings() as warnings:
        validate_call(step.run)(**job["arguments"])
    _write_json({"warnings": warnings, "checksums": checksums}, record)
    return [*(f"Warning: {text}" for text in warnings), f"Done in {time.monotonic() - started:.1f} s."]


def _explain(error: Exception, step: str, log: Path) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, OSError):
        return f"`{step}` could not read or write a file: {error}. Check the disk's space and permissions."
    if isinstance(error, MemoryError):
        return f"`{step}` ran out of memory."
    return f"`{step}` met a fault in adn ({type(error).__name__}: {error}). Please report it, with {log}."


def _note_failure(path: Path, job: dict[str, Any], cause: str) -> None:
    _write_json({"experiment": job["experiment"], "cause": cause}, path)


def _write_json(content: object, path: Path) -> None:
    with atomic(path) as partial:
        partial.write_text(json.dumps(content), encoding="utf-8")
