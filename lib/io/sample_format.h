// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

//! How samples are stored: I then Q, or I alone if `real`. An integer is `full_scale` times the
//! value, plus `zero`.
struct sample_format {
    std::size_t bytes; //!< of I or Q
    bool floating, big_endian;
    double full_scale, zero;
    bool real;

    std::size_t size() const { return (real ? 1 : 2) * bytes; }
    //! True if stored samples are our own, bit for bit.
    bool is_native() const;
    void encode(samples_in samples, std::byte* stored) const;
    void decode(const std::byte* stored, samples_out samples) const;
};

} // namespace gr::ddwave
