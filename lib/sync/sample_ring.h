// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <volk/volk_alloc.hh>

namespace gr::ddwave {

//! The recent samples of a stream, by their positions in it. They are never moved, and the ring is
//! no larger than it has had to be, so that it stays in the cache.
class sample_ring
{
public:
    //! `lead_in` samples of silence precede position 0. `stretch` is the most that at() gives.
    sample_ring(std::size_t lead_in, std::size_t stretch);

    //! Room for so many samples, which saves growing step by step.
    void reserve(std::size_t count) { count > d_capacity ? grow(count) : void(); }
    long begin() const { return d_begin; }
    long end() const { return d_end; }
    //! The samples from this position on.
    const sample* at(long position) const { return &d_store[place(position)]; }
    sample mean(long first, std::size_t count) const;

    //! Values that are not finite, or are huge, become zeros.
    void append(samples_in samples);
    void forget_before(long position) { d_begin = std::max(d_begin, std::min(position, d_end)); }

private:
    std::size_t place(long position) const
    {
        return static_cast<std::size_t>(position - d_origin) % d_capacity;
    }
    void grow(std::size_t capacity);

    std::size_t d_stretch, d_capacity = 1;
    volk::vector<sample> d_store; //!< the ring, and then its first `d_stretch` samples again
    long d_origin, d_begin, d_end;
};

} // namespace gr::ddwave
