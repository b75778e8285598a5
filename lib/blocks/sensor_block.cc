// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "buffered_block.h"
#include "frame_tags.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/ddwave/sensing_blocks.h>

#include <atomic>
#include <condition_variable>

namespace gr::ddwave {
namespace {

constexpr std::size_t source_port = 0, reference_port = 1;
constexpr std::size_t most_waiting_frames = 4096;

/*!
 * Its two inputs advance apart, so it is no buffered_block. Like one, it leaves an item that it has
 * read in each input, since the scheduler would otherwise end it when the first stream ends.
 */
class sensor_block_impl final : public sensor_block
{
public:
    sensor_block_impl(air_format::sptr format, const sensing_config& settings,
                      const sensor::streams& inputs, frame_rebuilder rebuild)
        : gr::block("sensor", streams<sample>(rebuild ? 1 : 2), streams<sample>(0)),
          d_format(std::move(format)), d_settings(settings), d_streams(inputs),
          d_rebuild(std::move(rebuild))
    {
        limits_of(*d_format, settings);
        within("workers", inputs.workers, 0, 64);
        message_port_register_out(d_targets);
        message_port_register_out(d_map);
        if (d_rebuild) {
            message_port_register_in(names().frames);
            set_msg_handler(names().frames, [this](const pmt::pmt_t& pdu) { queue_frame(pdu); });
        }
    }

    std::uint64_t intervals_dropped() const override { return d_dropped; }
    std::string error() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_error;
    }

    //! Runs in the sender's thread, so the receiver's last frame always precedes its end.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (pmt::eq(port, names().frames))
            return queue_frame(message);
        if (!d_rebuild || !pmt::eq(port, pmt::intern("system")))
            return gr::block::post(port, message);
        const std::lock_guard lock(d_mutex);
        d_frames_ended = true;
        d_frames_changed.notify_all();
    }

    bool start() override
    {
        // lock() and unlock() restart a block on its old buffers, in mid-stream.
        if (d_known_detail.lock() == detail())
            return true;
        d_known_detail = detail();
        d_inputs = {};
        d_sensor = std::make_unique<sensor>(
            d_format, d_settings, d_streams, [this](const auto& interval) { publish(interval); },
            [this] { global_block_registry.notify_blk(symbol_name()); });
        const std::lock_guard lock(d_mutex);
        d_frames_ended = false;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        for (std::size_t port = 0; port < required.size(); ++port)
            required[port] = d_inputs[port].held;
        bool has_work = d_sensor->has_result();
        for (std::size_t port = 0; port < required.size(); ++port) {
            const auto [available, done] = state_of(port);
            const bool fresh = available > d_inputs[port].held;
            has_work = has_work || (fresh ? room_of(port) > 0 : done && !d_inputs[port].ended);
        }
        const std::size_t awaited =
            d_sensor->awaits_reference() && !d_rebuild ? reference_port : source_port;
        required[awaited] += has_work ? 0 : 1;
    }

    int general_work(int /*noutput_items*/, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& inputs, gr_vector_void_star& /*outputs*/) override
    {
        try {
            // The reference goes first, so that a live one is there before its echo.
            for (std::size_t port = inputs.size(); port-- > 0;)
                read(port, { static_cast<const sample*>(inputs[port]),
                             static_cast<std::size_t>(ninput_items[port]) });
            if (d_rebuild)
                take_frames(d_inputs[source_port].ended);
            d_sensor->collect(d_sensor->finished());
            d_dropped = d_sensor->intervals_dropped();
        } catch (const std::exception& error) {
            d_logger->d_logger->log(spdlog::level::err, spdlog::string_view_t(error.what()));
            const std::lock_guard lock(d_mutex);
            d_error = error.what();
            return WORK_DONE;
        }
        return d_sensor->finished() ? WORK_DONE : 0;
    }

private:
    struct input {
        int held = 0;
        bool ended = false;
    };

    std::pair<int, bool> state_of(std::size_t port)
    {
        const auto reader = detail()->input(port);
        const gr::thread::scoped_lock lock(*reader->mutex());
        return { reader->items_available(), reader->done() };
    }

    std::size_t room_of(std::size_t port) const
    {
        return port == source_port ? d_sensor->source_room() : d_sensor->reference_room();
    }

    void read(std::size_t port, samples_in offered)
    {
        input& own = d_inputs[port];
        samples_in fresh = offered.subspan(own.held);
        fresh = fresh.first(std::min(fresh.size(), room_of(port)));
        const auto [available, done] = state_of(port);
        const int count = own.held + static_cast<int>(fresh.size());
        if (!fresh.empty())
            port == source_port ? d_sensor->push_source(fresh) : d_sensor->push_reference(fresh);
        if (done && available <= count && !std::exchange(own.ended, true))
            port == source_port ? d_sensor->end_source() : d_sensor->end_reference();
        own.held = std::min(count, 1);
        consume(static_cast<int>(port), count - own.held);
    }

