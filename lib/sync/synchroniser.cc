// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/require.h"
#include "support/vectors.h"
#include "sync/carrier_leak.h"
#include "sync/channel_survey.h"
#include "sync/frame_lengths.h"
#include "sync/frame_lock.h"
#include "sync/header_follower.h"
#include "sync/motion_tracker.h"
#include "sync/preamble_search.h"
#include <gnuradio/ddwave/synchroniser.h>

#include <algorithm>

namespace gr::ddwave {
namespace {

// In standard deviations of noise. Less evidence is needed where a preamble is expected.
constexpr double acquire_significance = 7.5, hold_significance = 5;
constexpr double certain_significance = 13; //!< noise passes for a preamble below this at times
constexpr double clear_coherence = 0.8;
constexpr double faded_share = 0.3;      // of the body's power
constexpr int most_predicted = 2;        // frames in a row
constexpr std::size_t push_batch = 4096; // bounds the history, whatever the caller hands over

//! The power below which a predicted frame is silence, beside a frame of `neighbour` power.
double silence_level(double neighbour, double noise)
{
    const double signal = neighbour - noise;
    if (signal < 0.2 * noise)
        return 0.1 * neighbour; // the noise is not known well enough to tell
    return noise + std::max(0.1 * signal, std::min(0.5 * signal, 0.3 * noise));
}

} // namespace

class synchroniser::tracker
{
public:
    tracker(air_format::sptr format, std::size_t antennas, bool filtered, frame_handler on_frame,
            std::optional<std::uint16_t> station)
        : d_format(std::move(format)), d_on_frame(std::move(on_frame)), d_search(*d_format),
          d_meter(*d_format), d_headers(*d_format, station), d_lengths(d_format),
          d_period(d_format->period()),
          d_preamble(static_cast<double>(d_format->settings().preamble_length) * d_period),
          d_frame(static_cast<double>(d_format->frame_periods()) * d_period),
          d_max_clock_error(d_format->settings().max_clock_error),
          d_slack(motion_tracker::slack(*d_format)),
          d_margin(static_cast<double>(2 * d_search.margin() + 3 * d_meter.margin() +
                                       2 * air_format::pulse_span + d_slack) *
                   d_period),
          d_stream(*d_format, antennas, filtered,
                   static_cast<std::size_t>(d_preamble + 2 * d_margin),
                   d_slack > 0 || d_max_clock_error > air_format::config().max_clock_error),
          d_body(antennas * d_format->settings().body_length),
          d_searched(-static_cast<double>(d_search.margin()) * d_period)
    {
        d_stream.reserve(static_cast<std::size_t>(2 * (d_frame + d_margin)) + 2 * push_batch);
        if (motion_tracker::is_needed(*d_format))
            d_motion.emplace(*d_format, *d_lengths.longest().sounder);
    }

    void push(std::span<const sample* const> antennas, std::size_t count)
    {
        require(antennas.size() == d_stream.antennas(), "this synchroniser takes ",
                d_stream.antennas(), " streams, not ", antennas.size());
        for (std::size_t offset = 0; offset < count; offset += push_batch)
            for (std::size_t antenna = 0; antenna < antennas.size(); ++antenna)
                push(antenna, { antennas[antenna] + offset, std::min(push_batch, count - offset) });
    }

    void push(std::size_t antenna, samples_in samples)
    {
        require(antenna < d_stream.antennas(), "this synchroniser has ", d_stream.antennas(),
                " antennas, and none with the number ", antenna);
        for (std::size_t offset = 0; offset < samples.size(); offset += push_batch) {
            d_stream.append(antenna,
                            samples.subspan(offset, std::min(push_batch, samples.size() - offset)));
            work();
        }
    }

    // Enough silence for a frame whose filter tail was trimmed, not for one that was cut.
    void flush()
    {
        d_stream.append_silence(static_cast<std::size_t>(d_margin));
        work();
        if (!d_format->settings().frames)
            return;
        // A short frame may end inside the last stretch to be searched, or inside a long frame
        // that was only guessed.
        d_ended = true;
        d_stream.append_silence(
            static_cast<std::size_t>(static_cast<double>(d_search.span()) * d_period));
        work();
    }

private:
    struct found_frame {
        sampling at;
        bool predicted;
        bool starts_run = false;
        std::optional<frame_identity> identity = std::nullopt;
    };

