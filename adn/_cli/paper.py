"""The command `adn paper`: the paper's figures, with their numbers."""

from pathlib import Path

import click

_FILES = {"single": "single_vessel", "two_routes": "alternate_route", "dead_end": "dead_end"}


@click.command("paper")
@click.option(
    "-o", "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for results."
)
@click.option("--overwrite", is_flag=True, help="Replace files that were edited, or that adn did not write.")
def command(out: Path, overwrite: bool) -> None:
    """Redraw the paper's figures, with their numbers as CSV."""
    from adn._core.files import output_folder

    with output_folder(out, overwrite=overwrite) as staged:
        _write(staged)
    click.echo(f"Results are in {out}")


def _write(out: Path) -> None:
    from adn._examples.paper import HOURS, profile_table, ratio_table, vascular_table
    from adn._examples.paper_figures import delivery_figure, growing_figure
    from adn._figures.style import save_figure
    from adn._io.results import write_csv

    click.echo("Delivery in the three networks of vessels ...")
    deliveries = vascular_table()
    write_csv(deliveries, out / "vascular.csv")
    for network, name in _FILES.items():
        save_figure(delivery_figure(network, deliveries[deliveries["network"] == network]), out / name)

    click.echo("The growing line and tree ...")
    profiles = profile_table()
    ratios = ratio_table(profiles)
    write_csv(profiles, out / "line_and_tree.csv")
    write_csv(ratios, out / "line_over_tree.csv")
    save_figure(growing_figure(profiles), out / "line_and_tree")

    last = ratios[ratios["time_h"] == HOURS].pivot_table("line_over_tree", "region", "solver", sort=False)
    click.echo(f"Mean concentration of the line over that of the tree, after {HOURS} hours:")
    click.echo(last.rename_axis(index=None, columns=None).to_string(float_format="{:.2f}".format))
