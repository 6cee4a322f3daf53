# A user's own program. As with the shards, a job's output is an empty receipt, and not its runs.
if stages.program:
    # Only here, as a study's Snakefile shares these names, and may have its own.
    from harqdvp.tables.program.names import AS_CSV as PROGRAM_CSV, TABLES as PROGRAM_TABLES

    PROGRAM = f"{FOLDER}/program"

    rule simulate_program:
        output:
            receipt=f"{PROGRAM}/jobs/{{stage}}-{{span}}-{{runs}}.done",
        log:
            f"{PROGRAM}/jobs/{{stage}}-{{span}}-{{runs}}.log",
        wildcard_constraints:
            stage="pilot|main",
            span=r"all|\d+\+\d+",
        threads: lambda wildcards: stages.program.cores(wildcards, lambda: workflow.cores)
        resources:
            mem_mb=lambda wildcards, attempt: attempt * stages.program.program.memory_mb,
            runtime=stages.program_minutes,
        params:
            values=lambda wildcards: stages.program.run_arguments,
        message:
            "Running the program"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs program.run {log:q}'
            " {params.values:q} {output.receipt:q} {wildcards.stage} {wildcards.span} {threads}"

    checkpoint size_program:
        input:
            lambda wildcards: program_receipts("pilot"),
        output:
            f"{PROGRAM}/runs.json",
        log:
            f"{PROGRAM}/logs/size.log",
        localrule: True
        params:
            values=lambda wildcards: stages.program.size_arguments(),
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs program.size {log:q} {params.values:q}'

    rule program_tables:
        input:
            counted_runs,
        output:
            [f"{PROGRAM}/{name}.parquet" for name in PROGRAM_TABLES],
            [f"{PROGRAM}/{name}.csv" for name in PROGRAM_CSV],
            report(
                f"{PROGRAM}/tables.html",
                caption="../report/tables.rst",
                category="Tables and provenance",
                labels={"simulator": "program"},
            ),
        log:
            f"{PROGRAM}/logs/tables.log",
        resources:
            mem_mb=lambda wildcards, attempt: 1000 * attempt,
            runtime=stages.minutes_for_tables,
        params:
            values=lambda wildcards: stages.program.table_arguments(),
            code=table_code(),
        message:
            "Pooling the program's runs"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs program.tables {log:q} {params.values:q}'

    # The recording is no output, so that a failed run cannot delete the one that is there.
    rule record_program:
        input:
            counted_runs,
        log:
            f"{PROGRAM}/logs/record.log",
        localrule: True
        params:
            values=lambda wildcards: stages.program.record_arguments(),
            destination=f"resources/recorded/{plan.experiment.name}",
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs program.record {log:q}'
            " {params.values:q} {params.destination:q}"


if stages.program and stages.program.panels:

    rule program_figures:
        input:
            [f"{PROGRAM}/{name}.parquet" for name in PROGRAM_TABLES],
        output:
            [captioned_figure("program", panel) for panel in stages.program.panels],
            [f"{PROGRAM}/figures/{panel.name}.pdf" for panel in stages.program.panels],
        log:
            f"{PROGRAM}/logs/figures.log",
        localrule: True
        params:
            values=lambda wildcards: stages.program.figure_arguments(),
            code=figure_code(),
        message:
            "Drawing the program's figures"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs program.figures {log:q} {params.values:q}'
