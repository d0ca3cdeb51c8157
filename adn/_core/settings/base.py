"""What all groups of settings share, and messages that name a bad key, the cause and the fix."""

import difflib
import typing
from collections.abc import Iterable, Iterator, Mapping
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


def validated(kind: type[_Kind], data: Any, where: str) -> _Kind:
    """Make a `kind` of `data`, or raise an InputError with every problem."""
    if data is not None and not isinstance(data, Mapping):
        raise InputError(f"{where}: expected lines of the form `key: value`, but found {_short(data)}.")
    try:
        return kind.model_validate(data or {})
    except ValidationError as error:
        problems = (_describe(kind, found) for found in error.errors())
        raise InputError(*(f"{where}: {problem}" for problem in problems)) from None


def fields_of(kind: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """List every key and its field, with those of sections as `section.key`."""
    for name, field in kind.model_fields.items():
        yield prefix + name, field
        if section := section_of(field.annotation):
            yield from fields_of(section, f"{prefix}{name}.")


def section_of(annotation: Any) -> type[BaseModel] | None:
    """Give the group of settings that a type stands for, or None if it is a single setting."""
    is_class = isinstance(annotation, type) and typing.get_origin(annotation) is None
    return annotation if is_class and issubclass(annotation, BaseModel) else None


def annotation_at(kind: type[BaseModel], keys: Iterable[object]) -> Any:
    """Follow keys such as `labels`, `pulse`, `from_h` down to the type of that setting. None if there is none."""
    annotation: Any = kind
    for key in keys:
        section = _section_among(annotation)
        if section and key in section.model_fields:
            annotation = section.model_fields[str(key)].annotation
        elif holds_named_sections(annotation):
            annotation = typing.get_args(annotation)[1]
        else:
            return None
    return annotation


def holds_named_sections(annotation: Any) -> bool:
    """Tell whether a setting lists groups of settings under names of the user's choice, as `labels` does."""
    return typing.get_origin(annotation) is dict and bool(section_of(typing.get_args(annotation)[1]))


def _section_among(annotation: Any) -> type[BaseModel] | None:
    return None if holds_named_sections(annotation) else next(filter(None, map(section_of, kinds_of(annotation))), None)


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


def _describe(kind: type[BaseModel], found: Mapping[str, Any]) -> str:
    key = ".".join(map(str, found["loc"]))
    if found["type"] == "extra_forbidden":
        *outer, last = map(str, found["loc"])
        section = _section_among(annotation_at(kind, outer))
        if section and outer and not any(key.startswith(f"{'.'.join(outer)}.") for key, _ in fields_of(kind)):
            return f"`{'.'.join(outer)}` has the {unknown_key(last, list(dict(fields_of(section))))}"
        return unknown_key(key, list(dict(fields_of(kind))))
    if found["type"] == "missing":
        return f"`{key}` is missing. Add it."
    cause = found["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
    return f"`{key}` is {_short(found['input'])}, but {cause}." if key else f"{cause}."


def _short(value: object) -> str:
    text = "empty" if value is None else repr(value)
    return text if len(text) <= 60 else text[:57] + "…"
