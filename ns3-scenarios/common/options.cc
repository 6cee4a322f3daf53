// SPDX-License-Identifier: GPL-2.0-only
#include "common/options.h"

#include "ns3/command-line.h"

#include <set>
#include <stdexcept>

namespace harqdvp
{
namespace
{

void Require(bool holds, const std::string& message)
{
    if (!holds)
    {
        throw std::invalid_argument(message);
    }
}

void Validate(const Options& o)
{
    const std::set<uint32_t> srsPeriods{2,  4,  5,  8,   10,  16,  20,   32,
                                        40, 64, 80, 160, 320, 640, 1280, 2560};
    Require(o.snrDb >= -30 && o.snrDb <= 100, "--snr-db must be from -30 to 100");
    Require(o.nRb >= 1 && o.nRb <= 100, "--n-rb must be from 1 to 100");
    Require(o.mcs <= 28, "--mcs must be from 0 to 28");
    Require(srsPeriods.contains(o.csPeriod), "--cs-period must be one of 5G-LENA's SRS periods");
    Require(o.arrivalProb > 0 && (o.arrivalProb < 1 || o.trafficPeriodMs > 0),
            "--arrival-prob must be between 0 and 1");
    // RLC UM splits anything longer than 2047 bytes.
    Require(o.packetBytes >= 10 && o.packetBytes <= 2000, "--packet-bytes must be from 10 to 2000");
    Require(o.queueSize >= 1 && o.queueSize <= 4096, "--queue-size must be from 1 to 4096");
    Require(o.channelUpdateMs > 0, "--channel-update-ms must be positive");
    Require(o.decodeSlots >= 0 && o.decodeSlots <= 2,
            "--decode-slots must be from 0 to 2, to fit in the 3-slot round trip");
    Require(o.channel == "inh-los" || o.channel == "inh-nlos" || o.channel == "inf-los",
            "--channel must be inh-los, inh-nlos or inf-los");
    Require(o.numerology <= 2, "--numerology must be from 0 to 2");
    Require(!o.tdd.empty() && o.tdd.find_first_not_of("DSUF") == std::string::npos,
            "--tdd must be letters of D, S, U and F");
    const bool isPapersLink = o.numerology == 0 && o.tdd == "F" && !o.IsDownlink() && o.k1 == 0 &&
                              o.k2 == 0 && o.grantPeriod == 1 && o.trafficPeriodMs == 0;
    Require(isPapersLink || o.HasFrame(), "a real frame needs --calendar; see docs/lena.md");
    // 5G-LENA counts frames in 24 bits.
    Require(o.packets >= 1 && o.packets / o.arrivalProb < 1e8,
            "--packets must be at least 1, and arrive within 1e8 slots");
}

} // namespace

Options ParseOptions(int argc, char* argv[])
{
    Options o;
    ns3::CommandLine line;
    o.AddFlags(line);
    line.AddValue("packets", "Arrivals to simulate", o.packets);
    line.AddValue("seed", "ns-3 run number", o.seed);
    line.AddValue("out", "Folder for the records", o.out);
    line.AddValue("text-traces", "Also write 5G-LENA's text traces, to the working directory",
                  o.textTraces);
    line.AddValue("grant-every-slot", "Grant empty slots too; for benchmarks, as it biases the PER",
                  o.grantEverySlot);
    line.AddValue("shortcuts", "Skip work that cannot change the records", o.shortcuts);
    line.AddValue("redraws", "False freezes the fading, to show that the run then fails",
                  o.redraws);
    line.AddValue("calendar", "For a real frame, each slot's use: g, o, b or -", o.calendar);
    line.Parse(argc, argv);
    Validate(o);
    return o;
}

} // namespace harqdvp
