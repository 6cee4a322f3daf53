# The paper's 17 panels at the authors' own operating point. Their SNRs name a transmit power, and
# the offset is fitted: to their published p1 and to nothing else. See docs/validation.md.
snr_label_offset_db: 8
packets: 1e6
deadlines_ms: [2, 3, 5, 8, 10]

# With no n_rb, a block takes the smallest allocation of each MCS: 13 values from 2 to 28.
grid:
  - { snr_db: [18, 28], arrival_prob: 1/3, cs_period: 80 }
  - { snr_db: 18, arrival_prob: 1/10, cs_period: 80 }
  - { snr_db: 18, arrival_prob: 1/3, cs_period: 320 }

figures:
  - name: validation-arrival
    compare: arrival_prob
    where: &by-arrival { snr_db: 18, cs_period: 80 }
    deadlines_ms: [2, 8]
    methods: [bound, queue-sim]
    timing: paper
  - name: validation-snr
    compare: snr_db
    where: &by-snr { arrival_prob: 1/3, cs_period: 80 }
    deadlines_ms: [2, 8]
    methods: [bound, queue-sim]
    timing: paper
  - name: arrival-{deadline}ms
    compare: arrival_prob
    where: *by-arrival
    methods: &paper-curves [measured, bound, max-throughput, fixed-tx-rate]
  - name: snr-{deadline}ms
    compare: snr_db
    where: *by-snr
    methods: *paper-curves
  - name: csp-{deadline}ms
    compare: cs_period
    where: { snr_db: 18, arrival_prob: 1/3 }
    methods: *paper-curves

  - name: per
    kind: per
    where: *by-snr
  - name: accuracy
    kind: accuracy
