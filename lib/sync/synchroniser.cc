// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"
#include "support/vectors.h"
#include "sync/carrier_leak.h"
#include "sync/preamble_meter.h"
#include "sync/preamble_search.h"
#include <gnuradio/ddwave/synchroniser.h>

#include <algorithm>

namespace gr::ddwave {
namespace {

// In standard deviations of noise. Less evidence is needed where a preamble is expected.
constexpr double acquire_significance = 7.5, hold_significance = 5;
constexpr double hold_coherence = 0.35;
constexpr double usual_clock_error = 50e-6, max_clock_error = 150e-6;
constexpr double timing_jitter = 4; // symbols: what fading alone can move the first path by
constexpr double frequency_memory = 7.0 / 8; // from one frame to the next
constexpr double faded_share = 0.3;          // of the body's power
constexpr int most_predicted = 2;            // frames in a row

//! What a run of back-to-back frames has taught about the next one.
struct frame_lock {
    sampling next;
    double anchor = 0, first_clock = 0; //!< the position and clock error at the run's start
    int frames = 0, seen = 0, missed = 0;
    bool looked = false; //!< the next preamble was not where expected, so the search is on
    double power = 0;
    double weight = 0;         //!< of the preambles behind next.frequency
    double last_frequency = 0; //!< that the last preamble showed
};

} // namespace

class synchroniser::tracker
{
public:
    tracker(air_format::sptr format, std::size_t antennas, bool filtered, frame_handler on_frame)
        : d_format(std::move(format)), d_on_frame(std::move(on_frame)), d_search(*d_format),
          d_meter(*d_format),
          d_period(static_cast<double>(d_format->settings().samples_per_symbol)),
          d_preamble(static_cast<double>(d_format->settings().preamble_length) * d_period),
          d_frame(static_cast<double>(d_format->frame_samples())),
          d_margin(static_cast<double>(2 * d_search.margin() + 3 * d_meter.margin() +
                                       2 * air_format::pulse_span) *
                   d_period),
          d_stream(*d_format, antennas, filtered,
                   static_cast<std::size_t>(d_preamble + 2 * d_margin)),
          d_body(antennas * d_format->settings().body_length),
          d_searched(-static_cast<double>(d_search.margin()) * d_period)
    {
    }

    void push(std::span<const sample* const> antennas, std::size_t count)
    {
        require(antennas.size() == d_stream.antennas(), "this synchroniser takes ",
                d_stream.antennas(), " streams, not ", antennas.size());
        constexpr std::size_t batch = 32768; // bounds the history, whatever the caller hands over
        for (std::size_t offset = 0; offset < count; offset += batch) {
            d_stream.append(antennas, offset, std::min(batch, count - offset));
            work();
        }
    }

    // Enough silence for a frame whose filter tail was trimmed, not for one that was cut.
    void flush()
    {
        d_stream.append_silence(static_cast<std::size_t>(d_margin));
        work();
    }

private:
    struct found_frame {
        sampling at;
        bool predicted;
    };

    void work()
    {
        while (advance()) {
        }
        d_stream.forget_before(d_searched - frame_period(max_clock_error) - d_margin);
    }

    double frame_period(double clock) const { return d_frame * (1 + clock); }

    //! Anything found this near a preamble is that preamble again.
    double echo_clearance() const
    {
        return static_cast<double>(d_search.margin() + d_meter.margin()) * d_period;
    }

    sampling shifted(sampling at, double symbols) const
    {
        at.position += symbols * d_period * (1 + at.clock);
        return at;
    }

    //! True if two carrier offsets turn the preamble's two chirps about alike.
    bool agree(double frequency, double other) const
    {
        return std::abs(frequency - other) *
                   static_cast<double>(d_format->settings().preamble_length) <
               0.4;
    }

    bool can_measure(const sampling& at) const
    {
        return d_stream.reaches(shifted(at, 1 - static_cast<double>(d_meter.margin())),
                                d_meter.span());
    }

