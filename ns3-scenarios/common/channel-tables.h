// SPDX-License-Identifier: GPL-2.0-only
// The channels that ns-3 lacks, as changes to its table for the office. Table is its ParamsTable,
// which only a channel model may name.
#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>

namespace harqdvp
{

/// AWGN, as a K-factor so high that the scatter moves the SNR by less than 0.001 dB.
template <typename Table>
void LeaveLineOfSightAlone(Table& table)
{
    table.m_uK = 100;
    table.m_sigK = 0;
}

/// TR 38.901, Table 7.5-6 Part 3, in a hall of 120 x 60 x 10 m. Vertical antennas cannot tell the
/// cross-polarisation, so that stays the office's.
template <typename Table>
void MakeFactory(Table& table, bool isInSight, double carrierGhz)
{
    constexpr double volumeOverSurfaceM = 4;
    const double logCarrier = std::log10(1 + carrierGhz);
    const auto either = [=](double inSight, double hidden) { return isInSight ? inSight : hidden; };
    table.m_numOfCluster = 20; // of 25, as ns-3 has no angle scaling for more
    table.m_uLgDS = either(std::log10(26 * volumeOverSurfaceM + 14) - 9.35,
                           std::log10(30 * volumeOverSurfaceM + 32) - 9.44);
    table.m_sigLgDS = either(0.15, 0.19);
    table.m_rTau = either(2.7, 3);
    table.m_perClusterShadowingStd = either(4, 3);
    table.m_uLgASD = either(1.56, 1.57);
    table.m_sigLgASD = either(0.25, 0.2);
    table.m_uLgASA = either(1.78 - 0.18 * logCarrier, 1.72);
    table.m_sigLgASA = either(0.2 + 0.12 * logCarrier, 0.3);
    table.m_uLgZSD = either(1.35, 1.2);
    table.m_sigLgZSD = either(0.35, 0.55);
    table.m_uLgZSA = either(1.5 - 0.2 * logCarrier, 1.45 - 0.13 * logCarrier);
    table.m_sigLgZSA = either(0.35, 0.45);
    table.m_cASA = 8;

    // The Cholesky factor of the correlations. Only the K-factor has any.
    auto& root = table.m_sqrtC;
    for (size_t row = 0; row < std::size(root); ++row)
    {
        std::ranges::fill(root[row], 0);
        root[row][row] = 1;
    }
    if (isInSight)
    {
        constexpr size_t k = 1;
        constexpr size_t delaySpread = 2;
        constexpr size_t departureSpread = 3;
        constexpr double delayWithK = -0.7;
        constexpr double departureWithK = -0.5;
        table.m_uK = 7;
        table.m_sigK = 8;
        root[delaySpread][k] = delayWithK;
        root[delaySpread][delaySpread] = std::sqrt(1 - delayWithK * delayWithK);
        auto& departure = root[departureSpread];
        departure[k] = departureWithK;
        departure[delaySpread] = -departureWithK * delayWithK / root[delaySpread][delaySpread];
        departure[departureSpread] = std::sqrt(1 - departureWithK * departureWithK -
                                               departure[delaySpread] * departure[delaySpread]);
    }
}

} // namespace harqdvp
