// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "support/phase.h"

namespace gr::ddwave {

//! exp(2j pi rate * square). The fused remainder keeps the phase exact past 2^30 turns.
inline sample chirp_phase(double rate, double square)
{
    const double turns = rate * square;
    return phasor(turns - std::floor(turns) + std::fma(rate, square, -turns));
}

//! s[n] / s[m] for a chirp-periodic signal, where n and m differ by whole periods (CDDS paper, 3).
inline sample periodic_phase(double c1, long n, long m)
{
    return c1 == 0 ? sample(1) : chirp_phase(c1, static_cast<double>(n * n - m * m));
}

} // namespace gr::ddwave
