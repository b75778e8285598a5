// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <vector>

namespace gr::ddwave {

//! If I and Q are two like, independent alphabets: its levels, as real points. Otherwise nothing.
std::vector<sample> axis_levels(const std::vector<sample>& points, std::size_t bits);

} // namespace gr::ddwave
