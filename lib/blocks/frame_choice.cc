// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_choice.h"

#include "arguments.h"
#include "frame_tags.h"

namespace gr::ddwave {

frame_choice::frame_choice(frame_set::sptr frames) : d_frames(std::move(frames))
{
    given(d_frames, "a profile's frames");
}

std::shared_ptr<const frame_parts> frame_choice::usual() const
{
    return varies() ? d_frames->parts(d_frames->usual_mode(), d_frames->longest()) : d_fixed;
}

std::shared_ptr<const frame_parts> frame_choice::of(const pmt::pmt_t& description) const
{
    if (!varies())
        return d_fixed;
    const frame_signal signal = signal_in(description);
    return d_frames->parts(signal.mode, signal.periods);
}

} // namespace gr::ddwave
