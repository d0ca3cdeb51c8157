"""The apostrophe that keeps a spreadsheet from running text in adn's tables as a formula, and reading without it."""

import csv
import re
from pathlib import Path

# A name that starts with apostrophes before a sign gets one more, so that reading can undo exactly one.
_FORMULA = re.compile(r"'*(?:[=+\-@\t\r]| +[=+\-@])")
GUARDED = "'" + _FORMULA.pattern
_PLAIN_NUMBER = re.compile(r"-[0-9]+(?:\.[0-9]+)?")


def would_run(cell: str) -> bool:
    """Tell whether a cell needs the apostrophe."""
    return bool(_FORMULA.match(cell)) and not _PLAIN_NUMBER.fullmatch(cell)


def read_rows(path: Path) -> list[dict[str, str]]:
    """Read one of adn's tables as text, for a command that is not to wait for pandas to load."""
    csv.field_size_limit(max(csv.field_size_limit(), path.stat().st_size))
    with path.open(encoding="utf-8", newline="") as file:
        return [
            {column: cell[1:] if re.match(GUARDED, cell) else cell for column, cell in row.items()}
            for row in csv.DictReader(file)
        ]
