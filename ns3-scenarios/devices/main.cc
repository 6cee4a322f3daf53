// SPDX-License-Identifier: GPL-2.0-only
// Several UEs on one carrier, whose packets RLC splits and packs. The downlink, and the uplink with
// requests, run on 5G-LENA's own OFDMA scheduler. The uplink's standing grant is OldestFirst.
// At an adaptive MCS, 5G-LENA also sizes each allocation, and may run RLC AM or a site.
#include "adaptation.h"
#include "cell-relay.h"
#include "common/recorder.h"
#include "delivery-tap.h"
#include "shared-cell.h"
#include "site.h"
#include "traffic.h"

#include "ns3/core-module.h"
#include "ns3/nr-gnb-mac.h"
#include "ns3/nr-gnb-phy.h"
#include "ns3/nr-mac-scheduler-ofdma-pf.h"
#include "ns3/nr-mac-scheduler-ofdma-qos.h"
#include "ns3/nr-pdcp.h"
#include "ns3/nr-rlc.h"
#include "ns3/nr-spectrum-phy.h"
#include "ns3/nr-spectrum-signal-parameters.h"
#include "ns3/nr-ue-mac.h"
#include "ns3/nr-ue-phy.h"

#include <iostream>

namespace harqdvp
{
using namespace ns3;

namespace
{

GlobalValue g_sideBySide("side-by-side",
                         "Let 5G-LENA's own scheduler put retransmissions beside new data",
                         BooleanValue(false), MakeBooleanChecker());

bool HasStandingUplink(const Options& options)
{
    return !options.IsDownlink() && options.access == "standing";
}

TypeId SchedulerFor(const Options& options)
{
    BooleanValue sideBySide;
    g_sideBySide.GetValue(sideBySide);
    if (HasStandingUplink(options))
    {
        return OldestFirst::GetTypeId();
    }
    if (options.ueOrder == "proportional-fair" || options.ueOrder == "qos")
    {
        if (sideBySide)
        {
            throw std::invalid_argument("--side-by-side needs --ue-order=round-robin");
        }
        return options.ueOrder == "qos" ? NrMacSchedulerOfdmaQos::GetTypeId()
                                        : NrMacSchedulerOfdmaPF::GetTypeId();
    }
    return sideBySide ? SideBySide::GetTypeId() : NrMacSchedulerOfdmaRR::GetTypeId();
}

std::vector<Arrival> ArrivalsOf(const Options& options)
{
    const auto listed = ReadFromSite<Arrival>("arrivals.txt", options.packets);
    if (!listed.empty() && !options.IsAdaptive())
    {
        throw std::invalid_argument("--site needs an adaptive MCS");
    }
    return listed.empty() ? DrawArrivals(options) : listed;
}

/// Feeds each UE's arrivals to their sender, and shows the recorder one block at a time.
class CellMeasurement
{
  public:
    explicit CellMeasurement(const Options& options)
        : m_options(options), m_arrivals(ArrivalsOf(options)),
          m_cell(options, SchedulerFor(options)), m_recorder(options),
          m_relay(m_cell.gnb->GetScheduler(0))
    {
        m_cell.gnb->GetMac(0)->SetNrMacSchedSapProvider(&m_relay);
        const int64_t settlingSlots = 50 << options.numerology;
        Simulator::Schedule(StartOf(-settlingSlots) - NanoSeconds(1), [this] { Start(); });
    }

    void Finish() { m_recorder.Finish(kUplinkRoundTripSlots); }

  private:
    void Start()
    {
        m_cell.EndAttach();
        m_cell.channel->TraceConnectWithoutContext("TxSigParams",
                                                   MakeCallback(&CellMeasurement::OnSignal, this));
        for (const auto& ue : m_cell.ues)
        {
            ue.bearer->m_rlc->TraceConnectWithoutContext(
                "TxDrop", MakeCallback(&CellMeasurement::OnDrop, this));
            if (m_options.IsAcknowledged())
            {
                ue.receivingBearer->m_rlc->SetNrRlcSapUser(&m_tap);
            }
            if (m_options.IsDownlink())
            {
                Listen(ue.device->GetPhy(0), "RxPacketTraceUe");
            }
        }
        if (!m_options.IsDownlink())
        {
            Listen(m_cell.gnb->GetPhy(0), "RxPacketTraceGnb");
        }
        HasStandingUplink(m_options) ? LeaveQueuesToScheduler() : ScheduleArrival();
        Watch();
    }

    template <typename Phy>
    void Listen(Ptr<Phy> phy, const std::string& verdicts)
    {
        const bool isAcknowledged = m_options.IsAcknowledged();
        const bool passToMac =
            m_options.access != "standing" || !m_options.shortcuts || isAcknowledged;
        phy->GetSpectrumPhy()->SetPhyRxDataEndOkCallback([=, this](const Ptr<Packet>& pdu) {
            if (!isAcknowledged)
            {
                m_recorder.OnDecoded(pdu);
            }
            if (passToMac)
            {
                phy->PhyDataPacketReceived(pdu);
            }
        });
        phy->GetSpectrumPhy()->TraceConnectWithoutContext(
            verdicts, MakeCallback(&CellMeasurement::OnVerdict, this));
    }

