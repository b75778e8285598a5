// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "buffered_block.h"
#include "support/vectors.h"

#include <gnuradio/ddwave/tuner_block.h>

#include <atomic>

namespace gr::ddwave {
namespace {

class tuner_block_impl final : public tuner_block, public buffered_block
{
public:
    tuner_block_impl(const air_format& format, double sample_rate,
                     const std::vector<tuner::retune>& retunes, std::size_t antennas)
        : gr::block("tuner", streams<sample>(antennas), streams<sample>(antennas))
    {
        prefer_whole_steps();
        for (std::size_t port = 0; port < antennas; ++port) {
            prefer_room_for(step_samples, port);
            d_fresh.emplace_back(format, sample_rate, retunes, [this, port](samples_in tuned) {
                copy_samples(tuned, emit<sample>(tuned.size(), port).data());
            });
        }
    }

    double clipped_share() const override { return d_clipped_share; }

private:
    void reset() override { d_tuners = d_fresh; }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        count = std::min(count, step_samples);
        double clipped = 0;
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            d_tuners[port].push({ static_cast<const sample*>(inputs[port]), count });
            clipped = std::max(clipped, d_tuners[port].clipped_share());
        }
        d_clipped_share = clipped;
        return count;
    }

    void finish() override
    {
        for (tuner& each : d_tuners)
            each.flush();
    }

    std::vector<tuner> d_fresh, d_tuners;
    std::atomic<double> d_clipped_share = 0;
};

} // namespace

tuner_block::sptr tuner_block::make(air_format::sptr format, double sample_rate,
                                    std::vector<tuner::retune> retunes, long antennas)
{
    return gnuradio::make_block_sptr<tuner_block_impl>(given(format, "an air format"), sample_rate,
                                                       retunes, antenna_count(antennas));
}

} // namespace gr::ddwave
