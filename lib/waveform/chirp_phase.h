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

//! Calls visit(n, m, s[n] / s[m]) for n from `first` to `end`, where m = n mod `period`.
template <class Visit>
void for_each_wrapped(double c1, long period, long first, long end, Visit visit)
{
    for (long n = first; n < end;) {
        long m = (n % period + period) % period;
        // Within one period the phase is linear in n.
        std::complex<double> phase = periodic_phase(c1, n, m);
        const auto advance = c1 == 0 ? 1 : turn(2 * c1 * static_cast<double>(n - m));
        for (; n < end && m < period; ++n, ++m, phase *= advance)
            visit(n, m, sample(phase));
    }
}

} // namespace gr::ddwave
