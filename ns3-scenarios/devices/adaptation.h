// SPDX-License-Identifier: GPL-2.0-only
// What a point with an adaptive MCS sets in 5G-LENA. All else of its AMC and its RLC is its own.
#pragma once

#include "common/options.h"
#include "common/release.h"

#include "ns3/core-module.h"
#include "ns3/nr-amc.h"
#include "ns3/nr-gnb-net-device.h"
#include "ns3/nr-gnb-phy.h"
#include "ns3/nr-gnb-rrc.h"
#include "ns3/nr-mac-scheduler.h"

namespace harqdvp
{

inline void ValidateAdaptation(const Options& options)
{
    const auto require = [](bool holds, const char* message) {
        if (!holds)
        {
            throw std::invalid_argument(message);
        }
    };
    if (!options.IsAdaptive())
    {
        require(!options.IsAcknowledged(), "--rlc must be um at a fixed MCS");
        return;
    }
    require(options.nRb == options.carrierRb, "--n-rb must be --carrier-rb at an adaptive MCS");
    require(options.IsDownlink() || options.access == "request",
            "--access must be request in the uplink at an adaptive MCS");
    require(options.ueOrder == "round-robin" || options.ueOrder == "proportional-fair" ||
                options.ueOrder == "qos",
            "--ue-order must be round-robin, proportional-fair or qos at an adaptive MCS");
    // Status reports have no precoder, so 5G-LENA sends them by one antenna, and ns-3 by all.
    require(!options.IsAcknowledged() || options.rxAntennas == 1,
            "--rx-antennas must be 1 under --rlc=am");
}

/// Before the devices are made.
inline void SetAdaptation(const Options& options)
{
    using namespace ns3;
    Config::SetDefault("ns3::NrGnbMac::NumRbPerRbg", UintegerValue(1));
    Config::SetDefault("ns3::NrAmc::AmcModel", EnumValue(NrAmc::ErrorModel));
    if (options.IsAcknowledged())
    {
        const auto time = [](double ms) { return TimeValue(Seconds(ms * 1e-3)); };
        Config::SetDefault(kRlcMappingAttribute, EnumValue(NrGnbRrc::RLC_AM_ALWAYS));
        Config::SetDefault("ns3::NrRlcAm::ReorderingTimer", time(options.reassemblyMs));
        Config::SetDefault("ns3::NrRlcAm::PollRetransmitTimer", time(options.pollMs));
        Config::SetDefault("ns3::NrRlcAm::StatusProhibitTimer", time(options.statusProhibitMs));
    }
}

/// After the attach, whose power is not the point's and would leave every UE at the highest MCS.
inline void BeginAdapting(const Options& options, ns3::Ptr<ns3::NrGnbNetDevice> gnb)
{
    if (gnb->GetPhy(0)->GetRbNum() != options.carrierRb)
    {
        throw std::runtime_error("the carrier does not have --carrier-rb resource blocks");
    }
    for (const std::string direction : {"Ul", "Dl"})
    {
        gnb->GetScheduler(0)->SetAttribute("FixedMcs" + direction, ns3::BooleanValue(false));
    }
}

} // namespace harqdvp
