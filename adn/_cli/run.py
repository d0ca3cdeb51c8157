"""`adn run`."""

import sys

import click


@click.command("run", context_settings={"ignore_unknown_options": True})
@click.option("--show-snakemake", is_flag=True, help="Print all that Snakemake says, in place of the progress display.")
@click.option("--overwrite", is_flag=True, help="Replace results that were edited, or that adn did not write.")
@click.argument("snakemake_args", nargs=-1, type=click.UNPROCESSED)
def command(show_snakemake: bool, overwrite: bool, snakemake_args: tuple[str, ...]) -> None:
    """Run the workflow on the project in the current folder.

    All cores are used unless you say otherwise. Other arguments go to Snakemake:

    \b
      adn run tables               the summary and its tables, without figures or report
      adn run graphml              the results as GraphML
      adn run -c 2                 on two cores
      adn run -n -p                only list what would be done, with each command and its settings
      adn run --config tau_h=250   with a setting changed
      adn run --profile slurm      on a SLURM cluster
    """
    if sys.platform == "win32":
        raise click.ClickException("`adn run` does not work on Windows itself. Install adn in WSL, and run it there.")
    from adn._workflow.launch import run_workflow

    raise SystemExit(run_workflow(snakemake_args, show_snakemake=show_snakemake, overwrite=overwrite))
