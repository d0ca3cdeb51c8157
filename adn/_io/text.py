"""Text as it is saved in different countries: its encoding, the numbers in it, and XML."""

import codecs
import math
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO
from xml.parsers import expat

from adn._core.errors import MAX_UNPACKED_BYTES, InputError, note
from adn._core.settings.reading import Reading
from adn._io.messages import quoted, refuse_over

# UTF-32's mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}

_SYMBOLS = re.compile(r"[µ°±×–—‘’“”„«»…€£§·№\xa0]|(?<=m)[²³](?![a-z])")
_WORD = re.compile(r"[A-Za-z\x80-\U0010ffff]+")
_FIX = "Save the file as UTF-8"

_WESTERN = "cp1252"

MARKS = {"point": ".", "comma": ","}
_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_GROUPED = re.compile(r"([-+]?[1-9][0-9]{0,2}([.,' ])[0-9]{3}(?:\2[0-9]{3})*)(?:(?!\2)[.,]([0-9]*))?")

_FOREIGN_KINDS = {
    "a HEIC photograph": rb"\0...ftyp(?:hei|hev)",
    "a camera's raw file": rb"\0...ftypcrx ",
    "a microscope maker's own file": rb"\xda\xce\xbe\n|ZISRAWFILE|p\0\0\0....\*",
    "a picture": rb"\x89PNG|\xff\xd8\xff|II[*+]\0|MM\0[*+]|GIF8[79]a|RIFF....WEBP|\0...ftyp(?:mif|avi[fs])",
    "a video": rb"\0...(?:ftyp|moov|mdat|wide)|RIFF....AVI |\x1aE\xdf\xa3|0&\xb2u\x8ef|\0\0\x01[\xb3\xba]|FLV\x01",
    "JSON": rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)*(?:\{\s*"[^"]*"\s*:|\[\s*\[)',
    "a PDF": rb"%PDF-",
    "a Parquet table": rb"PAR1\x15",
    "a compressed file": rb"\x1f\x8b\x08|BZh.1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a",
    "a Python pickle": rb"\x80[\x04\x05]\x95",
    "a graph in GEXF": rb".*<gexf",
    "a graph in GML": rb"(?:(?:Creator|Version) [^\n]*\n)*\s*graph\s*\[",
}


@contextmanager
def opened(path: Path, max_bytes: int = MAX_UNPACKED_BYTES) -> Iterator[BinaryIO]:
    """Open a file to read it. Refuse anything but a readable, ordinary file of a sensible size."""
    try:
        if not path.is_file():
            cause = "is not a file" if path.exists() else "no such file"
            raise InputError(f"{path}: {cause}. Check the path.")
        with path.open("rb") as file:
            refuse_over(os.fstat(file.fileno()).st_size, max_bytes, "bytes", path)
            yield file
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path and its rights.") from None


def first_bytes(path: Path, count: int = 512, max_bytes: int = MAX_UNPACKED_BYTES) -> bytes:
    with opened(path, max_bytes) as file:
        return file.read(count)


def foreign_kind(path: Path) -> str | None:
    """Name the kind of a file that is neither a table nor a network that adn reads, such as "a video"."""
    head = first_bytes(path, max_bytes=sys.maxsize)
    return next((kind for kind, start in _FOREIGN_KINDS.items() if re.match(start, head, re.DOTALL)), None)


def read_text(path: Path, encoding: str | None = None, max_bytes: int = MAX_UNPACKED_BYTES) -> str:
    """Read the file's text, with "\\n" for every line end and accents composed.

    Unicode is recognised in all its forms. `encoding` is the code page to use if the file is not Unicode.
    """
    with opened(path, max_bytes) as file:
        text = _decoded(file.read(), path, encoding)
    return unicodedata.normalize("NFC", _tidied(text))


