// SPDX-License-Identifier: GPL-3.0-or-later
#include "pooled_receiver.h"

#include "arguments.h"
#include "canceller_bank.h"
#include "support/ordered_pool.h"
#include "support/vectors.h"

#include <gnuradio/ddwave/synchroniser.h>

#include <volk/volk_alloc.hh>

namespace gr::ddwave {
namespace {

class pooled_receiver_block final : public decoding_block
{
public:
    pooled_receiver_block(const std::string& name, const frame_choice& choice,
                          const measure& body_length, const iterative_receiver_config& settings,
                          frame_work work)
        : gr::block(name, streams<sample>(antenna_count(settings.antennas)),
                    streams<std::uint8_t>(0, 1)),
          decoding_block(choice, body_length), d_work(std::move(work)),
          d_max_passes(static_cast<int>(within("max_passes", settings.max_passes, 1, 1000))),
          d_antennas(settings.antennas), d_workers(within("workers", settings.workers, 1, 256)),
          d_realtime(settings.realtime),
          d_pool([this](job& work, std::size_t waiting) { receive(work, waiting); },
                 [this] { wake(); })
    {
        // Enough that one hard frame does not leave the other workers idle; a radio needs more,
        // to ride out a run of hard frames.
        const std::size_t frames =
            (d_realtime ? realtime_symbols : queued_symbols) / body_length(parts());
        d_capacity =
            std::max(2 * d_workers, std::min<std::size_t>(frames, d_realtime ? 64 : 8 * d_workers));
    }

    void join(air_format::sptr format, bool cancel)
    {
        d_format = std::move(format);
        make_synchroniser();
        set_relative_rate(1, raw_step);
        if (!cancel)
            return;
        message_port_register_out(canceller_bank::port());
        d_cancellers.emplace(
            *this, interference_canceller::config::suited_to(*d_format, d_format->sample_rate()),
            d_antennas,
            [this](std::size_t antenna, samples_in clean) { d_tracker->push(antenna, clean); });
    }

    pmt::pmt_t interference() const { return d_cancellers ? d_cancellers->report() : pmt::PMT_NIL; }

    bool start() override
    {
        decoding_block::start();
        // The buffer has its size by now. At a lower rate, a sink is not called for few items.
        set_relative_rate(1, 1);
        if (threaded())
            d_pool.start(helps() ? d_workers - 1 : d_workers);
        return true;
    }

    bool stop() override
    {
        d_pool.stop();
        if (d_tracker)
            set_relative_rate(1, raw_step);
        return true;
    }

private:
    static constexpr std::size_t queued_symbols = 1 << 20, realtime_symbols = 1 << 22;

    //! Twice the usual step halves the switches to the source's thread, which saves 5%.
    static constexpr std::size_t raw_step = 2 * step_samples;

    //! Frames that keep a worker busy while the block's thread is at a hard one.
    static constexpr std::size_t backlog_each_worker = 4;

    struct job {
        volk::vector<sample> samples;
        pmt::pmt_t description;
        bool monitored = false;
        std::vector<described_reception> reports = {};
        std::exception_ptr error = nullptr;
    };

    bool threaded() const { return d_realtime || d_workers > 1; }

    //! With a backlog, the block's own thread is one of the workers. It has the frame in its cache,
    //! and need not sleep and wake. Behind a radio it must stay free to read.
    bool helps() const { return !d_realtime; }

    void make_synchroniser()
    {
        d_tracker = std::make_unique<synchroniser>(
            d_format, d_antennas, false, [this](const synchronised_frame& frame) {
                d_found.push_back(job_for(frame.body, describe_frame(frame, *d_format)));
            });
    }

    void reset() override
    {
        decoding_block::reset();
        d_pool.clear();
        d_found.clear();
        if (d_cancellers)
            d_cancellers->reset();
        if (std::exchange(d_started, true) && d_tracker)
            make_synchroniser();
    }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        if (!d_tracker)
            return decoding_block::take(inputs, count);
        count = std::min(count, raw_step);
        if (d_cancellers)
            d_cancellers->push(inputs, count);
        for (std::size_t antenna = 0; antenna < inputs.size() && !d_cancellers; ++antenna)
            d_tracker->push(antenna, { static_cast<const sample*>(inputs[antenna]), count });
        submit_found();
        return count;
    }

