// SPDX-License-Identifier: GPL-3.0-or-later
#include "decoding_block.h"

#include "arguments.h"
#include "ordered_pool.h"
#include "support/vectors.h"

namespace gr::ddwave {

namespace {

double number_in(const pmt::pmt_t& description, const char* key)
{
    return pmt::to_double(entry(description, key, pmt::from_double(0)));
}

} // namespace

double carrier_doubt(const pmt::pmt_t& description)
{
    const double doubt =
        number_in(description, "cfo_doubt_hz") / number_in(description, "symbol_rate");
    return doubt > 0 && doubt <= 1 ? doubt : 0;
}

decoding_block::decoding_block(std::size_t frame_items) : frame_block(frame_items)
{
    for (const auto& port : { names().pdus, names().failures, names().monitor })
        message_port_register_out(port);
}

frame_counts decoding_block::counts() const
{
    const std::lock_guard lock(d_counts_mutex);
    return d_counts;
}

void decoding_block::count(std::uint64_t frame_counts::*counter)
{
    const std::lock_guard lock(d_counts_mutex);
    ++(d_counts.*counter);
}

void decoding_block::report(const reception& result, pmt::pmt_t description)
{
    // The synchroniser predicts frames past the end of a burst. Those are no failures.
    if (!result.frame && result.foreign_version == 0 && is_predicted(description))
        return;
    {
        const std::lock_guard lock(d_counts_mutex);
        ++(result.frame                  ? d_counts.ok
           : result.foreign_version != 0 ? d_counts.foreign
                                         : d_counts.failed);
        if (result.frame)
            d_counts.payload_bytes += result.frame->payload.size();
        if (result.foreign_version != 0)
            d_counts.foreign_version = result.foreign_version;
    }
    description =
        with_entries(description, { { "ok", pmt::from_bool(result.frame.has_value()) },
                                    { "iterations", pmt::from_long(result.decoder_iterations) },
                                    { "passes", pmt::from_long(result.passes) } });
    if (result.carrier_offset != 0) {
        const double offset = number_in(description, "cfo_hz") +
                              result.carrier_offset * number_in(description, "symbol_rate");
        description = with_entries(description, { { "cfo_hz", pmt::from_double(offset) } });
    }
    if (result.disturbed_share > 0)
        description = with_entries(
            description, { { "disturbed_share", pmt::from_double(result.disturbed_share) } });
    if (result.transmitter_image != sample(0))
        description = with_entries(
            description,
            { { "transmitter_image_db",
                pmt::from_double(10 * std::log10(std::norm(result.transmitter_image))) } });
    if (!pmt::is_null(message_subscribers(names().monitor)) && d_pace.due()) {
        const bool estimated = !result.channel.antennas.empty();
        publish_monitor(
            estimated ? with_entries(description, { { "channel", channel_to_pmt(result.channel) } })
                      : description,
            result.symbols);
    }
    if (!result.frame)
        return message_port_pub(names().failures, pmt::cons(description, pmt::make_u8vector(0, 0)));

    const auto& [header, payload] = *result.frame;
    description =
        with_entries(description, { { "offset", pmt::from_uint64(header.offset) },
                                    { "transfer_id", pmt::from_uint64(header.transfer_id) },
                                    { "end_of_file", pmt::from_bool(header.end_of_file) } });
    if (header.total_size)
        description =
            with_entries(description, { { "total_size", pmt::from_uint64(*header.total_size) } });
    message_port_pub(names().pdus,
                     pmt::cons(description, pmt::init_u8vector(payload.size(), payload)));
    if (connected(0))
        std::ranges::copy(payload, emit<std::uint8_t>(payload.size()).begin());
}

void decoding_block::finish() { publish_monitor(pmt::make_dict(), {}); }

void decoding_block::publish_monitor(const pmt::pmt_t& description, samples_in symbols)
{
    const frame_counts now = counts();
    const auto totals = with_entries(
        description,
        { { "frames_ok", pmt::from_uint64(now.ok) },
          { "frames_lost", pmt::from_uint64(now.failed + now.dropped + now.foreign) } });
    message_port_pub(names().monitor, monitor_message(totals, symbols));
}

namespace {

class frame_decoder_block final : public decoding_block
{
public:
    frame_decoder_block(frame_code::sptr code, std::size_t max_iterations)
        : gr::block("frame_decoder", streams<float>(), streams<std::uint8_t>(0, 1)),
          decoding_block(code->coded_bits()), d_code(std::move(code)),
          d_max_iterations(static_cast<int>(max_iterations))
    {
    }

private:
    void process() override
    {
        frame_code::progress progress;
        reception result;
        result.frame = d_code->decode(frame<float>(), d_max_iterations, progress);
        result.passes = 1;
        result.decoder_iterations = progress.iterations;
        result.foreign_version = progress.foreign_version;
        report(result, frame_tag(names().frame));
    }

