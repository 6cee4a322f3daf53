# builtin against 5G-LENA on the channels and the SNRs that its fit never saw.
packets: 250_000
methods: [exact, burst]

grid:
  - &other { channel: [inh-nlos, inf-los], combining: ir, mcs_rule: standard,
             snr_db: 5, n_rb: 29, arrival_prob: 0.3 }
  - { <<: *other, snr_db: 15, n_rb: [4, 12], arrival_prob: 0.4 }
  - { <<: *other, snr_db: 25, n_rb: [3, 10], arrival_prob: 0.5 }
  - { <<: *other, snr_db: 35, n_rb: 2, arrival_prob: 0.6 }
  - { <<: *other, snr_db: 15, n_rb: 40, arrival_prob: 0.4, packet_bytes: 255 }
  - { <<: *other, snr_db: 20, n_rb: 19, arrival_prob: 0.4, numerology: 1 }
  - { <<: *other, channel: inh-los, snr_db: [30, 35], n_rb: 2, arrival_prob: 0.6 }
  - { <<: *other, channel: inh-los, snr_db: 30, n_rb: 3, arrival_prob: 0.6 }

figures:
  - { name: accuracy, kind: accuracy }
