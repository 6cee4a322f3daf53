// SPDX-License-Identifier: GPL-2.0-only
#include "common/block-fading.h"

#include "common/channel-tables.h"

#include "ns3/simulator.h"

#include <cmath>
#include <numbers>

namespace harqdvp
{
using namespace ns3;

bool BlockFading::BlockHasEnded() const
{
    if (!m_current || !m_options->redraws)
    {
        return !m_current;
    }
    const double period = m_options->BlockMs() * 1e-3;
    if (!m_options->HasFrame())
    {
        // ns-3's own rule: the first signal after the period has passed begins a block.
        return Simulator::Now() - m_blockStart > Seconds(period);
    }
    // Under that rule the blocks would fall in step with a frame and its traffic. These go by the
    // clock, and are a little short so that they slide through the frame.
    const double block = period * 996 / 997;
    return std::floor(Simulator::Now().GetSeconds() / block) !=
           std::floor(m_blockStart.GetSeconds() / block);
}

Ptr<const MatrixBasedChannelModel::ChannelMatrix> BlockFading::GetChannel(
    Ptr<const MobilityModel> from, Ptr<const MobilityModel> to, Ptr<const PhasedArrayModel> sender,
    Ptr<const PhasedArrayModel> receiver)
{
    if (!BlockHasEnded())
    {
        return m_current = ThreeGppChannelModel::GetChannel(from, to, sender, receiver);
    }
    m_channelParamsMap.clear();
    m_blockStart = Simulator::Now();
    // TR 38.901's angles of arrival are the UE's. ns-3.46 gives them to whoever receives first.
    if (PeekPointer(from) == PeekPointer(m_ue))
    {
        std::swap(from, to);
        std::swap(sender, receiver);
    }
    m_current = ThreeGppChannelModel::GetChannel(from, to, sender, receiver);
    if (!m_options->IsMoving())
    {
        return m_current;
    }
    m_ue->Head(m_uniformRv->GetValue(0, 2 * std::numbers::pi), m_options->MetresPerSecond());
    // ns-3 pairs each velocity with the right end's angles only for signals in the direction in
    // which it made the matrix. So have it made again, of the same draw, in that of the data.
    m_channelMatrixMap.begin()->second->m_generatedTime -= NanoSeconds(1);
    return m_current = m_isUplink ? ThreeGppChannelModel::GetChannel(to, from, receiver, sender)
                                  : ThreeGppChannelModel::GetChannel(from, to, sender, receiver);
}

Ptr<const ThreeGppChannelModel::ParamsTable> BlockFading::GetThreeGppTable(
    Ptr<const MobilityModel> a, Ptr<const MobilityModel> b,
    Ptr<const ChannelCondition> condition) const
{
    const auto office = ThreeGppChannelModel::GetThreeGppTable(a, b, condition);
    if (m_options->channel.starts_with("inh"))
    {
        return office;
    }
    auto table = Create<ParamsTable>(*office);
    if (m_options->channel == "awgn")
    {
        LeaveLineOfSightAlone(*table);
    }
    else
    {
        MakeFactory(*table, m_options->IsInSight(), m_options->carrierGhz);
    }
    return table;
}

} // namespace harqdvp
