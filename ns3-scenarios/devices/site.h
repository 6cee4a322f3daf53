// SPDX-License-Identifier: GPL-2.0-only
// A site: UEs that differ, and packets that are listed. harqdvp/simulators/lena/site.py writes
// both.
#pragma once

#include "common/release.h"
#include "traffic.h"

#include "ns3/core-module.h"

#include <filesystem>
#include <fstream>
#include <iterator>

namespace harqdvp
{

inline ns3::GlobalValue g_site("site", "A folder with a site's ues.txt and arrivals.txt",
                               ns3::StringValue(""), ns3::MakeStringChecker());

struct SiteUe
{
    double snrDb;
    uint32_t fiveQi;
    uint32_t priority; ///< that its 5QI must have here
    uint32_t bufferBytes;

    DataFlow Flow() const
    {
        const DataFlow flow(static_cast<decltype(DataFlow::NGBR_VIDEO_TCP_DEFAULT)>(fiveQi));
        if (flow.GetPriority() != priority)
        {
            throw std::runtime_error("5QI " + std::to_string(fiveQi) +
                                     " has another priority here");
        }
        return flow;
    }
};

inline std::istream& operator>>(std::istream& text, SiteUe& ue)
{
    return text >> ue.snrDb >> ue.fiveQi >> ue.priority >> ue.bufferBytes;
}

inline std::istream& operator>>(std::istream& text, Arrival& arrival)
{
    return text >> arrival.slot >> arrival.ue >> arrival.bytes;
}

/// Empty if no site is named.
template <typename Row>
std::vector<Row> ReadFromSite(const std::string& name, size_t rows)
{
    ns3::StringValue folder;
    g_site.GetValue(folder);
    if (folder.Get().empty())
    {
        return {};
    }
    std::ifstream text(std::filesystem::path(folder.Get()) / name);
    std::vector<Row> found{std::istream_iterator<Row>(text), {}};
    if (found.size() != rows)
    {
        throw std::invalid_argument(name + " must have " + std::to_string(rows) + " rows");
    }
    return found;
}

} // namespace harqdvp
