"""`snakemake --logger harqdvp`. Snakemake finds a plugin by the name of its package."""

from typing import Any

from snakemake_interface_logger_plugins.base import LogHandlerBase


class LogHandler(LogHandlerBase):
    """Every Snakemake command imports every plugin, so harqdvp loads only when it is asked for."""

    def __new__(cls, *settings: Any) -> Any:
        from harqdvp.pipeline.progress.handler import ProgressHandler

        return ProgressHandler(*settings)
