// SPDX-License-Identifier: GPL-3.0-or-later
#include "cddm/sparse_grid.h"
#include "registry.h"

#include <gnuradio/ddwave/cddm_blocks.h>

namespace gr::ddwave::bindings {
namespace {

template <class Transform>
complex_array transformed(const complex_array& input, std::size_t output_size,
                          const Transform& transform)
{
    auto output = new_array<sample>(output_size);
    const auto in = view(input);
    const auto out = mutable_view(output);
    {
        const py::gil_scoped_release unlocked;
        transform(in, out);
    }
    return output;
}

void bind_cddm(py::module_& m)
{
    using namespace py::literals;
    m.def("require_sparse_grid", &require_sparse_grid, "delay_bins"_a, "doppler_bins"_a);
    m.def("detector_correlation", &detector_correlation, "layout"_a.none(false),
          "constellation"_a.none(false), "delay_bins"_a,
          "CDDM's detector without an equaliser: chirp correlation along the strongest path.");
    py::class_<sparse_czt>(m, "sparse_czt")
        .def(py::init<long, long>(), "delay_bins"_a, "doppler_bins"_a)
        .def("modulate", [](const sparse_czt& self, const complex_array& symbols) {
            return transformed(symbols, self.size(),
                               [&](auto in, auto out) { self.modulate(in, out); });
        });
    py::class_<windowed_spreader, windowed_spreader::sptr>(
        m, "windowed_spreader",
        "Oversamples a frame by DFT spreading, with a prefix and raised-cosine edges.")
        .def(py::init<long, long, long, long>(), "size"_a, "samples_per_symbol"_a, "prefix"_a,
             "ramp"_a)
        .def_property_readonly("size", &windowed_spreader::size, "Symbols in a frame.")
        .def("__repr__",
             [](const windowed_spreader& s) {
                 return describe("windowed_spreader: {} symbols to {} samples", s.size(),
                                 s.shaped_size());
             })
        .def(
            "shape",
            [](const windowed_spreader& self, const complex_array& frame) {
                return transformed(frame, self.shaped_size(),
                                   [&](auto in, auto out) { self.shape(in, out); });
            },
            "frame"_a, "The oversampled signal of a frame without prefix.");
    m.def("dft_spreader", &make_dft_spreader, "spreader"_a,
          "The block that applies a windowed_spreader to frames without prefix.");
}

const registration cddm_entry(stage::objects, bind_cddm);

} // namespace
} // namespace gr::ddwave::bindings
