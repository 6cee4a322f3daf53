# builtin against 5G-LENA with receive antennas and a speed. Its fit sees none of these points.
# The SNR falls with the antennas, so that most cases still have 100 violations.
packets: 200_000
shard_packets: 200_000
deadlines_ms: [4, 6, 9, 12]
methods: [exact]

grid:
  # 16QAM in a flat channel, with a retransmission after 3 ms
  - &narrow { combining: ir, mcs_rule: standard, speed_kmh: [none, 3, 30], n_rb: 4, arrival_prob: 0.2,
              channel: inh-los, rx_antennas: 1, snr_db: 12 }
  - { <<: *narrow, rx_antennas: 2, snr_db: 7 }
  - { <<: *narrow, rx_antennas: 4, snr_db: 3 }
  - { <<: *narrow, channel: inh-nlos, snr_db: 15 }
  - { <<: *narrow, channel: inh-nlos, rx_antennas: 2, snr_db: 9 }
  - { <<: *narrow, channel: inh-nlos, rx_antennas: 4, snr_db: 4.5 }
  # QPSK over 5.8 MHz of a TDD cell
  - &wide { <<: *narrow, n_rb: 16, arrival_prob: 0.06, numerology: 1, tdd: DDDSU, k2: 2, snr_db: 7 }
  - { <<: *wide, rx_antennas: 2, snr_db: 2 }
  - { <<: *wide, rx_antennas: 4, snr_db: -2.5 }
  - { <<: *wide, channel: inh-nlos, snr_db: 9 }
  - { <<: *wide, channel: inh-nlos, rx_antennas: 2, snr_db: 3 }
  - { <<: *wide, channel: inh-nlos, rx_antennas: 4, snr_db: -1.5 }

# With builtin, the figure `agreement` holds every case against 5G-LENA.
figures:
  - &speeds { name: narrow-los-1rx, kind: ccdf, compare: speed_kmh, deadlines_ms: 14, methods: measured,
              where: { n_rb: 4, channel: inh-los, rx_antennas: 1 } }
  - { <<: *speeds, name: narrow-nlos-4rx, where: { n_rb: 4, channel: inh-nlos, rx_antennas: 4 } }
  - { <<: *speeds, name: wide-los-2rx, where: { n_rb: 16, channel: inh-los, rx_antennas: 2 } }
  - { <<: *speeds, name: wide-nlos-1rx, where: { n_rb: 16, channel: inh-nlos, rx_antennas: 1 } }
