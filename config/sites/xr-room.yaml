# An XR room: headsets that stream video and send their pose, beside a laptop's download.
# The traffic is that of 3GPP TR 38.835. docs/reference/site.md has the keys.
cell:
  numerology: 1
  tdd: DDDSU
  bandwidth_mhz: 100
  ue_capability: 2
  channel: inh-los
  rx_antennas: 4
  mcs_table: qam256
devices:
  headset:
    count: 4
    distance_m: [3, 20]
    speed_kmh: 3
    flows:
      video: {direction: dl, mbps: 30, fps: 60, deadline_ms: 10, target: 1e-2, priority: 25}
      pose: {direction: ul, packet_bytes: 100, traffic_period_ms: 4, deadline_ms: 10, target: 1e-2, priority: 25}
  laptop:
    count: 1
    distance_m: 15
    speed_kmh: 3
    flows:
      download: {direction: dl, full_buffer: true}
