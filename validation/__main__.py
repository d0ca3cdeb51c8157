"""Reproduce the tables of docs/validation.md, which also says what the data folder must hold."""

import importlib
import pkgutil
import re
import time
from pathlib import Path

import click
import pandas as pd

import validation
from adn import InputError
from adn._core.errors import collected_warnings

PAGE = Path(__file__).parent.parent / "docs/validation.md"
_MARK = re.compile(r"<!-- table: (\w+) -->\n(?:\|.*\n)*")


def as_markdown(table: pd.DataFrame) -> str:
    def cell(value: object) -> str:
        return "" if pd.isna(value) else f"{value:.3g}" if isinstance(value, float) else str(value)

    table = table if table.index.names == [None] else table.reset_index()
    rows = [table.columns, *table.astype(object).to_numpy()]
    header, *lines = (f"| {' | '.join(map(cell, row))} |\n" for row in rows)
    return "".join([header, "|---" * table.shape[1] + "|\n", *lines])


def _write_to_page(name: str, text: str) -> None:
    def updated(found: re.Match[str]) -> str:
        return f"<!-- table: {name} -->\n{text}" if found[1] == name else found[0]

    PAGE.write_text(_MARK.sub(updated, PAGE.read_text(encoding="utf-8")), encoding="utf-8")


_MODULES = [module.name for module in pkgutil.iter_modules(validation.__path__) if not module.name.startswith("_")]


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.argument("tables", nargs=-1, type=click.Choice(_MODULES))
@click.option("--write", is_flag=True, help="Also put the tables into the page.")
def main(data: Path, tables: tuple[str, ...], write: bool) -> None:
    failed = []
    for name in tables or _MARK.findall(PAGE.read_text(encoding="utf-8")):
        started = time.process_time()
        try:
            with collected_warnings():
                text = as_markdown(importlib.import_module(f"validation.{name}").table(data))
        except (InputError, FileNotFoundError) as error:
            click.echo(f"{name}: {error}\n", err=True)
            failed.append(name)
            continue
        click.echo(f"{name} ({time.process_time() - started:.0f} s of processor time)\n\n{text}")
        if write:
            _write_to_page(name, text)
    if failed:
        raise click.ClickException(f"Not reproduced: {', '.join(failed)}. {PAGE} lists the files that they need.")


if __name__ == "__main__":
    main()
