"""`adn init`."""

import shlex
from pathlib import Path

import click


@click.command("init")
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
def command(folder: Path) -> None:
    """Make a project folder with commented settings and the synthetic example."""
    from adn._workflow.template import bundled, copy_template

    copy_template([bundled("config"), bundled("data")], folder)
    click.echo(f"Made a project with the synthetic example. To run it:\n\n  cd {shlex.quote(str(folder))}\n  adn run\n")
    click.echo("To use your own data, list it in config/experiments.tsv and try `adn check`.")