    //! Takes one step; false if that needs more samples.
    bool advance()
    {
        if (d_found)
            return deliver();
        if (d_lock && !d_lock->looked)
            return look_where_expected(*d_lock);
        if (d_lock && d_searched > d_lock->next.position + timing_jitter * d_period) {
            d_found = { d_lock->next, true };
            return true;
        }
        return search();
    }

    bool look_where_expected(frame_lock& lock)
    {
        if (!can_measure(lock.next))
            return false;
        const preamble_measure seen = d_meter.measure(d_stream, lock.next);
        if (seen.significance > hold_significance && seen.coherence > hold_coherence &&
            agree(seen.frequency, lock.next.frequency))
            follow(seen);
        else
            lock.looked = true;
        return true;
    }

    bool search()
    {
        if (!d_candidate) {
            if (!d_stream.reaches({ d_searched }, d_search.span()))
                return false;
            d_candidate = d_search.scan(d_stream, d_searched);
        }
        if (d_candidate) {
            if (!d_stream.reaches({ *d_candidate + d_margin }, d_search.acquisition_span()))
                return false;
            const sampling coarse = d_search.acquire(d_stream, *d_candidate);
            d_candidate.reset();
            const preamble_measure first = d_meter.measure(d_stream, coarse);
            if (first.significance > acquire_significance &&
                first.position > d_last_seen + echo_clearance()) {
                // Once more at the better frequency, which does not split the two chirps' peaks.
                const preamble_measure second =
                    d_meter.measure(d_stream, { coarse.position, first.frequency });
                start_run(second);
                return true;
            }
        }
        d_searched += static_cast<double>(d_search.stride()) * d_period;
        return true;
    }

    void start_run(const preamble_measure& seen)
    {
        const double clock = d_lock ? d_lock->next.clock : 0;
        const sampling here{ seen.position, seen.frequency, clock };
        // The frame before may be whole although its preamble was faded or cut off.
        const sampling before{ seen.position - frame_period(clock), seen.frequency, clock };
        const bool unclaimed = before.position > d_last_seen + d_frame / 8 &&
                               std::abs(before.position - d_last_sent) > timing_jitter * d_period;
        if (unclaimed && before.position + d_preamble > 0) {
            const double expected_power =
                read_body(shifted(here, -static_cast<double>(d_format->settings().preamble_length)),
                          d_format->settings().preamble_length);
            send(before, true, expected_power, seen.power);
        }
        if (d_lock && std::abs(seen.position - d_lock->next.position) < max_clock_error * d_frame) {
            follow(seen); // moved by the clock, or turned by a fade
            return;
        }
        d_lock = frame_lock{ .next = here,
                             .anchor = seen.position,
                             .first_clock = clock,
                             .seen = 1,
                             .weight = seen.power,
                             .last_frequency = seen.frequency };
        d_found = { here, false };
    }

    void follow(const preamble_measure& seen)
    {
        frame_lock& lock = *d_lock;
        const double error = seen.position - lock.next.position;
        const double trust = std::min(seen.significance / (4 * acquire_significance), 1.0);
        const bool jumped = std::abs(error) > timing_jitter * d_period &&
                            seen.significance > 2 * acquire_significance;
        ++lock.seen;
        track_frequency(lock, seen);
        lock.next.position += jumped ? error : trust * error / std::min(lock.seen, 3);
        if (std::abs(error) > timing_jitter * d_period + max_clock_error * d_frame) {
            lock.anchor += error; // samples were lost
        }
        // The drift since the run began, believed once it outweighs a symbol of timing noise.
        const double elapsed = d_frame * lock.frames, doubt = d_period / usual_clock_error;
        const double drift = seen.position - lock.anchor - elapsed * (1 + lock.first_clock);
        lock.next.clock =
            std::clamp(lock.first_clock + drift * elapsed / (elapsed * elapsed + doubt * doubt),
                       -max_clock_error, max_clock_error);
        lock.missed = 0;
        d_found = { lock.next, false };
    }

