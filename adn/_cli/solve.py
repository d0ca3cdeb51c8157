"""The command `adn solve`: transport on a network that a YAML file describes."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from adn._core.errors import InputError

if TYPE_CHECKING:
    from adn._networks.problem_files import PosedProblem
    from adn._networks.solution import Solution


@click.command("solve")
@click.argument("path", metavar="PROBLEM.yaml", type=click.Path(path_type=Path))
@click.option(
    "-o",
    "--output",
    "folder",
    metavar="DIR",
    required=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="Folder for nodes.csv, segments.csv, budget.csv and, with tanks, tanks.csv.",
)
@click.option("--plot", is_flag=True, help="Draw map.png too.")
@click.option("--overwrite", is_flag=True, help="Replace files that were edited, or that adn did not write.")
def command(path: Path, folder: Path, plot: bool, overwrite: bool) -> None:
    """Solve transport on any network, as a YAML file poses it."""
    from adn._core.files import output_folder
    from adn._io.results import write_csv
    from adn._networks.problem_files import read_problem

    problem = read_problem(path)
    tables = ["nodes", "segments", "budget"]
    if problem.settings.tank_volume:
        tables.append("tanks")
    files = [f"{name}.csv" for name in tables] + ["map.png"] * plot
    for output in (folder / file for file in files):
        if output.exists() and any(map(output.samefile, problem.files)):
            raise InputError(f"{output} is one of the problem's own files. Choose another folder for -o.")
    try:
        solution = _solved(problem)
    except InputError as error:
        raise InputError(*(f"{path}: {cause}" for cause in error.problems)) from None
    with output_folder(folder, overwrite=overwrite) as staged:
        for name in tables:
            write_csv(getattr(solution, name), staged / f"{name}.csv")
        if plot:
            solution.plot().savefig(staged / "map.png", dpi=200)
    click.echo(f"Wrote {', '.join(files)} in {folder}.")


def _solved(problem: "PosedProblem") -> "Solution":
    from adn._networks.network import Network
    from adn._networks.solve import solve
    from adn._networks.values import Steps

    settings = problem.settings
    network = Network.from_dataframe(problem.edges, nodes=settings.nodes or None, positions=settings.positions or None)
    given = settings.model_dump(
        include={"times", "draw_off", "tank_volume", "tank_concentration", "method", "tolerance"}
    )
    for key, by_name in problem.schedules.items():
        given[key] = {name: Steps(value) if isinstance(value, dict) else value for name, value in by_name.items()}
    return solve(network, initial=problem.initial, **given)
