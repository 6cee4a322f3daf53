# Cells of 1 to 30 UEs under 5G-LENA's own link adaptation, schedulers, requests and RLC.
# A retransmission takes a whole slot there, so a cell is full long before its resource blocks are.
packets: 50_000
shard_packets: 50_000
deadlines_ms: [2, 3, 5, 8, 10, 15, 20, 30, 50]
methods: none

grid:
  # The downlink.
  - &down
    { scenario: devices, mcs: adaptive, stack: 5g-lena, bler_target: none, csi_period: none,
      combining: ir, numerology: 1, tdd: DDDSU, k1: 2, k2: 2, cs_period: none, direction: dl,
      ue_order: round-robin, ues: 1, carrier_rb: 24, snr_db: 12, packet_bytes: 300,
      arrival_prob: 0.2 }
  - { <<: *down, ues: 8, snr_db: 8, rx_antennas: 2, packet_bytes: 100, arrival_prob: 0.1 }
  - { <<: *down, ues: 16, carrier_rb: 51, snr_db: 18, packet_bytes: 200, arrival_prob: 0.08,
      ue_order: proportional-fair }
  - { <<: *down, ues: 4, carrier_rb: 51, snr_db: 16, packet_bytes: 1000, arrival_prob: 0.12,
      ue_order: proportional-fair, speed_kmh: 10 }
  - &down-periodic
    { scenario: devices, mcs: adaptive, stack: 5g-lena, bler_target: none, csi_period: none,
      combining: ir, numerology: 1, tdd: DDSU, k1: 2, k2: 2, cs_period: none, direction: dl,
      ue_order: round-robin, ues: 30, carrier_rb: 51, snr_db: 20, packet_bytes: 32,
      traffic_period_ms: 20 }
  - { <<: *down-periodic, ues: 10, carrier_rb: 38, snr_db: 14, rx_antennas: 2, packet_bytes: 500,
      traffic_period_ms: 10, ue_order: proportional-fair }
  - { <<: *down-periodic, ues: 20, tdd: DDDSU, snr_db: 15, packet_bytes: 250,
      traffic_period_ms: 6 }

  # The uplink with requests.
  - &up { <<: *down, direction: ul, access: request, snr_db: 14, packet_bytes: 100,
      arrival_prob: 0.05 }
  - { <<: *up, ues: 6, tdd: DDSU, snr_db: 10, rx_antennas: 2, packet_bytes: 64,
      arrival_prob: 0.03 }
  - { <<: *up, ues: 4, carrier_rb: 51, snr_db: 22, packet_bytes: 1000, arrival_prob: 0.025,
      ue_order: proportional-fair }
  - &up-periodic { <<: *down-periodic, direction: ul, access: request, rx_antennas: 2,
      traffic_period_ms: 80 }
  - { <<: *up-periodic, ues: 12, carrier_rb: 38, snr_db: 16, packet_bytes: 200,
      traffic_period_ms: 40, ue_order: proportional-fair, speed_kmh: 3 }
  - { <<: *up, ues: 16, carrier_rb: 51, tdd: DDSU, snr_db: 18, packet_bytes: 150,
      arrival_prob: 0.03 }

  # RLC AM, with its status reports in the other direction.
  - { <<: *down, ues: 4, carrier_rb: 51, snr_db: 10, packet_bytes: 100, arrival_prob: 0.05,
      rlc: am, reordering_ms: 10_000 }
  - { <<: *down-periodic, ues: 6, snr_db: 18, packet_bytes: 64, traffic_period_ms: 10,
      ue_order: proportional-fair, rlc: am, reordering_ms: 10_000, reassembly_ms: 10, poll_ms: 40 }
  - { <<: *up-periodic, ues: 3, snr_db: 15, rx_antennas: 1, packet_bytes: 100,
      traffic_period_ms: 20, rlc: am, reordering_ms: 10_000 }

figures:
  - { name: downlink, kind: ccdf, deadlines_ms: 20, where: { direction: dl, ues: 16 } }
  - { name: uplink, kind: ccdf, deadlines_ms: 40, where: { direction: ul, ues: 16 } }
