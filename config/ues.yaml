# Delay against the number of UEs, on a stock example. See docs/how-to/run-your-own-program.md.
# One TDD cell of 10 MHz sends each UE 500 bytes, 500 times a second, with TDMA or OFDMA.
program:
  path: cttc-nr-notching
  args:
    simTime: 1
    enableDl: true
    enableUl: false
    packetSizeBe: 500
    lambdaBe: 500
    totalTxPower: -48 # dBm. The example's UEs are a few metres away, and this gives about 20 dB.
  grid: { ueNumPergNb: [2, 4, 6, 8, 10], enableOfdma: [false, true] }
  runs: 5
  read: { direction: dl, warm_up_s: 0.5 }
  timeout_s: 120
deadlines_ms: [5, 10]
figures:
  - { name: delay, kind: delay, x: ueNumPergNb, x_label: Number of UEs, title: downlink }
  - { name: "dvp-{deadline}ms", x: ueNumPergNb, x_label: Number of UEs }