    frame_code::sptr d_code;
    int d_max_iterations;
};

class iterative_receiver_block final : public decoding_block
{
public:
    iterative_receiver_block(const std::string& name, std::size_t body_length,
                             const iterative_receiver_config& settings, frame_work work)
        : gr::block(name, streams<sample>(antenna_count(settings.antennas)),
                    streams<std::uint8_t>(0, 1)),
          decoding_block(body_length), d_work(std::move(work)),
          d_max_passes(static_cast<int>(within("max_passes", settings.max_passes, 1, 1000))),
          d_workers(within("workers", settings.workers, 1, 256)), d_realtime(settings.realtime),
          d_pool([this](job& work, std::size_t waiting) { receive(work.samples, work, waiting); },
                 [this] { wake(); })
    {
        // Enough that one hard frame does not leave the other workers idle; a radio needs more,
        // to ride out a run of hard frames.
        const std::size_t frames = (d_realtime ? realtime_symbols : queued_symbols) / body_length;
        d_capacity =
            std::max(2 * d_workers, std::min<std::size_t>(frames, d_realtime ? 64 : 8 * d_workers));
    }

    bool start() override
    {
        decoding_block::start();
        if (threaded())
            d_pool.start(d_workers);
        return true;
    }

    bool stop() override
    {
        d_pool.stop();
        return true;
    }

private:
    static constexpr std::size_t queued_symbols = 1 << 20, realtime_symbols = 1 << 22;

    struct job {
        std::vector<sample> samples;
        pmt::pmt_t description;
        std::vector<described_reception> reports;
        std::exception_ptr error;
    };

    bool threaded() const { return d_realtime || d_workers > 1; }

    void reset() override
    {
        decoding_block::reset();
        d_pool.clear();
    }

    void process() override
    {
        job work;
        work.description = frame_tag(names().frame);
        if (d_pool.size() >= d_capacity) {
            if (d_realtime && !ready()) {
                if (!is_predicted(work.description))
                    count(&frame_counts::dropped);
                return;
            }
            deliver();
        }
        if (threaded()) {
            work.samples = std::exchange(d_spare, {});
            work.samples.resize(frame<sample>().size());
            copy_samples(frame<sample>(), work.samples.data());
            return d_pool.push(std::move(work));
        }
        receive(frame<sample>(), work, 0);
        publish(work);
    }

    void receive(samples_in bodies, job& work, std::size_t waiting)
    {
        const bool hurry = d_realtime && waiting > d_capacity / 4;
        if (hurry && d_max_passes > 1)
            count(&frame_counts::hurried);
        try {
            work.reports = d_work(bodies, work.description, hurry ? 1 : d_max_passes);
        } catch (...) {
            work.error = std::current_exception();
        }
    }

    void publish(const job& work)
    {
        if (work.error)
            std::rethrow_exception(work.error);
        for (const auto& [result, description] : work.reports)
            report(result, description);
    }

    bool ready() override { return d_pool.front_done(); }
    void deliver() override
    {
        job work = d_pool.pop();
        publish(work);
        d_spare = std::move(work.samples);
    }

    void finish() override
    {
        while (d_pool.size() > 0)
            deliver();
        decoding_block::finish();
    }

    frame_work d_work;
    int d_max_passes;
    std::size_t d_workers;
    bool d_realtime;
    std::size_t d_capacity = 0;  //!< frames in the pool
    std::vector<sample> d_spare; //!< the last job's buffer, for the next
    ordered_pool<job> d_pool;
};

} // namespace

frame_decoder::sptr frame_decoder::make(frame_code::sptr code, long max_iterations)
{
    given(code, "a frame code");
    return gnuradio::make_block_sptr<frame_decoder_block>(
        std::move(code), within("max_iterations", max_iterations, 1, 1000));
}

frame_decoder::sptr make_pooled_receiver(const std::string& name, std::size_t body_length,
                                         const iterative_receiver_config& settings, frame_work work)
{
    return gnuradio::make_block_sptr<iterative_receiver_block>(name, body_length, settings,
                                                               std::move(work));
}

frame_decoder::sptr make_iterative_receiver(frame_receiver::sptr receiver,
                                            const iterative_receiver_config& settings)
{
    const std::size_t length =
        body_length(*given(receiver, "a frame receiver").layout()->wave(), settings.prefix);
    const auto prefix = static_cast<std::size_t>(settings.prefix);
    const auto work = [receiver, prefix](samples_in bodies, const pmt::pmt_t& description,
                                         int passes) {
        std::vector<described_reception> reports(1);
        reports[0].result =
            receiver->receive(bodies, { .max_passes = passes,
                                        .prefix = prefix,
                                        .carrier_doubt = carrier_doubt(description) });
        reports[0].description = with_channel_summary(description, reports[0].result.channel);
        return reports;
    };
    return make_pooled_receiver("iterative_receiver", length, settings, work);
}

} // namespace gr::ddwave
