// SPDX-License-Identifier: GPL-2.0-only
#include "common/cell.h"

#include "common/combining.h"
#include "common/control-shortcut.h"
#include "common/fading-shortcut.h"
#include "common/release.h"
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

constexpr double kThermalNoiseDbmPerHz = -174;
constexpr double kNoiseFigureDb = 5;
/// Random access fails on narrower carriers.
constexpr uint32_t kLeastCarrierRb = 8;

Ptr<Node> NodeAt(Vector position, Ptr<MobilityModel> mobility)
{
    auto node = CreateObject<Node>();
    mobility->SetPosition(position);
    node->AggregateObject(mobility);
    return node;
}

double ResourceBlockHz(const Options& options)
{
    return 180e3 / options.SlotMs();
}

/// Only the allocated blocks matter and every block costs time, so keep the carrier narrow.
double CarrierWidthHz(const Options& options)
{
    constexpr double stepHz = 100e3;
    return std::ceil(std::max(options.nRb, kLeastCarrierRb) * ResourceBlockHz(options) / stepHz) *
           stepHz;
}

void SetFrame(const Options& options)
{
    std::string pattern;
    for (const char slot : options.tdd)
    {
        pattern += std::string(1, slot) + (slot == 'D' || slot == 'U' ? "L|" : "|");
    }
    Config::SetDefault("ns3::NrGnbPhy::Pattern", StringValue(pattern));
    Config::SetDefault("ns3::NrGnbPhy::Numerology", UintegerValue(options.numerology));
    // A process also expires after as many slots as there are processes.
    Config::SetDefault("ns3::NrGnbMac::NumHarqProcess", UintegerValue(48));
    Config::SetDefault("ns3::NrUeMac::NumHarqProcess", UintegerValue(48));
}

void SetDefaults(const Options& options)
{
    const auto decoding = TimeValue(Seconds(options.decodeSlots * options.SlotMs() * 1e-3));
    const auto usedBlocks = EnumValue(NrSpectrumValueHelper::UNIFORM_POWER_ALLOCATION_USED);
    for (const std::string phy : {"ns3::NrGnbPhy::", "ns3::NrUePhy::"})
    {
        Config::SetDefault(phy + "NoiseFigure", DoubleValue(kNoiseFigureDb));
        Config::SetDefault(phy + "TbDecodeLatency", decoding);
        Config::SetDefault(phy + "PowerAllocationType", usedBlocks);
    }
    SetRbOverhead(0);
    Config::SetDefault("ns3::NrUePhy::EnableUplinkPowerControl", BooleanValue(false));
    Config::SetDefault("ns3::NrHelper::CsiFeedbackFlags", UintegerValue(CQI_PDSCH_SISO));
    // Off for the attach alone, so that it succeeds at any SNR.
    Config::SetDefault("ns3::NrSpectrumPhy::DataErrorModelEnabled", BooleanValue(false));
    Config::SetDefault("ns3::UniformPlanarArray::NumRows", UintegerValue(1));
    Config::SetDefault("ns3::UniformPlanarArray::NumColumns", UintegerValue(1));
    Config::SetDefault("ns3::ThreeGppPropagationLossModel::ShadowingEnabled", BooleanValue(false));
    // BlockFading does the redrawing.
    Config::SetDefault("ns3::ThreeGppChannelModel::UpdatePeriod", TimeValue(Seconds(0)));
    Config::SetDefault("ns3::NrMacSchedulerSrsDefault::StartingPeriodicity",
                       UintegerValue(options.csPeriod));
    for (const std::string direction : {"Ul", "Dl"})
    {
        Config::SetDefault("ns3::NrMacSchedulerNs3::FixedMcs" + direction, BooleanValue(true));
        Config::SetDefault("ns3::NrMacSchedulerNs3::StartingMcs" + direction,
                           UintegerValue(options.mcs));
    }
    Config::SetDefault(kRlcMappingAttribute, EnumValue(NrGnbRrc::RLC_UM_ALWAYS));
    Config::SetDefault("ns3::NrRlcUm::EnablePdcpDiscarding", BooleanValue(false));
    Config::SetDefault("ns3::NrRlcUm::MaxTxBufferSize",
                       UintegerValue(options.queueSize * (options.packetBytes + kPdcpHeaderBytes)));
}