    void work()
    {
        while (advance()) {
        }
        // A new run may reach one frame back, but not past the start of a frame that was sure.
        const double earliest = d_searched - frame_period(d_max_clock_error);
        const bool sure = d_lock && !d_lock->doubtful;
        d_stream.forget_before((sure ? std::max(earliest, d_last_seen) : earliest) - d_margin);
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

    //! True if a receiver that tries offsets around the run's own would reach this one.
    bool within_retries(double frequency) const
    {
        return d_lock && turns_apart(frequency, d_lock->next.frequency, *d_format) <
                             (d_last_doubted ? 1.25 : 0.4);
    }

    bool expected(double position) const
    {
        const double jitter = d_motion ? timing_jitter * d_period : 0;
        return d_lock &&
               std::abs(position - d_lock->next.position) < d_max_clock_error * d_frame + jitter;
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
            if (d_lock->certain)
                d_found = { d_lock->next, true };
            else
                d_lock.reset();
            return true;
        }
        return search();
    }

    bool look_where_expected(frame_lock& lock)
    {
        if (!can_measure(lock.next))
            return lock.looked = d_ended;
        sampling at = lock.next;
        const preamble_measure seen = d_meter.measure_either_way(d_stream, at);
        if (seen.significance > hold_significance && seen.coherence > preamble_measure::coherent &&
            offsets_agree(seen.frequency, lock.next.frequency, *d_format))
            follow(seen);
        else
            lock.looked = true;
        lock.obscured = seen.intact_share < 1;
        return true;
    }

    //! Sound that is shifted is stretched too, which would part the two chirps' peaks.
    sampling acquire(sampling candidate)
    {
        const sampling found = d_search.acquire(d_stream, candidate);
        if (!d_motion)
            return found;
        candidate.clock = d_motion->clock_for(found.frequency);
        return d_search.acquire(d_stream, candidate);
    }

    //! Each lone packet starts a run, and most come at the offset of the last. Trying that one
    //! first spares most of the search.
    bool confirm_at_last_offset(sampling candidate)
    {
        if (!d_last_offset || d_lock || d_motion || candidate.nulled)
            return false;
        candidate.frequency = *d_last_offset;
        sampling at = d_search.acquire(d_stream, candidate, true);
        const preamble_measure first = d_meter.measure(d_stream, at);
        if (first.position <= d_last_seen + echo_clearance() || first.intact_share < 1 ||
            first.coherence < clear_coherence ||
            !offsets_agree(first.frequency, at.frequency, *d_format) ||
            d_meter.evidence(d_stream, at, first) <= 2 * certain_significance)
            return false;
        at.frequency = first.frequency;
        start_run(d_meter.measure(d_stream, at), true);
        return true;
    }

    //! True if the candidate is a preamble, which then starts a run.
    bool confirm(sampling candidate)
    {
        if (confirm_at_last_offset(candidate))
            return true;
        sampling at = acquire(candidate);
        preamble_measure first = d_meter.measure_either_way(d_stream, at);
        if (at.nulled && !d_nulling) { // then a jammer chose that offset
            candidate.nulled = true;
            at = acquire(candidate);
            first = d_meter.measure_either_way(d_stream, at);
        }
        if (first.significance <= acquire_significance ||
            first.position <= d_last_seen + echo_clearance())
            return false;
        // A preamble with gaps never overrules a run, nor does a weak one move it.
        const bool in_run = d_lock && !d_lock->doubtful &&
                            (d_lock->seen > 1 || first.position < d_last_seen + d_frame);
        const double evidence = d_meter.evidence(d_stream, at, first);
        if ((in_run && first.intact_share < 1) ||
            evidence <=
                (in_run && !expected(first.position) ? certain_significance : acquire_significance))
            return false;
        // Once more at the better frequency, which does not split the two chirps' peaks.
        at.frequency = first.frequency;
        start_run(d_meter.measure(d_stream, at), evidence > certain_significance);
        return true;
    }

    bool search()
    {
        if (!d_candidate) {
            if (!d_stream.reaches({ d_searched }, d_search.span()))
                return false;
            d_candidate = d_search.scan(d_stream, { .position = d_searched, .nulled = d_nulling });
        }
        if (d_candidate) {
            if (!d_stream.reaches({ d_candidate->position + d_margin },
                                  std::max(d_search.acquisition_span(), d_headers.span())))
                return false;
            const sampling candidate = *d_candidate;
            d_candidate.reset();
            if (confirm(candidate)) {
                d_nulling = false;
                return true;
            }
        }
        // The same stretch is searched a second time, without its strongest source.
        d_nulling = !d_nulling && d_stream.has_dominant_source(d_searched);
        if (!d_nulling)
            d_searched += static_cast<double>(d_search.stride()) * d_period;
        return true;
    }

