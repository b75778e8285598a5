// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/dsk_blocks.h>

#include "arguments.h"
#include "decoding_block.h"
#include "support/scratch.h"

#include <cmath>

namespace gr::ddwave {
namespace {

class dsk_detector_block final : public frame_block
{
public:
    explicit dsk_detector_block(dsk_path_detector::sptr method)
        : gr::block("dsk_detector", streams<sample>(), streams<float>(method->scheme().users())),
          frame_block(method->scheme().size()), d_detector(std::move(method))
    {
    }

private:
    void process() override
    {
        const dsk& scheme = d_detector->scheme();
        const scratch<sample> samples(scheme.size());
        scheme.wave()->modulate(frame<sample>(), samples);
        const auto soft_bits = d_detector->detect(samples).soft_bits;
        const std::size_t count = scheme.frame_bits();
        for (std::size_t user = 0; user < scheme.users(); ++user)
            std::copy_n(&soft_bits[user * count], count, emit<float>(count, user).begin());
    }

    dsk_path_detector::sptr d_detector;
};

std::vector<described_reception> describe_users(std::vector<std::optional<reception>> users,
                                                const pmt::pmt_t& description)
{
    double total_snr = 0;
    for (const auto& user : users)
        total_snr += user ? summarise(user->channel).snr : 0;
    std::vector<described_reception> reports;
    for (long user = 0; auto& result : users) {
        if (result) {
            const auto own = with_channel_summary(description, result->channel);
            reports.push_back(
                { std::move(*result),
                  with_entries(own,
                               { { "user", pmt::from_long(user) },
                                 { "user_snr_db", entry(own, "snr_db") },
                                 { "snr_db", pmt::from_double(10 * std::log10(total_snr)) } }) });
        }
        ++user;
    }
    // A preamble with nobody behind it is still a frame that failed.
    if (reports.empty())
        reports.push_back({ {}, description });
    return reports;
}

} // namespace

gr::block_sptr make_dsk_mapper(dsk::sptr scheme, long user)
{
    given(scheme, "a DSK scheme").checked_user(user);
    return make_frame_function<std::uint8_t, sample>(
        "dsk_mapper", scheme->frame_bits(), scheme->size(),
        [scheme, user](std::span<const std::uint8_t> bits, samples_out grid) {
            scheme->map(user, scheme->shifts(bits), grid);
        });
}

gr::block_sptr make_dsk_correlator(dsk::sptr scheme, long user)
{
    given(scheme, "a DSK scheme").checked_user(user);
    return make_frame_function("dsk_correlator", scheme->size(), scheme->size(),
                               [scheme, user](samples_in grid, samples_out correlation) {
                                   scheme->correlate(user, grid, correlation);
                               });
}

gr::block_sptr make_dsk_detector(dsk_path_detector::sptr method)
{
    given(method, "a DSK detector");
    return gnuradio::make_block_sptr<dsk_detector_block>(std::move(method));
}

frame_decoder::sptr make_dsk_receiver(dsk_frame_receiver::sptr receiver, long max_passes,
                                      long workers, bool realtime)
{
    const std::size_t length = given(receiver, "a DSK frame receiver").body_length();
    return make_pooled_receiver(
        "dsk_receiver", length,
        { .max_passes = max_passes, .workers = workers, .realtime = realtime },
        [receiver](samples_in body, const pmt::pmt_t& description, int passes) {
            return describe_users(receiver->receive(body, passes, carrier_doubt(description)),
                                  description);
        });
}

} // namespace gr::ddwave
