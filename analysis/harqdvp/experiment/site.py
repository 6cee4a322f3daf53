"""The keys of an experiment whose grid is over the keys of a site."""

import itertools
import math
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, model_validator

from harqdvp.experiment import fields as f
from harqdvp.experiment.schema import Experiment

SITE = "site"  # the key, and its folder of results
MAX_POINTS = 500
_USED = ("name", SITE, "grid", "simulators", "deadlines_ms", "seed", "builtin_fit")
_LENGTHS = ("packets", "lena_packets", "shard_packets")


def _lists(block: Any) -> dict[str, list[Any]]:
    if not isinstance(block, dict):
        raise ValueError(
            "expected a site's keys and values, such as {devices.camera.count: [4, 8]}"
        )
    if empty := [key for key, values in block.items() if values == []]:
        raise ValueError(f"the list of {empty[0]} is empty")
    return {
        str(k).strip(): list(v) if isinstance(v, list | tuple) else [v] for k, v in block.items()
    }


class SiteExperiment(Experiment):
    site: Annotated[
        Any, f.must_be("a file's path, or a site's keys", lambda v: isinstance(v, str | dict))
    ]
    grid: f.OneOrMore[Annotated[dict[str, list[Any]], BeforeValidator(_lists)]] | None = None  # type: ignore[assignment]
    simulators: f.Words[Annotated[f.Word, f.one_of(("lena", "recorded", "builtin"))]] | None = None

    @model_validator(mode="after")
    def _only_what_a_site_uses(self) -> "SiteExperiment":
        for key in sorted(self.model_fields_set - {*_USED, *_LENGTHS}):
            raise ValueError(
                f"{key}: not beside a `site`, which takes {', '.join(_USED[2:] + _LENGTHS)}"
            )
        size = sum(math.prod(map(len, block.values())) for block in self.grid or ())
        if size > MAX_POINTS:
            raise ValueError(f"`grid` has {size:,} points, and a site's limit is {MAX_POINTS}")
        return self

    @cached_property
    def points(self) -> list[dict[str, Any]]:
        """Each is the values that it puts in place of the site's."""
        combinations = (
            dict(zip(block, values, strict=True))
            for block in self.grid or [{}]
            for values in itertools.product(*block.values())
        )
        return list({repr(each): each for each in combinations}.values())
