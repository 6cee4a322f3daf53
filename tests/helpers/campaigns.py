"""A program's runs, made without Snakemake."""

import stand_in_program
from harqdvp.experiment.program import Program
from harqdvp.programs.campaign import Campaign
from harqdvp.programs.locate import locate
from harqdvp.programs.pool import make_runs
from harqdvp.programs.summary import from_bytes


def campaign_in(folder, **keys):
    """Of the stand-in, unless `path` names another."""
    if not (binary := folder / "sim").exists():
        stand_in_program.install(binary)
    program = Program.model_validate({"path": str(binary)} | keys)
    executable = locate(program, None, folder / "build")
    return Campaign(program, executable, 1, folder / "runs" / executable.fingerprint)


def make(campaign, cores=1):
    """The runs that were tried."""
    missing = list(filter(campaign.is_missing, campaign.first_runs))
    return make_runs(campaign, missing, cores, lambda share: None)


def summaries(campaign, point=0):
    files = (campaign.summary_file(run) for run in campaign.first_runs if run.point == point)
    return [from_bytes(file.read_bytes(), file) for file in files]
