// SPDX-License-Identifier: GPL-2.0-only
#include "common/scenario.h"

#include "common/arrivals.h"
#include "common/mac-relay.h"
#include "common/recorder.h"
#include "common/release.h"
#include "common/standing-grant.h"

#include "ns3/core-module.h"
#include "ns3/nr-epc-ue-nas.h"
#include "ns3/nr-gnb-mac.h"
#include "ns3/nr-gnb-phy.h"
#include "ns3/nr-gnb-rrc.h"
#include "ns3/nr-pdcp.h"
#include "ns3/nr-radio-bearer-info.h"
#include "ns3/nr-rlc.h"
#include "ns3/nr-spectrum-phy.h"
#include "ns3/nr-ue-mac.h"
#include "ns3/nr-ue-phy.h"
#include "ns3/nr-ue-rrc.h"

#include <iostream>
#include <map>

namespace harqdvp
{
using namespace ns3;

namespace
{

/// Feeds the arrivals to the sender's PDCP and wires the cell to the recorder.
class Measurement
{
  public:
    Measurement(const Scenario& scenario, const Options& options)
        : m_scenario(scenario), m_options(options), m_arrivalSlots(DrawArrivalSlots(options)),
          m_cell(options, scenario.scheduler, IsUplink()), m_recorder(options),
          m_scheduler(DynamicCast<SlotScheduler>(m_cell.gnb->GetScheduler(0))),
          m_relay(*m_scheduler)
    {
        m_cell.gnb->GetMac(0)->SetNrMacSchedSapProvider(&m_relay);
        if (options.textTraces)
        {
            m_cell.helper->EnableTraces();
        }
        const int64_t settlingSlots = 50 << options.numerology;
        Simulator::Schedule(StartOf(-settlingSlots) - NanoSeconds(1), &Measurement::Start, this);
    }

    void Finish()
    {
        // In a real frame, the wait for the downlink's feedback is the calendar's.
        m_recorder.Finish(IsUplink() || m_options.HasFrame() ? kUplinkRoundTripSlots
                                                             : kDownlinkRoundTripSlots);
    }

  private:
    bool IsUplink() const
    {
        return m_scenario.direction == Direction::Uplink && !m_options.IsDownlink();
    }

    void Start()
    {
        FindBearer();
        m_cell.EndAttach(m_options, m_options.HasFrame() ? m_scenario.passToMac
                                                         : m_scenario.feedbackInBlockedSlots);
        m_scheduler->Start(m_options, m_arrivalSlots);

        // There is no core network and no IP stack: a packet's life ends at the receiver's PDCP.
        DiscardForwarded(m_cell.gnb->GetRrc(), &NrGnbRrc::SetForwardUpCallback);
        DiscardForwarded(m_cell.ue->GetNas(), &NrEpcUeNas::SetForwardUpCallback);

        const auto receiver = IsUplink() ? m_cell.gnb->GetPhy(0)->GetSpectrumPhy()
                                         : m_cell.ue->GetPhy(0)->GetSpectrumPhy();
        receiver->SetPhyRxDataEndOkCallback(MakeCallback(&Measurement::OnDecoded, this));
        receiver->TraceConnectWithoutContext(IsUplink() ? "RxPacketTraceGnb" : "RxPacketTraceUe",
                                             MakeCallback(&Recorder::OnVerdict, &m_recorder));
        m_cell.channel->TraceConnectWithoutContext("TxSigParams",
                                                   MakeCallback(&Recorder::OnSignal, &m_recorder));
        m_bearer->m_rlc->TraceConnectWithoutContext("TxDrop",
                                                    MakeCallback(&Measurement::OnDrop, this));
        const auto standing = DynamicCast<StandingGrant>(m_scheduler);
        m_options.HasFrame() && standing ? LeaveQueueTo(*standing) : ScheduleArrival();
        Watch();
    }

    void LeaveQueueTo(StandingGrant& grant)
    {
        ListenToControl(m_cell.ue->GetMac(0),
                        [this](Ptr<const NrControlMessage> message) { OnControlAtUe(message); });
        grant.onArrival = [this](bool dropped) {
            m_recorder.OnArrival(m_arrivalSlots[m_arrived++], dropped);
        };
        grant.onGrant = [this](uint32_t packet, int64_t slot) {
            IsUplink() ? void(m_granted[slot] = packet) : Send(packet);
        };
    }

    /// The UE fills a block as it reads the grant, and reads the grants of one slot in any order.
    void OnControlAtUe(Ptr<const NrControlMessage> message)
    {
        if (message->GetMessageType() == NrControlMessage::UL_DCI)
        {
            const auto grant = DynamicCast<const NrUlDciMessage>(message);
            if (const auto granted = m_granted.extract(CurrentSlot() + grant->GetKDelay()))
            {
                Send(granted.mapped());
            }
        }
    }

