// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/moving-in-place.h"
#include "common/options.h"

#include "ns3/three-gpp-channel-model.h"

namespace harqdvp
{

/// ns-3's 3GPP channel, drawn afresh for each block. From ns-3.47 on, ns-3 itself no longer does
/// that between nodes that stand still. With a speed a block is a place: it is long, the UE gets a
/// new heading with it, and ns-3's Doppler shifts make the fading within it.
class BlockFading : public ns3::ThreeGppChannelModel
{
  public:
    void Configure(const Options& options, ns3::Ptr<MovingInPlace> ue, bool isUplink)
    {
        m_options = &options;
        m_ue = ue;
        m_isUplink = isUplink;
    }

    ns3::Ptr<const ChannelMatrix> GetChannel(
        ns3::Ptr<const ns3::MobilityModel> from, ns3::Ptr<const ns3::MobilityModel> to,
        ns3::Ptr<const ns3::PhasedArrayModel> sender,
        ns3::Ptr<const ns3::PhasedArrayModel> receiver) override;

  protected:
    bool BlockHasEnded() const;

    ns3::Ptr<const ChannelMatrix> m_current;

  private:
    ns3::Ptr<const ParamsTable> GetThreeGppTable(
        ns3::Ptr<const ns3::MobilityModel> a, ns3::Ptr<const ns3::MobilityModel> b,
        ns3::Ptr<const ns3::ChannelCondition> condition) const override;

    const Options* m_options{nullptr};
    ns3::Ptr<MovingInPlace> m_ue;
    bool m_isUplink{true};
    ns3::Time m_blockStart;
};

} // namespace harqdvp
