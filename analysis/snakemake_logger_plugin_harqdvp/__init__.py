"""`snakemake --logger harqdvp`. Snakemake finds a plugin by the name of its package."""

from harqdvp.pipeline.progress.handler import LogHandler

__all__ = ["LogHandler"]
