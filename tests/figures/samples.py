"""Results of small synthetic projects, made in memory by the library."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from adn._analysis.bands import Redrawer, RelativeError, band_table
from adn._analysis.comparisons import comparison_tables, comparisons_of
from adn._analysis.finding import Finding, finding_of
from adn._analysis.headline import Runs
from adn._analysis.replicates import contrast_table, group_contrast_table, group_table, replicate_table
from adn._analysis.results import ExperimentResults, Results
from adn._analysis.traits import traits
from adn._core.errors import collected_warnings
from adn._core.series import Series
from adn._core.settings.experiment import Settings
from adn._examples.colony import grow_colony
from adn._growth.currents import speed_table
from adn._growth.curve import fit_growth, growth_table
from adn._growth.simulation import simulate_model
from adn._tracking.track import turnover

HOSTILE = ("</script><img src=x onerror=alert(1)>", "_$x^$ \\alpha {{ 7*7 }}", "=1+1 日本語 " + "long" * 40)
TWO_SCENARIOS = {"baseline": {}, "no_advection": {"advection": False}}


def project(
    colonies,
    *,
    scenarios=TWO_SCENARIOS,
    draws=0,
    origins=None,
    warnings=(),
    left_out=None,
    robustness=False,
    **settings,
):
    """`colonies` maps each experiment's name to its group and its series."""
    settings = Settings(scenarios=scenarios, uncertainty={"draws": draws}, robustness=robustness, **settings)
    experiments, rows, variations, bands, stacked = {}, [], [], [], {}
    with collected_warnings():
        for name, (group, series) in colonies.items():
            runs = {each: simulate_model(series, model) for each, model in settings.scenario_models("").items()}
            flowing = simulate_model(series, settings.model)
            summaries = [run.summary.assign(experiment=name, group=group, scenario=each) for each, run in runs.items()]
            finding = finding_of(series, settings.model, settings.robustness)
            measured = {"half_lives": finding.half_lives, "sources": finding.sources, "traits": traits(series)}
            for key, table in measured.items():
                stacked.setdefault(key, []).append(table.assign(experiment=name, group=group))
            experiments[name] = ExperimentResults(
                name=name,
                group=group,
                series=series,
                tracking=turnover(series),
                growth=growth_table(series, fit_growth(series, settings.model)),
                currents=flowing.currents,
                speeds=speed_table(flowing.currents, settings.diffusion_mm2_per_h),
                summary=pd.concat(summaries, ignore_index=True),
                concentration={each: run.concentration for each, run in runs.items()},
                headline_concentration=simulate_model(series, Runs(series, settings.model).model).concentration,
                half_lives=finding.half_lives,
                main_source=finding.main_source,
                **_thickness((origins or {}).get(name, "file")),
            )
            rows.append({"experiment": name, "group": group, **finding.summary})
            variations += [{"experiment": name, **row} for row in finding.robustness.to_dict("records")]
            bands.append(band_table(name, _draws(series, settings)))
    summary = pd.concat([each.summary for each in experiments.values()], ignore_index=True)
    findings, robustness = pd.DataFrame(rows), pd.DataFrame(variations, columns=["experiment", *finding.robustness])
    entry = {"settings": settings.model_dump(), "inputs": {"data/edges.csv": "0" * 64}}
    entry |= {"network": "data", "images": None, "thickness": "file"}
    design = {
        "rows": [{"experiment": name, "group": group} for name, (group, _) in colonies.items()],
        "comparisons": {name: each.model_dump() for name, each in settings.comparisons.items()} or {"all": {}},
    }
    tables = {key: pd.concat(parts, ignore_index=True) for key, parts in stacked.items()}
    return Results(
        **tables,
        **comparison_tables(comparisons_of(design, tables | {"findings": findings})),
        experiments=experiments,
        summary=summary,
        findings=findings,
        robustness=robustness,
        group_findings=group_table(findings),
        group_contrasts=group_contrast_table(findings, robustness),
        replicates=replicate_table(summary),
        contrasts=contrast_table(summary),
        uncertainty=pd.concat(bands),
        warnings=pd.DataFrame(list(warnings), columns=["experiment", "level", "warning"]),
        provenance={"versions": {"adn": "9.8.7"}, "experiments": dict.fromkeys(experiments, entry), "design": design},
        left_out=left_out or {},
    )


def finding_in(results, name):
    return Finding(
        results.findings.set_index("experiment").loc[name], results.robustness[results.robustness.experiment == name]
    )


