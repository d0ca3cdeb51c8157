# From users' files to a tracked series, its currents and its growth curve.


# Read the frames.
rule ingest:
    input:
        planned(lambda each: each.experiment.network_files or each.in_frames("edges.csv")),
        job=f"{JOB}/ingest.job",
    output:
        f"{EXPERIMENT}/frames.csv",
        f"{EXPERIMENT}/observed_nodes.parquet",
        f"{EXPERIMENT}/observed_edges.parquet",
        record=f"{JOB}/ingest.done",
    log:
        f"{LOG}/ingest.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_mb=40),
        runtime=sized(5, per_mb=0.1),
    shell:
        RUN_JOB


# Give every edge an area: from the file, a calibration, or its width in the photographs.
rule estimate_thickness:
    input:
        f"{EXPERIMENT}/frames.csv",
        f"{EXPERIMENT}/observed_nodes.parquet",
        f"{EXPERIMENT}/observed_edges.parquet",
        planned(lambda each: each.calibration + each.in_frames("edges.csv")),
        job=f"{JOB}/estimate_thickness.job",
    output:
        f"{EXPERIMENT}/measured_edges.parquet",
        f"{EXPERIMENT}/calibration.csv",
        f"{EXPERIMENT}/thickness.csv",
        record=f"{JOB}/estimate_thickness.done",
    log:
        f"{LOG}/estimate_thickness.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_mb=40),
        runtime=sized(5, per_mb=0.1),
    shell:
        RUN_JOB


# Give cords one identity through time, and find the inocula.
rule track:
    input:
        f"{EXPERIMENT}/frames.csv",
        f"{EXPERIMENT}/observed_nodes.parquet",
        f"{EXPERIMENT}/measured_edges.parquet",
        job=f"{JOB}/track.job",
    output:
        f"{EXPERIMENT}/nodes.parquet",
        f"{EXPERIMENT}/edges.parquet",
        f"{EXPERIMENT}/tracking.csv",
        record=f"{JOB}/track.done",
    log:
        f"{LOG}/track.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1000, per_mb=100),
        runtime=sized(5, per_mb=1),
    shell:
        RUN_JOB


# Find the currents of least dissipation in each interval.
rule find_currents:
    input:
        SERIES,
        job=f"{JOB}/find_currents.job",
    output:
        f"{EXPERIMENT}/currents.parquet",
        f"{EXPERIMENT}/speeds.csv",
        record=f"{JOB}/find_currents.done",
    log:
        f"{LOG}/find_currents.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1000, per_mb=80),
        runtime=sized(5, per_mb=0.2),
    shell:
        RUN_JOB


# Fit V_F and τ.
rule fit_growth:
    input:
        SERIES,
        job=f"{JOB}/fit_growth.job",
    output:
        f"{EXPERIMENT}/growth.csv",
        record=f"{JOB}/fit_growth.done",
    log:
        f"{LOG}/fit_growth.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_mb=40),
        runtime=sized(5, per_mb=0.1),
    shell:
        RUN_JOB
