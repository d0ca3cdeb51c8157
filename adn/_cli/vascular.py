"""The command `adn vascular`: flow and steady delivery in a network of vessels."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, get_args

import click

from adn._networks.vessels.model import FlowChoice, VascularModel


def _constant(name: str, meaning: str) -> Callable[[Any], Any]:
    flag = "--" + name.replace("_", "-")
    return click.option(flag, type=float, default=getattr(VascularModel, name), show_default=True, help=meaning)


@click.command("vascular")
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "-o", "--out", required=True, type=click.Path(file_okay=False, path_type=Path), help="Folder for results."
)
@click.option("--nodes", type=click.Path(path_type=Path), help="Table of nodes, if it is not nodes.csv beside FILE.")
@click.option(
    "--flows",
    type=click.Choice(get_args(FlowChoice)),
    default=VascularModel.flows,
    show_default=True,
    help="auto takes the file's flows if it has them and they balance, and else finds Poiseuille flow.",
)
@_constant("inlet_nmol_per_mm3", "k, the concentration at the inlets; 1 nmol/mm³ is 1 mM.")
@_constant("rho_mm_per_s", "ρ: a vessel of cross-section S delivers at the rate ρ/√S.")
@_constant("diffusion_mm2_per_s", "Molecular diffusion coefficient.")
@_constant("viscosity_mpa_s", "Viscosity for Poiseuille flow; 1 mPa·s is 1 cP.")
@click.option("--mm-per-unit", type=float, help="Size of the unit of x, y and z, where their columns name none.")
@click.option("--decimal-mark", type=click.Choice(["point", "comma"]), help="How to read numbers like 1,234.")
@click.option("--encoding", help="Code page of tables that are not Unicode, such as cp1250.")
@click.option("--thickness-unit", type=click.Choice(["um", "mm"]), help="Unit of a thickness whose column names none.")
@click.option("--overwrite", is_flag=True, help="Also replace files that adn did not write, or that were edited.")
def command(file: Path, out: Path, overwrite: bool, **settings: Any) -> None:
    """Flow and steady delivery in a network of vessels.

    FILE is a network in the format of Secomb's NetFlow and Greens, a folder with nodes.csv and edges.csv, or
    a table of vessels.
    """
    from adn._core.errors import InputError
    from adn._networks.vessels.delivery import RESULT_TABLES, vascular_delivery

    for table in (out / name for name in RESULT_TABLES):
        if table.exists() and any(
            given and given.exists() and table.samefile(given) for given in (file, settings["nodes"])
        ):
            raise InputError(f"{table}: is an input, and a result would replace it. Choose another folder with -o.")
    reading = {name: settings.pop(name) for name in ("decimal_mark", "encoding", "thickness_unit")}
    delivery = vascular_delivery(file, reading=reading, **settings)
    delivery.save(out, overwrite=overwrite)
    click.echo(
        "{vessels} vessels, {inlets} inlets, {outlets} outlets; flows: {flows_from}.\n"
        "Delivery {total_delivery_nmol_per_s:.6g} nmol/s: inflow {inflow_nmol_per_s:.6g}, "
        "outflow {outflow_nmol_per_s:.6g}.".format(**delivery.summary)
    )
    click.echo(f"Results are in {out}")
