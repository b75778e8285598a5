// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"
#include "simd/sample_kernels.h"

#include <cmath>

namespace gr::ddwave::bindings {
namespace {

float peak_magnitude(const complex_array& samples)
{
    const auto all = view(samples);
    const py::gil_scoped_release unlocked;
    return std::sqrt(simd::samples().peak_power(all.data(), all.size()));
}

void bind(py::module_& m) { m.def("peak_magnitude", &peak_magnitude, py::arg("samples")); }

const registration entry(stage::core, bind);

} // namespace
} // namespace gr::ddwave::bindings
