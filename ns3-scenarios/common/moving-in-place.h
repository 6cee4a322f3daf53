// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "ns3/constant-position-mobility-model.h"

#include <cmath>

namespace harqdvp
{

/// ns-3 takes the Doppler shift from the velocity and the path loss from the position. This reports
/// a velocity and stays where it is, so the mean SNR holds.
class MovingInPlace : public ns3::ConstantPositionMobilityModel
{
  public:
    void Head(double azimuth, double metresPerSecond)
    {
        m_velocity = {metresPerSecond * std::cos(azimuth), metresPerSecond * std::sin(azimuth), 0};
    }

  private:
    ns3::Vector DoGetVelocity() const override { return m_velocity; }

    ns3::Vector m_velocity;
};

} // namespace harqdvp
