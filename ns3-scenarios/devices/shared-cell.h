// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/setup.h"
#include "site.h"

#include "ns3/nr-control-messages.h"
#include "ns3/nr-radio-bearer-info.h"

#include <functional>
#include <list>
#include <vector>

namespace harqdvp
{

using ControlMessages = std::list<ns3::Ptr<ns3::NrControlMessage>>;

/// The allocations of N_RB blocks that the carrier holds side by side.
inline uint32_t PlacesOf(const Options& options)
{
    return std::max(options.carrierRb, options.nRb) / options.nRb;
}

/// One gNB, and UEs that all stand where Cell's one does, each with a fading of its own. A resource
/// block group is N_RB blocks, or one at an adaptive MCS, and every block has the same power. No UE
/// sends a sounding signal.
class SharedCell
{
  public:
    struct Ue
    {
        ns3::Ptr<ns3::NrUeNetDevice> device;
        ns3::Ptr<ns3::ThreeGppSpectrumPropagationLossModel> fading;
        /// These are known after the attach. The bearer is the sender's end.
        uint16_t rnti{0};
        ns3::Ptr<ns3::NrDataRadioBearerInfo> bearer{};
        ns3::Ptr<ns3::NrDataRadioBearerInfo> receivingBearer{};
    };

    SharedCell(const Options& options, ns3::TypeId scheduler);

    /// Switches from the settings that the attach needs to those of the measurement.
    void EndAttach();

    /// Gives a UE the grants and assignments that are its own, in the order of their slots.
    void Deliver(uint32_t ue, const ControlMessages& messages) const;

    /// The number of the UE at a node, which must not be the gNB's.
    uint32_t UeAt(ns3::Ptr<const ns3::Node> node) const { return node->GetId() - m_firstUeNode; }
    bool IsAttached() const { return ues.back().rnti != 0; }

    ns3::Ptr<ns3::SpectrumChannel> channel;
    ns3::Ptr<ns3::NrGnbNetDevice> gnb;
    std::vector<Ue> ues;
    /// Called just before a UE reads a grant for this slot, and fills its block.
    std::function<void(uint32_t ue, int64_t slot)> beforeGrant = [](uint32_t, int64_t) {};

  private:
    ns3::Ptr<ns3::NrDataRadioBearerInfo> FindBearer(const Ue& ue, bool atGnb) const;
    void SetApart(const Ue& ue, const SiteUe& own) const;

    std::vector<SiteUe> m_siteUes; ///< empty if the UEs are alike
    Options m_carrier;             ///< the options, with the whole carrier as N_RB
    ns3::OperationBandInfo m_band;
    ns3::Ptr<ns3::NrHelper> m_helper;
    uint32_t m_firstUeNode{0};
};

/// The UE that a grant or an assignment is for, or 0.
uint16_t AddresseeOf(const ns3::Ptr<ns3::NrControlMessage>& message);

} // namespace harqdvp
