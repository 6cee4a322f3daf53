checkpoint size_run:
    input:
        pilot_shards,
    output:
        f"{FOLDER}/{{simulator}}/packets.json",
    log:
        f"{FOLDER}/{{simulator}}/logs/size_run.log",
    localrule: True
    params:
        values=lambda wildcards: job_arguments.size_run(plan, wildcards.simulator),
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs collect.size_run {log:q}' " {params.values:q}"


rule collect_shards:
    input:
        counted_shards,
    output:
        stages.summary_files("{simulator}"),
    log:
        f"{FOLDER}/{{simulator}}/logs/collect.log",
    wildcard_constraints:
        simulator="lena|builtin",
    localrule: True
    params:
        values=lambda wildcards: job_arguments.collect_shards(plan, wildcards.simulator),
    message:
        "Adding up the shards of {wildcards.simulator}"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs collect.shards {log:q}' " {params.values:q}"


rule collect_recordings:
    input:
        lambda wildcards: stages.recorded_files(),
    output:
        stages.summary_files("recorded"),
    log:
        f"{FOLDER}/recorded/logs/collect.log",
    priority: 1
    localrule: True
    params:
        values=lambda wildcards: job_arguments.collect_recordings(plan),
    message:
        "Reading the recorded 5G-LENA runs"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs collect.recordings {log:q}' " {params.values:q}"


# The recording is no output, so that a failed run cannot delete the one that is there.
rule record:
    input:
        runs=f"{FOLDER}/lena/summary/runs.parquet",
    log:
        f"{FOLDER}/lena/logs/record.log",
    localrule: True
    params:
        destination=f"resources/recorded/{plan.experiment.name}",
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs collect.record {log:q}'
        " {{}} {input.runs:q} {params.destination:q}"


rule fit_builtin:
    input:
        runs=reference_runs,
    output:
        fit=f"{FOLDER}/builtin-fit.json",
    log:
        f"{FOLDER}/logs/fit_builtin.log",
    localrule: True
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs collect.fit_builtin {log:q}'
        " {{}} {input.runs:q} {output.fit:q}"
