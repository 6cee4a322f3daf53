import sys

from snakemake.utils import min_version

from harqdvp import HarqDvpError
from harqdvp.pipeline import job_arguments
from harqdvp.pipeline.plan import BUILDS
from harqdvp.pipeline.progress.estimates import announce_costs, announce_figures
from harqdvp.pipeline.receipts import release_tag
from harqdvp.pipeline.sampling import SHARDS
from harqdvp.pipeline.stages import RESULT_TABLES, Stages, figure_code, table_code
from harqdvp.pipeline.hooks import hook_into

min_version("9.27")

try:
    typed = workflow.config_settings.config_args or ()
    stages = Stages(config, workflow.overwrite_configfiles, workflow.is_main_process, typed)
except HarqDvpError as error:
    sys.exit(f"error: {error}")
for note in stages.notes:
    print(note, file=sys.stderr)
if workflow.is_main_process:
    announce_costs(stages)

plan = stages.plan
FOLDER = stages.folder
SHARD = "{fingerprint}/{point}+scenario~{scenario}/{shard}"
BUILD = f"{BUILDS}/{{fingerprint}}/{release_tag()}"
# For the rules of other scenarios.
shard_memory_mb, shard_minutes = stages.shard_memory_mb, stages.shard_minutes


wildcard_constraints:
    simulator="lena|recorded|builtin|table|traces",
    fingerprint="[0-9a-f-]+",


def final_outputs(wildcards):
    try:
        stages.require_rules(workflow.rules)
    except HarqDvpError as error:
        sys.exit(f"error: {error}")
    announce_figures(stages)
    # Snakemake makes no missing input of a result that exists, so a new precision would do nothing.
    verdicts = stages.pilot_verdicts()
    if program := stages.program:
        figures = [f"figures/{p.name}.{to}" for p in program.panels for to in ("png", "pdf")]
        names = ("tables.html", "dvp.parquet", *figures)
        return [f"{FOLDER}/program/{name}" for name in names] + verdicts
    if stages.site:
        return [f"{stages.site.folder}/figures/{name}.png" for name in stages.site.figures] + [
            f"{stages.site.folder}/{name}" for name in ("tables.html", "flows.parquet", "flows.csv")
        ]
    outputs = [f"{FOLDER}/{name}/tables.html" for name in stages.simulators]
    for name in stages.simulators:
        outputs += [f"{FOLDER}/{name}/{table}.parquet" for table in RESULT_TABLES]
        outputs += figure_files(name, "png") + figure_files(name, "pdf")
    if stages.reference and "builtin" in stages.simulators:
        outputs += expand(
            "{folder}/builtin/figures/agreement.{to}", folder=FOLDER, to=["png", "pdf"]
        )
    if plan.experiment.estimates:
        outputs.append(f"{FOLDER}/estimates.csv")
    return outputs + verdicts


def figure_files(simulator, suffix):
    panels = stages.panels[simulator]
    return [f"{FOLDER}/{simulator}/figures/{panel.name}.{suffix}" for panel in panels]


def figure_arguments(simulator):
    return lambda wildcards: job_arguments.figures(plan, simulator)


def captioned_figure(simulator, panel):
    return report(
        f"{FOLDER}/{simulator}/figures/{panel.name}.png",
        caption=f"../report/{panel.figure.kind}.rst",
        category=f"Figures: {simulator}",
        labels={"figure": panel.name},
    )


def pilot_shards(wildcards):
    return stages.receipts(wildcards.simulator, plan.sampling(wildcards.simulator).first_shards)


def table_inputs(wildcards):
    hook_into(workflow, stages)
    return stages.table_inputs(wildcards.simulator)


def counted_shards(wildcards):
    hook_into(workflow, stages)
    if plan.experiment.precision:
        checkpoints.size_run.get(simulator=wildcards.simulator)
    return stages.receipts(wildcards.simulator, plan.sampling(wildcards.simulator).counted_shards())


def reference_runs(wildcards):
    return f"{FOLDER}/{stages.reference or 'recorded'}/summary/runs.parquet"


def testbed_tables(wildcards):
    names = ["dvp", "ccdf"] if plan.experiment.testbed else []
    return [f"{FOLDER}/testbed/{name}.parquet" for name in names]


def program_receipts(stage):
    hook_into(workflow, stages)
    # A module can have renamed the rule.
    [rule, *_] = [r.name for r in workflow.rules if {"span", "runs"} <= set(r.wildcard_names)]
    return stages.program_receipts(stage, rule)


def site_shards(*simulators):
    hook_into(workflow, stages)
    return [file for name in simulators for file in stages.site.inputs(name)]


def captioned_site_figure(name):
    return report(
        f"{stages.site.folder}/figures/{name}.png",
        caption=f"../report/site-{name.partition('-')[0]}.rst",
        category="Figures: site",
        labels={"figure": name},
    )


def counted_runs(wildcards):
    hook_into(workflow, stages)
    if recording := stages.program.recording:
        return str(recording)
    if plan.experiment.precision:
        checkpoints.size_program.get()
    return program_receipts("main")
