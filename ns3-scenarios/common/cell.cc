// SPDX-License-Identifier: GPL-2.0-only
#include "common/cell.h"

#include "common/control-shortcut.h"
#include "common/fading-shortcut.h"
#include "common/timing.h"

#include "ns3/cc-bwp-helper.h"
#include "ns3/constant-position-mobility-model.h"
#include "ns3/core-module.h"
#include "ns3/isotropic-antenna-model.h"
#include "ns3/node.h"
#include "ns3/nr-ch-access-manager.h"
#include "ns3/nr-channel-helper.h"
#include "ns3/nr-gnb-phy.h"
#include "ns3/nr-gnb-rrc.h"
#include "ns3/nr-spectrum-phy.h"
#include "ns3/nr-ue-phy.h"
#include "ns3/nr-ue-rrc.h"
#include "ns3/three-gpp-propagation-loss-model.h"

namespace harqdvp
{
using namespace ns3;

namespace
{

constexpr double kCarrierHz = 3.725e9;
constexpr double kResourceBlockHz = 180e3;
constexpr double kThermalNoiseDbmPerHz = -174;
constexpr double kNoiseFigureDb = 5;
/// Random access fails on narrower carriers.
constexpr uint32_t kLeastCarrierRb = 8;

Ptr<Node> NodeAt(Vector position)
{
    auto node = CreateObject<Node>();
    auto mobility = CreateObject<ConstantPositionMobilityModel>();
    mobility->SetPosition(position);
    node->AggregateObject(mobility);
    return node;
}

/// Only the allocated blocks matter and every block costs time, so keep the carrier narrow.
double CarrierWidthHz(uint32_t nRb)
{
    constexpr double stepHz = 100e3;
    return std::ceil(std::max(nRb, kLeastCarrierRb) * kResourceBlockHz / stepHz) * stepHz;
}

void SetDefaults(const Options& options)
{
    const auto decoding = TimeValue(Seconds(options.decodeSlots * 1e-3));
    const auto usedBlocks = EnumValue(NrSpectrumValueHelper::UNIFORM_POWER_ALLOCATION_USED);
    for (const std::string phy : {"ns3::NrGnbPhy::", "ns3::NrUePhy::"})
    {
        Config::SetDefault(phy + "NoiseFigure", DoubleValue(kNoiseFigureDb));
        Config::SetDefault(phy + "TbDecodeLatency", decoding);
        Config::SetDefault(phy + "PowerAllocationType", usedBlocks);
    }
    Config::SetDefault("ns3::NrGnbPhy::RbOverhead", DoubleValue(0));
    Config::SetDefault("ns3::NrUePhy::EnableUplinkPowerControl", BooleanValue(false));
    Config::SetDefault("ns3::NrHelper::CsiFeedbackFlags", UintegerValue(CQI_PDSCH_SISO));
    // Off for the attach alone, so that it succeeds at any SNR.
    Config::SetDefault("ns3::NrSpectrumPhy::DataErrorModelEnabled", BooleanValue(false));
    Config::SetDefault("ns3::UniformPlanarArray::NumRows", UintegerValue(1));
    Config::SetDefault("ns3::UniformPlanarArray::NumColumns", UintegerValue(1));
    Config::SetDefault("ns3::ThreeGppPropagationLossModel::ShadowingEnabled", BooleanValue(false));
    Config::SetDefault("ns3::ThreeGppChannelModel::UpdatePeriod",
                       TimeValue(Seconds(options.channelUpdateMs * 1e-3)));
    Config::SetDefault("ns3::NrMacSchedulerSrsDefault::StartingPeriodicity",
                       UintegerValue(options.csPeriod));
    for (const std::string direction : {"Ul", "Dl"})
    {
        Config::SetDefault("ns3::NrMacSchedulerNs3::FixedMcs" + direction, BooleanValue(true));
        Config::SetDefault("ns3::NrMacSchedulerNs3::StartingMcs" + direction,
                           UintegerValue(options.mcs));
    }
    Config::SetDefault("ns3::NrGnbRrc::EpsBearerToRlcMapping", EnumValue(NrGnbRrc::RLC_UM_ALWAYS));
    Config::SetDefault("ns3::NrRlcUm::EnablePdcpDiscarding", BooleanValue(false));
    Config::SetDefault("ns3::NrRlcUm::MaxTxBufferSize",
                       UintegerValue(options.queueSize * (options.packetBytes + kPdcpHeaderBytes)));
}

Ptr<ThreeGppSpectrumPropagationLossModel> CreateFading(Ptr<SpectrumChannel> channel, bool shortcuts)
{
    const auto pathLoss =
        DynamicCast<ThreeGppPropagationLossModel>(channel->GetPropagationLossModel());
    auto fading = CreateObject<ThreeGppSpectrumPropagationLossModel>();
    if (shortcuts)
    {
        fading = CreateObject<RememberedFading>();
        fading->SetChannelModel(CreateObject<SingleAntennaChannel>());
    }
    fading->SetChannelModelAttribute("Frequency", DoubleValue(kCarrierHz));
    fading->SetChannelModelAttribute("Scenario", StringValue("InH-OfficeMixed"));
    fading->SetChannelModelAttribute("ChannelConditionModel",
                                     PointerValue(pathLoss->GetChannelConditionModel()));
    return fading;
}

/// 5G-LENA's UE gives up the channel with its SRS. If it began the slot holding it, it does not ask
/// again, and that slot's HARQ feedback leaves one slot late.
void KeepChannelForFeedback(Ptr<NrChAccessManager> access, int64_t blockedSlot, int64_t period)
{
    const Time beforeLastSymbol = StartOf(blockedSlot) + MicroSeconds(900);
    Simulator::Schedule(beforeLastSymbol - Simulator::Now(), [=] {
        access->RequestAccess();
        KeepChannelForFeedback(access, blockedSlot + period, period);
    });
}

} // namespace

Cell::Cell(const Options& options, TypeId scheduler)
{
    SetDefaults(options);
    CcBwpCreator::SimpleOperationBandConf carrier(kCarrierHz, CarrierWidthHz(options.nRb), 1);
    m_band = CcBwpCreator().CreateOperationBandContiguousCc(carrier);
    auto channels = CreateObject<NrChannelHelper>();
    channels->ConfigureFactories("InH-OfficeMixed", "LOS", "ThreeGpp");
    channels->AssignChannelsToBands({m_band}, NrChannelHelper::INIT_PROPAGATION);
    const auto parts = CcBwpCreator::GetAllBwps({m_band});
    channel = parts.front().get()->GetChannel();
    fading = CreateFading(channel, options.shortcuts);

    helper = CreateObject<NrHelper>();
    helper->SetSchedulerTypeId(scheduler);
    helper->SetUlErrorModel("ns3::NrEesmIrT1");
    helper->SetDlErrorModel("ns3::NrEesmIrT1");
    // Devices that find a fading model in place compute each SINR twice, the second time as a MIMO
    // matrix. With one antenna the two are equal.
    if (!options.shortcuts)
    {
        channel->AddPhasedArraySpectrumPropagationLossModel(fading);
    }
    NodeContainer gnbNode(NodeAt({0, 0, 3}));
    NodeContainer ueNode(NodeAt({10, 0, 1.5}));
    gnb = DynamicCast<NrGnbNetDevice>(helper->InstallGnbDevice(gnbNode, parts).Get(0));
    ue = DynamicCast<NrUeNetDevice>(helper->InstallUeDevice(ueNode, parts).Get(0));
    if (options.shortcuts)
    {
        channel->AddPhasedArraySpectrumPropagationLossModel(fading);
    }
    // Stream 0 draws the arrivals.
    helper->AssignStreams(NetDeviceContainer(NetDeviceContainer(gnb), NetDeviceContainer(ue)), 1);
    // With no core network the UE would default to an RLC that makes up its own traffic.
    ue->GetRrc()->SetUseRlcSm(false);
    helper->AttachToGnb(ue, gnb);
    helper->ActivateDataRadioBearer(ue, NrEpsBearer(NrEpsBearer::NGBR_VIDEO_TCP_DEFAULT));
}

void Cell::EndAttach(const Options& options, bool feedbackInBlockedSlots)
{
    if (feedbackInBlockedSlots)
    {
        const auto access = CreateObject<NrAlwaysOnAccessManager>();
        ue->GetPhy(0)->SetCam(access);
        KeepChannelForFeedback(access, 0, options.csPeriod);
    }
    // Random access fails with these two at 0. Afterwards they give the shortest round trip.
    gnb->GetPhy(0)->SetN1Delay(0);
    gnb->GetPhy(0)->SetN2Delay(0);

    // The fading has a mean gain of 1, so the path loss alone sets the mean SNR.
    const double pathGainDb = channel->GetPropagationLossModel()->CalcRxPower(
        0, ue->GetNode()->GetObject<MobilityModel>(), gnb->GetNode()->GetObject<MobilityModel>());
    const double noiseDbm =
        kThermalNoiseDbmPerHz + kNoiseFigureDb + 10 * std::log10(options.nRb * kResourceBlockHz);
    const double powerDbm = noiseDbm + options.snrDb - pathGainDb;
    ue->GetPhy(0)->SetTxPower(powerDbm);
    gnb->GetPhy(0)->SetTxPower(powerDbm);
    gnb->GetPhy(0)->GetSpectrumPhy()->SetDataErrorModelEnabled(true);
    ue->GetPhy(0)->GetSpectrumPhy()->SetDataErrorModelEnabled(true);
    if (options.shortcuts)
    {
        channel->AddSpectrumTransmitFilter(
            CreateObject<ControlShortcut>(fading->GetChannelModel(), gnb, ue));
    }
}

} // namespace harqdvp
