# Transport through all the intervals of a series.


# Solve one scenario.
rule solve_transport:
    input:
        SERIES,
        job=f"{JOB}/solve_transport/scenarios/{{scenario}}.job",
    output:
        f"{EXPERIMENT}/{{scenario}}/summary.csv",
        f"{EXPERIMENT}/{{scenario}}/concentration.parquet",
        record=f"{JOB}/solve_transport/scenarios/{{scenario}}.done",
    log:
        f"{LOG}/solve_transport/scenarios/{{scenario}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1200, per_mb=150),
        runtime=sized(10, per_mb=2),
    shell:
        RUN_JOB


# Solve with or without advection, where the finding needs it and no scenario does.
rule solve_for_finding:
    input:
        SERIES,
        job=f"{JOB}/solve_transport/{{flow}}.job",
    output:
        f"{EXPERIMENT}/finding/{{flow}}.csv",
        record=f"{JOB}/solve_transport/{{flow}}.done",
    log:
        f"{LOG}/solve_transport/{{flow}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1200, per_mb=150),
        runtime=sized(10, per_mb=2),
    shell:
        RUN_JOB


# Redraw thickness, and redo the currents, the fit and transport, for a batch of draws.
rule draw_thickness:
    input:
        SERIES,
        f"{EXPERIMENT}/calibration.csv",
        f"{EXPERIMENT}/thickness.csv",
        job=f"{JOB}/draw_thickness/{{batch}}.job",
    output:
        f"{EXPERIMENT}/draws/{{batch}}.parquet",
        record=f"{JOB}/draw_thickness/{{batch}}.done",
    log:
        f"{LOG}/draw_thickness/{{batch}}.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1200, per_mb=150),
        runtime=sized(20, per_mb=40),
    shell:
        RUN_JOB
