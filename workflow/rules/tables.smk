rule tables:
    input:
        table_inputs,
    output:
        [f"{FOLDER}/{{simulator}}/{name}.parquet" for name in RESULT_TABLES],
        [f"{FOLDER}/{{simulator}}/{name}.csv" for name in ("accuracy", "per", "dvp")],
        report(
            f"{FOLDER}/{{simulator}}/tables.html",
            caption="../report/tables.rst",
            category="Tables and provenance",
            labels={"simulator": "{simulator}"},
        ),
    log:
        f"{FOLDER}/{{simulator}}/logs/tables.log",
    benchmark:
        f"{FOLDER}/{{simulator}}/logs/tables.tsv"
    priority: 1
    resources:
        mem_mb=lambda wildcards, attempt: 1000 * attempt,
        runtime=stages.minutes_for_tables,
    params:
        values=lambda wildcards: job_arguments.tables(plan, wildcards.simulator),
        stamps=lambda wildcards: stages.table_stamps(wildcards.simulator),
        code=table_code(),
    message:
        "Running the models on {wildcards.simulator}"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs tabulate.tables {log:q}' " {params.values:q}"


rule testbed:
    input:
        lambda wildcards: stages.table_inputs("testbed"),
    output:
        [f"{FOLDER}/testbed/{name}.parquet" for name in ("delays", "dvp", "ccdf")],
        f"{FOLDER}/testbed/dvp.csv",
    log:
        f"{FOLDER}/testbed/logs/tables.log",
    localrule: True
    params:
        values=lambda wildcards: job_arguments.testbed(plan),
        stamps=lambda wildcards: stages.table_stamps("testbed"),
        code=table_code(),
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs tabulate.testbed {log:q}' " {params.values:q}"


rule estimates:
    input:
        [f"{FOLDER}/{name}/dvp.parquet" for name in stages.simulators],
    output:
        table=f"{FOLDER}/estimates.csv",
    log:
        f"{FOLDER}/logs/estimates.log",
    localrule: True
    params:
        values=lambda wildcards: job_arguments.estimates(plan),
        code=table_code(),
    message:
        "Holding the estimates against the counts"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs tabulate.estimates {log:q}'
        " {params.values:q} {output.table:q} {input:q}"
