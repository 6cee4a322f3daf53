"""Reading a site: its values, and the line and the cause of each fault."""

import numpy as np
import pytest

from harqdvp import InputError
from harqdvp.planning.site.cells import cell_of
from harqdvp.planning.site.drops import strata_of
from harqdvp.planning.site.file import SiteFile
from harqdvp.planning.site.reading import site_of
from harqdvp.support import shipped
from harqdvp.system.phy.link_budget import snr_at_distance
from harqdvp.system.point import Point
from sites import CELL, STATUS, TEXT, VIDEO, group


def read(folder, text):
    (path := folder / "site.yaml").write_text(text, encoding="utf-8")
    return site_of(SiteFile.of(path))


@pytest.mark.parametrize(
    ("old", "new", "line", "words"),
    [
        ("deadline_ms: 8", "dedline_ms: 8", 15, "mean deadline_ms?"),
        ("count: 4", "ues: 4", 8, "mean count?"),
        ("  tdd: DDSUU", "  priority: 3", 3, "belongs to a flow"),
        ("devices:", "device:", 6, "mean devices?"),
        ("priority: 10", "per_second: 10", 14, "two kinds of traffic"),
        ("mbps: 1.5, fps: 30, ", "", 22, "no traffic"),
        ("mbps: 1.5, fps: 30", "mbps: 1.5", 22, "both its bit rate"),
        ("mbps: 1.5, fps: 30", "trace: cam.cvs", 22, "mean cam.csv?"),
        ("mbps: 1.5, fps: 30", "full_buffer: true", 22, "makes no promise"),
        ("priority: 10", "jitter_ms: 6", 17, "half of the period"),
        ("priority: 10", "priority: 128", 17, "from 0 to 127"),
        ("priority: 10", "5qi: 99", 17, "5QI"),
        ("direction: ul\n", "direction: both\n", 12, "one flow for ul and one for dl"),
        ("count: 4", "count: 1000", 6, "up to 1000 UEs"),
        ("snr_db: 20", "speed_kmh: 3", 7, "either a distance_m or an snr_db"),
        ("[5, 30]", "[5, 20, 30]", 20, "a range as"),
        ("target: 2e-2", "target:", 16, "no value"),
        ("  rx_antennas: 2", "  gnb: absent.yml", 5, "no file"),
    ],
)
def test_a_fault_has_its_line_and_its_cause(tmp_path, old, new, line, words):
    (tmp_path / "cam.csv").touch()
    with pytest.raises(InputError) as error:
        read(tmp_path, TEXT.replace(old, new))
    assert f"site.yaml, line {line}: " in str(error.value) and words in str(error.value)


def test_a_group_that_does_not_exist(tmp_path):
    site = read(tmp_path, TEXT)
    for asks in (
        lambda: site.group_named("camra"),
        lambda: site.file.keys_of("devices.camra.count"),
    ):
        with pytest.raises(InputError, match=r"line 6: .*no group 'camra'.*mean camera"):
            asks()


def test_a_mapping_cannot_have_a_key_twice():
    with pytest.raises(InputError, match="target: the key is given twice"):
        site_of(SiteFile.of({"devices": {"a": group(1, x=STATUS | {"Target": 0.1})}}))


def test_values_take_units_and_any_case(tmp_path):
    text = TEXT.replace("deadline_ms: 8", "Deadline_ms: 8000 us").replace("2e-2", "98%")
    status, video = read(tmp_path, text.replace("mbps: 1.5", "mbps: 1500 kb/s")).flows
    assert (status.question.deadline_ms, status.target) == (8, pytest.approx(0.02))
    assert video.question.source.packet_bytes == 6250


def test_a_flow_takes_from_its_group_then_from_its_direction_then_from_the_cell():
    flows = {"own": STATUS | {"queue_size": 3}, "other": STATUS}
    devices = {"a": group(1, **flows) | {"queue_size": 5}}
    devices |= {"b": group(1, up=STATUS, down=STATUS | {"direction": "dl"})}
    cell = CELL | {"queue_size": 9, "dl": {"queue_size": 7}}
    site = site_of(SiteFile.of({"cell": cell, "devices": devices}))
    assert [flow.question.link.queue_size for flow in site.flows] == [3, 5, 9, 7]


def test_a_group_has_a_speed_whenever_another_has():
    devices = {"a": group(np.int64(1), x=STATUS), "b": group(1, x=STATUS) | {"speed_kmh": "none"}}
    site = site_of(SiteFile.of({"cell": CELL | {"speed_kmh": 30}, "devices": devices}))
    assert [each.speed_kmh for each in cell_of(site, "ul").question.groups] == [30, 3]


def test_a_target_has_no_bearing_on_the_simulated_cell():
    sites = (
        {"cell": CELL, "devices": {"a": group(1, x=STATUS | {"target": t}, y=VIDEO)}}
        for t in (0.01, 0.5)
    )
    strict, loose = (cell_of(site_of(SiteFile.of(each)), "ul").question.point for each in sites)
    assert strict == loose


def test_the_hall_takes_its_command_from_the_5qi():
    site = site_of(SiteFile.of(shipped.find(f"{shipped.SITES}/hall.yaml")))
    [command] = cell_of(site, "dl").flows
    assert (command.flow.priority, command.flow.target) == (19, 1e-4)
    assert command.point.packet_bytes == 255 and len(command.snrs_db) == 30


def test_a_narrow_ring_has_its_worst_ue_where_one_distance_has_it():
    point = Point(channel="inf-nlos", distance_m=40, n_rb=20)
    strata = strata_of(point, (39.999, 40.001), 30)
    assert strata[0][0] == pytest.approx(snr_at_distance(point), abs=0.01)
    assert strata == sorted(strata) and sum(ues for _, ues in strata) == 30
