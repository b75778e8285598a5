// SPDX-License-Identifier: GPL-3.0-or-later
// Decoded frames are laid end to end on the transmitter's clock, with silence for those that
// failed.
#include "sensing/reference_feed.h"

#include <cmath>
#include <deque>

namespace gr::ddwave {
namespace {

constexpr double placing_tolerance = 4; // symbols by which a synchroniser's timing may jump
constexpr long most_failed_frames = 64; // in a row

class frame_layer final : public reference_feed
{
public:
    frame_layer(air_format::sptr format, sensed_streams& streams, std::size_t capacity)
        : d_format(std::move(format)), d_streams(streams), d_capacity(capacity)
    {
    }

    std::optional<direct_path> acquire() override
    {
        sample_history& source = d_streams.source;
        const double tolerance = placing_tolerance * d_format->period();
        while (!d_frames.empty() &&
               static_cast<double>(source.begin() - d_frames.front().first_sample) >
                   tolerance + static_cast<double>(air_format::pulse_span) * d_format->period())
            d_frames.pop_front();
        if (d_frames.empty()) {
            source.forget_before(source.end() - static_cast<std::int64_t>(d_capacity) + 1);
            return std::nullopt;
        }
        const rebuilt_frame& first = d_frames.front();
        const direct_path path{ first.first_sample, static_cast<double>(d_streams.reference.end()),
                                1 / (1 + first.clock_error),
                                first.carrier_offset / d_format->sample_rate() };
        d_streams.reference.forget_before(d_streams.reference.end());
        lay_first_frame();
        return path;
    }

    bool extend_to(std::int64_t position) override
    {
        while (d_streams.reference.end() < position && !d_frames.empty()) {
            const rebuilt_frame& next = d_frames.front();
            const auto since_last = static_cast<double>(next.first_sample - d_last_start);
            const double periods = since_last / (1 + next.clock_error) / d_last_length;
            const long failed = std::lround(periods) - 1;
            if (failed < 0) { // the synchroniser offered a frame twice
                d_frames.pop_front();
                continue;
            }
            // After a pause of any other length, the frames' places are not known to a sample.
            const double tolerance = placing_tolerance * d_format->period() +
                                     d_format->settings().max_clock_error * since_last;
            if (failed > most_failed_frames ||
                std::abs(periods - std::round(periods)) * d_last_length > tolerance)
                return true;
            d_streams.reference.append_silence(failed * static_cast<std::size_t>(d_last_length));
            lay_first_frame();
        }
        return d_streams.reference.end() >= position || d_streams.reference_ended ||
               d_streams.source.size() >= d_capacity;
    }

    void restart(std::int64_t /*position*/) override {}
    bool awaits_reference() const override { return d_streams.source_ended; }
    bool exhausted() const override { return d_streams.reference_ended && d_frames.empty(); }
    void add_frame(rebuilt_frame frame) override { d_frames.push_back(std::move(frame)); }

private:
    void lay_first_frame()
    {
        const std::vector<sample> samples = d_frames.front().samples();
        d_streams.reference.append(samples);
        d_last_start = d_frames.front().first_sample;
        d_last_length = static_cast<double>(samples.size());
        d_frames.pop_front();
    }

    air_format::sptr d_format;
    sensed_streams& d_streams;
    std::size_t d_capacity;
    std::deque<rebuilt_frame> d_frames;
    std::int64_t d_last_start = 0; //!< in the source
    double d_last_length = 1;
};

} // namespace

std::unique_ptr<reference_feed> rebuilding_feed(air_format::sptr format, sensed_streams& streams,
                                                std::size_t capacity)
{
    return std::make_unique<frame_layer>(std::move(format), streams, capacity);
}

} // namespace gr::ddwave
