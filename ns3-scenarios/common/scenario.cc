// SPDX-License-Identifier: GPL-2.0-only
#include "common/scenario.h"

#include "common/arrivals.h"
#include "common/recorder.h"

#include "ns3/core-module.h"
#include "ns3/nr-epc-ue-nas.h"
#include "ns3/nr-gnb-phy.h"
#include "ns3/nr-gnb-rrc.h"
#include "ns3/nr-pdcp.h"
#include "ns3/nr-radio-bearer-info.h"
#include "ns3/nr-rlc.h"
#include "ns3/nr-spectrum-phy.h"
#include "ns3/nr-ue-phy.h"
#include "ns3/nr-ue-rrc.h"

#include <iostream>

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
          m_cell(options, scenario.scheduler), m_recorder(options)
    {
        if (options.textTraces)
        {
            m_cell.helper->EnableTraces();
        }
        constexpr int64_t settlingSlots = 50;
        Simulator::Schedule(StartOf(-settlingSlots) - NanoSeconds(1), &Measurement::Start, this);
    }

    void Finish()
    {
        m_recorder.Finish(IsUplink() ? kUplinkRoundTripSlots : kDownlinkRoundTripSlots);
    }

  private:
    bool IsUplink() const { return m_scenario.direction == Direction::Uplink; }

    void Start()
    {
        FindBearer();
        m_cell.EndAttach(m_options, m_scenario.feedbackInBlockedSlots);
        DynamicCast<SlotScheduler>(m_cell.gnb->GetScheduler(0))->Start(m_options, m_arrivalSlots);

        // There is no core network and no IP stack: a packet's life ends at the receiver's PDCP.
        const Callback<void, Ptr<Packet>> discard([](Ptr<Packet>) {});
        m_cell.gnb->GetRrc()->SetForwardUpCallback(discard);
        m_cell.ue->GetNas()->SetForwardUpCallback(discard);

        const auto receiver = IsUplink() ? m_cell.gnb->GetPhy(0)->GetSpectrumPhy()
                                         : m_cell.ue->GetPhy(0)->GetSpectrumPhy();
        receiver->SetPhyRxDataEndOkCallback(MakeCallback(&Measurement::OnDecoded, this));
        receiver->TraceConnectWithoutContext(IsUplink() ? "RxPacketTraceGnb" : "RxPacketTraceUe",
                                             MakeCallback(&Recorder::OnVerdict, &m_recorder));
        m_cell.channel->TraceConnectWithoutContext("TxSigParams",
                                                   MakeCallback(&Recorder::OnSignal, &m_recorder));
        m_bearer->m_rlc->TraceConnectWithoutContext("TxDrop",
                                                    MakeCallback(&Measurement::OnDrop, this));
        ScheduleArrival();
        Watch();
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
        const int64_t slot = m_arrivalSlots[m_arrived];
        const Time when = IsUplink() ? StartOf(slot) + NanoSeconds(1)
                                     : StartOf(slot - kSchedulingLeadSlots) - NanoSeconds(1);
        Simulator::Schedule(when - Simulator::Now(), &Measurement::Arrive, this);
    }

    void Arrive()
    {
        NrPdcpSapProvider::TransmitPdcpSduParameters request;
        request.pdcpSdu = Create<Packet>(m_options.packetBytes);
        request.rnti = m_cell.ue->GetRrc()->GetRnti();
        request.lcid = m_bearer->m_logicalChannelIdentity;
        m_dropped = false;
        m_bearer->m_pdcp->GetNrPdcpSapProvider()->TransmitPdcpSdu(request);
        // RLC queues this very object, so a tag added now covers the PDCP header as well.
        m_recorder.OnArrival(m_arrivalSlots[m_arrived], request.pdcpSdu, m_dropped);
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
    Ptr<NrDataRadioBearerInfo> m_bearer;
    size_t m_arrived{0};
    bool m_dropped{false};
};

} // namespace

int Run(const Scenario& scenario, int argc, char* argv[])
{
    try
    {
        const Options options = ParseOptions(argc, argv);
        RngSeedManager::SetRun(options.seed);
        // The fastest with the handful of events that one UE keeps pending.
        Simulator::SetScheduler(ObjectFactory("ns3::PriorityQueueScheduler"));
        Measurement measurement(scenario, options);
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
