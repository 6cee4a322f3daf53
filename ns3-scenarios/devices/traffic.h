// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/options.h"

#include "ns3/random-variable-stream.h"

#include <cmath>
#include <queue>
#include <vector>

namespace harqdvp
{

struct Arrival
{
    int64_t slot;
    uint32_t ue;
    uint32_t bytes;

    auto operator<=>(const Arrival&) const = default;
};

/// The packets of all UEs, in order of arrival. Periodic traffic with no offset gives each UE its
/// own, which jumps now and then, so that a long run averages over the offsets.
inline std::vector<Arrival> DrawArrivals(const Options& options)
{
    constexpr double jumpChance = 0.01;
    auto uniform = ns3::CreateObject<ns3::UniformRandomVariable>();
    uniform->SetStream(0);
    const int64_t period = std::llround(options.trafficPeriodMs / options.SlotMs());
    const bool hasOwnOffset = options.trafficOffset < 0;
    const auto anyOffset = [&] { return static_cast<int64_t>(uniform->GetValue() * period); };
    const auto gap = [&]() -> int64_t {
        if (!period)
        {
            return 1 + std::floor(std::log(uniform->GetValue()) / std::log1p(-options.arrivalProb));
        }
        return period + (hasOwnOffset && uniform->GetValue() < jumpChance ? anyOffset() : 0);
    };

    std::priority_queue<Arrival, std::vector<Arrival>, std::greater<>> next;
    for (uint32_t ue = 0; ue < options.ues; ++ue)
    {
        next.push({!period        ? gap() - 1
                   : hasOwnOffset ? anyOffset()
                                  : options.trafficOffset,
                   ue, options.packetBytes});
    }
    std::vector<Arrival> arrivals(options.packets);
    for (auto& arrival : arrivals)
    {
        arrival = next.top();
        next.pop();
        next.push({arrival.slot + gap(), arrival.ue, arrival.bytes});
    }
    return arrivals;
}

} // namespace harqdvp
