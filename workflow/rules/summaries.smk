# The project's tables, the figures and the report.


# Gather the experiments: summary, findings, replicates, bands, warnings and provenance.
rule summarise:
    input:
        across(lambda each: [*each.in_scenarios("summary.csv"), *each.finding, *each.batches]),
        across(lambda each: [job.record for job in each.table_jobs]),
        job="results/.jobs/summarise.job",
    output:
        report("results/summary.csv", category="Tables"),
        report("results/findings.csv", category="Tables"),
        report("results/replicates.csv", category="Tables"),
        report("results/contrasts.csv", category="Tables"),
        report("results/uncertainty.csv", category="Tables"),
        report("results/warnings.csv", category="Tables"),
        "results/provenance.json",
        record="results/.jobs/summarise.done",
    log:
        "results/logs/summarise.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        RUN_JOB


# Draw one experiment's figures.
rule plot_experiment:
    input:
        STORED,
        planned(lambda each: scenario_tables(each) + each.batches),
        job=f"{JOB}/plot_experiment.job",
    output:
        figure_files(FIGURES, EXPERIMENT_FIGURES, category="Experiments", subcategory="{experiment}"),
        record=f"{JOB}/plot_experiment.done",
    log:
        f"{LOG}/plot_experiment.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1200, per_mb=30),
        runtime=sized(10, per_mb=0.2),
    shell:
        RUN_JOB


# Draw the figures that compare experiments.
rule plot_replicates:
    input:
        rules.summarise.output,
        job="results/.jobs/plot_replicates.job",
    output:
        figure_files("results/figures", PROJECT_FIGURES, category="Replicates"),
        record="results/.jobs/plot_replicates.done",
    log:
        "results/logs/plot_replicates.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        RUN_JOB


# Write the report, as one file.
rule write_report:
    input:
        rules.summarise.output,
        in_each(STORED),
        across(scenario_tables),
        job="results/.jobs/write_report.job",
    output:
        report("results/report.html", category="Report"),
        record="results/.jobs/write_report.done",
    log:
        "results/logs/write_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1200, per_mb=30),
        runtime=sized(10, per_mb=0.2),
    shell:
        RUN_JOB


# Write each frame of an experiment, with its results, as GraphML.
rule export_graphml:
    input:
        STORED,
        planned(scenario_tables),
        job=f"{JOB}/export_graphml.job",
    output:
        directory(f"{EXPERIMENT}/graphml"),
        record=f"{JOB}/export_graphml.done",
    log:
        f"{LOG}/export_graphml.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(1200, per_mb=60),
        runtime=sized(10, per_mb=0.5),
    shell:
        RUN_JOB


# Fail for the rows of the sheet that cannot be used.
rule refuse:
    input:
        lambda wildcards: (rules.write_report if wildcards.target == "all" else rules.summarise).output,
        job="results/.jobs/refuse.job",
    output:
        "results/.jobs/refuse.{target,all|tables}",
    log:
        "results/logs/refuse.{target}.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        RUN_JOB
