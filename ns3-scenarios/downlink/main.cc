// SPDX-License-Identifier: GPL-2.0-only
// The paper's system in the downlink: one packet a slot, from the gNB's own queue.
#include "common/scenario.h"

namespace harqdvp
{

class DownlinkScheduler : public SlotScheduler
{
  protected:
    bool PrepareSlot(int64_t slot, bool) override
    {
        m_slotIsBlocked = IsBlocked(slot);
        return true;
    }

    BeamSymbolMap AssignDLRBG(uint32_t, const ActiveUeMap&) const override
    {
        if (m_slotIsBlocked)
        {
            return {{m_ue->m_beamId, 0}};
        }
        m_ue->m_dlRBG.resize(m_options->nRb * kDataSymbols);
        return {{m_ue->m_beamId, kDataSymbols}};
    }

    std::shared_ptr<ns3::DciInfoElementTdma> CreateDlDci(
        PointInFTPlane* next, const std::shared_ptr<ns3::NrMacSchedulerUeInfo>&,
        uint32_t) const override
    {
        next->m_sym += kDataSymbols;
        // An exact fit, so that RLC neither packs nor splits packets.
        return WholeSlotGrant(ns3::DciInfoElementTdma::DL, m_options->packetBytes + kHeaderBytes);
    }

  private:
    bool m_slotIsBlocked{false};
};

} // namespace harqdvp

int main(int argc, char* argv[])
{
    using namespace harqdvp;
    return Run({.scheduler = SchedulerType<DownlinkScheduler>(),
                .direction = Direction::Downlink,
                .feedbackInBlockedSlots = true,
                .standingInFrames = true},
               argc, argv);
}
