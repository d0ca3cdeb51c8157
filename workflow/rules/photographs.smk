# From photographs to one snapshot folder per frame.

from adn._io.review import edit_files, review_folder

FRAME = f"{EXPERIMENT}/frames/{{frame}}"
frame_tables = plan.per("frame", f"{FRAME}/nodes.csv", f"{FRAME}/edges.csv")
PREVIEW = [f"{FRAME}/preview.jpg", f"{FRAME}/preview_network.png"]
frame_previews = plan.per("frame", f"{FRAME}/quality.csv", *PREVIEW)


photographs = plan.user_files(surveyed_files)
photograph = plan.user_files(files_of_frame)
# Edits are no `input`, so that the page may save while a run is at work. The job's record watches them.
edits_of_frame = plan.user_files(lambda each, job: edit_files(review_folder(each.name), float(job.frame[:-1])))


# Align an experiment's photographs, and find what they share.
rule survey_photographs:
    input:
        photographs=as_inputs(photographs),
        changed=since_last_run_of("survey_photographs"),
    output:
        survey=update(f"{EXPERIMENT}/frames/survey.json"),
    log:
        f"{LOGS}/survey_photographs.log",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(600, per_megapixel=100),
        runtime=sized(10, per_frame=0.2),
    params:
        run_step=RUN_STEP,
        files=photographs,
        settings=settings_of("images", "imaging", "reading"),
    shell:
        "{params.run_step} survey_photographs --files {params.files:q} --settings {params.settings:q}"
        " --out-survey {output.survey:q} --log {log:q}"


# Trace the network in one photograph.
rule extract_frame:
    input:
        photograph=as_inputs(photograph),
        survey=f"{EXPERIMENT}/frames/survey.json",
        changed=since_last_run_of("extract_frame"),
    output:
        nodes=update(f"{FRAME}/nodes.csv"),
        edges=update(f"{FRAME}/edges.csv"),
        overlay=update(f"{FRAME}/overlay.png"),
        preview=[update(path) for path in PREVIEW],
        skeleton=update(f"{FRAME}/skeleton.png"),
        quality=update(f"{FRAME}/quality.csv"),
        unedited=update(f"{FRAME}/unedited.npz"),
    log:
        f"{LOGS}/extract_frame/{{frame}}.log",
    wildcard_constraints:
        experiment=plan.experiments_where(lambda each: not each.network),
        frame="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(600, per_megapixel=150),
        runtime=sized(10, per_megapixel=0.5),
    params:
        run_step=RUN_STEP,
        files=lambda wildcards: photograph(wildcards) + edits_of_frame(wildcards),
        edits=edits_of_frame,
        settings=settings_of("frame", "images", "imaging", "reading", "mm_per_unit", "inoculum", "diameter_mm"),
    shell:
        "{params.run_step} extract_frame --files {params.files:q} --survey {input.survey:q} --edits {params.edits:q}"
        " --settings {params.settings:q} --out-nodes {output.nodes:q} --out-edges {output.edges:q}"
        " --out-overlay {output.overlay:q} --out-skeleton {output.skeleton:q} --out-quality {output.quality:q}"
        " --out-unedited {output.unedited:q} --out-preview {output.preview:q} --log {log:q}"


# Measure a marked network's cords in one photograph.
rule measure_frame:
    input:
        photograph=as_inputs(photograph),
        survey=f"{EXPERIMENT}/frames/survey.json",
        observed=OBSERVED,
        changed=since_last_run_of("measure_frame"),
    output:
        nodes=update(f"{FRAME}/nodes.csv"),
        edges=update(f"{FRAME}/edges.csv"),
        quality=update(f"{FRAME}/quality.csv"),
        overlay=update(f"{FRAME}/overlay.png"),
        preview=[update(path) for path in PREVIEW],
    log:
        f"{LOGS}/measure_frame/{{frame}}.log",
    wildcard_constraints:
        experiment=plan.experiments_where(lambda each: each.network),
        frame="[^/]+",
    conda:
        ENVIRONMENT
    resources:
        mem_mb=sized(600, per_megapixel=150, per_1000_edges=1),
        runtime=sized(10, per_megapixel=0.5),
    params:
        run_step=RUN_STEP,
        files=photograph,
        settings=settings_of("frame", "images", "imaging", "reading", "mm_per_unit", "diameter_mm"),
    shell:
        "{params.run_step} measure_frame --files {params.files:q} --survey {input.survey:q}"
        " --observed {input.observed:q} --settings {params.settings:q} --out-nodes {output.nodes:q}"
        " --out-edges {output.edges:q} --out-quality {output.quality:q} --out-overlay {output.overlay:q}"
        " --out-preview {output.preview:q} --log {log:q}"
