# The runs behind each experiment's finding.

from adn._core.settings.analysis import ASSUMPTION_SETS

HEADLINE = f"{EXPERIMENT}/finding/headline.parquet"
HEADLINE_MAP = f"{EXPERIMENT}/finding/concentration.parquet"
VARIED = f"{EXPERIMENT}/finding/varied_{{assumptions}}.parquet"


# Solve for the headline, with advection and without.
rule solve_for_finding:
    input:
        series=SERIES,
        changed=since_last_run_of("solve_for_finding"),
    output:
        headline=update(HEADLINE),
        concentration=update(HEADLINE_MAP),
    log:
        f"{LOGS}/solve_for_finding.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(800, per_1000_edges=4),
        runtime=sized(10, per_1000_edges=0.05),
    params:
        run_step=RUN_STEP,
        settings=settings_of("model"),
    shell:
        "{params.run_step} solve_for_finding --series {input.series:q} --settings {params.settings:q}"
        " --out-headline {output.headline:q} --out-concentration {output.concentration:q} --log {log:q}"


# Change one assumption at a time, and solve for the headline again. Each set of assumptions is a job.
rule vary_assumptions:
    input:
        series=SERIES,
        headline=HEADLINE,
        changed=since_last_run_of("vary_assumptions"),
    output:
        robustness=update(VARIED),
    log:
        f"{LOGS}/vary_assumptions/{{assumptions}}.log",
    wildcard_constraints:
        assumptions="|".join(ASSUMPTION_SETS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(800, per_1000_edges=4),
        runtime=sized(15, per_1000_edges=0.2),
    params:
        run_step=RUN_STEP,
        settings=ranges_to_try,
    shell:
        "{params.run_step} vary_assumptions --series {input.series:q} --headline {input.headline:q}"
        " --settings {params.settings:q} --out-robustness {output.robustness:q} --log {log:q}"
