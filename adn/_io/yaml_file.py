"""YAML as users mean it: `1e-6` is a number, keys and `007` are text, and a key given twice is an error."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml

from adn._core.errors import MAX_YAML_BYTES, MAX_YAML_DEPTH, MAX_YAML_VALUES, InputError
from adn._io.messages import quoted, refuse_over
from adn._io.text import read_text

_WHOLE = r"(?:0|[1-9][0-9]{0,99})"
_INTEGER = re.compile(rf"[-+]?{_WHOLE}")
_FLOAT = re.compile(rf"[-+]?(?:{_WHOLE}(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_WORDS_FOR_NUMBERS = {word: float(word.replace(".", "")) for word in (".inf", "+.inf", "-.inf", ".nan")}


def read_yaml(path: Path) -> Any:
    """Read the file's content as dicts, lists, text, numbers, booleans and None. An empty file gives None."""
    # Comments may be in any code page. Latin-1 decodes every byte, and is right if the rest is ASCII.
    text = read_text(path, "latin-1", MAX_YAML_BYTES)
    if not re.sub(r"(?m)(^|\s)#[^\"'\n]*$", "", text).isascii():
        text = read_text(path, None, MAX_YAML_BYTES)
    text = re.sub(r"(?m)^[ ]*#.*$", "", text)
    return _parsed(re.sub(r"[\x80-\x9f]", " ", text), str(path))


def parse_yaml_value(text: str) -> Any:
    """Read a sheet's cell as the value of a setting."""
    return _parsed(text, quoted(text))


def _parsed(text: str, where: str) -> Any:
    loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
    try:
        return _Builder(yaml.parse(text, loader), where).document()
    except yaml.MarkedYAMLError as error:
        if "nesting depth" in str(error.problem):  # the scanner reads ahead, and may meet its own limit first
            refuse_over(math.inf, MAX_YAML_DEPTH, "levels of nesting", where)
        mark = error.problem_mark
        number = mark.line if mark else 0
        line = "".join(text.split("\n")[number : number + 1])
        fix = (
            "Indent with spaces, not tabs."
            if "\t" in line
            else "Check the indentation, and put text that has any of : # { [ * or \\ in single quotes."
        )
        raise InputError(f"{where}, line {number + 1}: not valid YAML ({error.problem}). {fix}") from None
    except yaml.YAMLError:
        raise InputError(f"{where}: has control characters. Save it as plain UTF-8 text.") from None


def _scalar(event: yaml.ScalarEvent) -> Any:
    text = event.value
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if _INTEGER.fullmatch(text):
        return int(text)
    if _FLOAT.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), _WORDS_FOR_NUMBERS.get(text.lower(), text))


class _Builder:
    """Builds values from the parser's events, so that the limits hold before anything large exists."""

    def __init__(self, events: Iterator[Any], where: str) -> None:
        self.events = events
        self.where = where
        self.anchors: dict[str, tuple[Any, int, int]] = {}  # the value, its size and its depth
        self.size = 0
        self.deepest = 0

    def document(self) -> Any:
        content = None
        for event in self.events:
            if isinstance(event, yaml.DocumentStartEvent):
                value = self.value(next(self.events), 0)
                if content is not None and value is not None:
                    raise self.fault(event, "a second document begins. Remove the line of ---.")
                content = content if value is None else value
        return content

    def fault(self, event: Any, cause: str) -> InputError:
        return InputError(f"{self.where}, line {event.start_mark.line + 1}: {cause}")

    def grow(self, size: int, depth: int) -> None:
        self.size += size
        self.deepest = max(self.deepest, depth)
        refuse_over(self.size, MAX_YAML_VALUES, "values, with its aliases written out", self.where)
        refuse_over(depth, MAX_YAML_DEPTH, "levels of nesting", self.where)

    def value(self, event: Any, depth: int) -> Any:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fault(event, f"*{event.anchor} refers to nothing above. If it is text, quote it.")
            value, size, height = self.anchors[event.anchor]
            self.grow(size, depth + height)
            return value
        if event.tag and not re.fullmatch(r"tag:yaml.org,2002:(str|int|float|bool|null|map|seq)", event.tag):
            raise self.fault(event, f"the tag {quoted(event.tag)} is not read. If it is text, quote it.")
        size_before, deepest_before, self.deepest = self.size, self.deepest, depth
        if isinstance(event, yaml.ScalarEvent):
            self.grow(1 + len(event.value) // 100, depth)
            value = _scalar(event)
        else:
            self.grow(1, depth + 1)
            is_mapping = isinstance(event, yaml.MappingStartEvent)
            value = self.mapping(depth + 1) if is_mapping else [self.value(e, depth + 1) for e in self.items()]
        if event.anchor:
            self.anchors[event.anchor] = (value, self.size - size_before, self.deepest - depth)
        self.deepest = max(self.deepest, deepest_before)
        return value

    def items(self) -> Iterator[Any]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield event

    def mapping(self, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        content: dict[str, Any] = {}
        lines: dict[str, int] = {}
        for event in self.items():
            if not isinstance(event, yaml.ScalarEvent):
                raise self.fault(event, "a key must be plain text. Put it in quotes.")
            key = event.value
            if key in lines:
                raise self.fault(event, f"the key {quoted(key)} is given twice (first on line {lines[key]}). Keep one.")
            lines[key] = event.start_mark.line + 1  # type: ignore[union-attr]
            value = self.value(next(self.events), depth)
            if key != "<<" or event.style:
                content[key] = value
                continue
            for other in reversed(value) if isinstance(value, list) else [value]:
                if not isinstance(other, dict):
                    raise self.fault(event, "<< takes a mapping, or a list of mappings.")
                merged |= other
        return merged | content
