// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/direct_path.h"
#include "sensing/sensing_plan.h"

namespace gr::ddwave {

//! `source` holds plan.length() samples from the path's start. The path's position counts in
//! `reference`, which reaches reference_margin() beyond the interval, either way.
sensed_interval search_interval(const sensing_plan& plan, const direct_path& path,
                                samples_in source, samples_in reference);

std::size_t reference_margin(const sensing_plan& plan);

} // namespace gr::ddwave
