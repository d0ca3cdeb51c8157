"""What all groups of settings share."""

import typing
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Section(BaseModel):
    """A group of settings: frozen, finite, and closed to unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _yes_is_not_one(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, bool) and bool not in kinds_of(cls.model_fields[str(info.field_name)].annotation):
            raise ValueError("it is not a yes-or-no setting")
        return value


def kinds_of(annotation: Any) -> tuple[Any, ...]:
    """`float | None` gives (float, NoneType), and `float` gives (float,)."""
    return typing.get_args(annotation) or (annotation,)
