// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/recorder.h"

#include "ns3/nr-rlc-sap.h"

namespace harqdvp
{

/// Takes the place of the receivers' PDCP, and shows the recorder what RLC AM delivers.
class DeliveryTap : public ns3::NrRlcSapUser
{
  public:
    explicit DeliveryTap(Recorder& recorder) : m_recorder(recorder) {}

    void ReceivePdcpPdu(ns3::Ptr<ns3::Packet> packet) override { m_recorder.OnDelivered(packet); }

  private:
    Recorder& m_recorder;
};

} // namespace harqdvp
