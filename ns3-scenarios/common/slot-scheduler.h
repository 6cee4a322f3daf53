// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/options.h"
#include "common/timing.h"

#include "ns3/nr-mac-scheduler-tdma-rr.h"

#include <deque>
#include <vector>

namespace harqdvp
{

/// Holds HARQ feedback, and lets through at most one request for a retransmission a slot.
///
/// 5G-LENA's uplink HARQ scheduler stops reading its list of NACKs when no symbol is left in the
/// slot, and forgets the rest. Two fall due together after a blocked slot, so one would be lost.
template <typename Feedback>
class FeedbackGate
{
  public:
    void Add(const std::vector<Feedback>& received)
    {
        for (const auto& feedback : received)
        {
            if (feedback.IsReceivedOk() || feedback.m_numRetx + 1 == kMaxAttempts)
            {
                m_finished.push_back(feedback);
            }
            else
            {
                m_due.push_back(feedback);
            }
        }
    }

    bool HasRetransmission() const { return !m_due.empty(); }

    std::vector<Feedback> Release(bool slotIsBlocked)
    {
        auto released = std::exchange(m_finished, {});
        if (!slotIsBlocked && !m_due.empty())
        {
            released.push_back(m_due.front());
            m_due.pop_front();
        }
        return released;
    }

  private:
    std::vector<Feedback> m_finished;
    std::deque<Feedback> m_due;
};

/// 5G-LENA's round-robin scheduler under the paper's slot rules: the SRS slot carries no data, and
/// any other slot one block, the oldest retransmission first. A scenario derives from it to decide
/// when new data is granted.
class SlotScheduler : public ns3::NrMacSchedulerTdmaRR
{
  public:
    static ns3::TypeId GetTypeId();

    /// Ends the attach. From here on the slot rules hold and every grant has N_RB blocks.
    void Start(const Options& options, const std::vector<int64_t>& arrivalSlots);

    using Sap = ns3::NrMacSchedSapProvider;

    /// These two are for a scenario that overrides 5G-LENA's functions of the same names, as
    /// releases before v5.2 allow, and calls ours from there. They override nothing themselves.
    template <typename Parameters>
    struct Passed
    {
        Passed(const Parameters& passed) : params(passed) {}
        const Parameters& params;
    };
    void DoSchedUlTriggerReq(Passed<Sap::SchedUlTriggerReqParameters> p) { OnUplinkSlot(p.params); }
    void DoSchedDlTriggerReq(Passed<Sap::SchedDlTriggerReqParameters> p)
    {
        OnDownlinkSlot(p.params);
    }

    struct Overrides
    {
        bool uplink;
        bool downlink;
    };
    static inline Overrides s_overrides{}; ///< of the scenario's class

  protected:
    /// Symbols between the control symbols at the two ends of a slot.
    static constexpr uint8_t kDataSymbols = 12;

    friend class MacRelay;

    /// The MAC's calls to the scheduler, on any release. An override calls ours to go on.
    virtual void OnUplinkSlot(const Sap::SchedUlTriggerReqParameters& params);
    virtual void OnDownlinkSlot(const Sap::SchedDlTriggerReqParameters& params);
    virtual void OnRequests(const Sap::SchedUlSrInfoReqParameters& p) { DoSchedUlSrInfoReq(p); }
    virtual void OnBufferReports(const Sap::SchedUlMacCtrlInfoReqParameters& p)
    {
        DoSchedUlMacCtrlInfoReq(p);
    }

    /// Called for each data slot, in order, before 5G-LENA schedules it. A slot is not free if it
    /// is blocked or goes to a retransmission. Returning false promises that there is no new data
    /// to schedule, in either direction.
    virtual bool PrepareSlot(int64_t slot, bool isFree) = 0;

    /// A grant of new data on N_RB blocks, for the whole slot.
    std::shared_ptr<ns3::DciInfoElementTdma> WholeSlotGrant(
        ns3::DciInfoElementTdma::DciFormat direction, uint32_t blockBytes) const;

    bool HasStarted() const { return m_options != nullptr; }
    bool IsBlocked(int64_t slot) const { return m_options->IsBlocked(slot); }

    std::shared_ptr<ns3::NrMacSchedulerUeInfo> CreateUeRepresentation(
        const ns3::NrMacCschedSapProvider::CschedUeConfigReqParameters& params) const override;

    const Options* m_options{nullptr};
    const std::vector<int64_t>* m_arrivalSlots{nullptr};
    mutable std::shared_ptr<ns3::NrMacSchedulerUeInfo> m_ue;

  private:
    FeedbackGate<ns3::UlHarqInfo> m_uplinkFeedback;
    FeedbackGate<ns3::DlHarqInfo> m_downlinkFeedback;
    std::vector<bool> m_allocation;
    uint32_t m_scheduledUplinkSlots{0};
    int64_t m_lastUplinkSlot{INT64_MIN};
    int64_t m_lastUplinkWork{INT64_MIN}; ///< the slot in which an uplink slot was last planned
};

} // namespace harqdvp
