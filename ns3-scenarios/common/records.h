// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bit>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <stdexcept>

namespace harqdvp
{

// These layouts are read by harqdvp/system/records.py.
static_assert(std::endian::native == std::endian::little);

enum class Outcome : uint8_t
{
    Delivered,
    Discarded,
    Dropped,
};

#pragma pack(push, 1)

struct PacketRecord
{
    int64_t arrivalSlot;
    int64_t firstSlot; ///< -1 if never sent
    float delayMs;     ///< NaN unless delivered
    uint8_t attempts;
    Outcome outcome;
};

struct TransmissionRecord
{
    int64_t slot;
    int32_t packet; ///< the oldest packet in the block, or -1 if it holds none
    float sinrDb;   ///< linear mean over the allocated resource blocks
    float tbler;
    uint8_t attempt; ///< from 1
    bool corrupt;
};

#pragma pack(pop)

template <typename Record>
class RecordFile
{
  public:
    explicit RecordFile(const std::filesystem::path& path)
        : m_path(path), m_stream(path, std::ios::binary)
    {
        Check();
    }

    void Append(const Record& record)
    {
        m_stream.write(reinterpret_cast<const char*>(&record), sizeof record);
        ++m_count;
        Check();
    }

    void Close()
    {
        m_stream.close();
        Check();
    }

    uint64_t Count() const { return m_count; }

  private:
    void Check() const
    {
        if (!m_stream)
        {
            throw std::system_error(errno, std::generic_category(),
                                    "cannot write " + m_path.string());
        }
    }

    std::filesystem::path m_path;
    std::ofstream m_stream;
    uint64_t m_count{0};
};

} // namespace harqdvp
