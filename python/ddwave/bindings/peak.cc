// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <volk/volk.h>

namespace gr::ddwave::bindings {
namespace {

float peak_magnitude(const complex_array& samples)
{
    const auto all = view(samples);
    const py::gil_scoped_release unlocked;
    std::array<float, 4096> powers{};
    float peak = 0;
    for (std::size_t start = 0; start < all.size(); start += powers.size()) {
        const auto count = static_cast<std::uint32_t>(std::min(powers.size(), all.size() - start));
        std::uint32_t strongest = 0;
        volk_32fc_magnitude_squared_32f(powers.data(), &all[start], count);
        volk_32f_index_max_32u(&strongest, powers.data(), count);
        peak = std::max(peak, powers[strongest]);
    }
    return std::sqrt(peak);
}

void bind(py::module_& m) { m.def("peak_magnitude", &peak_magnitude, py::arg("samples")); }

const registration entry(stage::core, bind);

} // namespace
} // namespace gr::ddwave::bindings
