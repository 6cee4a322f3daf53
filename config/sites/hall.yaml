# A factory hall: what do the cameras do to the robots? docs/reference/site.md has the keys.
cell:
  numerology: 1
  tdd: DDSUU
  bandwidth_mhz: 100
  ue_capability: 2
  channel: inf-nlos
  rx_antennas: 4
  ue_order: qos
devices:
  agv:
    count: 30
    distance_m: [10, 80]
    speed_kmh: 5
    flows:
      status: {direction: ul, packet_bytes: 100, traffic_period_ms: 10, deadline_ms: 10, target: 1e-5, priority: 10}
      command: {direction: dl, 5qi: 82}
  camera:
    count: 6
    distance_m: 40
    flows:
      video: {direction: ul, mbps: 8, fps: 30, deadline_ms: 50, target: 1e-2, priority: 60}
