// SPDX-License-Identifier: GPL-2.0-only
// All that differs between the releases of 5G-LENA. Some call themselves by an earlier number, so
// this goes by what is there.
#pragma once

#if __has_include("ns3/nr-qos-flow.h")
#include "ns3/nr-qos-flow.h"
#else
#include "ns3/nr-eps-bearer.h"
#endif

#include "ns3/config.h"
#include "ns3/double.h"
#include "ns3/nr-control-messages.h"
#include "ns3/nr-ue-mac.h"
#include "ns3/nr-ue-net-device.h"
#include "ns3/three-gpp-spectrum-propagation-loss-model.h"

#include <stdexcept>
#include <tuple>

namespace harqdvp
{

#if __has_include("ns3/nr-qos-flow.h")
using DataFlow = ns3::NrQosFlow;
constexpr auto kRlcMappingAttribute = "ns3::NrGnbRrc::QosFlowToRlcMapping";
#else
using DataFlow = ns3::NrEpsBearer;
constexpr auto kRlcMappingAttribute = "ns3::NrGnbRrc::EpsBearerToRlcMapping";
#endif

/// v5.0 moved the attribute from the gNB's PHY to the helper.
inline void SetRbOverhead(double share)
{
    const ns3::DoubleValue value(share);
    if (!ns3::Config::SetDefaultFailSafe("ns3::NrHelper::RbOverhead", value) &&
        !ns3::Config::SetDefaultFailSafe("ns3::NrGnbPhy::RbOverhead", value))
    {
        throw std::runtime_error("this 5G-LENA has no attribute RbOverhead");
    }
}

/// Ends the life of each packet that a layer hands up. From v5.2 on the UE's comes with a protocol.
template <typename Layer, typename... Arguments>
void DiscardForwarded(ns3::Ptr<Layer> layer,
                      void (Layer::*setCallback)(ns3::Callback<void, Arguments...>))
{
    (*layer.*setCallback)(ns3::Callback<void, Arguments...>([](Arguments...) {}));
}

/// What a device's router of control messages calls our one carrier: its index, or in v5 its ARFCN.
template <typename Message = ns3::NrControlMessage, typename Ue>
uint32_t CarrierOf(ns3::Ptr<Ue> ue)
{
    if constexpr (requires(Message message) { message.GetSourceBwpArfcn(); })
    {
        return ue->GetBwpArfcn(0);
    }
    return 0;
}

/// Fading<Beams...>, for the arguments that DoCalcRxPowerSpectralDensity takes after the two
/// arrays. The ns-3 of v5.2 passes their beamforming vectors, and earlier ones nothing.
template <template <typename...> class Fading, typename Model, typename... Beams>
Fading<Beams...> WithBeamsOf(ns3::Ptr<ns3::SpectrumSignalParameters> (Model::*)(
    ns3::Ptr<const ns3::SpectrumSignalParameters>, ns3::Ptr<const ns3::MobilityModel>,
    ns3::Ptr<const ns3::MobilityModel>, ns3::Ptr<const ns3::PhasedArrayModel>,
    ns3::Ptr<const ns3::PhasedArrayModel>, Beams...) const);

namespace
{

/// In v5 the UE's trace of control messages has the IMSI as well, and ns-3 aborts on a callback of
/// the wrong type. The trace is private; an explicit instantiation may name it, to learn its type.
auto ControlTrace();

template <auto kTrace>
struct NamesControlTrace
{
    friend auto ControlTrace() { return kTrace; }
};

template struct NamesControlTrace<&ns3::NrUeMac::m_macRxedCtrlMsgsTrace>;

template <typename Listener, typename... Arguments>
auto ForLastArgument(ns3::TracedCallback<Arguments...> ns3::NrUeMac::*, Listener listener)
{
    return ns3::Callback<void, Arguments...>([listener](Arguments... arguments) {
        listener(std::get<sizeof...(Arguments) - 1>(std::tie(arguments...)));
    });
}

/// Calls the listener with each control message that the UE's MAC receives.
template <typename Listener>
void ListenToControl(ns3::Ptr<ns3::NrUeMac> mac, Listener listener)
{
    mac->TraceConnectWithoutContext("UeMacRxedCtrlMsgsTrace",
                                    ForLastArgument(ControlTrace(), listener));
}

} // namespace

} // namespace harqdvp