    void queue_frame(const pmt::pmt_t& pdu)
    {
        const bool is_frame = pmt::is_pair(pdu) && pmt::is_u8vector(pmt::cdr(pdu)) &&
                              whole_number(entry(pmt::car(pdu), "first_sample"));
        const std::lock_guard lock(d_mutex);
        if (is_frame && d_frames.size() < most_waiting_frames)
            d_frames.push_back(pdu);
    }

    void take_frames(bool to_the_last)
    {
        std::unique_lock lock(d_mutex);
        // Stopping a flowgraph interrupts its threads.
        while (to_the_last && !d_frames_ended && has_sender() &&
               !boost::this_thread::interruption_requested())
            d_frames_changed.wait_for(lock, std::chrono::milliseconds(50));
        const std::vector<pmt::pmt_t> frames = std::exchange(d_frames, {});
        lock.unlock();
        for (const pmt::pmt_t& pdu : frames) {
            const pmt::pmt_t description = pmt::car(pdu);
            d_sensor->add_frame({ *whole_number(entry(description, "first_sample")),
                                  number_in(description, "cfo_hz"),
                                  1e-6 * number_in(description, "clock_error_ppm"), [this, pdu] {
                                      return d_rebuild(pmt::car(pdu), bytes_of(pmt::cdr(pdu)));
                                  } });
        }
        d_has_sender = d_has_sender || !frames.empty();
        if (to_the_last)
            d_sensor->end_reference();
    }

    //! A block cannot see who sends to it, and must not wait for ever for a receiver that is not
    //! there. One that is has read the source too.
    bool has_sender()
    {
        return d_has_sender || detail()->input(source_port)->buffer()->nreaders() > 1;
    }

    void publish(const sensed_interval& interval)
    {
        message_port_pub(d_targets, interval_message(interval, false));
        if (!pmt::is_null(message_subscribers(d_map)))
            message_port_pub(d_map, interval_message(interval, true));
    }

    const pmt::pmt_t d_targets = pmt::intern("targets"), d_map = pmt::intern("map");
    air_format::sptr d_format;
    sensing_config d_settings;
    sensor::streams d_streams;
    frame_rebuilder d_rebuild;
    std::weak_ptr<gr::block_detail> d_known_detail;
    std::array<input, 2> d_inputs;
    std::atomic<std::uint64_t> d_dropped = 0;
    bool d_has_sender = false;
    mutable std::mutex d_mutex; //!< for the four below
    std::condition_variable d_frames_changed;
    std::vector<pmt::pmt_t> d_frames;
    bool d_frames_ended = false;
    std::string d_error;
    std::unique_ptr<sensor> d_sensor;
};

} // namespace

sensor_block::sptr sensor_block::make(air_format::sptr format, const sensing_config& settings,
                                      sensor::streams inputs, frame_rebuilder rebuild)
{
    given(format, "an air format");
    inputs.rebuilt = rebuild != nullptr;
    return gnuradio::make_block_sptr<sensor_block_impl>(std::move(format), settings, inputs,
                                                        std::move(rebuild));
}

pmt::pmt_t interval_message(const sensed_interval& interval, bool map)
{
    const auto number = pmt::from_double;
    const pmt::pmt_t targets = pmt::make_vector(interval.targets.size(), pmt::PMT_NIL);
    for (std::size_t index = 0; index < interval.targets.size(); ++index) {
        const target& each = interval.targets[index];
        pmt::vector_set(targets, index,
                        with_entries(pmt::PMT_NIL, { { "time_s", number(interval.time) },
                                                     { "delay_s", number(each.delay) },
                                                     { "doppler_hz", number(each.doppler) },
                                                     { "range_m", number(each.range) },
                                                     { "speed_kmh", number(3.6 * each.speed) },
                                                     { "snr_db", decibels(each.snr) },
                                                     { "level_db", decibels(each.level) } }));
    }
    const pmt::pmt_t description =
        with_entries(pmt::PMT_NIL, { { "time_s", number(interval.time) },
                                     { "duration_s", number(interval.duration) },
                                     { "used_share", number(interval.used_share) },
                                     { "direct_snr_db", decibels(interval.direct_snr) },
                                     { "cfo_hz", number(interval.carrier_offset) },
                                     { "clock_error_ppm", number(1e6 * interval.clock_error) },
                                     { "threshold_db", decibels(interval.threshold) },
                                     { "targets", targets } });
    if (!map)
        return pmt::cons(description, pmt::make_u8vector(0, 0));
    const range_speed_map& picture = interval.map;
    return pmt::cons(
        with_entries(description, { { "ranges", pmt::from_long(static_cast<long>(picture.ranges)) },
                                    { "range_step_m", number(picture.range_step) },
                                    { "speed_step_kmh", number(3.6 * picture.speed_step) } }),
        pmt::init_f32vector(picture.power.size(), picture.power));
}

} // namespace gr::ddwave
