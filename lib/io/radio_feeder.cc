// SPDX-License-Identifier: GPL-3.0-or-later
#include "io/radio_feeder.h"

#include "blocks/arguments.h"
#include "blocks/buffered_block.h"
#include "blocks/frame_tags.h"
#include "support/vectors.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

#include <cmath>
#include <utility>

namespace gr::ddwave {
namespace {

// In seconds.
constexpr double start_delay = 0.2; // for the flowgraph to fill the buffers of a timed device
constexpr double lead_in = 0.1;     // for any other device to settle
constexpr double least_tail = 0.15, longest_latency = 0.7;

//! Of a device, against the host's. A paced queue grows at the rate by which its device is slower
//! than the fastest.
constexpr double slowest_clock = 1 - 200e-6, fastest_clock = 1 + 100e-6;
//! libhackrf puts four transfers of silence ahead of the first sample, and fills a fifth.
constexpr double latency_samples = 5 * 131072;
constexpr double deepest_queue = 1 << 23; //!< samples: twice a LimeSDR's
constexpr std::size_t timed_samples = 256, tail_step = 4096;

} // namespace

radio_feeder::radio_feeder(const config& settings)
    : gr::block("radio_feeder", streams<sample>(antenna_count(settings.antennas)),
                streams<sample>(settings.antennas)),
      d_config(settings)
{
    set_tag_propagation_policy(TPP_DONT);
}

double radio_feeder::now() const
{
    return std::chrono::duration<double>(clock::now() - d_made).count();
}

bool radio_feeder::input_ended()
{
    for (int port = 0; port < d_config.antennas; ++port) {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        if (reader->done() && reader->items_available() == 0)
            return true;
    }
    return false;
}

void radio_feeder::forecast(int /*room*/, gr_vector_int& required)
{
    std::ranges::fill(required, input_ended() ? 0 : 1);
}

void radio_feeder::tag(std::uint64_t offset, const char* key, const pmt::pmt_t& value)
{
    for (int port = 0; port < d_config.antennas; ++port)
        add_item_tag(port, nitems_written(port) + offset, pmt::intern(key), value);
}

void radio_feeder::tag_start(double time)
{
    tag(0, "tx_sob", pmt::PMT_T);
    tag(0, "tx_time", radio_time(*d_config.device_time + time));
}

void radio_feeder::begin()
{
    if (!d_config.device_time) {
        d_lead_in = static_cast<std::size_t>(lead_in * d_config.sample_rate);
        d_start = now() + lead_in;
    } else {
        d_start = d_config.start_time ? *d_config.start_time - *d_config.device_time
                                      : now() + start_delay;
    }
    d_last_leaves = *d_start;
    d_queue_empties = d_lead_in > 0 ? now() : *d_start;
}

// Tags the next samples, and says how many of them belong together.
std::size_t radio_feeder::within_burst(std::size_t count)
{
    if (!d_config.burst_period) {
        // The UHD sink would stamp every packet, and after one underrun all would be late and be
        // dropped. This second tag ends the stamping.
        const std::uint64_t sent = d_signal - d_burst_begins;
        if (sent == 0)
            tag_start(*d_start);
        else if (sent == timed_samples)
            tag(0, "tx_sob", pmt::PMT_F);
        return sent < timed_samples ? std::min(count, timed_samples - sent) : count;
    }
    const auto edge = [this](std::uint64_t burst) {
        return static_cast<std::uint64_t>(
            std::ceil(burst * static_cast<long double>(d_config.frame_samples)));
    };
    if (d_signal == edge(d_bursts)) {
        d_last_leaves = *d_start + static_cast<double>(d_bursts++) * *d_config.burst_period;
        tag_start(d_last_leaves);
    }
    count = std::min(count, edge(d_bursts) - d_signal);
    if (d_signal + count == edge(d_bursts))
        tag(count - 1, "tx_eob", pmt::PMT_T);
    return count;
}

// True if the burst under way must end, with one more sample.
bool radio_feeder::restart_at(const pmt::pmt_t& time)
{
    const std::optional<double> seconds = seconds_in(time);
    if (!seconds || !d_config.device_time) {
        d_logger->d_logger->log(
            spdlog::level::err,
            spdlog::string_view_t("a packet leaves at once: its tx_time needs a uhd: device, and "
                                  "whole and fractional seconds"));
        return false;
    }
    d_start = *seconds - *d_config.device_time;
    d_last_leaves = std::max(d_last_leaves, *d_start);
    d_queue_empties = std::max(d_queue_empties, *d_start);
    if (std::exchange(d_burst_begins, d_signal) == d_signal)
        return false;
    tag(0, "tx_eob", pmt::PMT_T);
    return true;
}

std::size_t radio_feeder::wait_for_room(std::size_t count)
{
    const double most = *d_config.longest_queue, rate = d_config.sample_rate * fastest_clock;
    if (const double early = d_queue_empties - now() - 0.8 * most; early > 0)
        boost::this_thread::sleep(boost::posix_time::microseconds(std::lround(1e6 * early)));
    const double room = std::clamp(most - (d_queue_empties - now()), 0.0, most);
    return std::min(count, static_cast<std::size_t>(room * rate) + 1);
}

void radio_feeder::note_queued(std::size_t count)
{
    const double length = static_cast<double>(count) / (d_config.sample_rate * fastest_clock);
    d_queue_empties = std::max(d_queue_empties, now()) + length;
}

std::size_t radio_feeder::send_silence(std::size_t count, gr_vector_void_star& outputs)
{
    for (void* output : outputs)
        std::fill_n(static_cast<sample*>(output), count, 0);
    return count;
}

std::size_t radio_feeder::send_signal(std::size_t count, const gr_vector_const_void_star& inputs,
                                      gr_vector_void_star& outputs)
{
    get_tags_in_window(d_tags, 0, 0, count, names().due_time);
    for (const gr::tag_t& due : d_tags) {
        if (due.offset > d_signal)
            count = std::min(count, due.offset - d_signal);
        else if (std::exchange(d_last_due, d_signal) != d_signal && restart_at(due.value))
            return send_silence(1, outputs);
    }
    if (d_config.longest_queue)
        count = wait_for_room(count);
    if (d_config.device_time)
        count = within_burst(count);
    for (std::size_t port = 0; port < inputs.size(); ++port) {
        const auto* samples = static_cast<const sample*>(inputs[port]);
        copy_samples({ samples, count }, static_cast<sample*>(outputs[port]));
        d_peak_power = std::max(d_peak_power.load(), simd::samples().peak_power(samples, count));
    }
    consume_each(static_cast<int>(count));
    d_signal += count;
    note_queued(count);

    const double time = now(), rate = d_config.sample_rate * slowest_clock;
    d_gap = d_gap + std::max(time - d_last_leaves, 0.0);
    d_last_leaves = std::max(d_last_leaves, time) + static_cast<double>(count) / rate;
    if (!d_config.burst_period) // the allowance for a slow clock must not add up for ever
        d_last_leaves = std::min(d_last_leaves, std::max(time, *d_start) + deepest_queue / rate);
    return count;
}

std::size_t radio_feeder::send_tail(std::size_t room, gr_vector_void_star& outputs)
{
    const double latency = std::min(latency_samples / d_config.sample_rate, longest_latency);
    d_finished = now() > d_last_leaves + least_tail + latency;
    if (d_config.burst_period) {
        boost::this_thread::sleep(boost::posix_time::milliseconds(10));
        return 0;
    }
    const std::size_t count = std::min(room, tail_step);
    if (d_finished && d_config.device_time)
        tag(count - 1, "tx_eob", pmt::PMT_T);
    return send_silence(count, outputs);
}

int radio_feeder::general_work(int room, gr_vector_int& offered, gr_vector_const_void_star& inputs,
                               gr_vector_void_star& outputs)
{
    const auto count = static_cast<std::size_t>(std::min(room, std::ranges::min(offered)));
    if (d_finished || (count == 0 && !d_start))
        return WORK_DONE;
    if (!d_start)
        begin();
    std::size_t sent = 0;
    if (d_lead_in > 0) {
        sent = send_silence(std::min<std::size_t>(room, d_lead_in), outputs);
        d_lead_in -= sent;
        // A driver that is slow to start takes the silence late, and then plays all of it.
        note_queued(sent);
    } else {
        sent = count > 0 ? send_signal(count, inputs, outputs) : send_tail(room, outputs);
    }
    if (sent == 0)
        return 0;
    // GNU Radio's Soapy sink takes from every port as many items as the first holds.
    for (auto port = static_cast<int>(outputs.size()); port-- > 0;)
        produce(port, static_cast<int>(sent));
    return WORK_CALLED_PRODUCE;
}

} // namespace gr::ddwave