def _tidied(text: str) -> str:
    for invisible in ("\0", "\ufeff", "\u200b", "\x1a"):
        text = text.replace(invisible, "")
    return text.replace("\xa0", " ").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_form(data: bytes) -> str | None:
    """Name the Unicode encoding that the first bytes show, if they show one."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 4 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decoded(data: bytes, path: Path, code_page: str | None) -> str:
    marked = _unicode_form(data)
    try:
        return data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            line = data[: error.start].decode(marked, "replace").count("\n") + 1
            raise InputError(
                f"{path}, line {line}: the text is damaged or cut off (its encoding is not all {marked}). "
                "Save the file again as UTF-8."
            ) from None
    if sum(byte < 9 for byte in data[:1000]) > 10:
        raise InputError(f"{path}: is not a text file. Save it as CSV or .xlsx if it is a table.")
    return _decode_legacy(data, path, code_page)


# Which Windows code page a file that is not Unicode was saved in.
#
# Tables hold only a few names, too few for a statistical detector: of 37 short sheets in these six pages,
# charset-normalizer 3.5 misread 11 when limited to them, and this misreads 2 and asks about 3. Each page is tested
# for whether it turns the bytes into words that its script allows, and the user is asked when that leaves several.


def _alphabet(letters: str, *, latin: bool) -> Callable[[str], bool]:
    """Make a test for words that use these letters, with capitals only where words have them."""
    run = f"[{letters}]"
    spelling = re.compile(f"(?!.*{run}{{4}})(?!{run}{{2,}}$)[a-z{letters}]+" if latin else f"{run}+", re.I)

    def allows(word: str) -> bool:
        odd_case = any(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
        two_capitals = word[:2].isupper() and not word.isupper() and not word[:2].isascii()
        return bool(spelling.fullmatch(word)) and not odd_case and not two_capitals

    return allows


def _common_characters(standard: str, characters: str) -> Callable[[str], bool]:
    """Make a test for words of the given characters, all within the national standard that the code page extends."""
    spelling = re.compile(f"[A-Za-z\u3000-\u303f\uff01-\uff5e{characters}]+")
    return lambda word: (
        bool(spelling.fullmatch(word)) and all(0 < len(character.encode(standard, "ignore")) <= 2 for character in word)
    )


_ALLOWS = {
    _WESTERN: _alphabet("àáâãäåæçèéêëìíîïñòóôõöøùúûüßœºª", latin=True),
    "cp1250": _alphabet("áâäăąćçčďéěęíîłľĺńňóôöőŕřśşšţťúůüűýźżž", latin=True),
    "cp1251": _alphabet("а-яёєіїґў", latin=False),
    "cp932": _common_characters("shift_jis", "\u3040-\u30ff\u4e00-\u9fff"),
    "gbk": _common_characters("gb2312", "\u4e00-\u9fff"),
    "cp949": _common_characters("euc_kr", "\uac00-\ud7a3"),
}


def _decode_legacy(data: bytes, path: Path, code_page: str | None) -> str:
    """Decode in the given code page, or else in the only one that makes sense of it, with a note."""
    if code_page:
        try:
            return data.decode(code_page)
        except UnicodeError:
            raise InputError(f"{path}: is not in {code_page}. {_FIX}, or fix reading.encoding.") from None
    readings = _sensible_readings(data)
    if page := _likeliest(readings):
        note(
            "code_page",
            f"not UTF-8, and read in the Windows code page {page}. If the word shown is misspelled, save the file "
            "as UTF-8 or set reading.encoding.",
            frame=f"{path} ({quoted(readings[page][0])})",
        )
        return data.decode(page, "replace")
    lines = data.splitlines()
    number = next(n for n, line in enumerate(lines, 1) if line.decode("utf-8", "ignore").encode() != line)
    choices = " or ".join(f"{quoted(words[0])} in {page}" for page, words in readings.items())
    raise InputError(
        f"{path}, line {number}: the text is not UTF-8, and its encoding cannot be told"
        f"{f' (it reads {choices})' if choices else ''}. {_FIX}. "
        "For a table, reading.encoding may name the code page instead."
    )


def _likeliest(readings: dict[str, list[str]]) -> str | None:
    """Choose a code page. Small Cyrillic letters and Hangul each fill a part of GBK, which Chinese soon leaves."""
    if _WESTERN in readings or len(readings) == 1:
        return next(iter(readings))
    if any(re.search("[а-я]{3}", word) for word in readings.get("cp1251", [])):
        return "cp1251"
    return "cp949" if len(set(re.findall("[가-힣]", "".join(readings.get("cp949", []))))) >= 12 else None


def _sensible_readings(data: bytes) -> dict[str, list[str]]:
    """Give the text's words outside ASCII, in each code page in which they all look right."""
    sample = b"\n".join([line for line in data.splitlines() if not line.isascii()][:200])
    readings = {}
    for page, allows in _ALLOWS.items():
        try:
            data.decode(page)
        except UnicodeError:
            continue
        text = sample.decode(page)[:50_000]
        words = [word for word in _WORD.findall(_SYMBOLS.sub(" ", text)) if not word.isascii()]
        is_mangled_utf8 = re.search(r"[ÃÂ][\x80-\xbf]", text)
        if all(map(allows, words)) and not is_mangled_utf8 and not text.isascii():
            readings[page] = words or [word for word in _WORD.findall(text) if not word.isascii()]
    return readings