    //! It may be whole although its preamble was faded or cut off.
    void send_frame_before(const sampling& here, const preamble_measure& seen, bool misjudged)
    {
        const auto before = d_headers.before(d_stream, here);
        if (!before)
            return;
        const double position = before->at.position;
        const bool sent = std::abs(position - d_last_sent) <= timing_jitter * d_period;
        const double length = d_lengths.of(before->identity.signal).samples();
        const bool unclaimed =
            misjudged || (sent ? d_last_unknown : position > d_last_seen + length / 8);
        if (!unclaimed || position + d_preamble <= 0)
            return;
        const double expected_power =
            read_body(shifted(here, -static_cast<double>(d_format->body_start())),
                      d_format->settings().preamble_length);
        std::optional<motion_tracker> motion = d_motion;
        if (motion)
            motion->restart(seen.frequency);
        send(before->at, before->identity, motion, silence_level(expected_power, seen.noise), true,
             seen.power);
    }

    void start_run(const preamble_measure& seen, bool certain)
    {
        const double run_clock = d_lock ? d_lock->next.clock : 0;
        const double clock = d_motion ? d_motion->clock_for(seen.frequency) : run_clock;
        const sampling here{ seen.position, seen.frequency, clock };
        const bool misjudged =
            certain && d_lock && d_lock->doubtful && !within_retries(seen.frequency);
        if (certain || d_lock || d_last_unknown)
            send_frame_before(here, seen, misjudged);
        if (!misjudged && expected(seen.position)) {
            follow(seen); // moved by the clock, or turned by a fade
            return;
        }
        d_lock = frame_lock{ .next = here,
                             .anchor = seen.position,
                             .first_clock = clock,
                             .seen = 1,
                             .doubtful = seen.intact_share < 1 || !certain,
                             .certain = certain,
                             .noise = seen.noise,
                             .weight = seen.power,
                             .last_frequency = seen.frequency };
        if (d_motion)
            d_motion->restart(seen.frequency);
        d_found = { here, false, true };
    }

    void follow(const preamble_measure& seen)
    {
        d_lock->follow(seen, seen.significance / acquire_significance, *d_format, d_period);
        if (d_motion) {
            d_motion->observe(seen.frequency,
                              seen.power < faded_share * (d_lock->power - d_lock->noise));
            d_lock->next.frequency = d_motion->next().frequency;
            d_lock->next.clock = d_motion->next().clock;
        }
        d_found = { d_lock->next, false };
    }

    sampling body_of(const sampling& frame) const
    {
        return shifted(frame, static_cast<double>(d_format->body_start()) -
                                  static_cast<double>(d_format->lead()));
    }

    //! False if the samples are yet to come. At the stream's end the frame is given up.
    bool wait_for_more() { return d_ended && pass_over(); }

    //! Ends the run, so that the search goes on inside the frame that was found.
    bool pass_over()
    {
        if (!d_found->predicted)
            claim(d_found->at);
        d_found.reset();
        d_lock.reset();
        return true;
    }

    //! The preamble that began this run was faded, so the next one will overrule it.
    void retune(double frequency)
    {
        d_found->at.frequency = d_lock->next.frequency = d_lock->last_frequency = frequency;
        d_lock->weight = 0;
        if (d_motion)
            d_motion->restart(frequency);
    }

    void claim(const sampling& frame)
    {
        d_last_seen = frame.position;
        // If samples are lost, the next preamble lies inside this frame: any search starts here.
        d_searched = frame.position + 2 * echo_clearance();
    }

