"""The table of settings in docs/settings.md: `python -m adn._settings.table`."""

import json
import typing

from adn._settings.experiment import Settings
from adn._settings.validation import fields_of, section_of


def settings_table() -> str:
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in fields_of(Settings):
        if not section_of(field.annotation):
            listed = isinstance(field.default, dict)
            default = ", ".join(field.default) if listed else json.dumps(field.default, default=str).strip('"')
            choices = ", ".join(f"`{choice}`" for choice in _choices(field.annotation))
            rows.append(f"| `{key}` | `{default}` | {field.description}{f' One of {choices}.' if choices else ''} |")
    return "\n".join(rows)


def _choices(annotation: object) -> list[object]:
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


if __name__ == "__main__":
    print(settings_table())
