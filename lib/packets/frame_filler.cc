// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets/frame_filler.h"

#include "support/require.h"

namespace gr::ddwave {

frame_filler::frame_filler(frame_set::sptr frames, double repair, std::size_t window_frames)
    : d_frames(std::move(frames))
{
    if (repair != 0)
        d_protector.emplace(repair, window_frames);
}

void frame_filler::check(const frame_wish& wish) const
{
    const auto usable = [&](long periods) {
        return d_frames->capacity(wish.mode, periods) >= overhead() + packer::least_room;
    };
    if (usable(wish.periods > 0 ? wish.periods : d_frames->longest()))
        return;
    std::string lengths;
    for (const long periods : d_frames->lengths())
        if (usable(periods))
            lengths += (lengths.empty() ? "" : ", ") + std::to_string(periods);
    const std::string& mode = frame_modes()[wish.mode].name;
    require(!lengths.empty(), "this profile cannot send in mode ", mode,
            ": choose another mode, pilot or frame size");
    require(false, "mode ", mode, " has no frame of ", wish.periods, " periods: choose from ",
            lengths);
}

std::size_t frame_filler::room(const frame_wish& wish) const
{
    return d_frames->capacity(wish.mode, wish.periods > 0 ? wish.periods : d_frames->longest()) -
           overhead();
}

bool frame_filler::accepts(const frame_wish& wish) const
{
    return d_packer.empty() || (wish == d_wish && d_packer.waiting() < room(wish));
}

void frame_filler::push(const frame_wish& wish, packet_kind kind, std::vector<std::uint8_t> bytes)
{
    // A repair frame must hold the longest frame of its window, in the same mode.
    if (wish != d_wish)
        close_window();
    d_wish = wish;
    d_packer.push(kind, std::move(bytes));
}

bool frame_filler::is_full() const
{
    return !d_repairs.empty() || (!d_packer.empty() && !accepts(d_wish));
}

long frame_filler::periods_for(std::size_t bytes) const
{
    return d_wish.periods > 0 ? d_wish.periods : d_frames->shortest_for(d_wish.mode, bytes);
}

frame_filler::filled_frame frame_filler::next()
{
    if (!d_repairs.empty()) {
        filled_frame frame = std::move(d_repairs.front());
        d_repairs.pop_front();
        return frame;
    }
    const std::size_t needed = overhead() + std::max(d_packer.waiting(), packer::least_room);
    filled_frame frame{ d_wish.mode, periods_for(needed), {} };
    d_packer.fill(frame.payload, d_frames->capacity(frame.mode, frame.periods) - overhead());
    if (d_protector) {
        frame.payload = d_protector->protect(frame.payload);
        if (d_protector->is_full())
            close_window();
    }
    return frame;
}

void frame_filler::close_window()
{
    if (d_protector)
        for (auto& payload : d_protector->close())
            d_repairs.push_back({ d_wish.mode, periods_for(payload.size()), std::move(payload) });
}

} // namespace gr::ddwave
