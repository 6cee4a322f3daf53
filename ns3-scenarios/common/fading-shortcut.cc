// SPDX-License-Identifier: GPL-2.0-only
#include "common/fading-shortcut.h"

#include "ns3/mobility-model.h"
#include "ns3/node.h"
#include "ns3/simulator.h"

#include <algorithm>
#include <array>
#include <complex>
#include <numbers>

namespace harqdvp
{
using namespace ns3;

namespace
{

/// TR 38.901, Table 7.5-5, with the rays counted from 0 as ns-3 reads it.
size_t SubClusterOf(size_t ray)
{
    if (ray < 9 || ray > 18)
    {
        return 0;
    }
    return ray >= 13 && ray <= 16 ? 2 : 1;
}

} // namespace

Ptr<const MatrixBasedChannelModel::ChannelMatrix> SingleAntennaChannel::GetChannel(
    Ptr<const MobilityModel> from, Ptr<const MobilityModel> to, Ptr<const PhasedArrayModel> sender,
    Ptr<const PhasedArrayModel> receiver)
{
    return BlockHasEnded() ? BlockFading::GetChannel(from, to, sender, receiver) : m_current;
}

/// TR 38.901, equations 7.5-28 to 7.5-30.
Ptr<MatrixBasedChannelModel::ChannelMatrix> SingleAntennaChannel::GetNewChannel(
    Ptr<const ThreeGppChannelParams> drawn, Ptr<const ParamsTable> table,
    Ptr<const MobilityModel> from, Ptr<const MobilityModel> to, Ptr<const PhasedArrayModel>,
    Ptr<const PhasedArrayModel>) const
{
    const bool isInSight = drawn->m_losCondition == ChannelCondition::LOS;
    const double riceFactor = isInSight ? std::pow(10, drawn->m_K_factor / 10) : 0;
    const size_t clusters = drawn->m_reducedClusterNumber;
    std::vector<std::complex<double>> taps(clusters);
    for (size_t cluster = 0; cluster < clusters; ++cluster)
    {
        const bool isSplit = cluster == drawn->m_cluster1st || cluster == drawn->m_cluster2nd;
        const double rayAmplitude =
            std::sqrt(drawn->m_clusterPower[cluster] / table->m_raysPerCluster / (riceFactor + 1));
        std::array<std::complex<double>, 3> parts{};
        for (size_t ray = 0; ray < table->m_raysPerCluster; ++ray)
        {
            parts[isSplit ? SubClusterOf(ray) : 0] +=
                std::polar(rayAmplitude, drawn->m_clusterPhase[cluster][ray][0]);
        }
        taps[cluster] = parts[0];
        if (isSplit)
        {
            taps.insert(taps.end(), parts.begin() + 1, parts.end());
        }
    }
    const double wavelengths = from->GetDistanceFrom(to) * GetFrequency() / 3e8;
    taps.front() +=
        std::polar(std::sqrt(riceFactor / (riceFactor + 1)), -2 * std::numbers::pi * wavelengths);

    auto channel = Create<ChannelMatrix>();
    channel->m_generatedTime = Simulator::Now();
    channel->m_nodeIds = {from->GetObject<Node>()->GetId(), to->GetObject<Node>()->GetId()};
    channel->m_channel = Complex3DVector(1, 1, taps.size());
    std::ranges::copy(taps, channel->m_channel.GetPagePtr(0));
    return channel;
}

} // namespace harqdvp