Ptr<ThreeGppSpectrumPropagationLossModel> CreateFading(Ptr<SpectrumChannel> channel,
                                                       const Options& options,
                                                       Ptr<MovingInPlace> ue, bool isUplink)
{
    const auto pathLoss =
        DynamicCast<ThreeGppPropagationLossModel>(channel->GetPropagationLossModel());
    auto fading = CreateObject<ThreeGppSpectrumPropagationLossModel>();
    auto blocks = CreateObject<BlockFading>();
    if (options.shortcuts)
    {
        if (!options.IsMoving())
        {
            fading = CreateObject<RememberedFading>();
        }
        blocks = CreateObject<IsotropicRowChannel>();
    }
    blocks->Configure(options, ue, isUplink);
    fading->SetChannelModel(blocks);
    fading->SetChannelModelAttribute("Frequency", DoubleValue(options.CarrierHz()));
    fading->SetChannelModelAttribute("Scenario", StringValue("InH-OfficeMixed"));
    fading->SetChannelModelAttribute("ChannelConditionModel",
                                     PointerValue(pathLoss->GetChannelConditionModel()));
    return fading;
}

/// With a port for each antenna, ns-3 adds up their powers, which is maximum-ratio combining.
void SetReceiveAntennas(NrHelper& helper, const Options& options, bool isUplink)
{
    const auto set =
        isUplink ? &NrHelper::SetGnbAntennaAttribute : &NrHelper::SetUeAntennaAttribute;
    (helper.*set)("NumColumns", UintegerValue(options.rxAntennas));
    (helper.*set)("NumHorizontalPorts", UintegerValue(options.rxAntennas));
    (helper.*set)("AntennaHorizontalSpacing", DoubleValue(options.antennaSpacing));
}

/// 5G-LENA's UE gives up the channel with its SRS. If it began the slot holding it, it does not ask
/// again, and that slot's HARQ feedback leaves one slot late.
void KeepChannelForFeedback(Ptr<NrChAccessManager> access, int64_t from, const Options& options)
{
    int64_t blockedSlot = from;
    while (!options.IsBlocked(blockedSlot))
    {
        ++blockedSlot;
    }
    const Time beforeLastSymbol = StartOf(blockedSlot) + NanoSeconds(g_clock.slotNs * 9 / 10);
    Simulator::Schedule(beforeLastSymbol - Simulator::Now(), [=, &options] {
        access->RequestAccess();
        KeepChannelForFeedback(access, blockedSlot + 1, options);
    });
}

} // namespace

Cell::Cell(const Options& options, TypeId scheduler, bool isUplink)
{
    SetDefaults(options);
    if (options.HasFrame())
    {
        SetFrame(options);
    }
    CcBwpCreator::SimpleOperationBandConf carrier(options.CarrierHz(), CarrierWidthHz(options), 1);
    m_band = CcBwpCreator().CreateOperationBandContiguousCc(carrier);
    auto channels = CreateObject<NrChannelHelper>();
    channels->ConfigureFactories("InH-OfficeMixed", options.IsInSight() ? "LOS" : "NLOS",
                                 "ThreeGpp");
    channels->AssignChannelsToBands({m_band}, NrChannelHelper::INIT_PROPAGATION);
    const auto parts = CcBwpCreator::GetAllBwps({m_band});
    channel = parts.front().get()->GetChannel();
    const auto ueMobility = CreateObject<MovingInPlace>();
    fading = CreateFading(channel, options, ueMobility, isUplink);

    helper = CreateObject<NrHelper>();
    helper->SetSchedulerTypeId(scheduler);
    helper->SetUlErrorModel(ErrorModelFor(options).GetName());
    helper->SetDlErrorModel(ErrorModelFor(options).GetName());
    SetReceiveAntennas(*helper, options, isUplink);
    // Devices that find a fading model in place compute each SINR twice, the second time as a MIMO
    // matrix. With one sending antenna the two are equal.
    if (!options.shortcuts)
    {
        channel->AddPhasedArraySpectrumPropagationLossModel(fading);
    }
    NodeContainer gnbNode(NodeAt({0, 0, 3}, CreateObject<ConstantPositionMobilityModel>()));
    NodeContainer ueNode(NodeAt({10, 0, 1.5}, ueMobility));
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
    helper->ActivateDataRadioBearer(ue, DataFlow(DataFlow::NGBR_VIDEO_TCP_DEFAULT));
}

void Cell::EndAttach(const Options& options, bool feedbackInBlockedSlots)
{
    if (feedbackInBlockedSlots)
    {
        const auto access = CreateObject<NrAlwaysOnAccessManager>();
        ue->GetPhy(0)->SetCam(access);
        KeepChannelForFeedback(access, 0, options);
    }
    // Random access fails with these two at 0, so it has 5G-LENA's own.
    gnb->GetPhy(0)->SetN1Delay(options.k1);
    gnb->GetPhy(0)->SetN2Delay(options.k2);

    // The fading has a mean gain of 1, so the path loss alone sets the mean SNR.
    const double pathGainDb = channel->GetPropagationLossModel()->CalcRxPower(
        0, ue->GetNode()->GetObject<MobilityModel>(), gnb->GetNode()->GetObject<MobilityModel>());
    const double noiseDbm = kThermalNoiseDbmPerHz + kNoiseFigureDb +
                            10 * std::log10(options.nRb * ResourceBlockHz(options));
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
