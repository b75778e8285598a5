// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/echo_field.h"

namespace gr::ddwave {

//! Of a field that has just been loaded.
sensed_interval search_interval(echo_field& field);

} // namespace gr::ddwave
