// SPDX-License-Identifier: GPL-2.0-only
// The paper's system, in any frame and direction: a standing grant for one packet a slot.
#include "common/scenario.h"
#include "common/standing-grant.h"

int main(int argc, char* argv[])
{
    using namespace harqdvp;
    return Run({.scheduler = SchedulerType<StandingGrant>()}, argc, argv);
}
