// SPDX-License-Identifier: GPL-2.0-only
#include "common/options.h"

#include "common/timing.h"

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

void ValidateRadio(const Options& o)
{
    const std::set<std::string> channels{"inh-los", "inh-nlos", "inf-los", "inf-nlos", "awgn"};
    Require(channels.contains(o.channel),
            "--channel must be inh-los, inh-nlos, inf-los, inf-nlos or awgn");
    Require(o.rxAntennas >= 1 && o.rxAntennas <= 8, "--rx-antennas must be from 1 to 8");
    Require(o.antennaCorrelation == 0, "--antenna-correlation must be 0; see --antenna-spacing");
    Require(o.antennaSpacing > 0, "--antenna-spacing must be positive");
    Require(o.speedKmh == Options().speedKmh || (o.speedKmh >= 1 && o.speedKmh <= 500),
            "--speed-kmh must be from 1 to 500");
    Require(o.placeMs == 0 || (o.placeMs > 0 && o.IsMoving()),
            "--place-ms must be positive, and needs --speed-kmh");
    Require(o.carrierGhz >= 0.5 && o.carrierGhz <= 7.125,
            "--carrier-ghz must be from 0.5 to 7.125");
    Require(o.mcsTable == "qam64" || o.mcsTable == "qam256", "--mcs-table must be qam64 or qam256");
    Require(o.IsAdaptive() || (o.mcs >= 0 && o.mcs <= (o.mcsTable == "qam64" ? 28 : 27)),
            "--mcs must be from 0 to 28, or to 27 in qam256");
    Require(o.attempts == kMaxAttempts, "--attempts must be 4");
}

void Validate(const Options& o)
{
    ValidateRadio(o);
    const std::set<uint32_t> srsPeriods{2,  4,  5,  8,   10,  16,  20,   32,
                                        40, 64, 80, 160, 320, 640, 1280, 2560};
    Require(o.snrDb >= -30 && o.snrDb <= 100, "--snr-db must be from -30 to 100");
    Require(o.nRb >= 1 && o.nRb <= 273, "--n-rb must be from 1 to 273");
    Require(srsPeriods.contains(o.csPeriod), "--cs-period must be one of 5G-LENA's SRS periods");
    Require(o.arrivalProb > 0 && (o.arrivalProb < 1 || o.trafficPeriodMs > 0),
            "--arrival-prob must be between 0 and 1");
    // RLC UM splits anything longer than 2047 bytes.
    Require(o.packetBytes >= 10 && o.packetBytes <= 2000, "--packet-bytes must be from 10 to 2000");
    Require(o.queueSize >= 1 && o.queueSize <= 4096, "--queue-size must be from 1 to 4096");
    Require(o.channelUpdateMs > 0, "--channel-update-ms must be positive");
    Require(o.decodeSlots >= 0 && o.decodeSlots <= 2,
            "--decode-slots must be from 0 to 2, to fit in the 3-slot round trip");
    Require(o.numerology <= 2, "--numerology must be from 0 to 2");
    Require(!o.tdd.empty() && o.tdd.find_first_not_of("DSUF") == std::string::npos,
            "--tdd must be letters of D, S, U and F");
    const bool isPapersLink = o.numerology == 0 && o.tdd == "F" && !o.IsDownlink() && o.k1 == 0 &&
                              o.k2 == 0 && o.grantPeriod == 1 && o.trafficPeriodMs == 0;
    Require(isPapersLink || o.HasFrame(),
            "a real frame needs --calendar; see docs/how-to/run-on-5g-lena.md");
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
    line.AddValue("antenna-spacing", "Between the receive antennas, in wavelengths",
                  o.antennaSpacing);
    line.AddValue("place-ms", "How long a moving UE keeps one draw of the clusters", o.placeMs);
    line.AddValue("calendar", "For a real frame, each slot's use: g, o, b or -", o.calendar);
    line.Parse(argc, argv);
    Validate(o);
    return o;
}

} // namespace harqdvp
