"""How adn refuses input and voices doubts."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Input that cannot be used. Each problem names the file, the row or key, the cause and the mend."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class AdnWarning(UserWarning):
    """A result was computed, but something about it needs a person's attention."""


def warn(message: str) -> None:
    warnings.warn(message, AdnWarning, stacklevel=3)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather adn's warnings in the yielded list, each once, in place of printing them."""
    messages: list[str] = []
    with warnings.catch_warnings():
        warnings.simplefilter("always", AdnWarning)
        show_other = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *where: object) -> None:
            if not issubclass(category, AdnWarning):
                show_other(message, category, *where)  # type: ignore[arg-type]
            elif str(message) not in messages:
                messages.append(str(message))

        warnings.showwarning = keep  # type: ignore[assignment]
        yield messages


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
