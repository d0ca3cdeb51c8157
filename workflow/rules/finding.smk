# The runs behind each experiment's finding.

from adn._core.settings.analysis import ASSUMPTION_SETS

HEADLINE = f"{EXPERIMENT}/finding/headline.parquet"
HEADLINE_MAP = f"{EXPERIMENT}/finding/concentration.parquet"
HALF_LIVES = f"{EXPERIMENT}/half_lives.csv"
SOURCES = f"{EXPERIMENT}/sources.csv"
MAIN_SOURCE = f"{EXPERIMENT}/finding/main_source.parquet"
CORDS = f"{EXPERIMENT}/cords.csv"
VARIED = [f"{EXPERIMENT}/finding/varied_{name}.parquet" for name in ASSUMPTION_SETS]

finding_tables = lambda wildcards: expand(
    [HEADLINE, HEADLINE_MAP, HALF_LIVES, SOURCES, MAIN_SOURCE, CORDS]
    + (VARIED if plan.experiment(wildcards).settings.robustness.assumptions else []),
    experiment=wildcards.experiment,
)
# A comparison may ask for a half-life beyond those that every run has.
headline_settings = lambda wildcards: as_json(
    {
        "model": (settings := plan.experiment(wildcards).settings).model,
        "half_lives_h": sorted({each.half_life_h for each in settings.comparisons.values()} - {None}),
    }
)


# Solve for the headline and the curve over half-lives, with advection and without, and follow each source.
rule solve_for_finding:
    input:
        series=SERIES,
        changed=since_last_run_of("solve_for_finding"),
    output:
        headline=update(HEADLINE),
        concentration=update(HEADLINE_MAP),
        half_lives=update(HALF_LIVES),
        sources=update(SOURCES),
        main_source=update(MAIN_SOURCE),
        cords=update(CORDS),
    log:
        f"{LOGS}/solve_for_finding.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(800, per_1000_edges=4),
        runtime=sized(10, per_1000_edges=0.2),
    params:
        run_step=RUN_STEP,
        settings=headline_settings,
    shell:
        "{params.run_step} solve_for_finding --series {input.series:q} --settings {params.settings:q}"
        " --out-headline {output.headline:q} --out-concentration {output.concentration:q}"
        " --out-half-lives {output.half_lives:q} --out-sources {output.sources:q}"
        " --out-main-source {output.main_source:q} --out-cords {output.cords:q} --log {log:q}"


# Change one assumption at a time, and solve for the headline again.
rule vary_assumptions:
    input:
        series=SERIES,
        headline=HEADLINE,
        changed=since_last_run_of("vary_assumptions"),
    output:
        robustness=[update(path) for path in VARIED],
    log:
        f"{LOGS}/vary_assumptions.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(800, per_1000_edges=4),
        runtime=sized(20, per_1000_edges=0.5),
    params:
        run_step=RUN_STEP,
        settings=settings_of("model", "robustness"),
    shell:
        "{params.run_step} vary_assumptions --series {input.series:q} --headline {input.headline:q}"
        " --settings {params.settings:q} --out-robustness {output.robustness:q} --log {log:q}"
