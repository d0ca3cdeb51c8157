"""All the settings of one experiment, as config.yaml holds them.

`python -m adn._core.settings.experiment` prints the table of docs/settings.md.
"""

import json
import typing
from typing import Any

from pydantic import Field, field_validator

from adn._core.errors import Problems
from adn._core.settings.analysis import FindingSettings, MeasurementSettings, Uncertainty
from adn._core.settings.base import fields_of, section_of, validated
from adn._core.settings.imaging import Imaging
from adn._core.settings.model import Model
from adn._core.settings.reading import Reading, ThicknessSettings, Tracking

_DEFAULT_SCENARIOS: dict[str, dict[str, Any] | None] = {
    "baseline": {},
    "no_advection": {"advection": False},
    "half_delivery": {"delivery_factor": 0.5},
    "double_delivery": {"delivery_factor": 2},
}


class Settings(MeasurementSettings, FindingSettings, ThicknessSettings, Model):
    """The model's settings at the top level, beside those for reading and the sections."""

    scenarios: dict[str, dict[str, Any] | None] = Field(
        default=_DEFAULT_SCENARIOS,
        min_length=1,
        description="Named changes to the settings above. Your list replaces the default one.",
    )
    mm_per_unit: float = Field(default=1.0, gt=0, description="Size of one coordinate unit or pixel.")
    inoculum: str | None = Field(
        default=None,
        coerce_numbers_to_str=True,
        description="Node names, or `x,y` in coordinate units; several with `;`. Null takes the file's marks.",
    )
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    reading: Reading = Field(default_factory=Reading)
    tracking: Tracking = Field(default_factory=Tracking)
    imaging: Imaging = Field(default_factory=Imaging)

    @field_validator("uncertainty", "reading", "tracking", "imaging", mode="before")
    @classmethod
    def _empty_section_is_default(cls, value: Any) -> Any:
        return {} if value is None else value

    @property
    def model(self) -> Model:
        return Model(**self.model_dump(include=set(Model.model_fields)))

    def scenario_models(self, where: str) -> dict[str, Model]:
        """Lay each scenario's changes over the top-level model."""
        problems, models = Problems(), {}
        for name, changes in self.scenarios.items():
            with problems.caught():
                data = self.model.model_dump() | (changes or {})
                models[name] = validated(Model, data, f"{where}, scenario `{name}`")
        problems.raise_any()
        return models


def settings_table() -> str:
    """List every setting with its default and meaning, in Markdown."""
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
