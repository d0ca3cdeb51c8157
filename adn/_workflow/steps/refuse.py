"""End the run with an error for the rows of the sheet that cannot be used."""

from pathlib import Path

from adn._core.errors import InputError


def run(out_never: Path, *, refused: dict[str, str]) -> None:
    raise InputError(*refused.values())
