"""Our scenarios, on the user's 5G-LENA.

What they simulate; limits.py lists what they refuse, and common/release.h what differs by release:

- The UE stands 10 m from the gNB, with no core network, shadowing or power control. The transmit
  power follows N_RB, so that a resource block has the point's mean SNR.
- A grant has N_RB resource blocks and 12 symbols, and is given in exactly the slots in which a
  packet waits. An empty grant would carry a BSR, whose retransmissions would bias p_1. A transport
  block is the packet plus 12 bytes, so RLC neither packs nor segments.
- The blocked slot is the SRS slot, which is why only some periods are allowed.
- 5G-LENA's uplink scheduler forgets the NACKs that do not fit a slot, so it gets one in each slot.
- ns-3 has no indoor factory. Its office gets the factory's values of TR 38.901, Table 7.5-6, with
  20 of the 25 clusters. `awgn` is a line of sight with a K-factor of 100 dB.
- ns-3.47 never redraws the channel between nodes that stand still, so the scenario forces it.
- The receive antennas are isotropic and 4 wavelengths apart, which `--antenna-spacing` changes.
- With a speed, the UE reports a velocity but stays where it is, and has the angles of arrival in
  both directions. ns-3 never changes a cluster's amplitude, so a new drop is drawn every 250 ms
  (`--place-ms`), or after 2.5 wavelengths of travel if that is later.
- In a real cell the queue is the scenario's, so the PDCP traces leave out the wait in it.
- Under SRs, a discarded transport block counts as an SR, as its BSR is lost with it and 5G-LENA's
  UE might never ask again.
- In `devices`, all UEs stand at one spot and fade independently, and a resource block group is one
  allocation. `--side-by-side=true` lets a retransmission share its symbols with other UEs, and
  needs an ns-3 without assertions.
- At an adaptive MCS a resource block group is one block, and each UE starts at MCS 0. The uplink
  keeps the two rules above for NACKs and discarded blocks. Under RLC AM the status reports share
  the data's fading, and the records hold only the blocks of the data's direction.
- Work that cannot change a record is skipped, and `--shortcuts=false` gives the same bytes.

5G-LENA keeps some memory for each grant, which is one reason for short shards.
"""
