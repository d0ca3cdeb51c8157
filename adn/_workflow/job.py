"""A job file holds all that a step is told: its settings, and marks of its code and of users' files.

It is an input of its rule, and is rewritten only when it changes. So an edit reruns just what depends on
it, even after `.snakemake` is deleted, and no user's text has to pass through a shell.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python

from adn._atomic import atomic
from adn._project.folders import RESULTS
from adn._workflow.fingerprint import code_fingerprint, file_fingerprint

JOBS = RESULTS / ".jobs"
FAILURES = JOBS / "failures"


@dataclass(frozen=True)
class Job:
    """One call of `adn._steps.<step>.run`. `path` lacks a suffix; `experiment` is None for the project's jobs."""

    path: Path
    step: str
    experiment: str | None
    arguments: dict[str, Any]
    files: Sequence[Path] = field(default_factory=list)

    @property
    def record(self) -> Path:
        """Where the finished job notes its warnings and checksums."""
        return Path(f"{self.path}.done")

    def write(self) -> None:
        content = {
            "step": self.step,
            "experiment": self.experiment,
            "arguments": self.arguments,
            "files": {str(path): file_fingerprint(path) for path in self.files},
            "code": code_fingerprint(f"adn._steps.{self.step}"),
        }
        text = json.dumps(to_jsonable_python(content), indent=1).encode()
        path = Path(f"{self.path}.job")
        if not path.exists() or path.read_bytes() != text:
            with atomic(path) as partial:
                partial.write_bytes(text)


def failures(since: float) -> dict[str | None, str]:
    """Why jobs failed after the time `since`, by experiment; None stands for the project's own jobs."""
    causes: dict[str | None, dict[str, None]] = {}
    for path in sorted(FAILURES.glob("*.json")):
        if path.stat().st_mtime >= since:
            failure = json.loads(path.read_bytes())
            causes.setdefault(failure["experiment"], {})[failure["cause"]] = None
    return {experiment: "\n".join(found) for experiment, found in causes.items()}
