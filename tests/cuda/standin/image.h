// Whether a device could run a compiler's output.
#pragma once

#include <cstdint>
#include <cstring>

template <class T> T field(const char *bytes, size_t offset)
{
    T value;
    std::memcpy(&value, bytes + offset, sizeof value);
    return value;
}

// Only a fat binary is looked into: it needs machine code of the device's generation, or PTX that
// is no newer than the device.
inline bool runs_on(const char *image, unsigned architecture)
{
    if (field<uint32_t>(image, 0) != 0xba55ed50) {
        return std::strncmp(image, "\177ELF", 4) == 0 || std::strstr(image, ".target");
    }
    const char *entry = image + field<uint16_t>(image, 6), *end = entry + field<uint64_t>(image, 8);
    for (; entry < end; entry += field<uint32_t>(entry, 4) + field<uint64_t>(entry, 8)) {
        const bool is_ptx = field<uint16_t>(entry, 0) == 1;
        const unsigned target = field<uint32_t>(entry, 28);
        if (target <= architecture && (is_ptx || target / 10 == architecture / 10)) {
            return true;
        }
    }
    return false;
}
