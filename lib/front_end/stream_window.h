// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <array>
#include <volk/volk_alloc.hh>

namespace gr::ddwave {

//! In samples from the stream's start.
using stream_position = std::int64_t;

/*!
 * The recent samples of a stream, which the canceller's stages change in place, with their DC
 * level and the power of each short block. They are cut into hops of equal length, and one silent
 * hop precedes the stream.
 */
class stream_window
{
public:
    struct hop_facts {
        sample dc;
        float power; //!< as it came in, without the DC
        sample image_removed;
    };

    //! Both are powers of two, in samples.
    stream_window(long hop, long block);

    long hop() const { return d_hop; }
    long block() const { return d_block; }
    stream_position end() const { return d_end; }
    sample* at(stream_position position) { return d_samples.data() + (position - d_origin); }
    //! These two are for positions in complete hops.
    float* block_powers(stream_position position)
    {
        return d_powers.data() + (position - d_origin) / d_block;
    }
    const hop_facts& facts(stream_position position) const
    {
        return d_facts[static_cast<std::size_t>((position - d_origin) / d_hop)];
    }

    //! Room for the next samples, which must not reach past the hop's end.
    sample* extend(std::size_t count);
    //! Measures the hop that extend() has just filled.
    void complete_hop(sample image_removed);
    //! Measures the blocks of a hop whose samples have changed.
    void remeasure(stream_position start);
    void forget_before(stream_position position);

private:
    sample follow_dc(sample mean, float variance);

    long d_hop, d_block;
    stream_position d_origin, d_end = 0;
    volk::vector<sample> d_samples;
    std::vector<float> d_powers;
    std::vector<hop_facts> d_facts;
    std::array<sample, 3> d_means{}; //!< of the last hops
};

} // namespace gr::ddwave
