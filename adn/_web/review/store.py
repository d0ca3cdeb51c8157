"""Saving the page's changes, with a history that undoes them.

A change sets one key in one file, which is read afresh and replaced whole. So changes from two tabs, or two
servers, add up, and a run never sees half a file.
"""

import csv
import io
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel, Field, ValidationError

from adn._core.errors import InputError
from adn._core.files import atomic
from adn._io.review import CALIBRATION, CALIBRATION_COLUMNS, edit_files, read_edits, read_entries

_HISTORY = "history.json"
_MOST_CHANGES_KEPT = 1000
_HEADING = "# Written by `adn review`, and read by every run.\n"


class Change(BaseModel):
    """One saved change to a key. `before` and `after` are its values, and None where it is absent."""

    number: int
    text: str
    file: str = Field(pattern=r"^(setup\.yaml|calibration\.csv|checked\.yaml|edits_[\w.-]+\.yaml)$")
    key: str
    before: Any
    after: Any


class ChangeHistory(BaseModel):
    last_number: int = 0
    done: list[Change] = []
    undone: list[Change] = []


class Store:
    """The files of one experiment. A method that returns has saved its change, and one that raises has not."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def history(self) -> ChangeHistory:
        path = self.folder / _HISTORY
        try:
            return ChangeHistory.model_validate_json(path.read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            return ChangeHistory()
        except ValidationError:
            raise InputError(f"{path} is damaged. Delete it: your edits stay, but cannot be undone.") from None

    def add(self, text: str, file: str, value: Any) -> None:
        """Save a value under a new number."""
        self._change(text, file, None, lambda _: value)

    def set(self, text: str, file: str, key: str, value: Any) -> None:
        """Save a value, or remove the key with None."""
        self._change(text, file, key, lambda _: value)

    def update(self, text: str, file: str, key: str, new_value: Callable[[Any], Any]) -> None:
        """Save what a function makes of the key's present value."""
        self._change(text, file, key, new_value)

    def step(self, number: int, *, back: bool) -> None:
        """Undo or redo the change with this number, which the page must have shown as the next."""
        with self._locked():
            history = self.history()
            source, target = (history.done, history.undone) if back else (history.undone, history.done)
            if not source or source[-1].number != number:
                raise InputError("Another tab has made a change since. Look at it, and try again.")
            change, (wanted, other) = source.pop(), ("before", "after") if back else ("after", "before")
            entries = read_entries(self.folder / change.file)
            if entries.get(change.key) != getattr(change, wanted):
                setattr(change, other, entries.get(change.key))  # it may have been changed by hand
            target.append(change)
            self._save(history, change.file, entries | {change.key: getattr(change, wanted)})

    def _change(self, text: str, file: str, key: str | None, new_value: Callable[[Any], Any]) -> None:
        with self._locked():
            history, entries = self.history(), read_entries(self.folder / file)
            taken = [edit.number for edit in read_edits(edit_files(self.folder))]
            number = 1 + max([history.last_number, *taken, *(int(each) for each in entries if each.isdecimal())])
            key = str(number) if key is None else key
            before = entries.get(key)
            if (after := new_value(before)) != before:
                change = Change(number=number, text=text, file=file, key=key, before=before, after=after)
                done = [*history.done, change][-_MOST_CHANGES_KEPT:]
                self._save(ChangeHistory(last_number=number, done=done), file, entries | {key: after})

    def _save(self, history: ChangeHistory, file: str, entries: dict[str, Any]) -> None:
        """Write both files in full before either takes its place, so that a full disk changes neither."""
        entries = {key: value for key, value in entries.items() if value is not None}
        texts = _as_csv(entries) if file == CALIBRATION else _as_yaml(entries), history.model_dump_json(indent=1)
        with atomic(self.folder / file) as data, atomic(self.folder / _HISTORY) as record:
            for path, text in zip((data, record), texts, strict=True):
                with path.open("w", encoding="utf-8", newline="\n") as stream:
                    stream.write(text)
                    stream.flush()
                    os.fsync(stream.fileno())

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other servers out, where the system has locks. One server's own requests take turns anyway."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if os.name != "posix":
            yield
            return
        import fcntl

        handle = os.open(self.folder, os.O_RDONLY)
        try:
            with suppress(OSError):
                fcntl.flock(handle, fcntl.LOCK_EX)
            yield
        finally:
            os.close(handle)


def _as_yaml(entries: dict[str, Any]) -> str:
    """Write one line for each key, so that a diff shows one for each change."""
    lines = (
        yaml.safe_dump(
            {int(key) if key.isdecimal() else key: value},
            default_flow_style=None if isinstance(value, dict | list) else False,
            sort_keys=False,
            allow_unicode=True,
            width=2**30,
        )
        for key, value in entries.items()
    )
    return _HEADING + "".join(lines)


def _as_csv(entries: dict[str, Any]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, CALIBRATION_COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows({"point": key} | row for key, row in entries.items())
    return text.getvalue()
