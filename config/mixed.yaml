# Two or three classes of UEs with unequal SNRs, under 5G-LENA's QoS scheduler.
# A retransmission takes a whole slot there, so a cell is full long before its resource blocks are.
packets: 1e6
lena_packets: 60_000
seed: 2
deadlines_ms: [2, 3, 5, 8, 10, 15, 20, 30, 50]

site:
  cell:
    { stack: 5g-lena, bler_target: none, csi_period: none, ue_order: qos, access: request,
      numerology: 1, tdd: DDDSU, k1: 2, k2: 2, cs_period: none, carrier_rb: 51, rx_antennas: 2 }
  devices:
    robot:
      count: 8
      snr_db: 10
      flows:
        control: {direction: dl, 5qi: 82, packet_bytes: 100, deadline_ms: 10, target: 1e-2}
    screen:
      count: 2
      snr_db: 20
      flows:
        video: {direction: dl, mbps: 9, fps: 60, 5qi: 7, deadline_ms: 30, target: 1e-2}
    tablet:
      count: 0
      snr_db: 14
      flows:
        data: {direction: dl, packet_bytes: 1000, per_second: 300, 5qi: 9, deadline_ms: 50, target: 1e-2}

grid:
  # The downlink.
  - {devices.screen.count: [2, 4]}
  - {devices.tablet.count: 4}
  - {devices.robot.count: 16, devices.robot.snr_db: 18, devices.screen.snr_db: 12}
  - {devices.screen.count: 0, devices.tablet.count: 8, devices.robot.snr_db: 6, cell.speed_kmh: 10}
  - {devices.tablet.count: 1, cell.tdd: DDSUU, cell.carrier_rb: 38, devices.screen.snr_db: 24}
  # The uplink, with scheduling requests.
  - &up
    { cell.tdd: DDSUU, devices.robot.flows.control.direction: ul, devices.robot.count: 4,
      devices.screen.flows.video.direction: ul, devices.screen.flows.video.mbps: 5,
      devices.tablet.flows.data.direction: ul, devices.tablet.flows.data.per_second: 150 }
  - {<<: *up, devices.robot.count: 8, devices.robot.snr_db: 18, devices.screen.snr_db: 14}
  - {<<: *up, devices.tablet.count: 3, cell.tdd: DSUUU}
  - {<<: *up, devices.screen.count: 0, devices.tablet.count: 4, devices.tablet.snr_db: 22}