    bool deliver()
    {
        if (!d_found->identity) {
            if (!d_stream.reaches(d_found->at, d_headers.span()))
                return wait_for_more();
            d_found->identity =
                d_headers.identify(d_stream, d_found->at, d_found->predicted, d_found->starts_run);
            if (!d_found->identity)
                return pass_over();
            if (const auto frequency = d_found->identity->frequency)
                retune(*frequency);
        }
        const found_frame frame = *d_found;
        const frame_length& length = d_lengths.of(frame.identity->signal);
        frame_lock& lock = *d_lock;
        if (!d_stream.reaches(body_of(frame.at), length.format->settings().body_length + d_slack))
            return wait_for_more();
        d_found.reset();
        const double least_power = frame.predicted ? silence_level(lock.power, lock.noise) : 0;
        const double power = send(frame.at, *frame.identity, d_motion, least_power,
                                  frame.predicted || !lock.certain, lock.weight);
        if (!frame.predicted) {
            lock.power = power;
            claim(frame.at);
        }
        lock.next.position += length.samples() * (1 + lock.next.clock);
        if (d_motion)
            lock.next = d_motion->next();
        lock.looked = false;
        ++lock.frames;
        lock.elapsed += length.samples();
        if (frame.identity->header == header_state::unknown ||
            (frame.predicted && ++lock.missed >= (lock.obscured ? 2 : 1) * most_predicted))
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

    //! Sends the frame if it is above `least_power`, and gives its power.
    double send(const sampling& start, const frame_identity& identity,
                std::optional<motion_tracker>& motion, double least_power, bool predicted,
                double preamble_weight)
    {
        const auto& [format, sounder] = d_lengths.of(identity.signal);
        const air_format::config& settings = format->settings();
        const auto length = static_cast<std::size_t>(settings.body_length);
        const samples_out body = samples_out(d_body).first(length * d_stream.antennas());
        if (motion)
            motion->change_length(*format, *sounder);
        const sampling at = motion ? motion->read(d_stream, start.position, body) : start;
        const double power = motion ? mean_power(body) : read_body(at, length);
        if (!(power > least_power + 1e-36))
            return power;
        scale(body, static_cast<float>(1 / std::sqrt(power)), body.data());
        for (std::size_t first = 0; first < body.size(); first += length)
            remove_carrier_leak(body.subspan(first, length));
        d_last_sent = at.position;
        if (identity.signal && identity.header == header_state::read)
            d_last_offset = at.frequency;
        d_last_unknown = identity.header == header_state::unknown;
        d_last_doubted = preamble_weight < faded_share * power;
        synchronised_frame frame{
            .body = body,
            .first_sample = std::llround(at.position - air_format::pulse_span * d_period),
            .carrier_offset = at.frequency * settings.symbol_rate,
            .clock_error = at.clock,
            .power = power / d_period,
            .predicted = predicted,
            .carrier_doubt = d_last_doubted ? settings.symbol_rate /
                                                  static_cast<double>(2 * settings.preamble_length)
                                            : 0,
            .signal = identity.signal,
            .header = identity.header,
            .other_format = identity.other_format
        };
        // The pilots of a frame that was misjudged would show a channel that is not there.
        const bool sounds =
            sounder && identity.header == header_state::read && !identity.other_format;
        d_survey.add_to(frame, *format, sounds ? &*sounder : nullptr, d_stream, start);
        d_on_frame(frame);
        return power;
    }

    air_format::sptr d_format;
    frame_handler d_on_frame;
    preamble_search d_search;
    preamble_meter d_meter;
    header_follower d_headers;
    frame_lengths d_lengths;
    double d_period, d_preamble, d_frame; //!< in samples, as are all positions; the longest frame
    double d_max_clock_error;
    std::size_t d_slack; //!< symbols by which a frame that is followed may outlast its forecast
    double d_margin;
    symbol_sampler d_stream;
    std::vector<sample> d_body;
    double d_searched; //!< no new preamble starts before this
    double d_last_seen = -1e18, d_last_sent = -1e18;
    bool d_last_doubted = false; //!< the last frame went out with a carrier_doubt
    bool d_last_unknown = false; //!< and with no idea of its mode or length
    bool d_ended = false;
    bool d_nulling = false;              //!< the search is on its second look at this stretch
    std::optional<double> d_last_offset; //!< of a signalled frame
    std::optional<sampling> d_candidate;
    channel_survey d_survey;
    std::optional<motion_tracker> d_motion;
    std::optional<frame_lock> d_lock;
    std::optional<found_frame> d_found;
};

synchroniser::synchroniser(air_format::sptr format, std::size_t antennas, bool filtered,
                           frame_handler on_frame, std::optional<std::uint16_t> station)
{
    require(format != nullptr, "a synchroniser needs the frame's air format");
    require(antennas >= 1 && antennas <= max_antennas, "a synchroniser takes 1 to ", max_antennas,
            " antennas, not ", antennas);
    d_tracker = std::make_unique<tracker>(std::move(format), antennas, filtered,
                                          std::move(on_frame), station);
}

synchroniser::~synchroniser() = default;

void synchroniser::push(std::span<const sample* const> antennas, std::size_t count)
{
    d_tracker->push(antennas, count);
}

void synchroniser::push(std::size_t antenna, samples_in samples)
{
    d_tracker->push(antenna, samples);
}

void synchroniser::flush() { d_tracker->flush(); }

} // namespace gr::ddwave
