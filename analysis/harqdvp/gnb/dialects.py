"""Tell by its content whose configuration a text is."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from harqdvp.gnb.cell import YAML, Stack
from harqdvp.gnb.settings import Setting
from harqdvp.gnb.stacks.amarisoft import AMARISOFT
from harqdvp.gnb.stacks.oai import OAI
from harqdvp.gnb.stacks.srsran import SRSRAN
from harqdvp.gnb.syntax.amarisoft_macros import parse_amarisoft
from harqdvp.gnb.syntax.files import Includes
from harqdvp.gnb.syntax.libconfig import parse_libconfig
from harqdvp.gnb.syntax.yaml_settings import parse_yaml

_Meaning = TypeVar("_Meaning")


class Dialect(NamedTuple):
    stack: Stack
    parse: Callable[[Path, str, Includes], Setting]


def _yaml(path: Path, text: str, _: Includes) -> Setting:
    return parse_yaml(path, text)


SRSRAN_YAML = Dialect(SRSRAN, _yaml)
_LIBCONFIG, _AMARISOFT = Dialect(OAI, parse_libconfig), Dialect(AMARISOFT, parse_amarisoft)
_KEY = r"""(?m)(?:^|[{,;])[ \t]*+["']?(?:%s)["']?[ \t]*+%s"""
_NOT_NR = "and harqdvp reads those of NR gNBs: srsRAN Project, OCUDU, OpenAirInterface, Amarisoft"
_OF_A_UE = "the configuration of a UE or a core; give that of the gNB"
# The first that fits counts. Text in place of a dialect says what the file is instead.
_SIGNS: tuple[tuple[str, Dialect | str], ...] = (
    (_KEY % ("(?:Active_)?gNBs", r"(?:=|:\s*+\()"), _LIBCONFIG),
    (_KEY % ("(?:Active_)?gNBs", ":"), Dialect(OAI._replace(syntax=YAML), _yaml)),
    (_KEY % ("(?:Active_)?eNBs", "[=:]"), f"the file of OpenAirInterface's LTE eNB, {_NOT_NR}"),
    (
        r"(?m)^[ \t]*+(?:\[enb(?:_files)?\]|(?:nr_)?cell_list\s*+=|mac_cnfg\s*+=)",
        f"a file of srsRAN 4G's srsenb, an LTE eNB, {_NOT_NR}",
    ),
    (_KEY % ("cell_cfg", ":"), SRSRAN_YAML),
    (_KEY % ("nr_cell_list|nr_cell_default|(?:nb_)?cell_list", r":\s*+[\[{]"), _AMARISOFT),
    (_KEY % (r"uicc\d|ue_list|ue_db|cell_groups", "[=:]") + r"|^\[usim\]", _OF_A_UE),
    (_KEY % ("ngapIp|gnbSearchList", ":"), "a file of UERANSIM, which simulates no radio"),
    (r"(?m)^(?:cells|cu_cp|cu_up|ru_sdr|ru_ofh|expert_phy|gnb_id|gnb_du_id|f1ap):", SRSRAN_YAML),
    (r'(?m)^[ \t]*+(?:@include[ \t]*"|(?:MACRLCs|L1s|RUs)\s*+=)', _LIBCONFIG),
    (r'(?m)^[ \t]*+(?:#define[ \t]+\w|#?include[ \t]+"[^"\n]*\.cfg")', _AMARISOFT),
)
# A gNB's log may begin with its configuration, and a terminal's record may have one before a ping.
_OUTPUTS = (
    (
        r"(?m)^(?:\d{4}-\d\d-\d\dT)?\d\d:\d\d:\d\d\.\d+ \[|^\[[A-Z_]{2,8}\] ",
        "a log, and not a gNB's configuration; a gNB's log goes with --per",
    ),
    (
        r"(?m)^[ \t]*+(?:\[[\d.]+\] )?(?:\d+ bytes|Reply) from [^\n]{1,200} time[=<]",
        "the output of ping, and not a gNB's configuration; use import PING --gnb CONFIGURATION",
    ),
)
_SOURCES = (
    (r"\{%|\{\{[- .\w]", "The file is a template; give the one that is made from it"),
    (
        r"(?m)^[ \t]*+[\w.-]{1,200}+:[ \t]++\|-?[ \t]*+\n\s*+(?:Active_)?gNBs",
        "The configuration is inside a YAML file, as in a ConfigMap; give it alone",
    ),
)


def _first_fitting(signs: Sequence[tuple[str, _Meaning]], text: str) -> _Meaning | None:
    return next((meaning for sign, meaning in signs if re.search(sign, text)), None)


def source_in_words(text: str) -> list[str]:
    """For a file that could not be read, if it only serves to make a configuration."""
    return [words for sign, words in _SOURCES if re.search(sign, text)][:1]


def is_output(text: str) -> bool:
    return _first_fitting(_OUTPUTS, text) is not None


def dialect_of(text: str) -> Dialect | str | None:
    """Or what else it is. None if that is not known."""
    return _first_fitting((*_OUTPUTS, *_SIGNS), text)
