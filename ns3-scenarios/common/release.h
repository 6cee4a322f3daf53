// SPDX-License-Identifier: GPL-2.0-only
// All that differs between the releases of 5G-LENA. Some call themselves by an earlier number, so
// this goes by what is there.
#pragma once

#if __has_include("ns3/nr-qos-flow.h")
#include "ns3/nr-qos-flow.h"
#else
#include "ns3/nr-eps-bearer.h"
#endif

namespace harqdvp
{

#if __has_include("ns3/nr-qos-flow.h")
using DataFlow = ns3::NrQosFlow;
constexpr auto kRlcMappingAttribute = "ns3::NrGnbRrc::QosFlowToRlcMapping";
#else
using DataFlow = ns3::NrEpsBearer;
constexpr auto kRlcMappingAttribute = "ns3::NrGnbRrc::EpsBearerToRlcMapping";
#endif

} // namespace harqdvp
