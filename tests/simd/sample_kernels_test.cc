// SPDX-License-Identifier: GPL-3.0-or-later
#include "simd/sample_kernels.h"
#include <gnuradio/ddwave/instruction_set.h>

#include <doctest/doctest.h>
#include <random>

namespace gr::ddwave {

TEST_CASE("a peak is the same to the last bit wherever it lies in a buffer")
{
    constexpr std::size_t length = 45; // whole vectors of every width, and a rest
    std::mt19937 random(1);
    std::normal_distribution<float> part;
    for (const std::string& name : instruction_sets()) {
        use_instruction_set(name);
        for (int trial = 0; trial < 100; ++trial) {
            const sample peak(part(random), part(random));
            const float alone = simd::samples().peak_power(&peak, 1);
            CHECK(alone == doctest::Approx(std::norm(std::complex<double>(peak))).epsilon(1e-6));
            for (std::size_t place = 0; place < length; ++place) {
                std::vector<sample> buffer(length);
                buffer[place] = peak;
                REQUIRE(simd::samples().peak_power(buffer.data(), length) == alone);
            }
        }
    }
    use_instruction_set(instruction_sets().front());
}

} // namespace gr::ddwave
