// SPDX-License-Identifier: GPL-2.0-only
#include "common/recorder.h"

#include "common/cell.h"
#include "common/timing.h"

#include "ns3/nr-control-messages.h"
#include "ns3/nr-spectrum-signal-parameters.h"
#include "ns3/packet-burst.h"
#include "ns3/tag.h"

#include <cmath>

namespace harqdvp
{
using namespace ns3;

namespace
{

class PacketIdTag : public Tag
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId type = TypeId("harqdvp::PacketIdTag").SetParent<Tag>();
        return type;
    }

    TypeId GetInstanceTypeId() const override { return GetTypeId(); }
    uint32_t GetSerializedSize() const override { return sizeof id; }
    void Serialize(TagBuffer buffer) const override { buffer.WriteU32(id); }
    void Deserialize(TagBuffer buffer) override { id = buffer.ReadU32(); }
    void Print(std::ostream& stream) const override { stream << id; }

    uint32_t id{0};
};

/// Calls visit(packet id, bytes) for each piece of a packet in the PDU.
template <typename Visitor>
void ForEachPiece(Ptr<const Packet> pdu, Visitor visit)
{
    for (auto tags = pdu->GetByteTagIterator(); tags.HasNext();)
    {
        const auto item = tags.Next();
        if (item.GetTypeId() == PacketIdTag::GetTypeId())
        {
            PacketIdTag tag;
            item.GetTag(tag);
            visit(tag.id, item.GetEnd() - item.GetStart());
        }
    }
}

} // namespace

Recorder::Recorder(const Options& options)
    : m_options(options), m_packets(std::filesystem::path(options.out) / "packets.bin"),
      m_transmissions(std::filesystem::path(options.out) / "transmissions.bin")
{
}

void Recorder::OnArrival(int64_t slot, bool dropped, uint32_t bytes)
{
    m_open.push_back({{slot, -1, NAN, 0, Outcome::Dropped}, bytes + kPdcpHeaderBytes, dropped});
    WriteSettled();
}

void Recorder::Mark(Ptr<const Packet> packet, uint32_t id)
{
    PacketIdTag tag;
    tag.id = id;
    packet->AddByteTag(tag);
}

/// A channel that stood still would give a DVP that looks perfect.
void Recorder::CheckRedraws(double sinr)
{
    const double sameForMs = (CurrentSlot() - m_sinrSince) * m_options.SlotMs();
    if (sinr != m_sinr)
    {
        m_sinr = sinr;
        m_sinrSince = CurrentSlot();
    }
    else if (sameForMs > m_options.BlockMs() + m_options.SlotMs() && m_options.channel != "awgn")
    {
        throw std::runtime_error("the fading was not redrawn within --channel-update-ms");
    }
}

void Recorder::OnSignal(Ptr<SpectrumSignalParameters> signal)
{
    const int64_t slot = CurrentSlot();
    if (slot < 0 || IsComplete())
    {
        return;
    }
    if (const auto data = DynamicCast<NrSpectrumSignalParametersDataFrame>(signal))
    {
        m_onAir.clear();
        m_awaitingVerdict = true;
        for (auto pdu = data->packetBurst->Begin(); pdu != data->packetBurst->End(); ++pdu)
        {
            ForEachPiece(*pdu, [this](uint32_t id, uint32_t) { m_onAir.push_back(id); });
        }
    }
    else if (const auto control = DynamicCast<NrSpectrumSignalParametersUlCtrlFrame>(signal))
    {
        if (control->ctrlMsgList.front()->GetMessageType() == NrControlMessage::SRS)
        {
            ++(m_options.IsBlocked(slot) ? m_soundingsInBlockedSlots : m_soundingsElsewhere);
        }
    }
}

