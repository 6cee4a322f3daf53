// SPDX-License-Identifier: GPL-2.0-only
#include "shared-cell.h"

#include "adaptation.h"
#include "common/block-fading.h"
#include "common/cell.h"
#include "common/release.h"
#include "common/timing.h"
#include "signals.h"

#include "ns3/core-module.h"
#include "ns3/nr-amc.h"
#include "ns3/nr-epc-ue-nas.h"
#include "ns3/nr-gnb-rrc.h"
#include "ns3/nr-rlc.h"
#include "ns3/nr-spectrum-phy.h"
#include "ns3/nr-ue-phy.h"
#include "ns3/nr-ue-rrc.h"

namespace harqdvp
{
using namespace ns3;

namespace
{

void SetSharing(const Options& options)
{
    Config::SetDefault("ns3::NrGnbMac::NumRbPerRbg", UintegerValue(options.nRb));
    for (const std::string phy : {"Gnb", "Ue"})
    {
        Config::SetDefault("ns3::Nr" + phy + "Phy::PowerAllocationType",
                           EnumValue(NrSpectrumValueHelper::UNIFORM_POWER_ALLOCATION_BW));
    }
    Config::SetDefault("ns3::NrMacSchedulerNs3::EnableSrsInUlSlots", BooleanValue(false));
    Config::SetDefault("ns3::NrMacSchedulerNs3::EnableSrsInFSlots", BooleanValue(false));
    // Room for Q_max whole packets, and for the rest of one that is begun.
    const uint32_t packetBytes = options.packetBytes + kPdcpHeaderBytes;
    const UintegerValue buffer(options.bufferBytes ? options.bufferBytes
                                                   : (options.queueSize + 1) * packetBytes - 1);
    Config::SetDefault("ns3::NrRlcUm::MaxTxBufferSize", buffer);
    Config::SetDefault("ns3::NrRlcAm::MaxTxBufferSize", buffer);
    if (options.IsAdaptive())
    {
        SetAdaptation(options);
    }
    else if (options.shortcuts)
    {
        // The cheaper way to a CQI, which nothing reads at a fixed MCS.
        Config::SetDefault("ns3::NrAmc::AmcModel", EnumValue(NrAmc::ShannonModel));
    }
}

int64_t SlotsAhead(const Ptr<NrControlMessage>& message)
{
    const auto grant = DynamicCast<NrUlDciMessage>(message);
    return grant ? int64_t{grant->GetKDelay()} : -1;
}

} // namespace

uint16_t AddresseeOf(const Ptr<NrControlMessage>& message)
{
    switch (message->GetMessageType())
    {
    case NrControlMessage::UL_DCI:
        return static_cast<NrUlDciMessage&>(*message).GetDciInfoElement()->m_rnti;
    case NrControlMessage::DL_DCI:
        return static_cast<NrDlDciMessage&>(*message).GetDciInfoElement()->m_rnti;
    default:
        return 0;
    }
}

SharedCell::SharedCell(const Options& options, TypeId scheduler)
    : m_siteUes(ReadFromSite<SiteUe>("ues.txt", options.ues)), m_carrier(options)
{
    const bool isUplink = !options.IsDownlink();
    m_carrier.nRb *= PlacesOf(options);
    m_band = CreateCarrier(m_carrier);
    SetSharing(options);
    const auto parts = CcBwpCreator::GetAllBwps({m_band});
    channel = parts.front().get()->GetChannel();
    m_helper = CreateHelper(m_carrier, scheduler, isUplink);

    const NodeContainer gnbNode(CreateGnbNode());
    NodeContainer ueNodes;
    ues.resize(options.ues);
    for (auto& ue : ues)
    {
        const auto mobility = CreateObject<MovingInPlace>();
        ue.fading = CreateFading(channel, m_carrier, mobility, isUplink);
        ueNodes.Add(CreateUeNode(mobility));
    }
    m_firstUeNode = ueNodes.Get(0)->GetId();
    const auto fading = CreateObject<CellFading>(*this);
    // As in Cell, devices that find the fading in place compute each SINR twice.
    if (!options.shortcuts)
    {
        channel->AddPhasedArraySpectrumPropagationLossModel(fading);
    }
    gnb = DynamicCast<NrGnbNetDevice>(m_helper->InstallGnbDevice(gnbNode, parts).Get(0));
    const auto devices = m_helper->InstallUeDevice(ueNodes, parts);
    if (options.shortcuts)
    {
        channel->AddPhasedArraySpectrumPropagationLossModel(fading);
    }
    channel->AddSpectrumTransmitFilter(CreateObject<SignalFilter>(*this, options.shortcuts));
    // Stream 0 draws the arrivals.
    int64_t stream = 1;
    for (const auto& ue : ues)
    {
        stream += DynamicCast<BlockFading>(ue.fading->GetChannelModel())->AssignStreams(stream);
    }
    m_helper->AssignStreams(NetDeviceContainer(NetDeviceContainer(gnb), devices), stream);
    for (uint32_t ue = 0; ue < ues.size(); ++ue)
    {
        const auto device = ues[ue].device = DynamicCast<NrUeNetDevice>(devices.Get(ue));
        device->GetRrc()->SetUseRlcSm(false);
        m_helper->AttachToGnb(device, gnb);
        m_helper->ActivateDataRadioBearer(device, m_siteUes.empty()
                                                      ? DataFlow(DataFlow::NGBR_VIDEO_TCP_DEFAULT)
                                                      : m_siteUes[ue].Flow());
    }
}

void SharedCell::EndAttach()
{
    DiscardForwarded(gnb->GetRrc(), &NrGnbRrc::SetForwardUpCallback);
    for (uint32_t number = 0; number < ues.size(); ++number)
    {
        auto& ue = ues[number];
        ue.rnti = ue.device->GetRrc()->GetRnti();
        ue.bearer = FindBearer(ue, m_carrier.IsDownlink());
        ue.receivingBearer = FindBearer(ue, !m_carrier.IsDownlink());
        BeginMeasuring(m_carrier, channel, gnb, ue.device);
        if (!m_siteUes.empty())
        {
            SetApart(ue, m_siteUes[number]);
        }
        DiscardForwarded(ue.device->GetNas(), &NrEpcUeNas::SetForwardUpCallback);
        ue.device->GetPhy(0)->GetSpectrumPhy()->SetPhyRxCtrlEndOkCallback(
            [this, number](const ControlMessages& messages, auto) { Deliver(number, messages); });
    }
    if (m_carrier.IsAdaptive())
    {
        BeginAdapting(m_carrier, gnb);
    }
}

/// The gNB has one power for all, so a weaker downlink is a noisier receiver.
void SharedCell::SetApart(const Ue& ue, const SiteUe& own) const
{
    const auto phy = ue.device->GetPhy(0);
    const double lossDb = m_carrier.snrDb - own.snrDb;
    phy->SetTxPower(phy->GetTxPower() - lossDb);
    phy->SetNoiseFigure(phy->GetNoiseFigure() + lossDb);
    ue.bearer->m_rlc->SetAttribute("MaxTxBufferSize", UintegerValue(own.bufferBytes));
}

Ptr<NrDataRadioBearerInfo> SharedCell::FindBearer(const Ue& ue, bool atGnb) const
{
    const auto node = atGnb ? gnb->GetNode() : ue.device->GetNode();
    const std::string owner = atGnb ? "NrGnbRrc/UeMap/" + std::to_string(ue.rnti) : "NrUeRrc";
    const auto bearers = Config::LookupMatches("/NodeList/" + std::to_string(node->GetId()) +
                                               "/DeviceList/*/" + owner + "/DataRadioBearerMap/*");
    if (bearers.GetN() != 1)
    {
        throw std::runtime_error("a UE did not attach");
    }
    return DynamicCast<NrDataRadioBearerInfo>(bearers.Get(0));
}

void SharedCell::Deliver(uint32_t ue, const ControlMessages& messages) const
{
    ControlMessages own;
    std::ranges::copy_if(messages, std::back_inserter(own),
                         [&](const auto& message) { return AddresseeOf(message) == ues[ue].rnti; });
    // 5G-LENA sorts them by their addresses in memory.
    own.sort([](const auto& a, const auto& b) { return SlotsAhead(a) < SlotsAhead(b); });
    for (const auto& message : own)
    {
        if (SlotsAhead(message) >= 0)
        {
            beforeGrant(ue, CurrentSlot() + SlotsAhead(message));
        }
        ues[ue].device->RouteIngoingCtrlMsgs({message}, CarrierOf(ues[ue].device));
    }
}

} // namespace harqdvp
