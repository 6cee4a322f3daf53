// SPDX-License-Identifier: GPL-2.0-only
#include "common/fading-shortcut.h"

#include "ns3/mobility-model.h"
#include "ns3/node.h"
#include "ns3/simulator.h"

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

Ptr<const MatrixBasedChannelModel::ChannelMatrix> IsotropicRowChannel::GetChannel(
    Ptr<const MobilityModel> from, Ptr<const MobilityModel> to, Ptr<const PhasedArrayModel> sender,
    Ptr<const PhasedArrayModel> receiver)
{
    return BlockHasEnded() ? BlockFading::GetChannel(from, to, sender, receiver) : m_current;
}

/// TR 38.901, equations 7.5-28 to 7.5-30.
Ptr<MatrixBasedChannelModel::ChannelMatrix> IsotropicRowChannel::GetNewChannel(
    Ptr<const ThreeGppChannelParams> drawn, Ptr<const ParamsTable> table,
    Ptr<const MobilityModel> from, Ptr<const MobilityModel> to, Ptr<const PhasedArrayModel> sender,
    Ptr<const PhasedArrayModel> receiver) const
{
    auto channel = Create<ChannelMatrix>();
    channel->m_generatedTime = Simulator::Now();
    channel->m_nodeIds = {from->GetObject<Node>()->GetId(), to->GetObject<Node>()->GetId()};
    const size_t clusters = drawn->m_reducedClusterNumber;
    const size_t subClusters = drawn->m_cluster1st == drawn->m_cluster2nd ? 2 : 4;
    auto& taps = channel->m_channel;
    taps = Complex3DVector(receiver->GetNumElems(), sender->GetNumElems(), clusters + subClusters);

    const bool rowSends = sender->GetNumElems() > 1;
    const auto row = rowSends ? sender : receiver;
    const size_t antennas = row->GetNumElems();
    const double spacing = antennas > 1 ? 2 * std::numbers::pi * row->GetElementLocation(1).y : 0;
    const bool rowDeparts = rowSends == (drawn->m_nodeIds == channel->m_nodeIds);
    const auto& azimuths = rowDeparts ? drawn->m_rayAodRadian : drawn->m_rayAoaRadian;
    const auto& zeniths = rowDeparts ? drawn->m_rayZodRadian : drawn->m_rayZoaRadian;

    const bool isInSight = drawn->m_losCondition == ChannelCondition::LOS;
    const double riceFactor = isInSight ? std::pow(10, drawn->m_K_factor / 10) : 0;
    size_t freeTap = clusters;
    for (size_t cluster = 0; cluster < clusters; ++cluster)
    {
        const bool isSplit = cluster == drawn->m_cluster1st || cluster == drawn->m_cluster2nd;
        const std::array<size_t, 3> tapOfPart{cluster, freeTap, freeTap + 1};
        freeTap += isSplit ? 2 : 0;
        const double rayAmplitude =
            std::sqrt(drawn->m_clusterPower[cluster] / table->m_raysPerCluster / (riceFactor + 1));
        for (size_t ray = 0; ray < table->m_raysPerCluster; ++ray)
        {
            auto* atAntenna = taps.GetPagePtr(tapOfPart[isSplit ? SubClusterOf(ray) : 0]);
            auto amplitude = std::polar(rayAmplitude, drawn->m_clusterPhase[cluster][ray][0]);
            atAntenna[0] += amplitude;
            if (antennas > 1)
            {
                const auto step = std::polar(1.0, spacing * std::sin(zeniths[cluster][ray]) *
                                                      std::sin(azimuths[cluster][ray]));
                for (size_t antenna = 1; antenna < antennas; ++antenna)
                {
                    atAntenna[antenna] += amplitude *= step;
                }
            }
        }
    }
    const double wavelengths = from->GetDistanceFrom(to) * GetFrequency() / 3e8;
    const auto lineOfSight =
        std::polar(std::sqrt(riceFactor / (riceFactor + 1)), -2 * std::numbers::pi * wavelengths);
    for (size_t antenna = 0; antenna < antennas; ++antenna)
    {
        taps.GetPagePtr(0)[antenna] += lineOfSight;
    }
    return channel;
}

} // namespace harqdvp
