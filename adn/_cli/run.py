"""`adn run`."""

import click

from adn._errors import InputError


@click.command("run", context_settings={"ignore_unknown_options": True})
@click.argument("snakemake_args", nargs=-1, type=click.UNPROCESSED)
def command(snakemake_args: tuple[str, ...]) -> None:
    """Run the workflow on the project in the current folder.

    All cores are used unless you say otherwise. Arguments go to Snakemake:

    \b
      adn run tables            the summary and its tables, without figures or report
      adn run graphml           the results as GraphML
      adn run -c 2              on two cores
      adn run -n                only list what would be done
      adn run --profile slurm   on a SLURM cluster
    """
    import time

    from adn._project.experiments import load_project
    from adn._workflow.job import failures
    from adn._workflow.launch import run_snakemake

    started = time.time()
    status = run_snakemake(snakemake_args, leave_out={})
    causes = failures(since=started) if status else {}
    failed = {name: cause for name, cause in causes.items() if name is not None}
    if failed and load_project().experiments.keys() - failed.keys():
        click.echo(f"\nLeaving out {', '.join(failed)}, to gather the other experiments.\n", err=True)
        run_snakemake(snakemake_args, leave_out=failed)
        causes |= failures(since=started)
    if causes:
        click.echo(err=True)
        raise InputError(*(f"experiment `{name}` failed: {cause}" if name else cause for name, cause in causes.items()))
    raise SystemExit(status)
