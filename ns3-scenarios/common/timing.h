// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "ns3/simulator.h"

#include <cstdint>

namespace harqdvp
{

/// Slots of 1 ms left for the attach. Our slot numbers count from its end.
constexpr int64_t kAttachSlots = 200;
/// The gNB schedules this many slots ahead; it is a constant of 5G-LENA.
constexpr int64_t kSchedulingLeadSlots = 2;
constexpr int64_t kUplinkRoundTripSlots = kSchedulingLeadSlots + 1;
/// The UE's feedback leaves in the slot after the data, at the earliest.
constexpr int64_t kDownlinkRoundTripSlots = kUplinkRoundTripSlots + 1;
/// Fixed in 5G-LENA's scheduler.
constexpr uint8_t kMaxAttempts = 4;

/// Set once, before the cell is made.
struct SlotClock
{
    int64_t slotNs{1'000'000};
    int64_t firstSlot{kAttachSlots}; ///< our slot 0, in 5G-LENA's count

    /// Slot 0 is the first of the TDD pattern.
    void Set(uint32_t numerology, int64_t patternSlots)
    {
        slotNs = 1'000'000 >> numerology;
        firstSlot = ((kAttachSlots << numerology) + patternSlots - 1) / patternSlots * patternSlots;
    }
};

inline SlotClock g_clock;

inline ns3::Time StartOf(int64_t slot)
{
    return ns3::NanoSeconds((g_clock.firstSlot + slot) * g_clock.slotNs);
}

inline int64_t SlotAt(ns3::Time time)
{
    return time.GetNanoSeconds() / g_clock.slotNs - g_clock.firstSlot;
}

inline int64_t CurrentSlot()
{
    return SlotAt(ns3::Simulator::Now());
}

} // namespace harqdvp
