"""The text traces of 5G-LENA, and of the mmWave and LTE modules.

    5G-LENA   RxPacketTrace.txt, NrUlPdcpTxStats.txt and NrUlPdcpRxStats.txt
    mmWave    RxPacketTrace.txt and UlPdcpStats.txt
    LTE       UlRxPhyStats.txt, in which each layer counts as a transport block

The downlink's names have Dl, and `--tag` selects by a prefix or a suffix.

- Error rates count transport blocks by their `rv`. UEs are pooled unless some are selected. PDCP
  rows have no MCS, so selecting one leaves the DVP as it is.
- The HARQ round trip is the commonest gap from a failure to its retransmission. In a TDD cell that
  includes the waits for the frame, so the cell's flags are needed there.
- The DVP is over the packets sent, without those sent less than a deadline before the run's end.
  Lost packets count as `discarded`. Delays round up to a microsecond, or to four digits from 10 ms.
- mmWave's signalling on LCID 0 to 2, and its attempts after a decoded one, are left out.
- `import` takes the load from the traces, and an experiment from `point`. `burst` does not run.
"""