def _draws(series, settings):
    redrawer, random = Redrawer(series, RelativeError(0.1), 0.1), np.random.default_rng(0)
    tables = [
        simulate_model(redrawer.draw(random), model).summary.assign(scenario=name)
        for _ in range(settings.uncertainty.draws)
        for name, model in settings.scenario_models("").items()
    ]
    return pd.concat(tables) if tables else pd.DataFrame()


def _thickness(origin):
    intensity = np.linspace(40, 200, 12 if origin == "calibration" else 0)
    fitted = 0.02 + 0.002 * intensity
    fit = {"intercept_mm": 0.02, "slope_mm": 0.002, "scatter_mm": 0.014, "r_squared": 0.98, "outside_share": 0.04}
    row = {"origin": origin, "least_intensity": 55.0, "greatest_intensity": 230.0} | fit
    table = {"intensity": intensity, "diameter_mm": fitted + 0.02 * np.sin(intensity), "fitted_mm": fitted}
    return {"calibration": pd.DataFrame(table), "thickness": pd.DataFrame([row])}


def drawn_series(xy_mm, ends, area_mm2):
    """A series with a frame each day, and node 0 as its inoculum."""
    xy_mm, (source, target) = np.array(xy_mm, dtype=float), np.array(ends).T
    return Series(
        time_h=24.0 * np.arange(1, len(area_mm2) + 1),
        node=np.array([f"n{index}" for index in range(len(xy_mm))], dtype=object),
        xy_mm=xy_mm,
        inoculum=np.arange(len(xy_mm)) == 0,
        edge=np.array([f"e{index}" for index in range(len(source))], dtype=object),
        source=source.copy(),
        target=target.copy(),
        length_mm=np.hypot(*(xy_mm[target] - xy_mm[source]).T),
        area_mm2=np.array(area_mm2, dtype=float),
    )


def cross():
    """Four arms of 20 mm. East and west are kept, south is lost in the last frame, and north is new in it."""
    xy_mm = [(0, 0), (20, 0), (-20, 0), (0, -20), (0, 20)]
    areas = [[0.1, 0.1, 0.1, 0], [0.2, 0.15, 0.1, 0], [0.3, 0.17, 0, 0.05]]
    return drawn_series(xy_mm, [(0, 1), (2, 0), (0, 3), (0, 4)], areas)


@cache
def ordinary():
    """Three replicates on different days, and a cross that is a group of its own."""
    colonies = {
        f"colony {seed}": ("fed", grow_colony(seed, edges=120, days=(6 + seed, 10, 14, 18 + seed))) for seed in range(3)
    }
    return project(
        colonies | {"cross": ("starved", cross())},
        draws=3,
        origins={"colony 0": "calibration", "colony 1": "image_width"},
        warnings=[
            ("colony 1", "warning", "Much was lost."),
            ("colony 1", "note", "A page was skipped."),
            ("", "warning", "A warning about all."),
        ],
        left_out={"broken": "edges.csv, row 3: no such node."},
        vessel_radius_um=7.5,
        robustness={"supply": [], "vessel_fraction": []},
    )


@cache
def hyphae():
    """The cross at a thousandth of its size, 40 µm across, with a frame every 20 minutes."""
    large = cross()
    sizes = {"xy_mm": large.xy_mm / 1e3, "length_mm": large.length_mm / 1e3, "area_mm2": large.area_mm2 / 1e5}
    return project({"hyphae": ("hyphae", replace(large, time_h=np.array([1, 2, 3]) / 3, **sizes))})


@cache
def awkward():
    """Hostile names on a ring with no tips in one frame, and on a line between empty frames."""
    ring = drawn_series([(0, 0), (5, 0), (0, 5)], [(0, 1), (1, 2), (2, 0)], [[0.1, 0.1, 0.1]])
    line = drawn_series([(0, 0), (3, 0), (9, 0)], [(0, 1), (1, 2)], [[0, 0], [0.1, 0], [0, 0], [0.1, 0.1], [0, 0]])
    line = replace(line, edge=np.array(HOSTILE[:2], dtype=object))
    return project(
        {HOSTILE[0]: (HOSTILE[1], ring), HOSTILE[1]: (HOSTILE[2], line)},
        scenarios={name: {"segment_mm": position + 1} for position, name in enumerate(HOSTILE)},
        warnings=[(HOSTILE[0], "warning", HOSTILE[0])],
        left_out={HOSTILE[2]: HOSTILE[0]},
        robustness=True,
    )
