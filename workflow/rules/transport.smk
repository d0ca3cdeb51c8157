# Transport through all the intervals of a series.


rule solve_transport:
    """Solve one scenario."""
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


rule solve_for_finding:
    """Solve with or without advection, where the finding needs it and no scenario does."""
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


rule draw_thickness:
    """Redraw thickness, and redo the currents, the fit and transport, for a batch of draws."""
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