    void FindBearer()
    {
        const std::string owner = IsUplink() ? "NrUeRrc" : "NrGnbRrc/UeMap/*";
        const auto bearers =
            Config::LookupMatches("/NodeList/*/DeviceList/*/" + owner + "/DataRadioBearerMap/*");
        if (bearers.GetN() != 1)
        {
            throw std::runtime_error("the UE did not attach");
        }
        m_bearer = DynamicCast<NrDataRadioBearerInfo>(bearers.Get(0));
    }

    void ScheduleArrival()
    {
        // The UE fills a block when the grant comes, early in the slot. The gNB fills it while
        // scheduling, so a downlink packet's delay counts from the first slot that could carry it.
        // In a real frame the UE's MAC sees a packet as its slot begins, and can then ask.
        const int64_t slot = m_arrivalSlots[m_arrived];
        const Time when = IsUplink() ? StartOf(slot) + NanoSeconds(m_options.HasFrame() ? -1 : 1)
                                     : StartOf(slot - kSchedulingLeadSlots) - NanoSeconds(1);
        Simulator::Schedule(when - Simulator::Now(), &Measurement::Arrive, this);
    }

    void Send(uint32_t packet)
    {
        NrPdcpSapProvider::TransmitPdcpSduParameters request;
        request.pdcpSdu = Create<Packet>(m_options.packetBytes);
        request.rnti = m_cell.ue->GetRrc()->GetRnti();
        request.lcid = m_bearer->m_logicalChannelIdentity;
        m_dropped = false;
        m_bearer->m_pdcp->GetNrPdcpSapProvider()->TransmitPdcpSdu(request);
        // RLC queues this very object, so a tag added now covers the PDCP header as well.
        Recorder::Mark(request.pdcpSdu, packet);
    }

    void Arrive()
    {
        Send(m_arrived);
        m_recorder.OnArrival(m_arrivalSlots[m_arrived], m_dropped);
        if (++m_arrived < m_arrivalSlots.size())
        {
            ScheduleArrival();
        }
    }

    void OnDrop(Ptr<const Packet>) { m_dropped = true; }

    void OnDecoded(const Ptr<Packet>& pdu)
    {
        m_recorder.OnDecoded(pdu);
        if (m_scenario.passToMac || m_options.textTraces || !m_options.shortcuts)
        {
            IsUplink() ? m_cell.gnb->GetPhy(0)->PhyDataPacketReceived(pdu)
                       : m_cell.ue->GetPhy(0)->PhyDataPacketReceived(pdu);
        }
    }

    void Watch()
    {
        m_recorder.CheckProgress();
        Simulator::Schedule(Seconds(1), &Measurement::Watch, this);
    }

    const Scenario& m_scenario;
    const Options& m_options;
    const std::vector<int64_t> m_arrivalSlots;
    Cell m_cell;
    Recorder m_recorder;
    Ptr<SlotScheduler> m_scheduler;
    MacRelay m_relay;
    Ptr<NrDataRadioBearerInfo> m_bearer;
    std::map<int64_t, uint32_t> m_granted; ///< packets by their slot, until the UE has the grant
    size_t m_arrived{0};
    bool m_dropped{false};
};

} // namespace

int Run(const Scenario& scenario, int argc, char* argv[])
{
    try
    {
        const Options options = ParseOptions(argc, argv);
        if (options.IsAdaptive() || options.IsAcknowledged())
        {
            throw std::invalid_argument("--mcs must be fixed and --rlc um, except in devices");
        }
        RngSeedManager::SetRun(options.seed);
        // The fastest with the handful of events that one UE keeps pending.
        Simulator::SetScheduler(ObjectFactory("ns3::PriorityQueueScheduler"));
        g_clock.Set(options.numerology, options.tdd.size());
        Scenario played = scenario;
        if (scenario.standingInFrames && options.HasFrame())
        {
            played = {.scheduler = TypeId("harqdvp::StandingGrant")
                                       .SetParent<SlotScheduler>()
                                       .AddConstructor<StandingGrant>()};
        }
        Measurement measurement(played, options);
        Simulator::Run();
        measurement.Finish();
        Simulator::Destroy();
        return 0;
    }
    catch (const std::exception& error)
    {
        std::cerr << "error: " << error.what() << std::endl;
        // The simulator's pending events point at objects that the exception has destroyed.
        std::_Exit(1);
    }
}

} // namespace harqdvp
