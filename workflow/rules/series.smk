# From users' files to a tracked series, its currents and its growth curve.
# On a cluster these short steps go as one job for each experiment.

from adn._core.settings.reading import ThicknessSettings
from adn._io.review import edit_files, review_folder

network_files = plan.user_files(lambda each, _: each.network_files)
# Edits are no `input`, so that the page may save while a run is at work. The job's record watches them.
all_edits = plan.user_files(lambda each, _: edit_files(review_folder(each.name)))
calibration_file = plan.user_files(lambda each, _: [each.settings.calibration])
SERIES_TABLES = [
    *OBSERVED,
    *SERIES[1:],
    f"{EXPERIMENT}/measured_edges.parquet",
    f"{EXPERIMENT}/currents.parquet",
    *(f"{EXPERIMENT}/{stem}.csv" for stem in ("calibration", "thickness", "tracking", "growth", "speeds")),
]


# Read the frames.
rule ingest:
    input:
        network=as_inputs(network_files),
        traced=lambda wildcards: [] if plan.experiment(wildcards).network else frame_tables(wildcards),
        survey=lambda wildcards: photograph_tables(wildcards)[:1],
        changed=since_last_run_of("ingest"),
    output:
        frames=update(f"{EXPERIMENT}/frames.csv"),
        nodes=update(f"{EXPERIMENT}/observed_nodes.parquet"),
        edges=update(f"{EXPERIMENT}/observed_edges.parquet"),
    log:
        f"{LOGS}/ingest.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(500, per_1000_edges=1),
        runtime=sized(2, per_1000_edges=0.002),
    params:
        run_step=RUN_STEP,
        files=lambda wildcards: network_files(wildcards) + all_edits(wildcards),
        edits=all_edits,
        settings=settings_of("network", "photographed_h", "mm_per_unit", "diameter_mm", "reading", "inoculum", "baits"),
    shell:
        "{params.run_step} ingest --files {params.files:q} --traced {input.traced:q} --settings {params.settings:q}"
        " --survey {input.survey:q} --edits {params.edits:q}"
        " --out-frames {output.frames:q} --out-nodes {output.nodes:q} --out-edges {output.edges:q} --log {log:q}"


# Give every edge an area: from the file, a calibration, or its width in the photographs.
rule estimate_thickness:
    input:
        observed=OBSERVED,
        photographed=frame_tables,
        calibration=as_inputs(calibration_file),
        changed=since_last_run_of("estimate_thickness"),
    output:
        edges=update(f"{EXPERIMENT}/measured_edges.parquet"),
        calibration=update(f"{EXPERIMENT}/calibration.csv"),
        thickness=update(f"{EXPERIMENT}/thickness.csv"),
    log:
        f"{LOGS}/estimate_thickness.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(500, per_1000_edges=1),
        runtime=sized(2, per_1000_edges=0.002),
    params:
        run_step=RUN_STEP,
        files=calibration_file,
        settings=settings_of("network", "images", *ThicknessSettings.model_fields, "mm_per_unit", "reading"),
    shell:
        "{params.run_step} estimate_thickness --observed {input.observed:q} --photographed {input.photographed:q}"
        " --files {params.files:q} --settings {params.settings:q} --out-edges {output.edges:q}"
        " --out-calibration {output.calibration:q} --out-thickness {output.thickness:q} --log {log:q}"


# Give cords one identity through time, and find the inocula.
rule track:
    input:
        measured=[*OBSERVED[:2], f"{EXPERIMENT}/measured_edges.parquet"],
        changed=since_last_run_of("track"),
    output:
        nodes=update(f"{EXPERIMENT}/nodes.parquet"),
        edges=update(f"{EXPERIMENT}/edges.parquet"),
        tracking=update(f"{EXPERIMENT}/tracking.csv"),
    log:
        f"{LOGS}/track.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(600, per_1000_edges=3),
        runtime=sized(5, per_1000_edges=0.02),
    params:
        run_step=RUN_STEP,
        files=all_edits,
        settings=tracking_settings,
    shell:
        "{params.run_step} track --measured {input.measured:q} --files {params.files:q} --edits {params.files:q}"
        " --settings {params.settings:q}"
        " --out-nodes {output.nodes:q} --out-edges {output.edges:q} --out-tracking {output.tracking:q} --log {log:q}"


# Find the currents of least dissipation in each interval.
rule find_currents:
    input:
        series=SERIES,
        changed=since_last_run_of("find_currents"),
    output:
        currents=update(f"{EXPERIMENT}/currents.parquet"),
        speeds=update(f"{EXPERIMENT}/speeds.csv"),
    log:
        f"{LOGS}/find_currents.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(600, per_1000_edges=1.5),
        runtime=sized(3, per_1000_edges=0.002),
    params:
        run_step=RUN_STEP,
        settings=settings_of("start_h", "vessel_fraction", "diffusion_mm2_per_s", "lost_cords", "baits", "mm_per_unit"),
    shell:
        "{params.run_step} find_currents --series {input.series:q} --settings {params.settings:q}"
        " --out-currents {output.currents:q} --out-speeds {output.speeds:q} --log {log:q}"


# Fit V_F and τ.
rule fit_growth:
    input:
        series=SERIES,
        changed=since_last_run_of("fit_growth"),
    output:
        growth=update(f"{EXPERIMENT}/growth.csv"),
    log:
        f"{LOGS}/fit_growth.log",
    group:
        "series"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(400, per_1000_edges=0.5),
        runtime=sized(2),
    params:
        run_step=RUN_STEP,
        settings=settings_of("start_h", "v_final_mm3", "tau_h", "supply"),
    shell:
        "{params.run_step} fit_growth --series {input.series:q} --settings {params.settings:q}"
        " --out-growth {output.growth:q} --log {log:q}"
