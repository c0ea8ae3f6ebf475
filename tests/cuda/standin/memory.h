// The stand-in's memory. It starts as NaNs and ends at a guard page.
#pragma once

#include <algorithm>
#include <cstring>
#include <map>
#include <sys/mman.h>
#include <unistd.h>
#include <utility>

#include "device.h"
#include "grid.h"

namespace standin {

class Memory {
  public:
    void *allocate(size_t bytes, Place place)
    {
        const size_t mapped = (bytes + page - 1) / page * page;
        void *map = mmap(nullptr, mapped + 2 * page, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (map == MAP_FAILED) {
            return nullptr;
        }
        const Region region = {static_cast<char *>(map) + page, mapped, bytes, place};
        mprotect(region.start, mapped, OPEN);
        std::memset(region.start, 0xff, mapped);
        if (place == Place::Device) {
            pkey_mprotect(region.start, mapped, key < 0 ? PROT_NONE : OPEN, key);
        }
        char *address = region.start + (mapped - bytes) / sizeof(double) * sizeof(double);
        regions[address] = region;
        totals[place] += bytes;
        peak = std::max(peak, on_device());
        return address;
    }

    void release(void *address)
    {
        const auto found = regions.find(static_cast<char *>(address));
        if (found == regions.end()) {
            misuse("a free of memory that was not allocated");
        }
        const Region &region = found->second;
        totals[region.place] -= region.bytes;
        munmap(region.start - page, region.mapped + 2 * page);
        regions.erase(found);
    }

    Place place_of(const void *address, size_t bytes) const
    {
        const char *start = static_cast<const char *>(address);
        auto found = regions.upper_bound(start);
        const bool is_within =
            found != regions.begin() && start + bytes <= (--found)->first + found->second.bytes;
        return is_within ? found->second.place : Place::Host;
    }

    // Device memory is in reach only while the device works.
    void expose(bool exposed) const
    {
        if (key >= 0) {
            pkey_set(key, exposed ? 0 : PKEY_DISABLE_ACCESS);
            return;
        }
        for (const auto &[address, region] : regions) {
            if (region.place == Place::Device) {
                mprotect(region.start, region.mapped, exposed ? OPEN : PROT_NONE);
            }
        }
    }

    size_t allocations() const { return regions.size(); }
    size_t used(Place place) { return totals[place]; }
    size_t on_device() { return totals[Place::Device] + totals[Place::Managed]; }
    size_t take_peak() { return std::exchange(peak, on_device()); }

  private:
    struct Region {
        char *start;
        size_t mapped, bytes;
        Place place;
    };
    static constexpr int OPEN = PROT_READ | PROT_WRITE;
    const size_t page = sysconf(_SC_PAGESIZE);
    // A protection key, where the processor has them, saves a system call for each allocation.
    const int key = pkey_alloc(0, PKEY_DISABLE_ACCESS);
    std::map<const char *, Region> regions;
    std::map<Place, size_t> totals;
    size_t peak = 0;
};

} // namespace standin
