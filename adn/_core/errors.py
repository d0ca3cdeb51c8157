"""How adn refuses input and gives warnings, and the sizes past which it refuses at once."""

import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal, Self

Level = Literal["warning", "note"]
_MOST_FRAMES_NAMED = 12


class InputError(ValueError):
    """Input that cannot be used. It is a `ValueError`.

    Attributes
    ----------
    problems
        One message for each problem, which names the file, the row or key, the cause and the fix.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class AdnWarning(UserWarning):
    """A result was computed, but something about it needs a person's attention."""

    @property
    def code(self) -> str:
        """The kind of warning, such as `cut_off`, as in warnings.csv. It stays the same when the wording changes."""
        return getattr(self.args[0], "code", "") if self.args else ""


StoredWarning = tuple[str, Level, list[str], str]


class WarningText(str):
    """A warning as it is shown. A `warning` may change the finding, and a `note` cannot.

    `code` names its kind. Code that reacts to a warning looks at that, and never at the wording.
    """

    cause: str
    level: Level
    frames: tuple[str, ...]
    code: str

    def __new__(cls, cause: str, level: Level = "warning", frames: Iterable[str] = (), code: str = "") -> Self:
        frames = tuple(dict.fromkeys(frames))
        text = super().__new__(cls, f"{_listed(frames)}: {cause}" if frames else cause)
        text.cause, text.level, text.frames, text.code = cause, level, frames, code
        return text

    def stored(self) -> StoredWarning:
        """Give the arguments that make this warning again, as JSON can hold them."""
        return self.cause, self.level, list(self.frames), self.code

    def __getnewargs__(self) -> StoredWarning:  # type: ignore[override]
        return self.stored()


def _listed(frames: tuple[str, ...]) -> str:
    if len(frames) <= _MOST_FRAMES_NAMED:
        return ", ".join(frames)
    return f"{', '.join(frames[: _MOST_FRAMES_NAMED - 1])}, … {frames[-1]} ({len(frames)} in all)"


def warn(code: str, cause: str, *, frame: object = None) -> None:
    """Report what may change the finding. A `cause` that is the same for several frames is then said once."""
    issue(WarningText(cause, "warning", () if frame is None else [str(frame)], code))


def note(code: str, cause: str, *, frame: object = None) -> None:
    """Report what a user should know, although it cannot change the finding."""
    issue(WarningText(cause, "note", () if frame is None else [str(frame)], code))


def issue(text: WarningText) -> None:
    """Give a warning that is put together already, such as one that was collected."""
    warnings.warn(AdnWarning(text), stacklevel=4)


def once_per_cause(texts: Iterable[WarningText]) -> list[WarningText]:
    """Merge the warnings that differ only in their frames."""
    frames: dict[tuple[str, Level, str], list[str]] = {}
    for text in texts:
        frames.setdefault((text.cause, text.level, text.code), []).extend(text.frames)
    return [WarningText(cause, level, named, code) for (cause, level, code), named in frames.items()]


@contextmanager
def collected_warnings() -> Iterator[list[WarningText]]:
    """Gather adn's warnings in the yielded list, each cause once, in place of printing them."""
    texts: list[WarningText] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", AdnWarning)
        show_other = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *where: object) -> None:
            if isinstance(message, AdnWarning):
                texts[:] = once_per_cause([*texts, message.args[0]])
            else:
                show_other(message, category, *where)  # type: ignore[arg-type]

        warnings.showwarning = keep  # type: ignore[assignment]
        yield texts


@contextmanager
def merged_warnings() -> Iterator[None]:
    """Hold adn's warnings back until the block ends, and then issue each cause once, with all its frames."""
    texts: list[WarningText] = []
    try:
        with collected_warnings() as texts:
            yield
    finally:
        for text in texts:
            warnings.warn(AdnWarning(text), stacklevel=4)


class Problems:
    """Lets independent checks all run, so that the user hears of every problem at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def add(self, problem: str) -> None:
        if problem not in self.found:
            self.found.append(problem)

    @contextmanager
    def caught(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            for problem in error.problems:
                self.add(problem)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


# Sizes past which input is refused at once. Each is well above real use.

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000  # of a table, also once a workbook or MATLAB file is unpacked
MAX_COLUMNS = 2_000
MAX_CELLS = 100_000_000
MAX_YAML_BYTES = 1_000_000
MAX_YAML_DEPTH = 20
MAX_YAML_VALUES = 500_000  # with every alias written out
MAX_FRAMES = 10_000
MAX_PIXELS = 250_000_000
MAX_EDGES = 10_000_000
MAX_SEGMENTS = 50_000_000
MAX_DRAWS = 100_000
