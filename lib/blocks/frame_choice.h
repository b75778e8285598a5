// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/frame_set.h>
#include <pmt/pmt.h>

namespace gr::ddwave {

//! The objects that a block works with: always the same, or those that each frame's tag names.
class frame_choice
{
public:
    //! Only what the block uses need be set.
    frame_choice(const frame_parts& fixed) : d_fixed(std::make_shared<frame_parts>(fixed)) {}
    frame_choice(frame_set::sptr frames);

    bool varies() const { return d_frames != nullptr; }
    //! The longest frame, in the usual mode.
    std::shared_ptr<const frame_parts> usual() const;
    //! From the value of a "frame" tag.
    std::shared_ptr<const frame_parts> of(const pmt::pmt_t& description) const;

private:
    std::shared_ptr<const frame_parts> d_fixed;
    frame_set::sptr d_frames;
};

} // namespace gr::ddwave