    //! One preamble shows the channel's Doppler of that instant, which is wild in a fade. Their
    //! mean, weighted by power, is the carrier offset. Two that agree against it show a new one.
    void track_frequency(frame_lock& lock, const preamble_measure& seen) const
    {
        const bool retuned = !agree(seen.frequency, lock.next.frequency) &&
                             !agree(lock.last_frequency, lock.next.frequency) &&
                             agree(seen.frequency, lock.last_frequency);
        lock.weight = (retuned ? 0 : frequency_memory * lock.weight) + seen.power;
        lock.next.frequency +=
            (seen.frequency - lock.next.frequency) * seen.power / (lock.weight + 1e-300);
        lock.last_frequency = seen.frequency;
    }

    sampling body_of(const sampling& frame) const
    {
        return shifted(frame, static_cast<double>(d_format->settings().preamble_length) -
                                  static_cast<double>(d_format->lead()));
    }

    bool deliver()
    {
        const found_frame frame = *d_found;
        frame_lock& lock = *d_lock;
        if (!d_stream.reaches(body_of(frame.at), d_format->settings().body_length))
            return false;
        d_found.reset();
        const double power = send(frame.at, frame.predicted, lock.power, lock.weight);
        if (!frame.predicted) {
            lock.power = power;
            d_last_seen = frame.at.position;
            // If samples are lost, the next preamble lies inside this frame: any search starts
            // here.
            d_searched = frame.at.position + 2 * echo_clearance();
        }
        lock.next.position += frame_period(lock.next.clock);
        lock.looked = false;
        ++lock.frames;
        if (frame.predicted && ++lock.missed == most_predicted)
            d_lock.reset();
        return true;
    }

    //! Fills the body's buffer with `count` symbols for each antenna, and gives their mean power.
    double read_body(const sampling& frame, std::size_t count)
    {
        const samples_out symbols = samples_out(d_body).first(count * d_stream.antennas());
        d_stream.read(body_of(frame), symbols);
        return mean_power(symbols);
    }

    //! Gives the frame's power. A predicted frame far weaker than its neighbour is just silence.
    double send(const sampling& at, bool predicted, double neighbour_power, double preamble_weight)
    {
        const air_format::config& settings = d_format->settings();
        const auto length = static_cast<std::size_t>(settings.body_length);
        const double power = read_body(at, length);
        if (!(power > (predicted ? 0.1 * neighbour_power : 0) + 1e-36))
            return power;
        scale(d_body, static_cast<float>(1 / std::sqrt(power)), d_body.data());
        for (std::size_t start = 0; start < d_body.size(); start += length)
            remove_carrier_leak(samples_out(d_body).subspan(start, length));
        d_last_sent = at.position;
        d_on_frame({ .body = d_body,
                     .first_sample = std::llround(at.position - air_format::pulse_span * d_period),
                     .carrier_offset = at.frequency * settings.symbol_rate,
                     .clock_error = at.clock,
                     .power = power / d_period,
                     .predicted = predicted,
                     .carrier_doubt = preamble_weight < faded_share * power
                                          ? settings.symbol_rate /
                                                static_cast<double>(2 * settings.preamble_length)
                                          : 0 });
        return power;
    }

    air_format::sptr d_format;
    frame_handler d_on_frame;
    preamble_search d_search;
    preamble_meter d_meter;
    double d_period, d_preamble, d_frame, d_margin; //!< in samples, as are all positions
    symbol_sampler d_stream;
    std::vector<sample> d_body;
    double d_searched; //!< no new preamble starts before this
    double d_last_seen = -1e18, d_last_sent = -1e18;
    std::optional<double> d_candidate;
    std::optional<frame_lock> d_lock;
    std::optional<found_frame> d_found;
};

synchroniser::synchroniser(air_format::sptr format, std::size_t antennas, bool filtered,
                           frame_handler on_frame)
{
    require(format != nullptr, "a synchroniser needs the frame's air format");
    require(antennas >= 1 && antennas <= max_antennas, "a synchroniser takes 1 to ", max_antennas,
            " antennas, not ", antennas);
    d_tracker =
        std::make_unique<tracker>(std::move(format), antennas, filtered, std::move(on_frame));
}

synchroniser::~synchroniser() = default;

void synchroniser::push(std::span<const sample* const> antennas, std::size_t count)
{
    d_tracker->push(antennas, count);
}

void synchroniser::flush() { d_tracker->flush(); }

} // namespace gr::ddwave
