// SPDX-License-Identifier: GPL-3.0-or-later
#include "dsk/detectors.h"
#include "support/require.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace gr::ddwave {
namespace {

constexpr long max_iterations = 1000;

void detect_softly(canceller& frame, const dsk_options& options, dsk_detection& result)
{
    const std::size_t bits = frame.scheme().frame_bits(), symbols = frame.scheme().data_bins();
    std::vector<soft_user> users;
    for (std::size_t user = 0; user < frame.scheme().users(); ++user)
        if (!frame.channel(user).silent())
            users.push_back({ user,
                              {},
                              std::span(result.soft_bits).subspan(user * bits, bits),
                              std::span(result.shifts).subspan(user * symbols, symbols) });
    for (long iteration = 0; iteration < options.iterations; ++iteration)
        if (soft_sweep(frame, users, options.parallel))
            return;
}

void spell_shifts(const dsk& scheme, dsk_detection& result)
{
    const std::size_t bits = scheme.bits_per_symbol();
    auto soft_bit = result.soft_bits.begin();
    for (const int shift : result.shifts)
        for (std::size_t bit = bits; bit-- > 0; ++soft_bit)
            if (shift >= 0)
                *soft_bit = static_cast<float>(2 * ((shift >> bit) & 1) - 1);
}

} // namespace

dsk_options dsk_options_named(const std::string& method, const std::string& schedule,
                              long iterations)
{
    static const std::map<std::string, dsk_method> methods{ { "matching-pursuit",
                                                              dsk_method::matching_pursuit },
                                                            { "sic-mrc", dsk_method::sic_mrc },
                                                            { "coherent", dsk_method::coherent },
                                                            { "soft", dsk_method::soft } };
    require(methods.contains(method), "unknown DSK method '", method,
            "': choose sic-mrc, coherent, soft or matching-pursuit");
    require(schedule == "successive" || schedule == "parallel", "unknown schedule '", schedule,
            "': choose successive or parallel");
    return { methods.at(method), schedule == "parallel", iterations };
}

struct dsk_path_detector::parts {
    dsk::sptr scheme;
    dsk_options options;
    std::vector<gain_table> channels;
};

dsk_path_detector::dsk_path_detector(dsk::sptr scheme, const std::vector<std::vector<path>>& paths,
                                     dsk_options options)
{
    require(scheme != nullptr, "a DSK detector needs a scheme");
    require(paths.size() == scheme->users(), "the scheme has ", scheme->users(),
            " users but there are ", paths.size(),
            " lists of paths: give one for each user, empty if it is silent");
    require(options.iterations >= 1 && options.iterations <= max_iterations,
            "iterations must be from 1 to ", max_iterations, ", not ", options.iterations);
    std::vector<gain_table> channels;
    channels.reserve(paths.size());
    for (std::size_t user = 0; user < paths.size(); ++user)
        channels.emplace_back(*scheme, user, paths[user]);
    d_parts = std::make_unique<parts>(parts{ std::move(scheme), options, std::move(channels) });
}

dsk_path_detector::~dsk_path_detector() = default;

const dsk& dsk_path_detector::scheme() const { return *d_parts->scheme; }

dsk_detection dsk_path_detector::detect(samples_in samples) const
{
    const dsk& scheme = *d_parts->scheme;
    const dsk_options& options = d_parts->options;
    require(samples.size() == scheme.size(), "a DSK frame has ", scheme.size(),
            " samples, without prefix, not ", samples.size());
    canceller frame(scheme, d_parts->channels, samples);
    for (std::size_t user = 0; user < scheme.users(); ++user)
        if (!frame.channel(user).silent())
            frame.believe_pilots(user);

    dsk_detection result{ std::vector<int>(scheme.users() * scheme.data_bins(), -1),
                          std::vector<float>(scheme.users() * scheme.frame_bits()) };
    if (options.method == dsk_method::soft) {
        detect_softly(frame, options, result);
        return result;
    }
    if (options.method == dsk_method::matching_pursuit)
        matching_pursuit(frame, result.shifts);
    else
        sic_mrc(frame, options, result.shifts);
    spell_shifts(scheme, result);
    return result;
}

} // namespace gr::ddwave
