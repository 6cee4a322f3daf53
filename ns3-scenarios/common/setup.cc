// SPDX-License-Identifier: GPL-2.0-only
#include "common/setup.h"

#include "common/cell.h"
#include "common/combining.h"
#include "common/fading-shortcut.h"
#include "common/release.h"

#include "ns3/constant-position-mobility-model.h"
#include "ns3/core-module.h"
#include "ns3/nr-channel-helper.h"
#include "ns3/nr-gnb-phy.h"
#include "ns3/nr-gnb-rrc.h"
#include "ns3/nr-spectrum-phy.h"
#include "ns3/nr-ue-phy.h"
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
                           UintegerValue(options.IsAdaptive() ? 0 : options.mcs));
    }
    Config::SetDefault(kRlcMappingAttribute, EnumValue(NrGnbRrc::RLC_UM_ALWAYS));
    Config::SetDefault("ns3::NrRlcUm::EnablePdcpDiscarding", BooleanValue(false));
    Config::SetDefault("ns3::NrRlcUm::MaxTxBufferSize",
                       UintegerValue(options.queueSize * (options.packetBytes + kPdcpHeaderBytes)));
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

} // namespace

OperationBandInfo CreateCarrier(const Options& options)
{
    SetDefaults(options);
    if (options.HasFrame())
    {
        SetFrame(options);
    }
    CcBwpCreator::SimpleOperationBandConf carrier(options.CarrierHz(), CarrierWidthHz(options), 1);
    auto band = CcBwpCreator().CreateOperationBandContiguousCc(carrier);
    auto channels = CreateObject<NrChannelHelper>();
    channels->ConfigureFactories("InH-OfficeMixed", options.IsInSight() ? "LOS" : "NLOS",
                                 "ThreeGpp");
    channels->AssignChannelsToBands({band}, NrChannelHelper::INIT_PROPAGATION);
    return band;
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

Ptr<NrHelper> CreateHelper(const Options& options, TypeId scheduler, bool isUplink)
{
    auto helper = CreateObject<NrHelper>();
    helper->SetSchedulerTypeId(scheduler);
    helper->SetUlErrorModel(ErrorModelFor(options).GetName());
    helper->SetDlErrorModel(ErrorModelFor(options).GetName());
    SetReceiveAntennas(*helper, options, isUplink);
    return helper;
}

Ptr<Node> CreateGnbNode()
{
    return NodeAt({0, 0, 3}, CreateObject<ConstantPositionMobilityModel>());
}

Ptr<Node> CreateUeNode(Ptr<MovingInPlace> mobility)
{
    return NodeAt({10, 0, 1.5}, mobility);
}

void BeginMeasuring(const Options& options, Ptr<SpectrumChannel> channel, Ptr<NrGnbNetDevice> gnb,
                    Ptr<NrUeNetDevice> ue)
{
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
}

} // namespace harqdvp
