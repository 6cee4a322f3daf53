import gc
import json
import os
import sys
from importlib import import_module
from pathlib import Path

from harqdvp.pipeline.job_log import logging_to
from harqdvp.support.console import run_reporting


def _run(name: str, keywords: str, *positional: str) -> None:
    from pydantic import validate_call

    # Each job imports only its own module, as start-up is a large part of a short job.
    module, function = name.split(".")
    job = getattr(import_module(f"harqdvp.pipeline.jobs.{module}"), function)
    validate_call(job)(*positional, **json.loads(keywords))


# A job has one core, where more threads would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Importing, compiling and drawing make millions of objects that all stay alive.
gc.set_threshold(100_000, 20, 100)
_, job_name, log, *arguments = sys.argv
with logging_to(Path(log)):
    code = run_reporting(lambda: _run(job_name, *arguments))
gc.freeze()
sys.exit(code)
