"""`make bench`: run the benchmarks, and print their tables in Markdown."""

import os
import platform
from collections.abc import Callable
from importlib import import_module
from pathlib import Path

import click

import adn
from adn._errors import collected_warnings
from adn._synthetic.colony import grow_colony

_NAMES = ("draw", "peers", "changing", "scaling", "photograph", "workflow")


@click.command()
@click.argument("names", nargs=-1, type=click.Choice(_NAMES))
@click.option(
    "--series",
    "networks",
    multiple=True,
    help="A folder or pattern, as in the sheet; may be repeated. The default is a synthetic colony.",
)
@click.option("--mm-per-unit", default=1.0, help="The size of one coordinate unit of those series.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Where `peers` draws error against time.")
def main(names: tuple[str, ...], networks: tuple[str, ...], mm_per_unit: float, plot: Path | None) -> None:
    """Run the named benchmarks, or all. `workflow` uses all the series; `draw` and `changing` use the first."""
    network = networks[0] if networks else None
    try:
        series = _series(network, mm_per_unit)
    except adn.InputError as error:
        raise click.ClickException(str(error)) from None
    print(f"adn {adn.__version__}, Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores.")
    print(f"Series: {Path(network).name if network else 'synthetic'}.")
    arguments: dict[str, list[object]] = {
        "draw": [series],
        "changing": [series],
        "peers": [plot],
        "workflow": [networks, mm_per_unit],
    }
    for name in names or _NAMES:
        run: Callable[..., None] = import_module(f"benchmarks.{name}").main
        print(f"\n## {name}", flush=True)
        run(*arguments.get(name, []))


def _series(network: str | None, mm_per_unit: float) -> adn.Series:
    if network is None:
        return grow_colony(0, edges=3000, days=range(6, 33, 3))
    with collected_warnings():
        return adn.read_series(network, mm_per_unit=mm_per_unit)


if __name__ == "__main__":
    main()
