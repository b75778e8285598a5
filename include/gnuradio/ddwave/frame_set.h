// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/antenna_code.h>
#include <gnuradio/ddwave/frame_receiver.h>
#include <gnuradio/ddwave/frame_signal.h>
#include <gnuradio/ddwave/receive_window.h>

#include <list>
#include <mutex>

namespace gr::ddwave {

//! The objects for frames of one length and one constellation.
struct frame_design {
    long periods = 0;
    std::size_t prefix = 0; //!< samples before each of the waveform's blocks
    alphabet::sptr points = nullptr;
    waveform::sptr wave = nullptr;
    pilot_layout::sptr layout = nullptr;
    estimator::sptr channel_estimator = nullptr;
    detector::sptr symbol_detector = nullptr;
    bool turbo = true; //!< the iterative receiver leaves `symbol_detector` to the detector block
    antenna_code::sptr precoder = nullptr;
    receive_window::sptr window = nullptr;

    std::size_t body_length() const { return wave->size_with_prefix(prefix); }
};

//! Those, and the ones that depend on the code rate.
struct frame_parts : frame_design {
    int mode = 0;
    frame_code::sptr code = nullptr;
    frame_receiver::sptr receiver = nullptr;
};

//! Every frame that a profile of format 2 can send. Any thread may use it.
class frame_set
{
public:
    using sptr = std::shared_ptr<frame_set>;
    //! The lengths, in periods, that a header can name beside the longest.
    static std::span<const long> short_lengths();

    //! A sender uses `usual_mode` unless it is told another.
    frame_set(std::vector<frame_design> designs, const std::string& usual_mode);

    int usual_mode() const { return d_usual_mode; }
    //! In periods, rising.
    const std::vector<long>& lengths() const { return d_lengths; }
    long longest() const { return d_lengths.back(); }
    //! One of that length's designs. They share their pilots and their body's length.
    const frame_design& design(long periods) const;

    //! The bytes that such a frame carries; 0 if the set has none.
    std::size_t capacity(int mode, long periods) const;
    //! The least length that holds so many bytes, or else the longest.
    long shortest_for(int mode, std::size_t bytes) const;
    //! They are built on first use, and the most recent are kept.
    std::shared_ptr<const frame_parts> parts(int mode, long periods) const;

private:
    const frame_design* find(int mode, long periods) const;

    std::vector<frame_design> d_designs;
    std::vector<long> d_lengths;
    int d_usual_mode;
    mutable std::mutex d_mutex;
    mutable std::list<std::shared_ptr<const frame_parts>> d_recent;
};

} // namespace gr::ddwave
