# Long runs of three links whose DVP is near 1e-5, to hold `harqdvp plan` against.
packets: 1e7
deadlines_ms: [5, 8, 10, 12]
methods: [exact, burst]

grid:
  - &link { combining: ir, mcs_rule: standard, snr_db: 26, n_rb: 10, arrival_prob: 0.5 }
  - { <<: *link, snr_db: 35, n_rb: 3 }
  - { <<: *link, snr_db: 24, n_rb: 14, arrival_prob: 0.4, numerology: 1, tdd: DDDSU, direction: dl, k1: 2 }

figures:
  - { name: tail-26db, kind: ccdf, where: { snr_db: 26 }, deadlines_ms: 14 }
  - { name: tail-35db, kind: ccdf, where: { snr_db: 35 }, deadlines_ms: 14 }
  - { name: tail-tdd, kind: ccdf, where: { snr_db: 24 }, deadlines_ms: 10 }
