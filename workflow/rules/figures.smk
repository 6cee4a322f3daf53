# A rule for each simulator, as each has the panels that its points allow.
for name in filter(stages.panels.get, stages.simulators):

    rule:
        name:
            f"figures_{name}"
        input:
            [f"{FOLDER}/{name}/{table}.parquet" for table in RESULT_TABLES],
            testbed_tables,
        output:
            [captioned_figure(name, panel) for panel in stages.panels[name]],
            figure_files(name, "pdf"),
        log:
            f"{FOLDER}/{name}/logs/figures.log",
        benchmark:
            f"{FOLDER}/{name}/logs/figures.tsv"
        localrule: True
        params:
            values=figure_arguments(name),
            simulator=name,
            code=figure_code(),
        message:
            "Drawing the figures of {params.simulator}"
        shell:
            '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs draw.figures {log:q} {params.values:q}'


rule agreement:
    input:
        builtin=f"{FOLDER}/builtin/dvp.parquet",
        reference=f"{FOLDER}/{stages.reference or 'recorded'}/dvp.parquet",
    output:
        report(
            f"{FOLDER}/builtin/figures/agreement.png",
            caption="../report/agreement.rst",
            category="Figures: builtin",
            labels={"figure": "agreement"},
        ),
        f"{FOLDER}/builtin/figures/agreement.pdf",
        f"{FOLDER}/builtin/agreement.parquet",
        f"{FOLDER}/builtin/agreement.csv",
    log:
        f"{FOLDER}/builtin/logs/agreement.log",
    localrule: True
    params:
        code=figure_code(),
    message:
        "Comparing builtin with 5G-LENA"
    shell:
        '"$HARQDVP_PYTHON" -m harqdvp.pipeline.jobs draw.agreement {log:q}'
        " {{}} {input.builtin:q} {input.reference:q}"
