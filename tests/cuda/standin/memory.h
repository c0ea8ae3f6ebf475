// The stand-in's memory. It starts as NaNs and ends at a guard page.
#pragma once

#include <cstring>
#include <map>
#include <sys/mman.h>
#include <unistd.h>

#include "grid.h"

class Memory {
  public:
    enum Kind { Device, Managed, Pinned };

    // Bytes in use on the device.
    size_t used = 0;

    char *allocate(size_t bytes, Kind kind)
    {
        const size_t mapped = (bytes + page - 1) / page * page;
        void *map = mmap(nullptr, mapped + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (map == MAP_FAILED) {
            return nullptr;
        }
        const Region region = {static_cast<char *>(map) + page, mapped, bytes, kind};
        mprotect(region.start, mapped, PROT_READ | PROT_WRITE);
        std::memset(region.start, 0xff, mapped);
        char *address = region.start + (mapped - bytes) / sizeof(double) * sizeof(double);
        regions[address] = region;
        used += kind == Device ? bytes : 0;
        expose(false);
        return address;
    }

    void release(void *address)
    {
        const auto found = regions.find(static_cast<char *>(address));
        if (found == regions.end()) {
            misuse("a free of memory that was not allocated");
        }
        const Region &region = found->second;
        used -= region.kind == Device ? region.bytes : 0;
        munmap(region.start - page, region.mapped + 2 * page);
        regions.erase(found);
    }

    // Whether the bytes lie within one allocation of this kind.
    bool holds(const void *address, size_t bytes, Kind kind) const
    {
        const char *start = static_cast<const char *>(address);
        auto found = regions.upper_bound(start);
        return found != regions.begin() && (--found)->second.kind == kind &&
               start + bytes <= found->first + found->second.bytes;
    }

    // Device memory is in reach only while the device works.
    void expose(bool exposed) const
    {
        for (const auto &[address, region] : regions) {
            if (region.kind == Device) {
                mprotect(region.start, region.mapped, exposed ? PROT_READ | PROT_WRITE : PROT_NONE);
            }
        }
    }

    size_t allocations() const { return regions.size(); }

  private:
    struct Region {
        char *start;
        size_t mapped, bytes;
        Kind kind;
    };
    const size_t page = sysconf(_SC_PAGESIZE);
    std::map<const char *, Region> regions;
};
