# What can be compared with measurements: traits, thickening, speeds and labels.

from adn._workflow.project import files_of_label

LABEL = f"{EXPERIMENT}/labels/{{label}}"
LABEL_FIT = [f"{LABEL}/fit.csv", f"{LABEL}/compared.parquet"]
LABEL_FIGURE = "results/figures/experiments/{experiment}/labels/{label}"
SPEED_TABLES = [f"{EXPERIMENT}/speed_comparison.csv", f"{EXPERIMENT}/speed_sites.csv"]
SPEED_FIGURE = "results/figures/experiments/{experiment}/measured_speeds"


measured_files = plan.user_files(lambda experiment, wildcards: files_of_label(experiment.settings, wildcards.label))
label_figures = plan.across(lambda wildcards: for_labels(wildcards, [f"{LABEL_FIGURE}.png", f"{LABEL_FIGURE}.pdf"]))

with_measured_speeds = lambda patterns: lambda wildcards: expand(
    patterns if plan.experiment(wildcards).settings.measured_speeds else [], experiment=wildcards.experiment
)
speed_file = plan.user_files(lambda experiment, _: [experiment.settings.measured_speeds])
speed_tables = with_measured_speeds(SPEED_TABLES)
speed_figures = plan.across(with_measured_speeds([f"{SPEED_FIGURE}.png", f"{SPEED_FIGURE}.pdf"]))


# Measure the network's traits in each frame, and test whether cords with fast flow thicken.
rule measure_network:
    input:
        series=SERIES,
        changed=since_last_run_of("measure_network"),
    output:
        traits=update(f"{EXPERIMENT}/traits.csv"),
        thickening=update(f"{EXPERIMENT}/thickening.csv"),
    log:
        f"{LOGS}/measure_network.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_1000_edges=2),
        runtime=sized(10, per_1000_edges=0.02),
    params:
        run_step=RUN_STEP,
        settings=settings_of("thickening", "baits", "mm_per_unit", "lost_cords"),
    shell:
        "{params.run_step} measure_network --series {input.series:q} --settings {params.settings:q}"
        " --out-traits {output.traits:q} --out-thickening {output.thickening:q} --log {log:q}"


# Compare the measured speeds with those that growth drives at the same sites.
rule compare_speeds:
    input:
        series=SERIES,
        files=as_inputs(speed_file),
        changed=since_last_run_of("compare_speeds"),
    output:
        comparison=update(SPEED_TABLES[0]),
        sites=update(SPEED_TABLES[1]),
    log:
        f"{LOGS}/compare_speeds.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700, per_1000_edges=2),
        runtime=sized(10, per_1000_edges=0.02),
    params:
        run_step=RUN_STEP,
        files=speed_file,
        settings=settings_of("measured_speeds", "model", "reading", "row_stretch"),
    shell:
        "{params.run_step} compare_speeds --series {input.series:q} --files {params.files:q}"
        " --settings {params.settings:q} --out-comparison {output.comparison:q} --out-sites {output.sites:q}"
        " --log {log:q}"


# Plot the predicted speeds against the measured ones.
rule plot_speeds:
    input:
        comparison=SPEED_TABLES[0],
        sites=SPEED_TABLES[1],
        changed=since_last_run_of("plot_speeds"),
    output:
        png=update(
            report(
                f"{SPEED_FIGURE}.png",
                category="Experiments",
                subcategory="{experiment}",
                labels={"figure": "Measured speeds"},
            )
        ),
        pdf=update(f"{SPEED_FIGURE}.pdf"),
    log:
        f"{LOGS}/plot_speeds.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(700),
        runtime=sized(10),
    params:
        run_step=RUN_STEP,
        settings=settings_of("name"),
    shell:
        "{params.run_step} plot_speeds --comparison {input.comparison:q} --sites {input.sites:q}"
        " --settings {params.settings:q} --out-png {output.png:q} --out-pdf {output.pdf:q} --log {log:q}"


# Predict where one label goes.
rule predict_label:
    input:
        series=SERIES,
        changed=since_last_run_of("predict_label"),
    output:
        label=update(f"{LABEL}.parquet"),
    log:
        f"{LOGS}/predict_label/{{label}}.log",
    wildcard_constraints:
        label="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(800, per_1000_edges=4),
        runtime=sized(10, per_1000_edges=0.02),
    params:
        run_step=RUN_STEP,
        settings=label_settings(without={"measured", "camera"}),
    shell:
        "{params.run_step} predict_label --series {input.series:q} --settings {params.settings:q}"
        " --out-label {output.label:q} --log {log:q}"


# Fit the vessel fraction and the delivery rate to one label's measured signal.
rule fit_label:
    input:
        series=SERIES,
        files=as_inputs(measured_files),
        changed=since_last_run_of("fit_label"),
    output:
        fit=update(f"{LABEL}/fit.csv"),
        compared=update(f"{LABEL}/compared.parquet"),
    log:
        f"{LOGS}/fit_label/{{label}}.log",
    wildcard_constraints:
        label="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(2000, per_1000_edges=6),
        runtime=sized(30, per_1000_edges=0.5),
    params:
        run_step=RUN_STEP,
        files=measured_files,
        settings=label_settings("reading", without={"times_h", "delivery_per_h", "vessel_fraction", "advection"}),
    shell:
        "{params.run_step} fit_label --series {input.series:q} --files {params.files:q} --settings {params.settings:q}"
        " --out-fit {output.fit:q} --out-compared {output.compared:q} --log {log:q}"


# Draw one label's maps, and its fit if it was measured.
rule plot_label:
    input:
        series=SERIES,
        label=f"{LABEL}.parquet",
        fit=lambda wildcards: [path for path in expand(LABEL_FIT, **wildcards) if path in measurement_tables(wildcards)],
        changed=since_last_run_of("plot_label"),
    output:
        png=update(
            report(
                f"{LABEL_FIGURE}.png",
                category="Experiments",
                subcategory="{experiment}",
                labels={"figure": "Label {label}"},
            )
        ),
        pdf=update(f"{LABEL_FIGURE}.pdf"),
    log:
        f"{LOGS}/plot_label/{{label}}.log",
    wildcard_constraints:
        label="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(900, per_1000_edges=4),
        runtime=sized(10, per_1000_edges=0.01),
    params:
        run_step=RUN_STEP,
        settings=settings_of("name", "network", "images"),
    shell:
        "{params.run_step} plot_label --series {input.series:q} --label {input.label:q} --fit {input.fit:q}"
        " --settings {params.settings:q} --out-png {output.png:q} --out-pdf {output.pdf:q} --log {log:q}"
