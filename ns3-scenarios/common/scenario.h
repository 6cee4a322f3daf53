// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/cell.h"
#include "common/slot-scheduler.h"

namespace harqdvp
{

enum class Direction
{
    Uplink,
    Downlink,
};

/// What sets one scenario apart from another.
struct Scenario
{
    /// A subclass of SlotScheduler.
    ns3::TypeId scheduler;
    Direction direction{Direction::Uplink};
    /// Whether decoded PDUs go on to the receiver's MAC, as buffer status reports must.
    bool passToMac{false};
    /// Whether the UE's HARQ feedback stays on time in the slot of its SRS.
    bool feedbackInBlockedSlots{false};
    /// Whether the scheduler is for the paper's link alone, and a real frame takes StandingGrant.
    bool standingInFrames{false};
};

/// Parses the command line, simulates and writes the records. Returns the exit code.
int Run(const Scenario& scenario, int argc, char* argv[]);

/// A scenario's own DoSchedUlTriggerReq hides ours, which alone takes these arguments.
template <typename S>
concept InheritsUplink =
    requires(S& s, SlotScheduler::Passed<SlotScheduler::Sap::SchedUlTriggerReqParameters> p) {
        s.DoSchedUlTriggerReq(p);
    };
template <typename S>
concept InheritsDownlink =
    requires(S& s, SlotScheduler::Passed<SlotScheduler::Sap::SchedDlTriggerReqParameters> p) {
        s.DoSchedDlTriggerReq(p);
    };

/// Registers a scheduler class with ns-3, for Scenario::scheduler.
template <typename Scheduler>
ns3::TypeId SchedulerType()
{
    SlotScheduler::s_overrides = {!InheritsUplink<Scheduler>, !InheritsDownlink<Scheduler>};
    static ns3::TypeId type = ns3::TypeId("harqdvp::ScenarioScheduler")
                                  .SetParent<SlotScheduler>()
                                  .template AddConstructor<Scheduler>();
    return type;
}

} // namespace harqdvp