void Recorder::OnVerdict(RxPacketTraceParams verdict)
{
    if (!std::exchange(m_awaitingVerdict, false))
    {
        return;
    }
    if (!m_options.IsAdaptive() &&
        (verdict.m_rbAssignedNum != m_options.nRb || verdict.m_mcs != m_options.mcs))
    {
        throw std::runtime_error("a block was sent with another allocation or MCS than asked for");
    }
    const int64_t slot = CurrentSlot();
    CheckRedraws(verdict.m_sinr);
    const uint8_t attempt = verdict.m_rv + 1;
    m_transmissions.Append({slot, m_onAir.empty() ? -1 : static_cast<int32_t>(m_onAir.front()),
                            static_cast<float>(10 * std::log10(verdict.m_sinr)),
                            static_cast<float>(verdict.m_tbler), attempt, verdict.m_corrupt});
    for (const uint32_t id : m_onAir)
    {
        OpenPacket* packet = FindUnsettled(id);
        if (!packet)
        {
            continue;
        }
        if (packet->record.firstSlot < 0)
        {
            packet->record.firstSlot = slot;
        }
        packet->record.attempts = std::max(packet->record.attempts, attempt);
        if (verdict.m_corrupt && attempt == kMaxAttempts && !m_options.IsAcknowledged())
        {
            packet->record.outcome = Outcome::Discarded;
            packet->settled = true;
        }
        else if (packet->missingBytes == 0)
        {
            packet->record.outcome = Outcome::Delivered;
            packet->settled = true;
        }
    }
    WriteSettled();
}

void Recorder::OnDecoded(Ptr<const Packet> pdu)
{
    Receive(pdu, CurrentSlot());
}

void Recorder::OnDelivered(Ptr<const Packet> packet)
{
    // RLC delivers only as a block reaches it, which is the decoding time after that block's end.
    const Time decoding = Seconds(m_options.decodeSlots * m_options.SlotMs() * 1e-3);
    Receive(packet, SlotAt(Simulator::Now() - decoding));
    ForEachPiece(packet, [this](uint32_t id, uint32_t) {
        if (OpenPacket* open = FindUnsettled(id); open && open->missingBytes == 0)
        {
            open->record.outcome = Outcome::Delivered;
            open->settled = true;
        }
    });
    WriteSettled();
}

void Recorder::Receive(Ptr<const Packet> pdu, int64_t slot)
{
    ForEachPiece(pdu, [=, this](uint32_t id, uint32_t bytes) {
        OpenPacket* packet = FindUnsettled(id);
        if (packet && (packet->missingBytes -= bytes) == 0)
        {
            // A transmission counts as filling its slot, as in the paper.
            const double slots = slot + 1 - packet->record.arrivalSlot + m_options.decodeSlots;
            packet->record.delayMs = slots * m_options.SlotMs() + m_options.extraDelayMs;
        }
    });
}

Recorder::OpenPacket* Recorder::FindUnsettled(uint32_t id)
{
    if (id < m_packets.Count())
    {
        return nullptr;
    }
    OpenPacket& packet = m_open.at(id - m_packets.Count());
    return packet.settled ? nullptr : &packet;
}

void Recorder::WriteSettled()
{
    for (; !m_open.empty() && m_open.front().settled; m_open.pop_front())
    {
        m_packets.Append(m_open.front().record);
        if (IsComplete())
        {
            // The text traces log a packet only once RLC's reordering timer has let it go.
            Simulator::Stop(MilliSeconds(m_options.textTraces ? 300 : 0));
        }
    }
}

void Recorder::CheckProgress() const
{
    const int64_t patience = 10000 + 16 * int64_t{m_options.queueSize} *
                                         (m_options.grantPeriod + m_options.tdd.size() - 1);
    if (!m_open.empty() && CurrentSlot() - m_open.front().record.arrivalSlot > patience)
    {
        throw std::runtime_error("the packet of slot " +
                                 std::to_string(m_open.front().record.arrivalSlot) +
                                 " was neither delivered nor discarded");
    }
}

void Recorder::Finish(int64_t roundTripSlots)
{
    m_packets.Close();
    m_transmissions.Close();
    std::ofstream run(std::filesystem::path(m_options.out) / "run.json");
    run << "{\"packets\": " << m_packets.Count()
        << ", \"transmissions\": " << m_transmissions.Count()
        << ", \"round_trip_slots\": " << roundTripSlots
        << ", \"soundings_in_blocked_slots\": " << m_soundingsInBlockedSlots
        << ", \"soundings_elsewhere\": " << m_soundingsElsewhere << "}\n";
    run.close();
    if (!run)
    {
        throw std::system_error(errno, std::generic_category(), "cannot write run.json");
    }
}

} // namespace harqdvp