    void process() override { submit(job_for(frame<sample>(), frame_tag(names().frame))); }

    job job_for(samples_in bodies, pmt::pmt_t description)
    {
        job work{ {}, std::move(description), !pmt::is_null(message_subscribers(names().monitor)) };
        if (!d_spares.empty()) {
            work.samples = std::move(d_spares.back());
            d_spares.pop_back();
        }
        work.samples.resize(bodies.size());
        copy_samples(bodies, work.samples.data());
        return work;
    }

    void submit_found()
    {
        for (job& work : d_found)
            submit(std::move(work));
        d_found.clear();
    }

    void submit(job work)
    {
        if (!threaded()) {
            receive(work, 0);
            return publish(std::move(work));
        }
        if (d_pool.size() >= d_capacity) {
            if (d_realtime && !d_pool.front_done()) {
                if (!is_predicted(work.description))
                    count(&frame_counts::dropped);
                return d_spares.push_back(std::move(work.samples));
            }
            publish(d_pool.pop());
        }
        if (!helps() || d_pool.waiting() <
                            std::min(backlog_each_worker * (d_workers - 1), d_capacity - d_workers))
            return d_pool.push(std::move(work));
        receive(work, 0);
        d_pool.push_done(std::move(work));
    }

    void receive(job& work, std::size_t waiting)
    {
        const bool hurry = d_realtime && waiting > d_capacity / 4;
        if (hurry && d_max_passes > 1)
            count(&frame_counts::hurried);
        try {
            work.reports = d_work(work.samples, work.description, hurry ? 1 : d_max_passes);
        } catch (...) {
            work.error = std::current_exception();
        }
        // Freed here, the large parts serve this thread's next frame from its own cache.
        for (described_reception& each : work.reports) {
            each.result.soft_bits = std::vector<float>();
            each.result.detector_bits = std::vector<float>();
            if (work.monitored)
                continue;
            each.result.symbols = std::vector<sample>();
            each.result.channel = {};
        }
    }

    void publish(job work)
    {
        if (work.error)
            std::rethrow_exception(work.error);
        for (const auto& [result, description] : work.reports)
            report(result, description);
        d_spares.push_back(std::move(work.samples));
    }

    bool paused()
    {
        return d_cancellers && d_cancellers->holds_samples_too_long() && nothing_waits();
    }

    bool ready() override
    {
        return d_pool.front_done() || paused() || (d_pool.size() == 0 && decoding_block::ready());
    }

    void deliver() override
    {
        if (d_pool.front_done()) {
            publish(d_pool.pop());
        } else if (paused()) {
            d_cancellers->release();
            submit_found();
        } else if (d_pool.size() == 0 && decoding_block::ready()) {
            decoding_block::deliver();
        }
    }

    void finish() override
    {
        if (d_cancellers)
            d_cancellers->flush();
        if (d_tracker)
            d_tracker->flush();
        submit_found();
        while (d_pool.size() > 0)
            publish(d_pool.pop());
        decoding_block::finish();
    }

    frame_work d_work;
    int d_max_passes;
    std::size_t d_antennas, d_workers;
    bool d_realtime, d_started = false;
    std::size_t d_capacity = 0; //!< frames in the pool
    air_format::sptr d_format;
    std::optional<canceller_bank> d_cancellers;
    std::unique_ptr<synchroniser> d_tracker;
    std::vector<job> d_found;                   //!< they wait until the cancellers' lock is free
    std::vector<volk::vector<sample>> d_spares; //!< the buffers of past jobs
    ordered_pool<job> d_pool;
};

} // namespace

frame_decoder::sptr make_pooled_receiver(const std::string& name, const frame_choice& choice,
                                         const frame_block::measure& body_length,
                                         const iterative_receiver_config& settings, frame_work work)
{
    return gnuradio::make_block_sptr<pooled_receiver_block>(name, choice, body_length, settings,
                                                            std::move(work));
}

void join_synchroniser(frame_decoder& pooled, air_format::sptr format, bool cancel)
{
    given(format, "an air format");
    dynamic_cast<pooled_receiver_block&>(pooled).join(std::move(format), cancel);
}

pmt::pmt_t interference_of(frame_decoder& pooled)
{
    return dynamic_cast<pooled_receiver_block&>(pooled).interference();
}

} // namespace gr::ddwave
