// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/release.h"

#include "ns3/matrix-based-channel-model.h"
#include "ns3/nr-gnb-net-device.h"
#include "ns3/nr-spectrum-signal-parameters.h"
#include "ns3/nr-ue-net-device.h"
#include "ns3/phased-array-model.h"
#include "ns3/simulator.h"
#include "ns3/spectrum-phy.h"
#include "ns3/spectrum-transmit-filter.h"

namespace harqdvp
{

/// Hands control messages to their receiver without computing their SINR, which nothing reads:
/// 5G-LENA's control channels are free of errors. The fading model still sees each of them, so it
/// redraws the channel at the same instants as it would without the shortcut.
class ControlShortcut : public ns3::SpectrumTransmitFilter
{
  public:
    ControlShortcut(ns3::Ptr<ns3::MatrixBasedChannelModel> fading,
                    ns3::Ptr<ns3::NrGnbNetDevice> gnb, ns3::Ptr<ns3::NrUeNetDevice> ue)
        : m_fading(fading), m_gnb(gnb), m_ue(ue)
    {
    }

  private:
    bool DoFilter(ns3::Ptr<const ns3::SpectrumSignalParameters> signal,
                  ns3::Ptr<const ns3::SpectrumPhy> receiver) override
    {
        using namespace ns3;
        if (auto down = DynamicCast<const NrSpectrumSignalParametersDlCtrlFrame>(signal))
        {
            Simulator::Schedule(signal->duration, &NrUeNetDevice::RouteIngoingCtrlMsgs, m_ue,
                                down->ctrlMsgList, CarrierOf(m_ue));
        }
        else if (auto up = DynamicCast<const NrSpectrumSignalParametersUlCtrlFrame>(signal))
        {
            if (up->ctrlMsgList.front()->GetMessageType() != NrControlMessage::SRS)
            {
                Simulator::Schedule(signal->duration, &NrGnbNetDevice::RouteIngoingCtrlMsgs, m_gnb,
                                    up->ctrlMsgList, CarrierOf(m_ue));
            }
        }
        else
        {
            return false;
        }
        m_fading->GetChannel(signal->txPhy->GetMobility(), receiver->GetMobility(),
                             DynamicCast<PhasedArrayModel>(signal->txPhy->GetAntenna()),
                             DynamicCast<PhasedArrayModel>(receiver->GetAntenna()));
        return true;
    }

    int64_t DoAssignStreams(int64_t) override { return 0; }

    ns3::Ptr<ns3::MatrixBasedChannelModel> m_fading;
    ns3::Ptr<ns3::NrGnbNetDevice> m_gnb;
    ns3::Ptr<ns3::NrUeNetDevice> m_ue;
};

} // namespace harqdvp
