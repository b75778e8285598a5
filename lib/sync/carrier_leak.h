// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

namespace gr::ddwave {

/*!
 * Notches out a transmitter's own carrier leak, which fades with the channel and so is no constant.
 * `symbols` are free of carrier offset. They stay untouched unless a leak stands out.
 */
void remove_carrier_leak(samples_out symbols);

} // namespace gr::ddwave
