// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/frame_signal.h>

#include <algorithm>

namespace gr::ddwave {
namespace {

std::vector<frame_mode> mode_table()
{
    std::vector<frame_mode> modes;
    const auto add = [&](const std::string& constellation, int bits, int data, int coded) {
        modes.push_back({ constellation + '-' + std::to_string(data) + '/' + std::to_string(coded),
                          bits, static_cast<double>(data) / coded });
    };
    for (const int coded : { 12, 8, 6, 4 })
        add("bpsk", 1, 1, coded);
    using constellation = std::pair<const char*, int>;
    using rate = std::pair<int, int>;
    for (const auto& [name, bits] : std::initializer_list<constellation>{
             { "bpsk", 1 }, { "qpsk", 2 }, { "16qam", 4 }, { "64qam", 6 }, { "256qam", 8 } })
        for (const auto& [data, coded] : std::initializer_list<rate>{
                 { 1, 3 }, { 2, 5 }, { 1, 2 }, { 3, 5 }, { 2, 3 }, { 3, 4 }, { 4, 5 }, { 5, 6 } })
            add(name, bits, data, coded);
    return modes;
}

} // namespace

std::span<const frame_mode> frame_modes()
{
    static const std::vector<frame_mode> modes = mode_table();
    return modes;
}

std::optional<int> mode_number(std::string_view name)
{
    const auto modes = frame_modes();
    const auto found = std::ranges::find(modes, name, &frame_mode::name);
    return found == modes.end() ? std::nullopt
                                : std::optional(static_cast<int>(found - modes.begin()));
}

} // namespace gr::ddwave
