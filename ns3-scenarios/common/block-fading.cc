// SPDX-License-Identifier: GPL-2.0-only
#include "common/block-fading.h"

#include "ns3/simulator.h"

#include <algorithm>
#include <cmath>

namespace harqdvp
{
using namespace ns3;

bool BlockFading::BlockHasEnded() const
{
    if (!m_current || !m_options->redraws)
    {
        return !m_current;
    }
    const double period = m_options->channelUpdateMs * 1e-3;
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
    if (BlockHasEnded())
    {
        m_channelParamsMap.clear();
        m_channelMatrixMap.clear();
        m_blockStart = Simulator::Now();
    }
    return m_current = ThreeGppChannelModel::GetChannel(from, to, sender, receiver);
}

/// ns-3 has no indoor factory, so this puts its values into the office's table. Only those that one
/// antenna can tell are set: TR 38.901, Table 7.5-6 Part 3, in a hall of 120 x 60 x 10 m.
Ptr<const ThreeGppChannelModel::ParamsTable> BlockFading::GetThreeGppTable(
    Ptr<const MobilityModel> a, Ptr<const MobilityModel> b,
    Ptr<const ChannelCondition> condition) const
{
    const auto office = ThreeGppChannelModel::GetThreeGppTable(a, b, condition);
    if (m_options->channel != "inf-los")
    {
        return office;
    }
    constexpr double volumeOverSurfaceM = 4;
    constexpr double delaySpreadWithK = -0.7;
    constexpr size_t k = 1;
    constexpr size_t delaySpread = 2;
    auto factory = Create<ParamsTable>(*office);
    factory->m_numOfCluster = 20; // of 25, as ns-3 has no angle scaling for more
    factory->m_uLgDS = std::log10(26 * volumeOverSurfaceM + 14) - 9.35;
    factory->m_sigLgDS = 0.15;
    factory->m_uK = 7;
    factory->m_sigK = 8;
    factory->m_rTau = 2.7;
    factory->m_perClusterShadowingStd = 4;
    std::ranges::fill(factory->m_sqrtC[k], 0);
    std::ranges::fill(factory->m_sqrtC[delaySpread], 0);
    factory->m_sqrtC[k][k] = 1;
    factory->m_sqrtC[delaySpread][k] = delaySpreadWithK;
    factory->m_sqrtC[delaySpread][delaySpread] = std::sqrt(1 - delaySpreadWithK * delaySpreadWithK);
    return factory;
}

} // namespace harqdvp
