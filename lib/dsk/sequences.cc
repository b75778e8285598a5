// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/sequences.h"

#include "support/fft.h"
#include "support/phase.h"
#include "support/require.h"
#include <gnuradio/ddwave/dsk.h>

#include <algorithm>
#include <numeric>

namespace gr::ddwave {
namespace {

constexpr float correlation_tolerance = 1e-3F;

void require_length(long length)
{
    require(length >= 2 && length <= dsk::max_doppler_bins,
            "a DSK sequence is doppler_bins long, which must be from 2 to ", dsk::max_doppler_bins,
            ", not ", length);
}

//! The largest cyclic correlation of two sequences, given in time, from shift `first` on.
float peak_correlation(const std::vector<sample>& one, const std::vector<sample>& other, long first)
{
    std::vector<sample> product(one.size()), correlation(one.size());
    for (std::size_t n = 0; n < one.size(); ++n)
        product[n] = one[n] * std::conj(other[n]);
    fft(one.size()).forward(product.data(), correlation.data());
    float peak = 0;
    for (const sample value : std::span(correlation).subspan(first))
        peak = std::max(peak, std::norm(value));
    return std::sqrt(peak);
}

} // namespace

std::vector<sample> zadoff_chu(long length, long root)
{
    require_length(length);
    require(root > 0 && root < length, "a Zadoff-Chu root must be from 1 to ", length - 1, ", not ",
            root);
    require(std::gcd(root, length) == 1, "root ", root, " shares the factor ",
            std::gcd(root, length), " with the length ", length,
            ", so its shifts are not orthogonal: choose a root coprime to ", length);
    std::vector<sample> sequence(length);
    for (long k = 0; k < length; ++k) {
        const std::int64_t half_turns = std::int64_t{ root } * k * (k + length % 2) % (2 * length);
        sequence[k] =
            sample(turn(static_cast<double>(half_turns) / static_cast<double>(2 * length)) /
                   std::sqrt(static_cast<double>(length)));
    }
    return sequence;
}

std::vector<long> dsk_roots(long length, long users)
{
    require_length(length);
    require(users >= 1, "users must be at least 1, not ", users);
    std::vector<long> roots;
    for (long root = 1; root < length; ++root)
        if (std::gcd(root, length) == 1)
            roots.push_back(root);
    require(users <= std::ssize(roots), users, " users need as many Zadoff-Chu roots, and ", length,
            " Doppler bins have only ", roots.size(), ": use fewer users or more Doppler bins");
    roots.resize(users);
    return roots;
}

std::vector<std::vector<sample>> checked_carriers(std::vector<std::vector<sample>>& sequences,
                                                  std::size_t length)
{
    std::vector<std::vector<sample>> carriers;
    for (auto& sequence : sequences) {
        const std::size_t user = carriers.size();
        require(sequence.size() == length, "the sequence of user ", user, " has ", sequence.size(),
                " values: it needs one for each of the ", length, " Doppler bins");
        double energy = 0;
        for (const sample value : sequence)
            energy += std::norm(std::complex<double>(value));
        require(std::isfinite(energy) && energy > 0, "the sequence of user ", user,
                " must be finite and not all zero");
        for (sample& value : sequence)
            value = sample(std::complex<double>(value) / std::sqrt(energy));

        std::vector<sample> carrier(length);
        fft(length).backward(sequence.data(), carrier.data());
        for (sample& value : carrier)
            value /= std::sqrt(static_cast<float>(length));
        const float sidelobe = peak_correlation(carrier, carrier, 1);
        require(sidelobe < correlation_tolerance, "the sequence of user ", user,
                " has a cyclic autocorrelation of ", sidelobe,
                " off its peak, and DSK needs zero: use one whose DFT has constant magnitude, such "
                "as Zadoff-Chu");
        for (std::size_t other = 0; other < user; ++other)
            require(
                peak_correlation(carrier, carriers[other], 0) < 1 - correlation_tolerance, "users ",
                other, " and ", user,
                " have the same sequence, up to a shift: give each a root or sequence of its own");
        carriers.push_back(std::move(carrier));
    }
    return carriers;
}

} // namespace gr::ddwave
