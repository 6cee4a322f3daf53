// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "point-options.h"

#include <algorithm>
#include <cstdint>
#include <string>

namespace harqdvp
{

/// The command line of every scenario. Run one with --help for the meanings. The build makes
/// PointOptions from harqdvp/system/point.py, with a member such as snrDb for each parameter.
struct Options : PointOptions
{
    uint32_t packets{10000};
    uint64_t seed{1};
    std::string out{"."};
    bool textTraces{false};
    bool grantEverySlot{false};
    bool shortcuts{true};
    bool redraws{true};
    /// In wavelengths.
    double antennaSpacing{4};
    /// How long a moving UE keeps one draw of the clusters. 0 leaves it to BlockMs.
    double placeMs{0};
    /// A letter for each slot of a period, from harqdvp/system/calendar.py: g if it is granted, o
    /// if it is only open, b if it is blocked, and - if it has no data. Empty for the paper's link.
    std::string calendar;

    bool HasFrame() const { return !calendar.empty(); }
    bool IsDownlink() const { return direction == "dl"; }
    bool IsAdaptive() const { return mcs == -1; }
    bool IsAcknowledged() const { return rlc == "am"; }
    bool IsInSight() const { return !channel.ends_with("nlos"); }
    bool IsMoving() const { return speedKmh >= 0; }
    double MetresPerSecond() const { return speedKmh / 3.6; }
    double CarrierHz() const { return carrierGhz * 1e9; }
    /// The time from one draw of the channel to the next. With a speed it must be long beside a
    /// packet's attempts and beside a fade, so that a draw seldom cuts either short.
    double BlockMs() const
    {
        constexpr double leastMs = 250;
        constexpr double leastWavelengths = 2.5;
        if (!IsMoving())
        {
            return channelUpdateMs;
        }
        const double wavelengthMs = 1e3 * 3e8 / CarrierHz() / MetresPerSecond();
        return placeMs > 0 ? placeMs : std::max(leastMs, leastWavelengths * wavelengthMs);
    }
    double SlotMs() const { return 1.0 / (1 << numerology); }
    bool IsGranted(int64_t slot) const { return !HasFrame() || Letter(slot) == 'g'; }
    bool IsBlocked(int64_t slot) const
    {
        return HasFrame() ? Letter(slot) == 'b' : slot % csPeriod == 0;
    }

  private:
    char Letter(int64_t slot) const
    {
        const int64_t period = calendar.size();
        return calendar[(slot % period + period) % period];
    }
};

/// Throws std::invalid_argument, naming the flag, if a value is out of range.
Options ParseOptions(int argc, char* argv[]);

} // namespace harqdvp
