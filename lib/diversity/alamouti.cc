// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"
#include <gnuradio/ddwave/antenna_code.h>

namespace gr::ddwave {

antenna_code::sptr alamouti_otfs(const waveform& wave, long frames)
{
    const std::size_t delay_bins = wave.shape().delay_bins;
    require(wave.shape().kind == basis::zak_grid,
            "Alamouti's code needs a delay-Doppler grid, which ", wave.shape().name,
            " lacks: use otfs");
    require(frames == 1 || frames == 2, "Alamouti's code spans 1 or 2 frames, not ", frames);
    require(frames == 2 || delay_bins % 2 == 0, "a frame of ", delay_bins,
            " delay bins cannot be halved: use an even number");
    const std::size_t doppler_bins = wave.size() / delay_bins,
                      width = frames == 2 ? delay_bins : delay_bins / 2;
    const auto to_second_part = static_cast<std::uint32_t>(frames == 2 ? wave.size() : width);

    std::vector<antenna_code::entry> first(frames * wave.size()), second(first.size());
    for (std::size_t doppler = 0; doppler < doppler_bins; ++doppler)
        for (std::size_t delay = 0; delay < width; ++delay) {
            // Mirroring and conjugating a grid turns a cyclic channel into its adjoint.
            const auto cell = static_cast<std::uint32_t>(doppler * delay_bins + delay);
            const auto mirror = static_cast<std::uint32_t>(
                (doppler_bins - doppler) % doppler_bins * delay_bins + (width - delay) % width);
            first[cell] = { cell, 1 };
            second[cell] = { cell + to_second_part, 1 };
            first[cell + to_second_part] = { mirror + to_second_part, -1, true };
            second[cell + to_second_part] = { mirror, 1, true };
        }
    return std::make_shared<antenna_code>(std::vector{ first, second });
}

} // namespace gr::ddwave
