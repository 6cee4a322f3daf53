// SPDX-License-Identifier: GPL-2.0-only
#include "common/slot-scheduler.h"

namespace harqdvp
{
using namespace ns3;

namespace
{

int64_t SlotOf(const SfnSf& frameAndSlot)
{
    return static_cast<int64_t>(frameAndSlot.Normalize()) - g_clock.firstSlot;
}

} // namespace

TypeId SlotScheduler::GetTypeId()
{
    static TypeId type = TypeId("harqdvp::SlotScheduler").SetParent<NrMacSchedulerTdmaRR>();
    return type;
}

void SlotScheduler::Start(const Options& options, const std::vector<int64_t>& arrivalSlots)
{
    m_options = &options;
    m_arrivalSlots = &arrivalSlots;
    m_allocation.assign(GetBandwidthInRbg(), false);
    std::fill_n(m_allocation.begin(), options.nRb, true);
    SetUlNotchedRbgMask(m_allocation);
    SetDlNotchedRbgMask(m_allocation);
}

void SlotScheduler::OnUplinkSlot(const Sap::SchedUlTriggerReqParameters& params)
{
    const int64_t slot = SlotOf(params.m_snfSf);
    // Shortening N2Delay after the attach makes the PHY ask again for slots that it already has.
    if (slot <= m_lastUplinkSlot)
    {
        return;
    }
    m_lastUplinkSlot = slot;
    auto request = params;
    if (HasStarted())
    {
        m_uplinkFeedback.Add(params.m_ulHarqInfoList);
        // With --direction=dl the blocked slots are the downlink's, and have no SRS.
        const bool isBlocked = !m_options->IsDownlink() && IsBlocked(slot);
        const bool isFree = !isBlocked && !m_uplinkFeedback.HasRetransmission();
        const bool hasNewData = !m_options->IsDownlink() && PrepareSlot(slot, isFree);
        if (isFree && !hasNewData && m_options->shortcuts)
        {
            return;
        }
        request.m_ulHarqInfoList = m_uplinkFeedback.Release(isBlocked);
        // 5G-LENA places SRS by counting the slots that it has scheduled, and we skip some.
        const uint32_t period = m_ue->m_srsPeriodicity;
        m_ue->m_srsOffset = isBlocked ? (m_scheduledUplinkSlots + 1) % period : period;
    }
    ++m_scheduledUplinkSlots;
    m_lastUplinkWork = CurrentSlot();
    NrMacSchedulerTdmaRR::DoSchedUlTriggerReq(request);
}

void SlotScheduler::OnDownlinkSlot(const Sap::SchedDlTriggerReqParameters& params)
{
    const int64_t slot = SlotOf(params.m_snfSf);
    auto request = params;
    if (HasStarted())
    {
        m_downlinkFeedback.Add(params.m_dlHarqInfoList);
        const bool hasRetransmission = m_downlinkFeedback.HasRetransmission();
        const bool hasNewData =
            m_options->IsDownlink() && PrepareSlot(slot, !IsBlocked(slot) && !hasRetransmission);
        // This slot carries the grants of the uplink slots that were planned just now.
        const bool hasGrants = m_lastUplinkWork == CurrentSlot();
        if (!hasRetransmission && !hasNewData && !hasGrants && m_options->shortcuts)
        {
            return;
        }
        request.m_dlHarqInfoList = m_downlinkFeedback.Release(IsBlocked(slot));
    }
    NrMacSchedulerTdmaRR::DoSchedDlTriggerReq(request);
}

std::shared_ptr<DciInfoElementTdma> SlotScheduler::WholeSlotGrant(
    DciInfoElementTdma::DciFormat direction, uint32_t blockBytes) const
{
    constexpr uint8_t firstSymbol = 1;
    constexpr uint8_t rank = 1;
    constexpr uint8_t newDataIndicator = 1;
    constexpr uint8_t redundancyVersion = 0;
    auto grant = std::make_shared<DciInfoElementTdma>(
        m_ue->m_rnti, direction, firstSymbol, kDataSymbols, m_options->mcs, rank, nullptr,
        blockBytes, newDataIndicator, redundancyVersion, DciInfoElementTdma::DATA, GetBwpId(),
        GetTpc());
    grant->m_rbgBitmask = m_allocation;
    return grant;
}

std::shared_ptr<NrMacSchedulerUeInfo> SlotScheduler::CreateUeRepresentation(
    const NrMacCschedSapProvider::CschedUeConfigReqParameters& params) const
{
    return m_ue = NrMacSchedulerTdmaRR::CreateUeRepresentation(params);
}

} // namespace harqdvp
