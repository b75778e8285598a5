// SPDX-License-Identifier: GPL-3.0-or-later
#include "sensing/reference_search.h"

#include "support/scratch.h"

#include <bit>

namespace gr::ddwave {
namespace {

//! Of the snippet's power. Pilots alone, under other data, explain less than half as much.
constexpr double least_explained = 0.2;
//! Samples. Frames of a file that is mostly zeros resemble each other, so the first match may not
//! be the true one.
constexpr std::int64_t rival_reach = 1 << 20;

} // namespace

reference_search::reference_search(samples_in snippet, std::int64_t from)
    : d_length(snippet.size()), d_size(std::bit_ceil(4 * snippet.size())), d_transform(d_size),
      d_spectrum(d_size), d_next(from), d_best(least_explained)
{
    volk::vector<sample> padded(d_size);
    scale(snippet, 1 / (std::sqrt(energy(snippet) + 1e-35F) * static_cast<float>(d_size)),
          padded.data());
    d_transform.forward(padded.data(), d_spectrum.data());
}

bool reference_search::settled() const { return d_match && d_next > *d_match + rival_reach; }

void reference_search::scan(const sample_history& reference, bool to_end)
{
    const scratch<sample> stretch(d_size), spectrum(d_size), products(d_size);
    const std::size_t places = d_size - d_length;
    d_next = std::max(d_next, reference.begin());
    while (!settled() &&
           d_next + static_cast<std::int64_t>(to_end ? d_length : d_size) <= reference.end()) {
        reference.read(d_next, stretch);
        d_transform.forward(stretch.data(), spectrum.data());
        multiply_conjugate(spectrum.data(), d_spectrum.data(), spectrum.data(), d_size);
        d_transform.backward(spectrum.data(), products.data());
        // Rounding must not pass for a match where the reference is silent.
        double window = energy(stretch.first(d_length)) + 1e-4 * energy(stretch) + 1e-35;
        for (std::size_t place = 0; place < places; ++place) {
            if (std::norm(products[place]) > d_best * window) {
                d_best = std::norm(products[place]) / window;
                d_match = d_next + static_cast<std::int64_t>(place);
            }
            window += std::norm(stretch[place + d_length]) - std::norm(stretch[place]);
        }
        d_next += static_cast<std::int64_t>(places);
    }
}

} // namespace gr::ddwave
