// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/block-fading.h"
#include "common/release.h"

#include "ns3/spectrum-signal-parameters.h"
#include "ns3/three-gpp-spectrum-propagation-loss-model.h"

namespace harqdvp
{

/// ns-3's 3GPP channel between one isotropic, vertically polarised antenna and a row of them, which
/// lies along y and across the line of sight. ns-3 draws every random parameter; only the sum over
/// rays is shortened, as the field patterns in it are all 1 and a ray's phase steps along the row.
class IsotropicRowChannel : public BlockFading
{
  public:
    ns3::Ptr<const ChannelMatrix> GetChannel(
        ns3::Ptr<const ns3::MobilityModel> from, ns3::Ptr<const ns3::MobilityModel> to,
        ns3::Ptr<const ns3::PhasedArrayModel> sender,
        ns3::Ptr<const ns3::PhasedArrayModel> receiver) override;

  private:
    ns3::Ptr<ChannelMatrix> GetNewChannel(ns3::Ptr<const ThreeGppChannelParams> drawn,
                                          ns3::Ptr<const ParamsTable> table,
                                          ns3::Ptr<const ns3::MobilityModel> from,
                                          ns3::Ptr<const ns3::MobilityModel> to,
                                          ns3::Ptr<const ns3::PhasedArrayModel>,
                                          ns3::Ptr<const ns3::PhasedArrayModel>) const override;
};

/// While nothing moves, a signal like the last one fades like it until the channel is redrawn.
template <typename... Beams>
class Remembering : public ns3::ThreeGppSpectrumPropagationLossModel
{
  public:
    ns3::Ptr<ns3::SpectrumSignalParameters> DoCalcRxPowerSpectralDensity(
        ns3::Ptr<const ns3::SpectrumSignalParameters> signal,
        ns3::Ptr<const ns3::MobilityModel> from, ns3::Ptr<const ns3::MobilityModel> to,
        ns3::Ptr<const ns3::PhasedArrayModel> sender,
        ns3::Ptr<const ns3::PhasedArrayModel> receiver, Beams... beams) const override
    {
        const auto channel = GetChannelModel()->GetChannel(from, to, sender, receiver);
        if (channel == m_channel && *signal->psd == *m_unfaded->psd)
        {
            auto faded = signal->Copy();
            faded->psd = m_faded->psd;
            faded->spectrumChannelMatrix = m_faded->spectrumChannelMatrix;
            return faded;
        }
        auto faded = ThreeGppSpectrumPropagationLossModel::DoCalcRxPowerSpectralDensity(
            signal, from, to, sender, receiver, beams...);
        m_channel = channel;
        m_unfaded = signal;
        m_faded = faded;
        return faded;
    }

  private:
    mutable ns3::Ptr<const ns3::MatrixBasedChannelModel::ChannelMatrix> m_channel;
    mutable ns3::Ptr<const ns3::SpectrumSignalParameters> m_unfaded;
    mutable ns3::Ptr<const ns3::SpectrumSignalParameters> m_faded;
};

using RememberedFading = decltype(WithBeamsOf<Remembering>(
    &ns3::ThreeGppSpectrumPropagationLossModel::DoCalcRxPowerSpectralDensity));

} // namespace harqdvp
