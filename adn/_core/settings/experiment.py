"""All the settings of one experiment, as config.yaml holds them.

`python -m adn._core.settings.experiment` prints the table of docs/settings.md.
"""

import json
import re
import typing
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, field_validator, model_validator

from adn._core.errors import Problems
from adn._core.places import places_in_square_pixels
from adn._core.settings.analysis import FindingSettings, MeasurementSettings, Uncertainty
from adn._core.settings.base import Section, fields_of, section_of, validated
from adn._core.settings.imaging import Imaging
from adn._core.settings.model import Model
from adn._core.settings.reading import Reading, ThicknessSettings, Tracking

_DEFAULT_SCENARIOS: dict[str, dict[str, Any] | None] = {
    "baseline": {},
    "no_advection": {"advection": False},
    "half_delivery": {"delivery_factor": 0.5},
    "double_delivery": {"delivery_factor": 2},
}


_NUMBER_OR_BLANK = re.compile(r"([-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)?")
_Name = Annotated[str, Field(coerce_numbers_to_str=True)]


class ComparisonSettings(Section):
    """Which groups are compared and how, at one half-life and over one span of time."""

    groups: list[_Name] | None = Field(default=None, min_length=1, description="Null takes all that the sheet names.")
    control: _Name | None = Field(default=None, description="Null compares each group with every other.")
    trend: _Name | None = Field(default=None, description="A numeric covariate, on which a slope is fitted.")
    block: _Name | None = Field(default=None, description="A covariate whose values each get a term of their own.")
    half_life_h: float | None = Field(default=None, gt=0, description="Null: the 24 · 2^k nearest to the median τ.")
    from_h: float | None = Field(default=None, description="Null: the first time that all experiments cover.")
    until_h: float | None = Field(default=None, description="Null: the last time that all experiments cover.")

    @model_validator(mode="after")
    def _choices_agree(self) -> Self:
        if self.from_h is not None and self.until_h is not None and self.until_h < self.from_h:
            raise ValueError(f"`until_h` ({self.until_h:g}) is before `from_h` ({self.from_h:g})")
        if self.groups and len(set(self.groups)) < len(self.groups):
            raise ValueError("`groups` lists a group twice")
        if self.groups and self.control is not None and self.control not in self.groups:
            raise ValueError(f"the control `{self.control}` is not among its `groups`")
        if self.trend and self.trend == self.block:
            raise ValueError("one covariate cannot be both the `trend` and the `block`")
        return self

    def require_fit_to(self, design: Sequence[Mapping[str, str]], where: str) -> None:
        """Refuse groups and covariates that the sheet lacks. `design` has each experiment's group and covariates."""
        problems = Problems()
        groups = list(dict.fromkeys(row["group"] for row in design if row["group"]))
        covariates = [name for name in design[0] if name not in ("experiment", "group")] if design else []
        if not groups:
            problems.add(f"{where}: no experiment has a group. Fill the sheet's column `group`.")
        for group in [*(self.groups or ()), self.control]:
            if groups and group is not None and group not in groups:
                problems.add(f"{where}: the sheet has no group `{group}`. Its groups are: {', '.join(groups)}.")
        for key, name in (("trend", self.trend), ("block", self.block)):
            if name is not None and name not in covariates:
                problems.add(f"{where}: the {key} `{name}` is not a covariate. List that column under `covariates`.")
        for row in design if self.trend in covariates else ():
            cell = row[str(self.trend)]
            if row["group"] in (self.groups or groups) and not _NUMBER_OR_BLANK.fullmatch(cell):
                problems.add(
                    f"{where}: a trend needs numbers, but `{self.trend}` is `{cell}` for the experiment "
                    f"`{row['experiment']}`. Write it as a plain number, with any unit in the column's name."
                )
                break
        problems.raise_any()