# Numbers as they are written in different countries.
#
# Most cells can be read in one way only: `12,5`, `0.125`, `1.234,5`. Only one like `1,234` can be read in two ways.


def _line_searches(expression: str) -> dict[str, re.Pattern[str]]:
    """Make, for each mark, a search for whole lines, where M stands for that mark and O for the other."""
    return {
        mark: re.compile("(?m)^[-+−]?" + expression.replace("M", f"[{mark}]").replace("O", f"[{other}]") + "$")
        for mark, other in _OTHER.items()
    }


_TWO_WAYS = _line_searches(r"[1-9]\d{0,2}M\d{3}")
_DECIMAL = _line_searches(r"(?![1-9]\d{0,2}M\d{3}$)(?:\d*|\d{1,3}(?:(?:O|[ '’\xa0\u202f])\d{3})+)M\d+(?:[eE][-+]?\d+)?")
_GROUPING = _line_searches(r"[1-9]\d{0,2}M\d{3}(?:(?:M\d{3})+(?:O\d*)?|O\d*)")


@dataclass(frozen=True)
class MarksUsed:
    """Which marks some cells, one to a line, show to be decimal marks, and which to group thousands."""

    decimal: set[str]
    grouping: set[str]

    @classmethod
    def of(cls, lines: str) -> "MarksUsed":
        present = [mark for mark in _OTHER if mark in lines]
        return cls(
            {mark for mark in present if _DECIMAL[mark].search(lines)},
            {mark for mark in present if _GROUPING[mark].search(lines)},
        )

    def __or__(self, other: "MarksUsed") -> "MarksUsed":
        return MarksUsed(self.decimal | other.decimal, self.grouping | other.grouping)

    def is_decimal(self, mark: str) -> bool | None:
        if self.decimal == {mark} and mark not in self.grouping:
            return True
        return False if mark in self.grouping and mark not in self.decimal else None


def two_way_cell(lines: str, mark: str) -> str | None:
    """Find the first cell in which `mark` could be either a decimal mark or a thousands separator."""
    match = _TWO_WAYS[mark].search(lines) if mark in lines else None
    return match[0] if match else None


def two_way_question(cell: str) -> str:
    """Ask which number a cell like 1,234 means."""
    return (
        f"{quoted(cell)} could be {float(cell.replace(',', '.').replace('−', '-')):g} or "
        f"{re.sub('[.,]', '', cell)}. Set reading.decimal_mark to point or comma."
    )


def number_in(cell: str, thousands: str = "") -> float:
    """Read the cell's number, or NaN. `thousands` has the marks that group thousands in a cell like 1,234."""
    text = cell.strip()
    if not text.isascii():
        if any(unicodedata.category(character) == "No" for character in text):  # 10² is not 102
            return math.nan
        text = unicodedata.normalize("NFKC", text).translate({0x2212: "-", 0x2013: "-", 0x2019: "'"})
    if grouped := _GROUPED.fullmatch(text):
        whole, mark, decimals = grouped.groups()
        if decimals is not None or mark in thousands + "' " or whole.count(mark) > 1:
            return float(f"{whole.replace(mark, '')}.{decimals or 0}")
    text = text.replace(",", ".")
    return float(text) if len(text) < 400 and _PLAIN.fullmatch(text) else math.nan


def parse_number(text: str, reading: Reading) -> float:
    """Read the number in a lone cell, which may have a decimal comma."""
    text = text.strip()
    if reading.decimal_mark is None and two_way_cell(text, ","):
        raise InputError(two_way_question(text))
    number = number_in(text, "," if reading.decimal_mark == "point" else "")
    if not math.isfinite(number):
        raise InputError(f"{quoted(text)} is not a finite number. Write one like 0.5 or 1e-6.")
    return number


# XML: in any encoding, with line numbers in refusals, and without entities.


def read_xml_text(path: Path, encoding: str | None) -> str:
    """Read the text without its declaration, whose encoding no longer holds."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?i:iso-8859|windows)-\d+)["']""", first_bytes(path))
    text = read_text(path, declared[1].decode() if declared else encoding)
    return re.sub(r"^\s*<\?xml[^>]*>", lambda match: "\n" * match[0].count("\n"), text, count=1)


def parse_xml(parser: expat.XMLParserType, text: str, path: Path) -> None:
    """Run a parser over the text. Broken XML is refused, and so are declared entities."""

    def refuse_declaration(*_: object) -> None:
        raise InputError(
            f"{path}, line {parser.CurrentLineNumber}: declares XML entities or defaults, which this format does "
            "not need. Remove the DOCTYPE."
        )

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.AttlistDeclHandler = refuse_declaration
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). "
            "The file may be cut off: export it again."
        ) from None
