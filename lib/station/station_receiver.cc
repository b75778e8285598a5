// SPDX-License-Identifier: GPL-3.0-or-later
#include "station/station_receiver.h"

#include "support/require.h"
#include <gnuradio/ddwave/frame_set.h>

#include <utility>

namespace gr::ddwave {
namespace {

//! Frames for each worker. Every one that waits delays its acknowledgement.
constexpr std::size_t hurrying_backlog = 4, dropping_backlog = 16;

} // namespace

station_receiver::station_receiver(const air_format::sptr& format, const config& settings)
    : d_format(format), d_config(settings),
      d_synchroniser(
          format, settings.antennas, false, [this](const auto& frame) { take(frame); },
          settings.station),
      d_pool(
          [this](job& work, std::size_t waiting) {
              try {
                  work.frame.body = work.body;
                  const bool hurry = waiting > hurrying_backlog * d_config.workers;
                  work.result = decode(work.frame, work.arrival, hurry ? 1 : d_config.max_passes);
              } catch (...) {
                  work.error = std::current_exception();
              }
          },
          [] {})
{
    require(format->settings().frames != nullptr, "a station needs a signalled profile's air");
    const auto suited = interference_canceller::config::suited_to(*format, format->sample_rate());
    for (std::size_t antenna = 0; antenna < settings.antennas; ++antenna)
        d_cancellers.push_back(std::make_unique<interference_canceller>(
            suited, [this, antenna](samples_in clean) { d_synchroniser.push(antenna, clean); }));
    d_pool.start(settings.workers);
}

std::vector<heard_frame> station_receiver::push(samples_in samples)
{
    require(samples.size() % d_config.antennas == 0, "give equally many samples for each of the ",
            d_config.antennas, " antennas");
    const std::size_t count = samples.size() / d_config.antennas;
    for (std::size_t antenna = 0; antenna < d_config.antennas; ++antenna)
        d_cancellers[antenna]->push(samples.subspan(antenna * count, count));
    while (d_pool.front_done()) {
        job work = d_pool.pop();
        if (work.error)
            std::rethrow_exception(work.error);
        if (work.result)
            d_finished.push_back(std::move(*work.result));
    }
    return std::exchange(d_finished, {});
}

void station_receiver::take(const synchronised_frame& frame)
{
    if (frame.header == header_state::unknown)
        return;
    ++d_arrivals;
    if (d_config.workers == 0) {
        if (auto heard = decode(frame, d_arrivals, d_config.max_passes))
            d_finished.push_back(std::move(*heard));
    } else if (d_pool.size() < dropping_backlog * d_config.workers) {
        d_pool.push({ frame, d_arrivals, { frame.body.begin(), frame.body.end() }, {}, {} });
    } else {
        ++d_dropped;
    }
}

std::optional<heard_frame> station_receiver::decode(const synchronised_frame& frame,
                                                    std::uint64_t arrival, int passes)
{
    const frame_signal& signal = *frame.signal;
    const bool trusted = frame.header == header_state::read;
    const auto parts = d_format->settings().frames->parts(signal.mode, signal.periods);
    auto earlier = trusted ? d_memory.take(signal, arrival) : std::vector<earlier_attempt>();
    reception result = parts->receiver->receive(
        frame.body, { .max_passes = passes,
                      .prefix = parts->prefix,
                      .carrier_doubt = frame.carrier_doubt / d_format->settings().symbol_rate,
                      .skip_hopeless = !trusted,
                      .redundancy = signal.redundancy,
                      .earlier = earlier });
    heard_frame heard{ signal, {}, !earlier.empty(), summarise(result.channel).snr, result.sinr };
    if (heard.sinr == 0)
        heard.sinr = heard.snr;
    if (result.frame) {
        heard.signal.station = result.frame->header.station;
        heard.signal.sequence = result.frame->header.sequence;
        heard.payload = std::move(result.frame->payload);
        return heard.signal.station == d_config.station ? std::optional(heard) : std::nullopt;
    }
    if (!trusted)
        return std::nullopt;
    earlier.push_back({ signal.redundancy, std::move(result.detector_bits) });
    d_memory.keep(signal, arrival, std::move(earlier));
    return heard;
}

} // namespace gr::ddwave