class Settings(MeasurementSettings, FindingSettings, ThicknessSettings, Model):
    """The model's settings at the top level, beside those for reading and the sections."""

    scenarios: dict[str, dict[str, Any] | None] = Field(
        default=_DEFAULT_SCENARIOS,
        min_length=1,
        description="Named changes to the settings above. Your list replaces the default one.",
    )
    inoculum: str | None = Field(
        default=None,
        coerce_numbers_to_str=True,
        description="Node names, or `x,y` in coordinate units; several with `;`. Null takes the file's marks.",
    )
    measured_speeds: str | None = Field(
        default=None, description="A table of sites with `x`, `y`, `time_h`, and `speed_mm_per_h` or `speed_um_per_s`."
    )
    covariates: list[_Name] = Field(
        default=[], description="Further columns of the sheet, such as a dose, which are carried into the tables."
    )
    comparisons: dict[_Name, ComparisonSettings] = Field(
        default={},
        description="Comparisons of groups by name; docs/replicates.md has their keys. None listed: one called `all`.",
    )
    uncertainty: Uncertainty = Field(default_factory=Uncertainty)
    reading: Reading = Field(default_factory=Reading)
    tracking: Tracking = Field(default_factory=Tracking)
    imaging: Imaging = Field(default_factory=Imaging)

    @field_validator("uncertainty", "reading", "tracking", "imaging", mode="before")
    @classmethod
    def _empty_section_is_default(cls, value: Any) -> Any:
        return {} if value is None else value

    @field_validator("covariates", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value or []

    @field_validator("comparisons", mode="before")
    @classmethod
    def _empty_comparison_is_default(cls, value: Any) -> Any:
        return {name: keys or {} for name, keys in value.items()} if isinstance(value, dict) else value or {}

    @property
    def model(self) -> Model:
        return Model(**self.model_dump(include=set(Model.model_fields)))

    def scenario_models(self, where: str) -> dict[str, Model]:
        """Lay each scenario's changes over the top-level model."""
        problems, models = Problems(), {}
        for name, changes in self.scenarios.items():
            if "mm_per_unit" in (changes or {}):
                problems.add(f"{where}, scenario `{name}`: all scenarios share one network. Remove `mm_per_unit`.")
            with problems.caught():
                data = self.model.model_dump() | (changes or {})
                models[name] = validated(Model, data, f"{where}, scenario `{name}`")
        problems.raise_any()
        return models

    def with_square_pixels(self, row_stretch: float) -> "Settings":
        """Give a copy in which baits, labels and inocula to try count in square pixels, as a traced series does.

        `row_stretch` is a pixel's height over its width. `inoculum` is left as it is, since tracing converts it.
        """

        def converted(named: Mapping[str, Any]) -> dict[str, Any]:
            return {
                name: each.model_copy(update={"at": each.at and places_in_square_pixels(each.at, row_stretch)})
                for name, each in named.items()
            }

        scenarios = dict(self.scenarios)
        for name, model in self.scenario_models("scenarios").items():
            if "baits" in (changes := scenarios[name] or {}):
                scenarios[name] = changes | {"baits": {k: v.model_dump() for k, v in converted(model.baits).items()}}
        to_try = self.robustness.inoculum and [
            places_in_square_pixels(each, row_stretch) for each in self.robustness.inoculum
        ]
        return self.model_copy(
            update={
                "baits": converted(self.baits),
                "labels": converted(self.labels),
                "scenarios": scenarios,
                "robustness": self.robustness.model_copy(update={"inoculum": to_try}),
            }
        )


def settings_table() -> str:
    """List every setting with its default and meaning, in Markdown."""
    rows = ["| Key | Default | Meaning |", "|---|---|---|"]
    for key, field in fields_of(Settings):
        if not section_of(field.annotation):
            listed = isinstance(field.default, dict) and field.default
            default = ", ".join(field.default) if listed else json.dumps(field.default, default=str).strip('"')
            choices = [f"`{choice}`" for choice in _choices(field.annotation)]
            one_of = f" One of {', '.join(choices)}." if len(choices) > 1 else ""
            rows.append(f"| `{key}` | `{default}` | {field.description}{one_of} |")
    return "\n".join(rows)


def _choices(annotation: object) -> list[object]:
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in _choices(part)]


if __name__ == "__main__":
    print(settings_table())
