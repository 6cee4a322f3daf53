// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/cell.h"
#include "common/slot-scheduler.h"

#include <functional>

namespace harqdvp
{

/// Grants exactly the slots in which a packet will be waiting, as a configured grant with skipping
/// does. An empty grant would carry a buffer report, whose retransmissions take slots from data.
///
/// 5G-LENA has no configured grant, and fills a block as soon as it is granted, which in a real
/// frame is long before its slot. So there the queue is this one, and RLC gets each packet only
/// when it has a slot.
class StandingGrant : public SlotScheduler
{
  public:
    /// Opens the next packet's record, given whether it found the queue full.
    std::function<void(bool dropped)> onArrival = [](bool) {};
    /// A packet, by its number, has got a slot.
    std::function<void(uint32_t packet, int64_t slot)> onGrant = [](uint32_t, int64_t) {};

  protected:
    void OnRequests(const Sap::SchedUlSrInfoReqParameters&) override {}
    void OnBufferReports(const Sap::SchedUlMacCtrlInfoReqParameters&) override {}

    bool PrepareSlot(int64_t slot, bool isFree) override
    {
        for (; m_arrived < m_arrivalSlots->size() && (*m_arrivalSlots)[m_arrived] <= slot;
             ++m_arrived)
        {
            const bool isFull = m_waiting.size() == m_options->queueSize;
            onArrival(isFull);
            if (!isFull)
            {
                m_waiting.push_back(m_arrived);
            }
        }
        const bool grant = isFree && m_options->IsGranted(slot) &&
                           (!m_waiting.empty() || m_options->grantEverySlot);
        if (grant && !m_waiting.empty())
        {
            onGrant(m_waiting.front(), slot);
            m_waiting.pop_front();
        }
        for (const auto& [id, group] : m_ue->m_ulLCG)
        {
            const bool isSignalling = id == 0;
            group->UpdateInfo(grant && !isSignalling && !m_options->IsDownlink() ? UplinkBytes()
                                                                                 : 0);
        }
        return grant;
    }

    BeamSymbolMap AssignULRBG(uint32_t, const ActiveUeMap&) const override
    {
        m_ue->m_ulRBG.resize(m_options->nRb * kDataSymbols);
        return {{m_ue->m_beamId, kDataSymbols}};
    }

    BeamSymbolMap AssignDLRBG(uint32_t, const ActiveUeMap&) const override
    {
        m_ue->m_dlRBG.resize(m_options->nRb * kDataSymbols);
        return {{m_ue->m_beamId, kDataSymbols}};
    }

    std::shared_ptr<ns3::DciInfoElementTdma> CreateUlDci(
        PointInFTPlane* next, const std::shared_ptr<ns3::NrMacSchedulerUeInfo>&,
        uint32_t) const override
    {
        next->m_sym -= kDataSymbols;
        return WholeSlotGrant(ns3::DciInfoElementTdma::UL, UplinkBytes());
    }

    std::shared_ptr<ns3::DciInfoElementTdma> CreateDlDci(
        PointInFTPlane* next, const std::shared_ptr<ns3::NrMacSchedulerUeInfo>&,
        uint32_t) const override
    {
        next->m_sym += kDataSymbols;
        return WholeSlotGrant(ns3::DciInfoElementTdma::DL, DownlinkBytes());
    }

  private:
    /// An exact fit, so that RLC neither packs nor splits packets.
    uint32_t DownlinkBytes() const { return m_options->packetBytes + kHeaderBytes; }
    uint32_t UplinkBytes() const { return DownlinkBytes() + kBufferReportBytes; }

    uint32_t m_arrived{0};
    std::deque<uint32_t> m_waiting; ///< the sender's queue, as it will be in the slot being planned
};

} // namespace harqdvp
