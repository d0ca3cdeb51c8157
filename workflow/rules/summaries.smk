# The project's tables, the figures and the report.

from adn._io.folders import COMPARISON_FIGURES, EXPERIMENT_FIGURES, PROJECT_FIGURES
from adn._io.folders import PROJECT_TABLES as TABLE_NAMES
from adn._io.review import review_files, review_folder

PROJECT_TABLES = [f"results/{name}.csv" for name in TABLE_NAMES]
FIGURES = "results/figures/experiments/{experiment}"
COMPARISONS = [f"results/figures/comparisons/{folder_name(name)}" for name in plan.comparisons]
FIGURES_AND_REPORT = [
    *plan.for_all(*(f"{FIGURES}/{stem}.{kind}" for stem in EXPERIMENT_FIGURES for kind in ("png", "pdf"))),
    *(f"results/figures/{stem}.{kind}" for stem in PROJECT_FIGURES for kind in ("png", "pdf")),
    *(f"{folder}/methods.txt" for folder in COMPARISONS),
    *label_figures,
    *speed_figures,
    "results/report.html",
]


experiment_tables = plan.across(tables_of_experiment)


# List one experiment's tables, with the settings, files and versions that made them, and its warnings.
rule record_provenance:
    input:
        tables=tables_of_experiment,
        changed=since_last_run_of("record_provenance"),
    output:
        provenance=update(f"{EXPERIMENT}/provenance.json"),
    log:
        f"{LOGS}/record_provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run_step=RUN_STEP,
        files=plan.user_files(lambda each, _: review_files(review_folder(each.name))),
        settings=settings_of("name", "group", "network", "images", "settings", "scenario_models"),
    shell:
        "{params.run_step} record_provenance --tables {input.tables:q} --settings {params.settings:q}"
        " --files {params.files:q} --out-provenance {output.provenance:q} --log {log:q}"


# Gather the experiments: summary, findings, replicates, bands, warnings and provenance.
rule summarise:
    input:
        experiments=plan.for_all(f"{EXPERIMENT}/provenance.json"),
        tables=experiment_tables,
        changed=since_last_run_of("summarise"),
    output:
        provenance=update("results/provenance.json"),
        tables=[update(report(table, category="Tables")) for table in PROJECT_TABLES],
    log:
        "results/logs/summarise.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run_step=RUN_STEP,
        settings=plan.summary_settings,
    shell:
        "{params.run_step} summarise --experiments {input.experiments:q} --settings {params.settings:q}"
        " --out-provenance {output.provenance:q} --out-tables {output.tables:q} --log {log:q}"


# Draw one experiment's figures, from the tables that its provenance lists.
rule plot_experiment:
    input:
        provenance=f"{EXPERIMENT}/provenance.json",
        tables=tables_of_experiment,
        changed=since_last_run_of("plot_experiment"),
    output:
        figures=figure_files(FIGURES, EXPERIMENT_FIGURES, category="Experiments", subcategory="{experiment}"),
    log:
        f"{LOGS}/plot_experiment.log",
    priority: -1  # so that the other cores have these to do while one summarises and writes the report
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(900, per_1000_edges=4),
        runtime=sized(10, per_1000_edges=0.01),
    params:
        run_step=RUN_STEP,
    shell:
        "{params.run_step} plot_experiment --provenance {input.provenance:q}"
        " --out-figures {output.figures:q} --log {log:q}"


# Draw the figures that compare experiments, and write each comparison's results and methods.
rule plot_replicates:
    input:
        provenance="results/provenance.json",
        tables=PROJECT_TABLES,
        changed=since_last_run_of("plot_replicates"),
    output:
        figures=figure_files("results/figures", PROJECT_FIGURES, category="Replicates"),
        comparisons=[
            path
            for folder in COMPARISONS
            for path in (
                *figure_files(folder, COMPARISON_FIGURES, category="Comparisons", subcategory=Path(folder).name),
                update(f"{folder}/methods.txt"),
            )
        ],
    log:
        "results/logs/plot_replicates.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run_step=RUN_STEP,
    shell:
        "{params.run_step} plot_replicates --provenance {input.provenance:q} --tables {input.tables:q}"
        " --out-figures {output.figures:q} --out-comparisons {output.comparisons:q} --log {log:q}"


# Write the report, as one file.
rule write_report:
    input:
        provenance="results/provenance.json",
        tables=PROJECT_TABLES,
        experiments=experiment_tables,
        changed=since_last_run_of("write_report"),
    output:
        report=update(report("results/report.html", category="Report")),
    log:
        "results/logs/write_report.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_1000_edges=3),
        runtime=sized(10, per_1000_edges=0.005),
    params:
        run_step=RUN_STEP,
    shell:
        "{params.run_step} write_report --provenance {input.provenance:q} --tables {input.tables:q}"
        " --out-report {output:q} --log {log:q}"


# Write each frame of an experiment, with its results, as GraphML.
rule export_graphml:
    input:
        provenance=f"{EXPERIMENT}/provenance.json",
        tables=tables_of_experiment,
        changed=since_last_run_of("export_graphml"),
    output:
        folder=update(directory(f"{EXPERIMENT}/graphml")),
    log:
        f"{LOGS}/export_graphml.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_1000_edges=4),
        runtime=sized(10, per_1000_edges=0.02),
    params:
        run_step=RUN_STEP,
    shell:
        "{params.run_step} export_graphml --provenance {input.provenance:q} --out-folder {output:q} --log {log:q}"


# Fail for the rows of the sheet that cannot be used.
rule refuse:
    input:
        lambda wildcards: FIGURES_AND_REPORT if wildcards.target == "all" else PROJECT_TABLES,
    output:
        "results/refuse.{target,all|tables}",
    log:
        "results/logs/refuse.{target}.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        run_step=RUN_STEP,
        settings=lambda _: as_json({"refused": plan.refused}),
    shell:
        "{params.run_step} refuse --settings {params.settings:q} --out-never {output:q} --log {log:q}"
