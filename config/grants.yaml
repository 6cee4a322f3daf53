# What 5G-LENA's scheduling requests and buffer reports cost, against a standing grant.
packets: 50_000
deadlines_ms: [2, 3, 5, 8, 10, 15, 20]
grid: { scenario: [standing-grant, dynamic-grant], snr_db: 20, n_rb: [3, 5, 9, 14] }
methods: exact # No model has 5G-LENA's grants at this load, so only the measurements are drawn.

figures:
  - { name: "grants-{deadline}ms", deadlines_ms: [5, 10], methods: measured }
  - { name: grants-ccdf, kind: ccdf, where: { n_rb: 9 }, methods: measured }
