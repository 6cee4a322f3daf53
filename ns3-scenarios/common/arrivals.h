// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/options.h"

#include "ns3/random-variable-stream.h"

#include <cmath>
#include <vector>

namespace harqdvp
{

/// With no offset given, each twentieth of the packets has a stretch at every offset.
inline std::vector<int64_t> PeriodicSlots(const Options& options)
{
    const int64_t period = std::llround(options.trafficPeriodMs / options.SlotMs());
    const int64_t stretch = std::max<int64_t>(1, options.packets / (20 * period));
    std::vector<int64_t> slots(options.packets);
    for (int64_t packet = 0; packet < options.packets; ++packet)
    {
        slots[packet] = packet * period +
                        (options.trafficOffset < 0 ? packet / stretch : options.trafficOffset);
    }
    return slots;
}

/// Draws the slots of all arrivals ahead, so that a scheduler can skip empty slots.
inline std::vector<int64_t> DrawArrivalSlots(const Options& options)
{
    if (options.trafficPeriodMs > 0)
    {
        return PeriodicSlots(options);
    }
    auto uniform = ns3::CreateObject<ns3::UniformRandomVariable>();
    uniform->SetStream(0);
    const double logIdle = std::log1p(-options.arrivalProb);
    std::vector<int64_t> slots(options.packets);
    int64_t slot = -1;
    for (auto& arrival : slots)
    {
        slot += 1 + static_cast<int64_t>(std::log(uniform->GetValue()) / logIdle);
        arrival = slot;
    }
    return slots;
}

} // namespace harqdvp
