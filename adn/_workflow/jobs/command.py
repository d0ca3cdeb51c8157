"""A job's command line, `STEP --name VALUE... --name VALUE...`, and the log that starts with it.

Each option is a parameter of the step's `run`. Those that start with `--out-` name its outputs, and other paths
are its inputs. `--settings` is a JSON object of further parameters, `--files` lists the user's files that the step
reads, and `--log` is where it says how it went: its command first, then its progress, and last how it ended.
"""

import json
import re
import shlex
import typing
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

DONE = "Done in "
ERROR = "Error: "
STOPPED = "Stopped by a signal."
_OPTION = re.compile(r"--[a-z][a-z0-9-]*")
_OUTPUT = "out_"


@dataclass(frozen=True)
class Command:
    """The step that a job runs, and the values of its options."""

    step: str
    options: dict[str, list[str]]

    @classmethod
    def parse(cls, arguments: Sequence[str]) -> "Command":
        # Not argparse, which takes a path or a time that starts with a minus sign for an option.
        step, *rest = arguments
        options: dict[str, list[str]] = {}
        values: list[str] = []
        for argument in rest:
            if _OPTION.fullmatch(argument):
                values = options.setdefault(argument[2:].replace("-", "_"), [])
            else:
                values.append(argument)
        return cls(step, options)

    @property
    def log(self) -> Path | None:
        return next(map(Path, self.options.get("log", [])), None)

    @property
    def settings(self) -> dict[str, Any]:
        return dict(json.loads(self.options.get("settings", ["{}"])[0]))

    @property
    def user_files(self) -> list[str]:
        return self.options.get("files", [])

    @property
    def outputs(self) -> list[Path]:
        return [Path(value) for name, values in self._paths.items() if name.startswith(_OUTPUT) for value in values]

    @property
    def inputs(self) -> list[Path]:
        made = [value for name, values in self._paths.items() if not name.startswith(_OUTPUT) for value in values]
        return [Path(value) for value in (*self.user_files, *made)]

    def start_log(self, command_line: Sequence[str]) -> None:
        """Write the command to the log before the step is imported, so that a job that is killed leaves a log too."""
        if self.log:
            with suppress(OSError):  # the step itself will say that the disk is full
                self.log.parent.mkdir(parents=True, exist_ok=True)
                self.log.write_text(shlex.join(command_line) + "\n", encoding="utf-8", errors="backslashreplace")

    def arguments_of(self, run: Callable[..., None]) -> dict[str, Any]:
        """Give the keyword arguments of the step's `run`, not yet converted to their types."""
        kinds = typing.get_type_hints(run)
        paths = {
            name: values if typing.get_origin(kinds.get(name)) in (list, tuple) else next(iter(values), None)
            for name, values in self._paths.items()
        }
        return self.settings | paths

    @property
    def _paths(self) -> dict[str, list[str]]:
        return {name: values for name, values in self.options.items() if name not in ("settings", "files", "log")}


def cause_of_failure(log: Path) -> str | None:
    """Read from a log why its job failed. None if it ended well, or never started."""
    text = log.read_text(encoding="utf-8", errors="replace")
    if not text or text.rstrip().rpartition("\n")[2].startswith(DONE):
        return None
    _, found, cause = text.rpartition(f"\n{ERROR}")
    return cause.strip() if found else f"a job was killed, perhaps for lack of memory or time. Its log is {log}."
