import json

import pytest

from gnb_files import OAI, SRSRAN, SRSRAN_OVERLAY
from harqdvp.system.parameters.presets import CELL_PRESETS, Preset

DEFAULT_FILES = {"srsran-default": [SRSRAN], "srsran-tuned": [SRSRAN, SRSRAN_OVERLAY], "oai": [OAI]}
OF_A_SITE = (
    "carrier_ghz",
    "bandwidth_mhz",
    "carrier_rb",
    "rx_antennas",
    "grants_per_slot",
    "control_rb",
)
DVP = ("dvp", "--per", "0.1,0.01", "--arrival", 0.002, "--deadline", 20, "--method", "exact")


@pytest.mark.parametrize("name", CELL_PRESETS)
@pytest.mark.parametrize("direction", ["ul", "dl"])
def test_a_preset_is_its_stacks_default_configuration(read, name, direction):
    cell, preset = read(*DEFAULT_FILES[name]), Preset(name)
    values = cell.values_for(direction)
    site = {key: values[key] for key in OF_A_SITE if key in values}
    assert preset.values_for(direction) | site == values | {"cs_period": None}
    values |= {"direction": direction}
    assert preset.following(values).items() >= cell.following(values).items()
    assert preset.admission_in_words(values) == cell.admission_in_words(values)
    assumed = cell.assumed_for(direction)
    assert preset.assumed_for(direction) | {"ue_capability": assumed["ue_capability"]} == assumed


FRAME = "--tdd DDDDDDSUUU --k1 4 --k2 4 --cs-period none"
SYMBOLS = f"{FRAME} --special-symbols 8:6:0 --gnb-lead 7"
ASKS = "--access request --sr-period 40"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("flags", "spelt", "warning"),
    [
        ("", f"--numerology 1 {SYMBOLS} {ASKS}", None),
        ("--direction dl", f"--numerology 1 {SYMBOLS}", None),
        ("--access standing", f"--numerology 1 {SYMBOLS}", None),
        ("--access request-report", f"--numerology 1 {SYMBOLS} --sr-period 40", None),
        ("--slot 0.25", f"--numerology 2 {SYMBOLS} {ASKS}", None),
        ("--slot 0.3", f"{FRAME} {ASKS} --feedback 1.5", "slot_ms is for the timing in slots"),
        (
            "--decode 1",
            f"--numerology 1 {FRAME} {ASKS} --feedback 1",
            "loses its timing in symbols",
        ),
        (
            "--packet-bytes 600",
            f"--numerology 1 {SYMBOLS} --access request-report --sr-period 40",
            "exceeds the initial uplink grant of 512",
        ),
    ],
)
def test_flags_over_a_preset(cli, flags, spelt, warning):
    common = (*DVP, "--format", "json", *flags.split())
    code, out, err = cli(*common, "--cell-preset", "srsran-default")
    assert code == 0, err
    assert json.loads(out) == json.loads(cli(*common, *spelt.split(), "--attempts", 5)[1])
    err = "".join(line for line in err.splitlines() if "last error rate" not in line)
    assert warning in err if warning else "srsran-default" not in err and "nothing" not in err
