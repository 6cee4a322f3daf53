// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/options.h"
#include "common/records.h"

#include "ns3/nr-phy-mac-common.h"
#include "ns3/packet.h"
#include "ns3/spectrum-signal-parameters.h"

#include <deque>
#include <vector>

namespace harqdvp
{

/// Follows every packet by a byte tag, through any splitting and packing by RLC, and writes
/// packets.bin, transmissions.bin and, last, run.json. It stops the simulator when all are settled.
class Recorder
{
  public:
    explicit Recorder(const Options& options);

    /// Opens the next packet's record.
    void OnArrival(int64_t slot, bool dropped) { OnArrival(slot, dropped, m_options.packetBytes); }
    void OnArrival(int64_t slot, bool dropped, uint32_t bytes);
    /// Tags all of a packet's bytes with the number of its record.
    static void Mark(ns3::Ptr<const ns3::Packet> packet, uint32_t id);
    /// Any signal going on the air.
    void OnSignal(ns3::Ptr<ns3::SpectrumSignalParameters> signal);
    /// The receiver's verdict. 5G-LENA repeats it for each MAC PDU of a block.
    void OnVerdict(ns3::RxPacketTraceParams verdict);
    /// A decoded MAC PDU, as the PHY hands it up.
    void OnDecoded(ns3::Ptr<const ns3::Packet> pdu);
    /// A packet as RLC AM hands it up, which takes the place of OnDecoded and alone settles it.
    void OnDelivered(ns3::Ptr<const ns3::Packet> packet);

    /// Throws if a packet has been open for longer than any queue could explain.
    void CheckProgress() const;
    bool IsComplete() const { return m_packets.Count() == m_options.packets; }
    void Finish(int64_t roundTripSlots);

  private:
    struct OpenPacket
    {
        PacketRecord record;
        uint32_t missingBytes;
        bool settled;
    };

    OpenPacket* FindUnsettled(uint32_t id);
    void Receive(ns3::Ptr<const ns3::Packet> pdu, int64_t slot);
    void WriteSettled();
    void CheckRedraws(double sinr);

    const Options& m_options;
    RecordFile<PacketRecord> m_packets;
    RecordFile<TransmissionRecord> m_transmissions;
    std::deque<OpenPacket> m_open; ///< in arrival order, from the first one not yet written
    std::vector<uint32_t> m_onAir; ///< packets in the block being sent
    bool m_awaitingVerdict{false};
    double m_sinr{-1};
    int64_t m_sinrSince{0};
    uint64_t m_soundingsInBlockedSlots{0};
    uint64_t m_soundingsElsewhere{0};
};

} // namespace harqdvp
