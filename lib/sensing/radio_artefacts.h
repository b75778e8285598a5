// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sensing/echo_field.h"

// What radios add to the direct path would pass for targets, or hide them. Both functions compare
// the residual with what has been explained so far, and correct it and the samples heard.
namespace gr::ddwave {

//! Each end's DC and IQ image. True if there was any to remove.
bool remove_leaks_and_images(echo_field& field);

struct phase_correction {
    bool applied;
    double frequency; //!< of the direct path, still left in the samples
};
//! The drift and the noise of two oscillators, which all echoes share.
phase_correction follow_common_phase(echo_field& field);

} // namespace gr::ddwave
