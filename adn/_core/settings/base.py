"""What all groups of settings share, and messages that name a bad key, the cause and the fix."""

import difflib
import typing
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic.fields import FieldInfo

from adn._core.errors import InputError

_Kind = TypeVar("_Kind", bound=BaseModel)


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
    """Split a type into its alternatives: `float | None` gives (float, NoneType), and `float` gives (float,)."""
    return typing.get_args(annotation) or (annotation,)


def validated(kind: type[_Kind], data: Any, where: str, *, also_known: tuple[str, ...] = ()) -> _Kind:
    """Make a `kind` of `data`, or raise an InputError with every problem. `also_known` adds keys to suggest."""
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f"{where}: expected lines of the form `key: value`, but found {_short(data)}.")
    try:
        return kind.model_validate(data or {})
    except ValidationError as error:
        problems = (_describe(kind, found, also_known) for found in error.errors())
        raise InputError(*(f"{where}: {problem}" for problem in problems)) from None


def fields_of(kind: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """List every key and its field, with those of sections as `section.key`."""
    for name, field in kind.model_fields.items():
        yield prefix + name, field
        if section := section_of(field.annotation):
            yield from fields_of(section, f"{prefix}{name}.")


def section_of(annotation: Any) -> type[BaseModel] | None:
    is_class = isinstance(annotation, type) and typing.get_origin(annotation) is None
    return annotation if is_class and issubclass(annotation, BaseModel) else None


def unknown_key(key: str, known: list[str]) -> str:
    """Suggest the nearest key, also where it lacks only its unit or its section."""
    lower = key.lower()
    nearest = (
        [name for name in known if name.endswith(f".{lower}")]
        or [name for name in known if name.startswith(f"{lower}_")]
        or difflib.get_close_matches(lower, known, n=1, cutoff=0.5)
    )
    hint = f"Did you mean `{nearest[0]}`?" if nearest else f"The keys are: {', '.join(known)}."
    return f"unknown key `{key}`. {hint}"


def _describe(kind: type[BaseModel], found: Mapping[str, Any], also_known: tuple[str, ...]) -> str:
    key = ".".join(map(str, found["loc"]))
    if found["type"] == "extra_forbidden":
        return unknown_key(key, [*dict(fields_of(kind)), *also_known])
    if found["type"] == "missing":
        return f"`{key}` is missing. Add it."
    cause = found["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    return f"`{key}` is {_short(found['input'])}, but {cause}." if key else f"{cause}."


def _short(value: object) -> str:
    text = "empty" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "…"
