// SPDX-License-Identifier: GPL-2.0-only
// An uplink with 5G-LENA's ordinary grants: scheduling request, buffer report, then data.
#include "common/scenario.h"

namespace harqdvp
{

/// Leaves new data to 5G-LENA, which sizes each grant, within N_RB blocks, by the buffer reports.
class DynamicGrantScheduler : public SlotScheduler
{
  protected:
    /// A discarded block takes its buffer report with it, and 5G-LENA's UE may then never ask
    /// again. So the gNB takes a discard for a scheduling request.
    void OnUplinkSlot(const Sap::SchedUlTriggerReqParameters& params) override
    {
        for (const auto& feedback : params.m_ulHarqInfoList)
        {
            if (!feedback.IsReceivedOk() && feedback.m_numRetx + 1 == kMaxAttempts)
            {
                OnRequests({params.m_snfSf, {feedback.m_rnti}});
            }
        }
        SlotScheduler::OnUplinkSlot(params);
    }

    bool PrepareSlot(int64_t, bool) override { return true; }
};

} // namespace harqdvp

int main(int argc, char* argv[])
{
    using namespace harqdvp;
    return Run({.scheduler = SchedulerType<DynamicGrantScheduler>(), .passToMac = true}, argc,
               argv);
}
