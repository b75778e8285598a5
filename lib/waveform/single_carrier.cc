// SPDX-License-Identifier: GPL-3.0-or-later
// A single carrier in blocks, each with the prefix that frequency-domain equalisation needs.
#include "support/vectors.h"
#include "waveform/registry.h"
#include "waveform/sizes.h"

namespace gr::ddwave {
namespace {

class single_carrier : public waveform
{
public:
    single_carrier(std::size_t size, std::size_t blocks)
        : waveform({ .name = "sc-fde",
                     .size = size,
                     .blocks = blocks,
                     .delay_bins = size / blocks,
                     .kind = basis::samples })
    {
    }

private:
    void forward(const sample* symbols, sample* samples) const override
    {
        copy_samples({ symbols, size() }, samples);
    }
    void inverse(const sample* samples, sample* symbols) const override
    {
        copy_samples({ samples, size() }, symbols);
    }
};

waveform::sptr make_single_carrier(long block_length, long blocks)
{
    return std::make_shared<single_carrier>(checked_frame_size(block_length, blocks), blocks);
}

const waveform_registration single_carrier_entry("sc-fde", make_single_carrier);

} // namespace
} // namespace gr::ddwave
