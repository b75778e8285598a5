// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/air_format.h>

#include <functional>

namespace gr::ddwave {

struct sensing_config {
    double carrier = 5e9;              //!< Hz
    double wave_speed = 299'792'458.0; //!< m/s
    long frames = 15;                  //!< in an interval
    long delay_cells = 64;             //!< symbols behind the direct path that are searched
    double max_speed = 500 / 3.6;      //!< m/s
    double false_alarms = 1e-3;        //!< in each interval, on average
};

//! What such a sensor can tell apart, and how far it sees. In seconds, metres and m/s.
struct sensing_limits {
    double interval;
    double range_resolution, speed_resolution; //!< slower echoes count as still
    double max_range, max_speed;               //!< that are searched
    double unambiguous_range, unambiguous_speed;
};
//! Refuses settings that a sensor would.
sensing_limits limits_of(const air_format& format, const sensing_config& settings);

//! In the middle of an interval, relative to the direct path.
struct target {
    double delay, doppler; //!< s and Hz; an approaching target has a positive shift
    double range, speed;   //!< m and m/s: half the extra path, and how fast that shrinks
    double snr;            //!< the echo's energy in the interval, over the noise density
    double level;          //!< its power over the direct path's
};

//! Power over the noise's, range fastest. Targets appear without their sidelobes.
struct range_speed_map {
    std::size_t ranges = 0, speeds = 0;
    double range_step = 0, speed_step = 0; //!< ranges start at 0, and speeds are centred on it
    std::vector<float> power;
};

struct sensed_interval {
    double time, duration; //!< s; the middle, from the start of the source
    double used_share;     //!< without failed frames, silence and bursts of interference
    double direct_snr;     //!< linear, in a band as wide as the symbol rate
    double carrier_offset, clock_error; //!< of the direct path: Hz, and relative
    double threshold;                   //!< the least `snr` of a target
    std::vector<target> targets;        //!< the strongest first
    range_speed_map map;
};

//! A frame that a receiver has decoded from the source.
struct rebuilt_frame {
    std::int64_t first_sample;
    double carrier_offset, clock_error;
    std::function<std::vector<sample>()> samples; //!< as they were sent
};

/*!
 * Finds moving targets among the echoes of our own frames. It compares a source with a reference:
 * the samples that were sent, or frames that were decoded. This object has state, and one thread
 * owns it. The results do not depend on how the streams are cut.
 */
class sensor
{
public:
    struct streams {
        bool rebuilt = false;  //!< the reference comes through add_frame()
        bool live = false;     //!< the reference cannot wait, so its oldest samples give way
        bool realtime = false; //!< intervals are dropped while the workers are busy
        long workers = 0;      //!< with none, the caller's thread does all the work
    };
    using interval_handler = std::function<void(const sensed_interval&)>;

    //! `on_interval` runs in the owner's thread, and `on_ready`, if any, in a worker's.
    sensor(air_format::sptr format, const sensing_config& settings, const streams& inputs,
           interval_handler on_interval, std::function<void()> on_ready = nullptr);
    ~sensor();

    //! The samples that each push may bring now. One of the two is never 0.
    std::size_t source_room() const;
    std::size_t reference_room() const;
    //! True if nothing more can be done until more of the reference comes.
    bool awaits_reference() const;

    //! These throw std::invalid_argument once it is clear that the reference does not match.
    void push_source(samples_in samples);
    void push_reference(samples_in samples);
    void add_frame(rebuilt_frame frame);
    void end_source();
    void end_reference();
    //! No more intervals can follow, since a stream has ended.
    bool finished() const;

    //! Whether a worker has finished an interval, which collect() then hands over.
    bool has_result();
    void collect(bool wait_for_all = false);
    std::uint64_t intervals_dropped() const;

private:
    class cutter;
    std::unique_ptr<cutter> d_cutter;
};

} // namespace gr::ddwave
