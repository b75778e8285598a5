// SPDX-License-Identifier: GPL-3.0-or-later
#include "frames.h"
#include "support/phase.h"
#include "support/require.h"
#include "support/vectors.h"
#include <gnuradio/ddwave/waveform.h>

namespace gr::ddwave::bindings {
namespace {

using py::arg;

auto on_frames(void (waveform::*method)(samples_in, samples_out) const)
{
    return for_each_frame<waveform>(method, &waveform::size, &waveform::size);
}

complex_array with_prefix(const waveform& wave, const complex_array& samples, long prefix)
{
    require(prefix >= 0 && prefix <= static_cast<long>(wave.block_length()), "a prefix is 0 to ",
            wave.block_length(), " samples, not ", prefix);
    return for_each_frame<waveform>(&waveform::add_prefix, &waveform::size, [&](const waveform&) {
        return wave.size_with_prefix(prefix);
    })(wave, samples);
}

complex_array without_prefix(const waveform& wave, const complex_array& samples)
{
    const auto last_axis = [&](const waveform&) {
        return std::max<std::size_t>(samples.shape(samples.ndim() - 1), wave.size());
    };
    return for_each_frame<waveform>(&waveform::remove_prefix, last_axis, &waveform::size)(wave,
                                                                                          samples);
}

bool same_transform(const waveform& first, const waveform& second)
{
    constexpr float rounding = 1e-4F; // of the energy
    if (first.size() != second.size() || first.shape().blocks != second.shape().blocks)
        return false;
    std::vector<sample> probe(first.size()), sent(probe.size()), error(probe.size());
    for (std::size_t n = 0; n < probe.size(); ++n)
        probe[n] = phasor(std::numbers::sqrt2 * static_cast<double>(n * n * n % 1000003));
    first.modulate(probe, sent);
    second.modulate(probe, error);
    subtract(sent.data(), error.data(), error.data(), error.size());
    return energy(error) < rounding * energy(probe);
}

void bind_waveforms(py::module_& m)
{
    py::class_<waveform, waveform::sptr> kind(
        m, "waveform", "A unitary transform between a frame's symbols and its samples.");
    const auto trait = [&](const char* name, auto member, const char* help) {
        kind.def_property_readonly(
            name, [member](const waveform& wave) { return wave.shape().*member; }, help);
    };
    trait("name", &waveform::traits::name, "Such as otfs.");
    trait("size", &waveform::traits::size, "Symbols in a frame, and as many samples.");
    trait("blocks", &waveform::traits::blocks, "Equal parts of the frame, each with a prefix.");
    trait("delay_bins", &waveform::traits::delay_bins,
          "Symbol i lies in the samples i modulo this. It is 0 if the symbols spread further.");
    trait("prefix_chirp", &waveform::traits::prefix_chirp,
          "c1 of a chirp-periodic prefix; 0 for a cyclic one.");
    trait("spare_cells", &waveform::traits::spare_cells,
          "The last symbols of the frame, which are sent as zeros.");
    kind.def_property_readonly("block_length", &waveform::block_length, "Samples in one block.")
        .def("modulate", on_frames(&waveform::modulate), arg("symbols"),
             "The samples of one frame, or of a batch [..., size]. No prefix, no pulse shaping.")
        .def("demodulate", on_frames(&waveform::demodulate), arg("samples"),
             "The symbols of one frame, or of a batch [..., size].")
        .def("add_prefix", &with_prefix, arg("samples"), arg("prefix"),
             "Puts `prefix` samples before each block.")
        .def("remove_prefix", &without_prefix, arg("samples"),
             "Drops the prefixes, whose length follows from that of the samples.")
        .def("same_as", &same_transform, arg("other"),
             "True if both make the same samples of the same symbols, whatever their names.")
        .def("__repr__", [](const waveform& wave) {
            return describe("waveform {}: {} symbols in {} block(s)", wave.shape().name,
                            wave.size(), wave.shape().blocks);
        });
    m.def("make_waveform", &make_waveform, arg("name"), arg("arguments"));
    m.def("waveform_otfs", &waveform_otfs, arg("delay_bins"), arg("doppler_bins"),
          arg("prefix_each_block") = false,
          "OTFS with rectangular pulses. The grid is flat, delay fastest.");
    m.def("waveform_oddm", &waveform_oddm, arg("delay_bins"), arg("doppler_bins"),
          "Sample-wise ODDM; the SRRC pulse shaper makes its pulse train.");
    m.def("waveform_afdm", &waveform_afdm, arg("size"), arg("c1"), arg("c2"),
          "AFDM, with a chirp-periodic prefix.");
    m.def("waveform_ocdm", &waveform_ocdm, arg("size"),
          "OCDM: the inverse discrete Fresnel transform.");
    m.def("waveform_precoded_ocdm", &waveform_precoded_ocdm, arg("size"),
          "OCDM after an inverse DFT.");
    m.def("waveform_cddm", &waveform_cddm, arg("delay_bins"), arg("doppler_bins"),
          arg("max_doppler") = py::none(),
          "CDDM with Fresnel chirps, or with DAFT chirps made for `max_doppler` bins.");
    m.def("waveform_ccdt", &waveform_ccdt, arg("size"), arg("chirp_rate"),
          "CCDT: cyclic convolution with a Zadoff-Chu sequence.");
    m.def("waveform_ofdm", &waveform_ofdm, arg("subcarriers"), arg("blocks"),
          "OFDM, with a prefix for each block.");
    m.def(
        "chirp_zak_transform", &chirp_zak_transform, arg("delay_bins"), arg("doppler_bins"),
        arg("max_doppler") = py::none(),
        "modulate() is the CZT, from symbols to the delay-Doppler grid; demodulate() is the ICZT.");
}

const registration waveforms_entry(stage::core - 1, bind_waveforms);

} // namespace
} // namespace gr::ddwave::bindings
