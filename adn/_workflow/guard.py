"""Keeps a project folder sound when a run fails or is killed."""

import fcntl
import os
import shutil
from contextlib import suppress
from pathlib import Path

from adn._atomic import PARTIAL_SUFFIX
from adn._errors import InputError
from adn._project.folders import RESULTS
from adn._workflow.job import FAILURES, JOBS

IN_USE = "another run is at work in this folder. Wait for it, or stop it."

_SNAKEMAKE_LOCKS = Path(".snakemake/locks")
_SNAKEMAKE_UNFINISHED = Path(".snakemake/incomplete")
_EARLIER = JOBS / "earlier"


def claim_folder() -> bool:
    """Hold the folder until this process ends, and clear a dead run's remains. A live run's folder is refused.

    False where nothing can tell a live run from a dead one, which is left to Snakemake and its `--unlock`.
    """
    JOBS.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(JOBS / "lock", os.O_CREAT | os.O_RDWR, 0o666)
    try:
        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError(IN_USE) from None
    except OSError:  # a file system without locks: only Snakemake's own lock can tell
        return not any(_SNAKEMAKE_LOCKS.glob("*"))
    if _SNAKEMAKE_LOCKS.exists() or _EARLIER.exists():
        shutil.rmtree(_SNAKEMAKE_LOCKS, ignore_errors=True)
        for partial in RESULTS.rglob(f".*{PARTIAL_SUFFIX}"):
            partial.unlink()
        restore_earlier_results()
    # Snakemake would refuse to go on. But files appear whole, and a job without its record is done again.
    shutil.rmtree(_SNAKEMAKE_UNFINISHED, ignore_errors=True)
    shutil.rmtree(FAILURES, ignore_errors=True)
    return True


def keep_earlier_results() -> None:
    """Snakemake deletes a job's outputs before it runs. A hard link keeps them, and takes no space."""
    for path in _result_files(RESULTS):
        if not path.is_relative_to(RESULTS / "logs"):
            link = _EARLIER / path.relative_to(RESULTS)
            with suppress(OSError):  # not every file system has hard links
                link.parent.mkdir(parents=True, exist_ok=True)
                link.hardlink_to(path)


def restore_earlier_results() -> None:
    """Put back what failed jobs removed. Those jobs have no record, so the next run does them again."""
    for link in _result_files(_EARLIER):
        path = RESULTS / link.relative_to(_EARLIER)
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            link.replace(path)
    drop_earlier_results()


def drop_earlier_results() -> None:
    shutil.rmtree(_EARLIER, ignore_errors=True)


def _result_files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file() and JOBS.name not in path.relative_to(folder).parts]
