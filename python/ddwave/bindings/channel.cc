// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"
#include <gnuradio/ddwave/channel.h>

namespace gr::ddwave::bindings {
namespace {

using path_array = array<std::complex<double>>;

std::vector<path> path_rows(const path_array& table)
{
    if (table.ndim() != 2 || table.shape(1) != 3)
        throw py::value_error("paths must be rows of (gain, delay in s, Doppler in Hz)");
    std::vector<path> paths;
    for (py::ssize_t row = 0; row < table.shape(0); ++row)
        paths.push_back({ table.at(row, 0), table.at(row, 1).real(), table.at(row, 2).real() });
    return paths;
}

channel_simulator::sptr make_simulator(double sample_rate, double samples_per_symbol,
                                       const std::vector<std::vector<path_array>>& tables,
                                       double doppler_scale, double signal_power, double snr_db,
                                       double carrier_offset, std::uint64_t seed)
{
    channel_simulator::config settings{
        sample_rate, samples_per_symbol, {},  doppler_scale, signal_power,
        snr_db,      carrier_offset,     seed
    };
    for (const auto& from_each : tables) {
        auto& links = settings.paths.emplace_back();
        for (const path_array& table : from_each)
            links.push_back(path_rows(table));
    }
    return std::make_shared<channel_simulator>(settings);
}

complex_array apply(channel_simulator& simulator, const complex_array& samples)
{
    const std::size_t inputs = simulator.tx_antennas(), outputs = simulator.rx_antennas();
    const bool one_row = samples.ndim() == 1 && inputs == 1;
    if (!one_row && (samples.ndim() != 2 || static_cast<std::size_t>(samples.shape(0)) != inputs))
        throw py::value_error("the samples need one row for each of " + std::to_string(inputs) +
                              " transmit antennas");
    const std::size_t count = view(samples).size() / inputs;
    complex_array result(outputs == 1 ? std::vector{ count } : std::vector{ outputs, count });
    std::vector<const sample*> sent;
    std::vector<sample*> received;
    for (std::size_t tx = 0; tx < inputs; ++tx)
        sent.push_back(samples.data() + tx * count);
    for (std::size_t rx = 0; rx < outputs; ++rx)
        received.push_back(result.mutable_data() + rx * count);
    {
        const py::gil_scoped_release unlocked;
        simulator.apply(sent, received, count);
    }
    return result;
}

void bind_channel(py::module_& module)
{
    const channel_simulator::config defaults;
    py::class_<channel_simulator, channel_simulator::sptr>(module, "channel_simulator")
        .def(py::init(&make_simulator), py::arg("sample_rate"), py::arg("samples_per_symbol"),
             py::arg("paths"), py::arg("doppler_scale") = defaults.doppler_scale,
             py::arg("signal_power") = defaults.signal_power, py::arg("snr_db") = defaults.snr_db,
             py::arg("carrier_offset") = defaults.carrier_offset, py::arg("seed") = defaults.seed)
        .def_property_readonly("latency", &channel_simulator::latency)
        .def("set_snr_db", &channel_simulator::set_snr_db)
        .def("set_doppler_scale", &channel_simulator::set_doppler_scale)
        .def("set_carrier_offset", &channel_simulator::set_carrier_offset)
        .def("apply", &apply, py::arg("samples"));
    py::class_<channel, gr::sync_block, gr::block, gr::basic_block, channel::sptr>(module,
                                                                                   "channel")
        .def(py::init(&channel::make), py::arg("simulator"));
}

const registration channel_entry(stage::blocks, bind_channel);

} // namespace
} // namespace gr::ddwave::bindings
