// SPDX-License-Identifier: GPL-3.0-or-later
#include "encoding_block.h"

#include "arguments.h"
#include "frame_tags.h"

#include <utility>

namespace gr::ddwave {
namespace {

constexpr std::chrono::seconds complaint_interval{ 5 };

} // namespace

encoding_block::encoding_block(const config& settings)
    : d_config(settings), d_queue_size(within("queue_size", settings.queue_size, 1, 1 << 20))
{
    require(!(settings.pdus && settings.total_size),
            "each PDU has its own size: leave total_size unset");
    if (settings.start_time)
        d_time = radio_time(*settings.start_time);
    if (settings.pdus) {
        message_port_register_in(names().pdus);
        set_msg_handler(names().pdus, [this](const pmt::pmt_t& message) { enqueue(message); });
    }
}

void encoding_block::post(pmt::pmt_t port, pmt::pmt_t message)
{
    if (!pmt::eq(port, names().pdus))
        return gr::block::post(port, message);
    enqueue(message);
    wake();
}

void encoding_block::enqueue(const pmt::pmt_t& message)
{
    if (pmt::is_eof_object(message)) {
        const std::lock_guard lock(d_queue_mutex);
        d_end_asked = true;
        return;
    }
    if (!pmt::is_pair(message) || !pmt::is_u8vector(pmt::cdr(message)))
        return drop("dropping messages that are not PDUs of bytes");
    try {
        const pmt::pmt_t admitted = admit(message);
        const std::lock_guard lock(d_queue_mutex);
        require(d_queue.size() < d_queue_size,
                "the queue is full, so send less or raise queue_size");
        d_queue.push_back(admitted);
    } catch (const std::exception& error) {
        drop(std::string("dropping a PDU: ") + error.what());
    }
}

void encoding_block::drop(const std::string& cause)
{
    const std::lock_guard lock(d_queue_mutex);
    ++d_dropped;
    const auto now = std::chrono::steady_clock::now();
    if (now < d_next_complaint)
        return;
    d_next_complaint = now + complaint_interval;
    log_error(cause + " (" + std::to_string(d_dropped) + " dropped so far)");
}

pmt::pmt_t encoding_block::next_pdu()
{
    const std::lock_guard lock(d_queue_mutex);
    return d_queue.empty() ? nullptr : d_queue.front();
}

void encoding_block::pop_pdu()
{
    const std::lock_guard lock(d_queue_mutex);
    d_queue.pop_front();
}

bool encoding_block::pdus_have_ended()
{
    const std::lock_guard lock(d_queue_mutex);
    return d_end_asked && d_queue.empty();
}

void encoding_block::end_pdus()
{
    const std::lock_guard lock(d_queue_mutex);
    d_end_asked = false;
    end_output();
}

void encoding_block::start_burst()
{
    if (!d_config.burst_tags)
        return;
    add_item_tag(0, output_position(), pmt::intern("tx_sob"), pmt::PMT_T);
    if (!pmt::is_null(d_time))
        add_item_tag(0, output_position(), pmt::intern("tx_time"),
                     std::exchange(d_time, pmt::PMT_NIL));
}

void encoding_block::end_burst()
{
    if (d_config.burst_tags)
        add_item_tag(0, output_position() - 1, pmt::intern("tx_eob"), pmt::PMT_T);
}

} // namespace gr::ddwave
