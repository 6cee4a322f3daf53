# Cells that people deploy: 0.5 ms slots, three TDD patterns, both directions and both kinds of traffic.
packets: 250_000
deadlines_ms: [2, 3, 5, 8, 10, 15, 20]
methods: [exact, burst, queue-sim]

grid:
  - &uplink
    { snr_db: [8, 16], n_rb: 10, mcs_rule: standard, combining: ir, numerology: 1,
      tdd: [DDDSU, DDSU], k1: 2, k2: 2, traffic_period_ms: [none, 5], arrival_prob: 0.1 }
  - { <<: *uplink, tdd: DDDDDDSUUU, k1: 4, k2: 4 }
  - &downlink { <<: *uplink, direction: dl, traffic_period_ms: [none, 2], arrival_prob: 0.25 }
  - { <<: *downlink, tdd: DDDDDDSUUU, k1: 4, k2: 4 }
  # Sparse traffic, with a standing grant and with 5G-LENA's own requests.
  - &sparse
    { snr_db: 16, n_rb: 10, mcs_rule: standard, combining: ir, numerology: 1,
      tdd: DDDSU, k1: 2, k2: 2, traffic_period_ms: 20, cs_period: 320 }
  - { <<: *sparse, scenario: dynamic-grant, access: request-report }

figures:
  - name: patterns-uplink-periodic
    <<: &by-pattern { kind: ccdf, compare: [tdd, k1, k2], methods: [measured, burst], deadlines_ms: 15 }
    where: { snr_db: 16, direction: ul, traffic_period_ms: 5 }
  - name: patterns-uplink-bernoulli
    <<: *by-pattern
    where: { snr_db: 16, direction: ul, traffic_period_ms: none }
  - name: patterns-downlink-periodic
    <<: *by-pattern
    where: { snr_db: 16, direction: dl, traffic_period_ms: 2 }
    deadlines_ms: 10
  - name: patterns-downlink-bernoulli
    <<: *by-pattern
    where: { snr_db: 16, direction: dl, traffic_period_ms: none }
    deadlines_ms: 10
  - name: access
    kind: ccdf
    methods: [measured, burst]
    deadlines_ms: 30
    where: { traffic_period_ms: 20 }
  - { name: accuracy, kind: accuracy }
