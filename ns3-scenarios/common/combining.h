// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "common/options.h"

#include "ns3/nr-eesm-cc-t1.h"
#include "ns3/nr-eesm-cc-t2.h"
#include "ns3/nr-eesm-ir-t1.h"
#include "ns3/nr-eesm-ir-t2.h"

#include <algorithm>
#include <stdexcept>

namespace harqdvp
{

/// 5G-LENA's incremental redundancy lowers the code rate, down to the lowest that its tables have
/// for the modulation. From v5.2 on it credits the bits beyond that as repetition, and before it
/// does not. This class does one or the other on any release. A run has one MCS table, so the
/// name need not tell them apart.
template <typename ForTable, bool kCreditsRepetition>
class IncrementalRedundancy : public ForTable
{
  public:
    static ns3::TypeId GetTypeId()
    {
        static ns3::TypeId type =
            ns3::TypeId(kCreditsRepetition ? "harqdvp::CreditedIr" : "harqdvp::FlooredIr")
                .template SetParent<ForTable>()
                .template AddConstructor<IncrementalRedundancy>();
        return type;
    }

  protected:
    double ComputeSINR(const ns3::SpectrumValue& sinr, const std::vector<int>& blocks, uint8_t mcs,
                       uint32_t bits,
                       const ns3::NrErrorModel::NrErrorModelHistory& earlier) const override
    {
        // For the code rate that it notes. The SINR that it returns depends on the release.
        ForTable::ComputeSINR(sinr, blocks, mcs, bits, earlier);

        double allBlocks = blocks.size();
        double evidence = 0;
        for (const auto& output : earlier)
        {
            const auto attempt = ns3::DynamicCast<ns3::NrEesmErrorModelOutput>(output);
            allBlocks += attempt->m_map.size();
            evidence = attempt->m_sinrExp; // a running sum
        }
        const double combined = this->SinrEff(sinr, blocks, mcs, evidence, allBlocks);
        return kCreditsRepetition ? combined * Repetitions(mcs, earlier.size() + 1) : combined;
    }

  private:
    /// How often these attempts hold a block that is coded at the modulation's lowest rate.
    double Repetitions(uint8_t mcs, size_t attempts) const
    {
        const auto& orders = *this->GetMcsMTable();
        const auto& rates = *this->GetMcsEcrTable();
        const auto lowest = std::ranges::find(orders, orders.at(mcs)) - orders.begin();
        return std::max(1.0, attempts * rates.at(lowest) / rates.at(mcs));
    }
};

template <typename Incremental, typename Chase>
ns3::TypeId ErrorModelOfTable(const std::string& combining)
{
    if (combining == "ir-floored")
    {
        return IncrementalRedundancy<Incremental, false>::GetTypeId();
    }
    if (combining == "ir")
    {
        return IncrementalRedundancy<Incremental, true>::GetTypeId();
    }
    if (combining == "chase")
    {
        return Chase::GetTypeId();
    }
    throw std::invalid_argument("--combining must be ir-floored, ir or chase");
}

inline ns3::TypeId ErrorModelFor(const Options& options)
{
    return options.mcsTable == "qam256"
               ? ErrorModelOfTable<ns3::NrEesmIrT2, ns3::NrEesmCcT2>(options.combining)
               : ErrorModelOfTable<ns3::NrEesmIrT1, ns3::NrEesmCcT1>(options.combining);
}

} // namespace harqdvp
