"""Small sites for tests."""

from harqdvp import plan_site

CELL = {"numerology": 1, "tdd": "DDSUU", "bandwidth_mhz": 10, "rx_antennas": 2}
STATUS = {"direction": "ul", "packet_bytes": 100, "traffic_period_ms": 10}
STATUS |= {"deadline_ms": 8, "target": 0.02}
VIDEO = {"direction": "ul", "mbps": 1.5, "fps": 30, "deadline_ms": 60, "target": 0.1}
TEXT = """\
cell:
  numerology: 1
  tdd: DDSUU
  bandwidth_mhz: 10
  rx_antennas: 2
devices:
  robot:
    count: 4
    snr_db: 20
    flows:
      status:
        direction: ul
        packet_bytes: 100
        traffic_period_ms: 10
        deadline_ms: 8
        target: 2e-2
        priority: 10
  camera:
    count: 1
    distance_m: [5, 30]
    flows:
      video: {direction: ul, mbps: 1.5, fps: 30, deadline_ms: 60, target: 0.1}
"""


def group(count, snr_db=20, **flows):
    return {"count": count, "snr_db": snr_db, "flows": flows}


def answer_for(cell=CELL, most=None, max_packets=300_000, **groups):
    return plan_site({"cell": cell, "devices": groups}, most=most, max_packets=max_packets, cores=1)
