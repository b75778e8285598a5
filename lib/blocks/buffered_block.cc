// SPDX-License-Identifier: GPL-3.0-or-later
#include "buffered_block.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/block_registry.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

#include <algorithm>
#include <utility>

namespace gr::ddwave {

buffered_block::buffered_block() { set_tag_propagation_policy(TPP_DONT); }

bool buffered_block::start()
{
    // lock() and unlock() restart a block on its old buffers, in mid-stream.
    if (d_known_detail.lock() != detail()) {
        d_known_detail = detail();
        d_outputs.clear();
        d_held = 0;
        d_ended = false;
        reset();
    } else if (d_held > 0 && nitems_read(0) == 0) {
        // unlock() counts from zero again at both ends of a buffer. An item left in it would
        // put every later tag one item off.
        for (int port = 0; port < detail()->ninputs(); ++port) {
            detail()->input(port)->update_read_pointer(static_cast<int>(d_held));
            detail()->input(port)->reset_nitem_counter();
        }
        d_held = 0;
    }
    d_outputs.resize(detail()->noutputs());
    for (std::size_t port = 0; port < d_outputs.size(); ++port)
        d_outputs[port].item_size = output_signature()->sizeof_stream_item(static_cast<int>(port));
    d_inputs.resize(detail()->ninputs());
    return true;
}

void buffered_block::wake() { global_block_registry.notify_blk(symbol_name()); }

void buffered_block::log_error(const std::string& text)
{
    // The formatting calls of gr::logger do not compile as C++20 in GNU Radio 3.10.5.
    d_logger->d_logger->log(spdlog::level::err, spdlog::string_view_t(text));
}

void buffered_block::prefer_room_for(std::size_t frame_items, std::size_t port)
{
    constexpr std::size_t page = 4096;
    const std::size_t items = std::clamp<std::size_t>(3 * frame_items, 4 * page, 1 << 20);
    set_min_output_buffer(static_cast<int>(port), static_cast<long>((items / page + 1) * page));
}

std::string buffered_block::stop_reason() const
{
    const std::lock_guard lock(d_reason_mutex);
    return d_stop_reason;
}

std::uint64_t buffered_block::output_position(std::size_t port)
{
    const output& out = d_outputs[port];
    return nitems_written(port) + out.written +
           (out.backlog_end - out.backlog_begin) / out.item_size;
}

void* buffered_block::reserve(std::size_t count, std::size_t port)
{
    output& out = d_outputs[port];
    if (out.backlog_end == 0 && out.written + count <= d_room)
        return out.buffer + std::exchange(out.written, out.written + count) * out.item_size;
    const std::size_t end = out.backlog_end + count * out.item_size;
    if (out.backlog.size() < end)
        out.backlog.resize(end);
    return out.backlog.data() + std::exchange(out.backlog_end, end);
}

void buffered_block::drain()
{
    for (output& out : d_outputs) {
        const std::size_t bytes =
            std::min(out.backlog_end - out.backlog_begin, (d_room - out.written) * out.item_size);
        std::copy_n(out.backlog.data() + out.backlog_begin, bytes,
                    out.buffer + out.written * out.item_size);
        out.written += bytes / out.item_size;
        out.backlog_begin += bytes;
        if (out.backlog_begin == out.backlog_end)
            out.backlog_begin = out.backlog_end = 0;
    }
}

bool buffered_block::backlogged() const
{
    return std::any_of(d_outputs.begin(), d_outputs.end(),
                       [](const output& out) { return out.backlog_end > 0; });
}

bool buffered_block::input_done(std::size_t port, std::size_t* available)
{
    const auto reader = detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    if (available != nullptr)
        *available = reader->items_available();
    return reader->done();
}

bool buffered_block::nothing_waits()
{
    for (std::size_t port = 0; port < d_inputs.size(); ++port) {
        std::size_t available = 0;
        input_done(port, &available);
        if (available <= d_held)
            return true;
    }
    return false;
}

void buffered_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    bool needs_input = !d_ended && !backlogged() && !ready();
    for (std::size_t port = 0; needs_input && port < required.size(); ++port) {
        std::size_t available = 0;
        needs_input = !(input_done(port, &available) && available <= d_held);
    }
    std::fill(required.begin(), required.end(), static_cast<int>(d_held) + (needs_input ? 1 : 0));
}

void buffered_block::advance(const gr_vector_int& ninput_items,
                             const gr_vector_const_void_star& inputs)
{
    while (!backlogged() && ready())
        deliver();
    if (inputs.empty())
        return;

    const std::size_t offered = *std::min_element(ninput_items.begin(), ninput_items.end());
    std::size_t read = d_held;
    // One step for each call, so that the neighbours can work on it meanwhile.
    if (read < offered && !backlogged()) {
        for (std::size_t port = 0; port < inputs.size(); ++port)
            d_inputs[port] = static_cast<const char*>(inputs[port]) +
                             read * input_signature()->sizeof_stream_item(static_cast<int>(port));
        d_input_position = nitems_read(0) + read;
        read += take(d_inputs, offered - read);
    }
    for (std::size_t port = 0; port < inputs.size() && !d_ended && !backlogged(); ++port) {
        std::size_t available = 0;
        d_ended = input_done(port, &available) && available <= read;
        if (d_ended)
            finish();
    }
    d_held = d_outputs.empty() && !d_ended && read > 0 ? 1 : 0;
    consume_each(static_cast<int>(read - d_held));
}

int buffered_block::general_work(int noutput_items, gr_vector_int& ninput_items,
                                 gr_vector_const_void_star& inputs, gr_vector_void_star& outputs)
{
    d_room = noutput_items;
    for (std::size_t port = 0; port < outputs.size(); ++port)
        d_outputs[port].buffer = static_cast<char*>(outputs[port]);
    drain();
    try {
        if (!d_ended)
            advance(ninput_items, inputs);
    } catch (const std::exception& error) {
        // An exception would end this thread alone, and leave the flowgraph waiting for ever.
        log_error(error.what());
        const std::lock_guard lock(d_reason_mutex);
        d_stop_reason = name() + ": " + error.what();
        return WORK_DONE;
    }
    drain();
    bool produced = false;
    for (std::size_t port = 0; port < d_outputs.size(); ++port) {
        if (d_outputs[port].written == 0)
            continue;
        produce(static_cast<int>(port),
                static_cast<int>(std::exchange(d_outputs[port].written, 0)));
        produced = true;
    }
    if (produced)
        return WORK_CALLED_PRODUCE;
    return d_ended ? WORK_DONE : 0;
}

} // namespace gr::ddwave
