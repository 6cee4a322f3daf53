# The paper's link with HARQ that combines. The ir-floored points are those of `paper`.
packets: 500_000
deadlines_ms: [2, 3, 5, 8, 10, 20]

grid:
  - { snr_db: [10, 20], combining: [ir-floored, ir] }
  - { snr_db: [10, 20], combining: chase, n_rb: [4, 9, 28] }
  - { snr_db: 10, combining: ir, n_rb: [4, 9, 28], arrival_prob: 1/10 }
  - { snr_db: 10, combining: ir, n_rb: [4, 9, 28], cs_period: 320 }

figures:
  - name: zigzag-10db-{deadline}ms
    compare: combining
    where: { snr_db: 10, arrival_prob: 1/3, cs_period: 80 }
    deadlines_ms: &long [5, 10, 20]
    methods: measured
  - name: zigzag-20db-{deadline}ms
    compare: combining
    where: { snr_db: 20 }
    deadlines_ms: *long
    methods: measured
  - name: models-ir-{deadline}ms
    compare: snr_db
    where: &ir { combining: ir, arrival_prob: 1/3, cs_period: 80 }
    deadlines_ms: *long
  - { name: per-ir, kind: per, where: *ir }
  - { name: accuracy-ir, kind: accuracy, where: { combining: [ir, chase] } }
