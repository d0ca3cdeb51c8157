"""Making a job run again when its record differs from the project.

Snakemake sees a changed setting only while it has `.snakemake`, a changed file only if its date is later, and
changed library code never. So each rule has one more input, the file `results/.changed`. It counts as `ancient`
for a job whose record is current. For any other job it is written afresh, and is then newer than the outputs.
It holds nothing of the project, so a dry run or a copy cannot leave it wrong.
"""

import fcntl
import json
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.io import ancient, expand, local

from adn._io.folders import CHANGED_FILE
from adn._workflow.jobs.records import read_record


class Changes:
    """Gives each rule the input by which its jobs run again.

    A cluster job reads the Snakefile too, but is not the main process, and has been told to run already.
    """

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._rules: dict[str, Any] = {}
        self._file = CHANGED_FILE

    def since_last_run_of(self, rule_name: str) -> Callable[[Any], str]:
        def changed_file(wildcards: Any) -> str:
            _hold(self._file)
            rule = self._rules[rule_name]
            outputs = [Path(path) for path in expand(rule.output, allow_missing=True, **dict(wildcards.items()))]
            for folder in filter(Path.is_dir, outputs):
                # Snakemake cannot back a folder up over a killed job's backup. The folder's own files are whole.
                self._workflow.persistence.cleanup_backup(folder)
            if self._workflow.is_main_process and _is_out_of_date(rule, outputs, wildcards):
                _write_afresh(self._file)
                return local(str(self._file))
            return ancient(local(str(self._file)))

        self._rules[rule_name] = None
        return changed_file

    def watch(self, rules: Any) -> None:
        """Note the rules once all are defined. A later `use rule` reads the Snakefile again, and replaces `rules`."""
        self._rules = {name: getattr(rules, name) for name in self._rules}
        # A target's path shows the prefix that a module has given to the results.
        self._file = Path(rules.tables.input.provenance).with_name(CHANGED_FILE.name)


def _is_out_of_date(rule: Any, outputs: list[Path], wildcards: Any) -> bool:
    if not any(path.exists() for path in outputs):
        return False  # Snakemake sees that by itself, and knows whether they are needed
    settings, user_files = (
        json.loads(_param(rule, "settings", wildcards) or "{}"),
        _param(rule, "files", wildcards) or [],
    )
    record = read_record(*outputs)
    return not (record and record.is_current(settings, user_files))


def _param(rule: Any, name: str, wildcards: Any) -> Any:
    value = rule.params.get(name)
    return value(wildcards) if callable(value) else value


@cache
def _write_afresh(path: Path) -> None:
    path.write_text(f"{time.time_ns()}\n", encoding="utf-8")  # new content, since Snakemake compares checksums too


@cache
def _hold(path: Path) -> object:
    """Hold a shared lock until this process ends, by which `adn run` tells a live run from a killed one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    file = path.open("a+b")
    with suppress(OSError):  # not every file system has locks
        fcntl.flock(file, fcntl.LOCK_SH)
    return file
