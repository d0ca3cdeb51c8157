"""`make bench`: run the benchmarks, and print their tables in Markdown."""

import os
import platform
import tempfile
from collections.abc import Iterator
from pathlib import Path

import click

import adn
from benchmarks import changing, extract, incompressible, interval, paper_draw, peers, release, tracking, workflow
from benchmarks.inputs import Inputs, NeedsDataError
from benchmarks.measure import print_table

_BESIDE_RELEASE = {
    "incompressible": incompressible.rows,
    "tracking": tracking.rows,
    "extract": extract.rows,
    "interval": interval.rows,
    "first-run": workflow.first_run,
    "three-series": workflow.three_series,
    "large-series": workflow.large_series,
    "many-series": workflow.many_series,
    "draws": workflow.draws,
}
_BESIDE_OTHERS = {"paper": paper_draw.main, "peers": peers.main, "changing": changing.main}


@click.command()
@click.argument("names", nargs=-1, type=click.Choice([*_BESIDE_RELEASE, *_BESIDE_OTHERS]))
@click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The real data: a folder with the folders networks and photographs.",
)
@click.option("--small", is_flag=True, help="Use small inputs, only to see that the benchmarks work.")
@click.option("--rounds", type=click.IntRange(1), default=3, help="How often to measure each release; 3 by default.")
@click.option("--plot", type=click.Path(dir_okay=False, path_type=Path), help="Where `peers` draws error against time.")
def main(names: tuple[str, ...], data: Path | None, small: bool, rounds: int, plot: Path | None) -> None:
    """Run the named benchmarks, or all."""
    print(f"adn {adn.__version__}, Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores.")
    if small:
        print("The inputs are small ones, whatever the rows say.")
    names = names or (*_BESIDE_RELEASE, *_BESIDE_OTHERS)
    with tempfile.TemporaryDirectory() as scratch:
        inputs = Inputs(data, small, rounds, Path(scratch), plot)
        if chosen := [name for name in _BESIDE_RELEASE if name in names]:
            print_table("Beside release 1.1", release.HEADER, _rows(chosen, inputs))
        for name in (name for name in _BESIDE_OTHERS if name in names):
            _BESIDE_OTHERS[name](inputs)


def _rows(names: list[str], inputs: Inputs) -> Iterator[list[str]]:
    for name in names:
        try:
            yield from _BESIDE_RELEASE[name](inputs)
        except NeedsDataError:
            yield [f"`{name}` on real data: not measured without --data", "", "", "", ""]


if __name__ == "__main__":
    main()
