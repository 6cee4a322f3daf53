// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/options.h"

#include "ns3/nr-epc-helper.h"
#include "ns3/nr-gnb-net-device.h"
#include "ns3/nr-helper.h"
#include "ns3/nr-ue-net-device.h"
#include "ns3/spectrum-channel.h"
#include "ns3/three-gpp-spectrum-propagation-loss-model.h"

namespace harqdvp
{

/// Bytes that PDCP, RLC UM and the MAC add to a packet, and the size of a buffer status report.
constexpr uint32_t kPdcpHeaderBytes = 2;
constexpr uint32_t kHeaderBytes = kPdcpHeaderBytes + 2 + 3;
constexpr uint32_t kBufferReportBytes = 5;

/// One gNB and one UE, 10 m apart indoors. The one that sends the data has one antenna.
struct Cell
{
    Cell(const Options& options, ns3::TypeId scheduler, bool isUplink = true);

    /// Switches from the settings that the attach needs to those of the measurement.
    void EndAttach(const Options& options, bool feedbackInBlockedSlots = false);

    ns3::Ptr<ns3::NrHelper> helper;
    ns3::Ptr<ns3::SpectrumChannel> channel;
    ns3::Ptr<ns3::ThreeGppSpectrumPropagationLossModel> fading;
    ns3::Ptr<ns3::NrGnbNetDevice> gnb;
    ns3::Ptr<ns3::NrUeNetDevice> ue;

  private:
    ns3::OperationBandInfo m_band;
};

} // namespace harqdvp
