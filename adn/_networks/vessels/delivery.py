"""Steady delivery through the walls of vessels, at the rate R = ρ/√S: from a file to tables and a map.

The model is that of the paper's section "Calculating the total rate of glucose delivery in idealized vascular
networks". docs/vascular.md explains the tables' columns.
"""

import math
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from adn._core.arrays import Bools, Floats
from adn._core.errors import InputError, WarningText, collected_warnings, issue, note, warn
from adn._core.files import output_folder
from adn._core.series import diameter_of_area
from adn._core.settings.base import validated
from adn._core.settings.reading import Reading
from adn._io.messages import listed
from adn._io.results import FORMAT_VERSION, write_csv, write_json
from adn._networks.vessels.flow import VesselFlow, flow_of
from adn._networks.vessels.model import MM3_PER_S_IN_NL_PER_MIN, PA_IN_MMHG, FlowChoice, VascularModel, Vessels
from adn._networks.vessels.reader import read_vessels
from adn._solver.problem import Boundary, Coefficients, Mesh, Outcome, connected_parts, taylor_dispersion
from adn._solver.stepwise import steady

if TYPE_CHECKING:
    from matplotlib.figure import Figure


RESULT_TABLES = ("delivery.csv", "node_values.csv")
_SEGMENTS_ON_A_MAP = 10_000


@dataclass(frozen=True, eq=False)
class VascularDelivery:
    """The result of `vascular_delivery`.

    Attributes
    ----------
    summary
        The totals, the settings and the warnings, as in summary.json.
    vessels, nodes
        A row for each vessel and for each node, as in delivery.csv and node_values.csv.
    """

    summary: dict[str, Any]
    vessels: pd.DataFrame = field(repr=False)
    nodes: pd.DataFrame = field(repr=False)
    _network: Vessels = field(repr=False)
    _profiles: Floats = field(repr=False)

    def plot(self) -> "Figure":
        """Draw maps of the concentration, and of the delivery per length of vessel.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("vessel.csv").write_text("source,target,diameter_um,flow_nl_per_min\\na,b,20,12\\n")
        >>> _ = Path("ends.csv").write_text("node,x_um,y_um\\na,0,0\\nb,300,0\\n")
        >>> delivery = adn.vascular_delivery("vessel.csv", nodes="ends.csv")
        >>> figure = delivery.plot()
        >>> figure.get_suptitle().endswith("nmol/s delivered")
        True
        """
        from adn._networks.vessels.maps import vascular_figure

        if np.isnan(self._network.xyz_mm).any():
            raise InputError(f"{self._network.label}: a map needs a table of nodes with x and y. Give one.")
        return vascular_figure(self._network, self._profiles, self.vessels, self.nodes)

    def save(self, folder: str | os.PathLike[str], *, overwrite: bool = True) -> None:
        """Write delivery.csv, node_values.csv, map.png, map.pdf and summary.json.

        Parameters
        ----------
        folder
            Where to write them. It is made if it does not exist.
        overwrite
            If false, raise `InputError` in place of replacing a file that adn did not write, or that was edited.

        Examples
        --------
        >>> from pathlib import Path
        >>> _ = Path("vessel.csv").write_text("source,target,diameter_um,flow_nl_per_min\\na,b,20,12\\n")
        >>> _ = Path("ends.csv").write_text("node,x_um,y_um\\na,0,0\\nb,300,0\\n")
        >>> delivery = adn.vascular_delivery("vessel.csv", nodes="ends.csv")
        >>> delivery.save("vessel-results")
        >>> Path("vessel-results/delivery.csv").exists()
        True
        """
        from adn._figures.style import save_figure

        has_map = not np.isnan(self._network.xyz_mm).any()
        with output_folder(Path(folder), overwrite=overwrite) as staged:
            for table, name in zip((self.vessels, self.nodes), RESULT_TABLES, strict=True):
                write_csv(table, staged / name)
            if has_map:
                save_figure(self.plot(), staged / "map")
            write_json(self.summary, staged / "summary.json")
        if not has_map:
            note("no_positions", f"{self._network.label}: no map was drawn, since the nodes have no positions.")
            if (earlier := Path(folder) / "map.png").exists():
                warn("stale_map", f"{earlier} is older than these results, and does not show them. Delete it.")


