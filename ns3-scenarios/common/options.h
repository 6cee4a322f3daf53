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
};

/// Throws std::invalid_argument, naming the flag, if a value is out of range.
Options ParseOptions(int argc, char* argv[]);

} // namespace harqdvp
