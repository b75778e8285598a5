// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "buffered_block.h"

#include <gnuradio/ddwave/types.h>

#include <functional>

namespace gr::ddwave {

/*!
 * A block that works on frames of a fixed number of items, counted from the start of the stream.
 * A frame's tags on input 0 go to the first item that process() emits on each output, except that
 * tags on its last item go to the last. An incomplete frame, at the end or before a tag
 * "frame", is dropped.
 *
 * gr::block is a virtual base: the most derived class names the block and its streams.
 */
class frame_block : public buffered_block
{
protected:
    explicit frame_block(std::size_t frame_items);

    virtual void process() = 0;

    //! The frame of each input, one after another. Valid during process().
    template <class T>
    std::span<const T> frame() const
    {
        return { static_cast<const T*>(d_frame), d_frame_items * d_input_count };
    }
    //! The value of the frame's tag with this key, or `otherwise`.
    pmt::pmt_t frame_tag(const pmt::pmt_t& key, const pmt::pmt_t& otherwise = pmt::PMT_NIL) const;
    //! Adds or replaces a tag on the first item of the output frame.
    void set_frame_tag(const pmt::pmt_t& key, const pmt::pmt_t& value);
    void remove_frame_tag(const pmt::pmt_t& key);

    void reset() override;

private:
    std::size_t take(input_pointers inputs, std::size_t count) final;
    void process_and_tag();

    std::size_t d_frame_items;
    std::size_t d_input_count = 1;
    const void* d_frame = nullptr;
    std::vector<char> d_gathered;
    std::size_t d_gathered_items = 0;
    std::uint64_t d_last_position = 0; //!< of the frame's last item in the input
    std::vector<gr::tag_t> d_tags, d_new_tags;
    std::vector<std::uint64_t> d_output_starts;
    bool d_complained = false;
};

//! A block that applies a function to each frame of one stream.
template <class In, class Out>
class frame_function final : public frame_block
{
public:
    using function = std::function<void(std::span<const In>, std::span<Out>)>;
    frame_function(const std::string& name, std::size_t input_items, std::size_t output_items,
                   function apply)
        : gr::block(name, streams<In>(), streams<Out>()), frame_block(input_items),
          d_output_items(output_items), d_apply(std::move(apply))
    {
        prefer_room_for(output_items);
    }

private:
    void process() override { d_apply(frame<In>(), emit<Out>(d_output_items)); }
    std::size_t d_output_items;
    function d_apply;
};

template <class In = sample, class Out = sample>
gr::block_sptr make_frame_function(const std::string& name, std::size_t input_items,
                                   std::size_t output_items,
                                   typename frame_function<In, Out>::function apply)
{
    return gnuradio::make_block_sptr<frame_function<In, Out>>(name, input_items, output_items,
                                                              std::move(apply));
}

} // namespace gr::ddwave