def vascular_delivery(
    network: str | os.PathLike[str],
    *,
    nodes: str | os.PathLike[str] | None = None,
    flows: FlowChoice = VascularModel.flows,
    inlet_nmol_per_mm3: float = VascularModel.inlet_nmol_per_mm3,
    rho_mm_per_s: float = VascularModel.rho_mm_per_s,
    diffusion_mm2_per_s: float = VascularModel.diffusion_mm2_per_s,
    viscosity_mpa_s: float = VascularModel.viscosity_mpa_s,
    mm_per_unit: float | None = None,
    reading: dict[str, str] | None = None,
) -> VascularDelivery:
    """Find the flow and the steady delivery in a network of vessels, at the cost of two sparse solves.

    Parameters
    ----------
    network
        A file in Secomb's format, a folder with nodes.csv and edges.csv, or a table of vessels.
    nodes
        The table of nodes, if it is not nodes.csv beside the table of vessels.
    flows
        "file" takes the file's flows and "poiseuille" computes them. "auto" takes the file's if they balance.
    inlet_nmol_per_mm3
        k, the concentration at the inlets. 1 nmol/mm³ is 1 mM.
    rho_mm_per_s
        ρ: a vessel of cross-section S delivers at the rate ρ/√S.
    diffusion_mm2_per_s
        The solute's molecular diffusion coefficient.
    viscosity_mpa_s
        The viscosity for Poiseuille flow. 1 mPa·s is 1 cP.
    mm_per_unit
        The size of a unit of positions and lengths whose columns name none. None takes 1 mm, with a warning.
    reading
        The `reading` settings, such as `{"decimal_mark": "comma"}`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("vessel.csv").write_text("source,target,diameter_um,flow_nl_per_min\\na,b,20,12\\n")
    >>> _ = Path("ends.csv").write_text("node,x_um,y_um\\na,0,0\\nb,300,0\\n")
    >>> delivery = adn.vascular_delivery("vessel.csv", nodes="ends.csv")
    >>> delivery.nodes[["node", "role", "concentration_nmol_per_mm3"]].round(2)
      node    role  concentration_nmol_per_mm3
    0    a   inlet                        5.00
    1    b  outlet                        1.35
    """
    model = VascularModel(
        inlet_nmol_per_mm3=inlet_nmol_per_mm3,
        rho_mm_per_s=rho_mm_per_s,
        diffusion_mm2_per_s=diffusion_mm2_per_s,
        viscosity_mpa_s=viscosity_mpa_s,
        flows=flows,
    )
    if mm_per_unit is not None and not 0 < mm_per_unit < math.inf:
        raise InputError(f"mm_per_unit is {mm_per_unit}. Give a finite number above zero.")
    how = validated(Reading, reading, "reading")
    found: list[WarningText] = []
    try:
        with collected_warnings() as found:
            vessels = read_vessels(Path(network), None if nodes is None else Path(nodes), mm_per_unit, how)
            flow = flow_of(vessels, model)
            segments = int(np.clip(_SEGMENTS_ON_A_MAP // len(vessels.edge), 1, 32))
            outcome = steady_delivery(vessels, flow, model, segments)
    finally:
        for text in found:
            issue(text)
    profiles = outcome.density.reshape(-1, segments) / vessels.area_mm2[:, None]
    about = {"settings": asdict(model), "warnings": found, "format_version": FORMAT_VERSION}
    return VascularDelivery(
        _totals(vessels, flow, outcome) | about,
        _vessel_table(vessels, flow, model, profiles.mean(axis=1)),
        _node_table(vessels, flow, outcome),
        vessels,
        profiles,
    )


def steady_delivery(vessels: Vessels, flow: VesselFlow, model: VascularModel, segments: int = 1) -> Outcome:
    """Find the steady state, with `segments` to a vessel. Their number changes no total."""
    counts = np.full(len(vessels.edge), segments)
    mesh = Mesh(len(vessels.node), vessels.source, vessels.target, vessels.length_mm, counts)
    inlet, widest_mm2 = flow.entering_mm3_per_s > 0, _widest_feeder_mm2(vessels, flow)
    _warn_of_unfed(vessels, inlet)
    if (mixing := inlet & (widest_mm2 > 0)).any():
        warn(
            "inlet_fed_by_vessels",
            f"{vessels.label}: some inlets are also fed by vessels ({listed(vessels.node[mixing], 5)}). All fluid "
            "that passes them gets the inlet's concentration. To mix it instead, give each a short vessel of its own.",
        )
    boundary = Boundary(
        inflow=np.zeros(mesh.node_count),
        fixed_concentration=np.where(inlet, model.inlet_nmol_per_mm3, np.nan),
        outflow=_outflow(widest_mm2, -flow.entering_mm3_per_s, model),
    )
    return steady(mesh, _coefficients(model, vessels.area_mm2, flow.current_mm3_per_s), boundary)


def _coefficients(model: VascularModel, area_mm2: Floats, current_mm3_per_s: Floats) -> Coefficients:
    velocity = current_mm3_per_s / area_mm2
    dispersion = taylor_dispersion(velocity, np.sqrt(area_mm2 / np.pi), model.diffusion_mm2_per_s)
    return Coefficients(area_mm2, velocity, dispersion, model.rho_mm_per_s / np.sqrt(area_mm2))


def _warn_of_unfed(vessels: Vessels, inlet: Bools) -> None:
    part = connected_parts(len(vessels.node), vessels.source, vessels.target)
    unfed = (np.bincount(part, inlet) == 0)[part[vessels.source]]
    if unfed.any():
        warn(
            "vessels_unfed",
            f"{vessels.label}: {unfed.sum()} of the vessels have no path to an inlet, and deliver nothing "
            f"({listed(vessels.edge[unfed], 5)}).",
        )


def _widest_feeder_mm2(vessels: Vessels, flow: VesselFlow) -> Floats:
    """Find, per node, the cross-section of the widest vessel that flows into it."""
    current = flow.current_mm3_per_s
    fed = np.where(current > 0, vessels.target, vessels.source)
    feeds = np.abs(current) > 1e-9 * np.abs(flow.entering_mm3_per_s[fed])  # a dead end carries rounding noise
    widest = np.zeros(len(vessels.node))
    np.maximum.at(widest, fed[feeds], vessels.area_mm2[feeds])
    return widest


def _outflow(area_mm2: Floats, leaving_mm3_per_s: Floats, model: VascularModel) -> Floats:
    """Give F′ = S (u + √(u² + 4 D R)) / 2: each outlet opens into an endless vessel of the given cross-section."""
    outlet, outflow = leaving_mm3_per_s > 0, np.zeros(len(area_mm2))
    drain = _coefficients(model, area_mm2[outlet], leaving_mm3_per_s[outlet])
    alpha = np.sqrt(drain.velocity**2 + 4 * drain.dispersion * drain.delivery_rate)
    outflow[outlet] = drain.area * (drain.velocity + alpha) / 2
    return outflow


def _totals(vessels: Vessels, flow: VesselFlow, outcome: Outcome) -> dict[str, Any]:
    entering = flow.entering_mm3_per_s
    return {
        "total_delivery_nmol_per_s": outcome.delivered,
        "inflow_nmol_per_s": outcome.supplied,
        "outflow_nmol_per_s": outcome.drained,
        "total_flow_nl_per_min": float(entering[entering > 0].sum() / MM3_PER_S_IN_NL_PER_MIN),
        "flows_from": flow.origin,
        "vessels": len(vessels.edge),
        "inlets": int((entering > 0).sum()),
        "outlets": int((entering < 0).sum()),
    }


def _vessel_table(vessels: Vessels, flow: VesselFlow, model: VascularModel, concentration: Floats) -> pd.DataFrame:
    coefficients = _coefficients(model, vessels.area_mm2, flow.current_mm3_per_s)
    return pd.DataFrame(
        {
            "edge": vessels.edge,
            "source": vessels.node[vessels.source],
            "target": vessels.node[vessels.target],
            "length_mm": vessels.length_mm,
            "diameter_um": 1000 * diameter_of_area(vessels.area_mm2),
            "flow_nl_per_min": flow.current_mm3_per_s / MM3_PER_S_IN_NL_PER_MIN,
            "velocity_mm_per_s": coefficients.velocity,
            "concentration_nmol_per_mm3": concentration,
            "delivery_nmol_per_s": coefficients.delivery_rate * concentration * vessels.area_mm2 * vessels.length_mm,
        }
    )


def _node_table(vessels: Vessels, flow: VesselFlow, outcome: Outcome) -> pd.DataFrame:
    entering = flow.entering_mm3_per_s
    return pd.DataFrame(
        {
            "node": vessels.node,
            **dict(zip(("x_mm", "y_mm", "z_mm"), vessels.xyz_mm.T, strict=True)),
            "role": np.select([entering > 0, entering < 0], ["inlet", "outlet"], "closed"),
            "inflow_nl_per_min": entering / MM3_PER_S_IN_NL_PER_MIN + 0.0,
            "pressure_mmhg": flow.pressure_pa / PA_IN_MMHG,
            "concentration_nmol_per_mm3": outcome.node_concentration,
        }
    )