    void OnSignal(Ptr<SpectrumSignalParameters> signal)
    {
        // RLC AM's status reports go the other way.
        const bool isDownlink = signal->txPhy->GetDevice() == m_cell.gnb;
        const auto data = DynamicCast<NrSpectrumSignalParametersDataFrame>(signal);
        if (data && isDownlink == m_options.IsDownlink())
        {
            m_onAir[data->rnti] = data;
        }
    }

    void OnVerdict(RxPacketTraceParams verdict)
    {
        if (const auto sent = m_onAir.extract(verdict.m_rnti))
        {
            // 5G-LENA's own scheduler gives a UE as many places as its queue needs.
            if (verdict.m_rbAssignedNum % m_options.nRb == 0)
            {
                verdict.m_rbAssignedNum = m_options.nRb;
            }
            m_recorder.OnSignal(sent.mapped());
            m_recorder.OnVerdict(verdict);
        }
    }

    void LeaveQueuesToScheduler()
    {
        const auto scheduler = DynamicCast<OldestFirst>(m_cell.gnb->GetScheduler(0));
        scheduler->Start(m_options, m_cell, m_arrivals);
        scheduler->onArrival = [this](uint32_t packet, bool dropped) {
            m_recorder.OnArrival(m_arrivals[packet].slot, dropped);
        };
        m_relay.LeaveQueuesTo(scheduler);
        m_cell.beforeGrant = [=, this](uint32_t ue, int64_t slot) {
            for (const uint32_t packet : scheduler->TakeBegun(ue, slot))
            {
                Send(packet);
            }
            ReportFullBuffer(m_cell.ues[ue]);
        };
    }

    /// The UE's MAC counts RLC's headers as data sent, and would leave a split packet's end behind.
    static void ReportFullBuffer(const SharedCell::Ue& ue)
    {
        NrMacSapProvider::BufferStatusReportParameters report{};
        report.rnti = ue.rnti;
        report.lcid = ue.bearer->m_logicalChannelIdentity;
        report.txQueueSize = UINT16_MAX;
        ue.device->GetMac(0)->GetUeMacSapProvider()->BufferStatusReport(report);
    }

    /// As with one UE: the gNB gets a packet just before it plans the packet's slot, and a UE just
    /// before that slot begins.
    void ScheduleArrival()
    {
        const int64_t lead = m_options.IsDownlink() ? kSchedulingLeadSlots : 0;
        const Time when = StartOf(m_arrivals[m_arrived].slot - lead) - NanoSeconds(1);
        Simulator::Schedule(when - Simulator::Now(), [this] {
            m_dropped = false;
            Send(m_arrived);
            m_recorder.OnArrival(m_arrivals[m_arrived].slot, m_dropped,
                                 m_arrivals[m_arrived].bytes);
            if (++m_arrived < m_arrivals.size())
            {
                ScheduleArrival();
            }
        });
    }

    void Send(uint32_t packet)
    {
        const auto& ue = m_cell.ues.at(m_arrivals[packet].ue);
        const auto data = Create<Packet>(m_arrivals[packet].bytes);
        ue.bearer->m_pdcp->GetNrPdcpSapProvider()->TransmitPdcpSdu(
            {data, ue.rnti, ue.bearer->m_logicalChannelIdentity});
        Recorder::Mark(data, packet);
    }

    void OnDrop(Ptr<const Packet>) { m_dropped = true; }

    void Watch()
    {
        m_recorder.CheckProgress();
        Simulator::Schedule(Seconds(1), [this] { Watch(); });
    }

    const Options& m_options;
    const std::vector<Arrival> m_arrivals;
    SharedCell m_cell;
    Recorder m_recorder;
    DeliveryTap m_tap{m_recorder};
    CellRelay m_relay;
    std::map<uint16_t, Ptr<SpectrumSignalParameters>> m_onAir; ///< by UE, until their verdict
    uint32_t m_arrived{0};
    bool m_dropped{false};
};

/// The other scenarios need a blocked slot, and this one has none.
Options ParseCellOptions(int argc, char* argv[])
{
    std::vector<char*> words(argv, argv + argc);
    const bool isUnblocked = std::erase(words, std::string_view("--cs-period=0"));
    const Options options = ParseOptions(words.size(), words.data());
    if (!isUnblocked || !options.HasFrame())
    {
        throw std::invalid_argument("--cs-period must be 0, and --calendar must be given");
    }
    if (options.ues < 1 || options.textTraces)
    {
        throw std::invalid_argument("--ues must be at least 1, and --text-traces must be false");
    }
    ValidateAdaptation(options);
    return options;
}

} // namespace
} // namespace harqdvp

int main(int argc, char* argv[])
{
    using namespace harqdvp;
    try
    {
        const Options options = ParseCellOptions(argc, argv);
        RngSeedManager::SetRun(options.seed);
        Simulator::SetScheduler(ObjectFactory("ns3::PriorityQueueScheduler"));
        g_clock.Set(options.numerology, options.tdd.size());
        CellMeasurement measurement(options);
        Simulator::Run();
        measurement.Finish();
        Simulator::Destroy();
    }
    catch (const std::exception& error)
    {
        std::cerr << "error: " << error.what() << std::endl;
        std::_Exit(1);
    }
}
