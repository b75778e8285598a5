// SPDX-License-Identifier: GPL-3.0-or-later
// The two blocks that end a receiver: the frame decoder and the iterative receiver.
#include "arguments.h"
#include "decoding_block.h"
#include "support/ordered_pool.h"
#include "support/vectors.h"

namespace gr::ddwave {
namespace {

class frame_decoder_block final : public decoding_block
{
public:
    frame_decoder_block(const frame_choice& choice, long max_iterations)
        : gr::block("frame_decoder", streams<float>(), streams<std::uint8_t>(0, 1)),
          decoding_block(choice, [](const frame_parts& parts) { return parts.code->coded_bits(); }),
          d_max_iterations(static_cast<int>(within("max_iterations", max_iterations, 1, 1000)))
    {
    }

private:
    void process() override
    {
        frame_code::progress progress;
        if (is_signalled())
            progress.redundancy = signal_in(frame_tag(names().frame)).redundancy;
        reception result;
        result.frame = parts().code->decode(frame<float>(), d_max_iterations, progress);
        result.passes = 1;
        result.decoder_iterations = progress.iterations;
        result.foreign_version = progress.foreign_version;
        report(result, frame_tag(names().frame));
    }

    int d_max_iterations;
};

class iterative_receiver_block final : public decoding_block
{
public:
    iterative_receiver_block(const std::string& name, const frame_choice& choice,
                             const measure& body_length, const iterative_receiver_config& settings,
                             frame_work work)
        : gr::block(name, streams<sample>(antenna_count(settings.antennas)),
                    streams<std::uint8_t>(0, 1)),
          decoding_block(choice, body_length), d_work(std::move(work)),
          d_max_passes(static_cast<int>(within("max_passes", settings.max_passes, 1, 1000))),
          d_workers(within("workers", settings.workers, 1, 256)), d_realtime(settings.realtime),
          d_pool([this](job& work, std::size_t waiting) { receive(work.samples, work, waiting); },
                 [this] { wake(); })
    {
        // Enough that one hard frame does not leave the other workers idle; a radio needs more,
        // to ride out a run of hard frames.
        const std::size_t frames =
            (d_realtime ? realtime_symbols : queued_symbols) / body_length(parts());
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
            if (d_realtime && !d_pool.front_done()) {
                if (!is_predicted(work.description))
                    count(&frame_counts::dropped);
                return;
            }
            publish_oldest();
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

    bool ready() override
    {
        return d_pool.front_done() || (d_pool.size() == 0 && decoding_block::ready());
    }
    void deliver() override { d_pool.size() > 0 ? publish_oldest() : decoding_block::deliver(); }

    void publish_oldest()
    {
        job work = d_pool.pop();
        publish(work);
        d_spare = std::move(work.samples);
    }

    void finish() override
    {
        while (d_pool.size() > 0)
            publish_oldest();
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

frame_decoder::sptr iterative_receiver_of(const frame_choice& choice,
                                          const iterative_receiver_config& settings)
{
    const auto work = [choice](samples_in bodies, const pmt::pmt_t& description, int passes) {
        const auto parts = choice.of(description);
        std::vector<described_reception> reports(1);
        reports[0].result = parts->receiver->receive(
            bodies, { .max_passes = passes,
                      .prefix = parts->prefix,
                      .carrier_doubt = carrier_doubt(description),
                      .redundancy = choice.varies() ? signal_in(description).redundancy : 0 });
        reports[0].description = with_channel_summary(description, reports[0].result.channel);
        return reports;
    };
    return gnuradio::make_block_sptr<iterative_receiver_block>("iterative_receiver", choice,
                                                               body_size, settings, work);
}

} // namespace

frame_decoder::sptr frame_decoder::make(frame_code::sptr code, long max_iterations)
{
    given(code, "a frame code");
    frame_parts parts;
    parts.code = std::move(code);
    return gnuradio::make_block_sptr<frame_decoder_block>(parts, max_iterations);
}

frame_decoder::sptr frame_decoder::make(frame_set::sptr frames, long max_iterations)
{
    return gnuradio::make_block_sptr<frame_decoder_block>(std::move(frames), max_iterations);
}

frame_decoder::sptr make_pooled_receiver(const std::string& name, std::size_t body_length,
                                         const iterative_receiver_config& settings, frame_work work)
{
    return gnuradio::make_block_sptr<iterative_receiver_block>(
        name, frame_parts{}, [body_length](const frame_parts&) { return body_length; }, settings,
        std::move(work));
}

frame_decoder::sptr make_iterative_receiver(frame_receiver::sptr receiver,
                                            const iterative_receiver_config& settings)
{
    frame_parts parts = parts_of(given(receiver, "a frame receiver").layout(), settings.prefix);
    parts.receiver = std::move(receiver);
    return iterative_receiver_of(parts, settings);
}

frame_decoder::sptr make_iterative_receiver(frame_set::sptr frames,
                                            const iterative_receiver_config& settings)
{
    return iterative_receiver_of(std::move(frames), settings);
}

} // namespace gr::ddwave
