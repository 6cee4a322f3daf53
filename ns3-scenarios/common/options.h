// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "point-options.h"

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
    /// A letter for each slot of a period, from harqdvp/system/calendar.py: g if it is granted, o
    /// if it is only open, b if it is blocked, and - if it has no data. Empty for the paper's link.
    std::string calendar;

    bool HasFrame() const { return !calendar.empty(); }
    bool IsDownlink() const { return direction == "dl"; }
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
