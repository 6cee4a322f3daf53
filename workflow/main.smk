include: "rules/common.smk"
include: "rules/simulate.smk"
include: "rules/scenarios.smk"
include: "rules/collect.smk"
include: "rules/tables.smk"
include: "rules/figures.smk"
include: "rules/program.smk"
include: "rules/site.smk"


report: "report/workflow.rst"


rule experiment:
    input:
        final_outputs,
    localrule: True
