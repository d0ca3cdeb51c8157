# From photographs to one snapshot folder per frame.


# Align an experiment's photographs, and find what they share.
rule survey_photographs:
    input:
        planned(lambda each: each.photographs + each.mask),
        job=f"{JOB}/survey_photographs.job",
    output:
        f"{EXPERIMENT}/frames/survey.json",
        record=f"{JOB}/survey_photographs.done",
    log:
        f"{LOG}/survey_photographs.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(3000, per_mb=20),
        runtime=sized(10, per_mb=0.2),
    shell:
        RUN_JOB


# Trace the network in one photograph.
rule extract_frame:
    input:
        photograph,
        f"{EXPERIMENT}/frames/survey.json",
        job=f"{JOB}/extract_frame/{{frame}}.job",
    output:
        f"{EXPERIMENT}/frames/{{frame}}/nodes.csv",
        f"{EXPERIMENT}/frames/{{frame}}/edges.csv",
        f"{EXPERIMENT}/frames/{{frame}}/overlay.png",
        f"{EXPERIMENT}/frames/{{frame}}/skeleton.png",
        record=f"{JOB}/extract_frame/{{frame}}.done",
    log:
        f"{LOG}/extract_frame/{{frame}}.log",
    wildcard_constraints:
        experiment=experiments_matching(marked=False),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(2500, per_mb=200),
        runtime=sized(10, per_mb=1),
    shell:
        RUN_JOB


# Measure a marked network's cords in one photograph.
rule measure_frame:
    input:
        photograph,
        f"{EXPERIMENT}/frames/survey.json",
        f"{EXPERIMENT}/observed_nodes.parquet",
        f"{EXPERIMENT}/observed_edges.parquet",
        job=f"{JOB}/measure_frame/{{frame}}.job",
    output:
        f"{EXPERIMENT}/frames/{{frame}}/nodes.csv",
        f"{EXPERIMENT}/frames/{{frame}}/edges.csv",
        f"{EXPERIMENT}/frames/{{frame}}/overlay.png",
        record=f"{JOB}/measure_frame/{{frame}}.done",
    log:
        f"{LOG}/measure_frame/{{frame}}.log",
    wildcard_constraints:
        experiment=experiments_matching(marked=True),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(2500, per_mb=200),
        runtime=sized(10, per_mb=1),
    shell:
        RUN_JOB
