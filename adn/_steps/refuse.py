"""End the run with an error for the rows of the sheet that cannot be used."""

from adn._errors import InputError


def run(refused: dict[str, str]) -> None:
    raise InputError(*refused.values())
