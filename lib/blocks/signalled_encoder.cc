// SPDX-License-Identifier: GPL-3.0-or-later
// The frame encoder of format 2.
#include "alarm.h"
#include "arguments.h"
#include "encoding_block.h"
#include "frame_tags.h"
#include "frame_wishes.h"
#include "packets/file_cutter.h"
#include "packets/file_piece.h"

namespace gr::ddwave {
namespace {

//! A piece is split over frames rather than be smaller than this.
constexpr std::size_t smallest_piece = 16;
constexpr std::size_t piece_overhead = record::header_bytes + piece_header_bytes;

class signalled_encoder final : public encoding_block
{
public:
    signalled_encoder(frame_set::sptr frames, const config& settings)
        : gr::block("frame_encoder", streams<std::uint8_t>(settings.pdus ? 0 : 1),
                    streams<std::uint8_t>()),
          encoding_block(settings), d_frames(std::move(frames)), d_rules(new_filler()),
          d_filler(d_rules), d_wish{ d_frames->usual_mode() }, d_alarm([this] { wake(); })
    {
        d_rules.check(d_wish);
        prefer_room_for(d_frames->parts(d_wish.mode, d_frames->longest())->code->coded_bits());
        message_port_register_in(d_mode_port);
        set_msg_handler(d_mode_port, [this](const pmt::pmt_t& message) { change_mode(message); });
    }

    //! A change of mode acts in the sender's thread too, so it keeps its place among the PDUs.
    void post(pmt::pmt_t port, pmt::pmt_t message) override
    {
        if (pmt::eq(port, d_mode_port))
            change_mode(message);
        else
            encoding_block::post(port, message);
    }

    void choose(const pmt::pmt_t& message) override
    {
        require(holds_a_wish(message) || pmt::is_null(message),
                "give a name such as qpsk-1/2, or a dictionary with mode and periods");
        const frame_wish wish = changed_wish(usual_wish(), message);
        d_rules.check(wish);
        const std::lock_guard lock(d_wish_mutex);
        d_wish = wish;
    }

private:
    frame_filler new_filler() const
    {
        require(d_config.window_seconds > 0 && d_config.window_seconds < 1e6,
                "a repair window must last more than 0 seconds");
        return { d_frames, d_config.repair, d_config.window_frames };
    }

    frame_wish usual_wish()
    {
        const std::lock_guard lock(d_wish_mutex);
        return d_wish;
    }

    void change_mode(const pmt::pmt_t& message)
    {
        try {
            choose(message);
        } catch (const std::exception& error) {
            log_error(std::string("the mode stays as it is: ") + error.what());
        }
    }

    static void check_size(std::size_t bytes)
    {
        require(bytes <= largest_packet, "a packet of ", bytes, " bytes is over the limit of ",
                largest_packet, ": split it, or send it as a file");
    }

    pmt::pmt_t admit(const pmt::pmt_t& pdu) override
    {
        check_size(pmt::length(pmt::cdr(pdu)));
        const frame_wish wish = changed_wish(usual_wish(), pmt::car(pdu));
        d_rules.check(wish);
        return pmt::make_tuple(pmt::cdr(pdu), pmt::from_long(wish.mode),
                               pmt::from_long(wish.periods), entry(pmt::car(pdu), "tx_time"));
    }

    void reset() override
    {
        d_filler = new_filler();
        d_cutter.emplace(d_config.total_size, d_config.transfer_id,
                         [this](const frame_header& header, bytes_in bytes, bool last) {
                             push_piece(header, bytes, last);
                         });
        d_tagged = {};
        d_in_burst = d_took_any = false;
    }

    //! A stream of unknown length has no reason to wait for more bytes.
    bool piece_is_due()
    {
        return !d_config.total_size && d_cutter->holds_bytes() && nothing_waits();
    }

    bool frame_is_due()
    {
        return d_filler.is_full() || (!d_filler.empty() && (d_config.pdus || nothing_waits()));
    }

    bool window_is_due() { return d_filler.window_is_open() && d_alarm.has_rung(); }

    bool ready() override
    {
        return next_pdu() != nullptr || frame_is_due() || piece_is_due() || window_is_due() ||
               pdus_have_ended();
    }

    void deliver() override
    {
        if (pdus_have_ended()) {
            finish();
            return end_pdus();
        }
        if (piece_is_due())
            d_cutter->cut(false);
        if (window_is_due())
            d_filler.close_window();
        take_pdus();
        if (!d_filler.empty())
            send_frame(d_config.pdus ? !untimed_pdu_waits()
                                     : !d_cutter->is_within_file() && nothing_waits());
    }

    bool untimed_pdu_waits()
    {
        const pmt::pmt_t next = next_pdu();
        return next != nullptr && pmt::is_null(pmt::tuple_ref(next, 3));
    }

    void take_pdus()
    {
        while (const pmt::pmt_t next = next_pdu()) {
            const frame_wish wish{ static_cast<int>(pmt::to_long(pmt::tuple_ref(next, 1))),
                                   pmt::to_long(pmt::tuple_ref(next, 2)) };
            const pmt::pmt_t time = pmt::tuple_ref(next, 3);
            if (!d_filler.accepts(wish) || !(pmt::is_null(time) || d_filler.empty()))
                return;
            if (!pmt::is_null(time))
                d_time = time;
            const bytes_in bytes = bytes_of(pmt::tuple_ref(next, 0));
            count_bytes(bytes.size());
            d_filler.push(wish, packet_kind::datagram, { bytes.begin(), bytes.end() });
            pop_pdu();
        }
    }

    //! From a stream, whose packets cannot wait in a queue.
    void push(const frame_wish& wish, packet_kind kind, std::vector<std::uint8_t> bytes)
    {
        while (!d_filler.accepts(wish))
            send_frame(false);
        d_filler.push(wish, kind, std::move(bytes));
    }

    //! A file's frames are all long, since a long frame outlasts more fades.
    frame_wish file_wish()
    {
        const frame_wish wish = usual_wish();
        return { wish.mode, wish.periods > 0 ? wish.periods : d_frames->longest() };
    }

    void push_piece(const frame_header& header, bytes_in bytes, bool last)
    {
        const bool alone = !header.total_size || (header.offset == 0 && last);
        count_bytes(bytes.size());
        push(alone ? usual_wish() : file_wish(), packet_kind::file_piece,
             write_piece(header, bytes));
    }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        d_took_any = true;
        const std::size_t room = d_filler.room(usual_wish());
        const bytes_in bytes(static_cast<const std::uint8_t*>(inputs[0]), std::min(count, room));
        get_tags_in_range(d_tags, 0, input_position(), input_position() + bytes.size());
        std::ranges::stable_sort(d_tags, {}, &gr::tag_t::offset);
        std::size_t done = 0;
        for (auto tag = d_tags.begin(); done < bytes.size();) {
            for (; tag != d_tags.end() && tag->offset == input_position() + done; ++tag)
                obey(*tag);
            const std::size_t end =
                tag == d_tags.end() ? bytes.size() : tag->offset - input_position();
            const bytes_in run = bytes.subspan(done, end - done);
            done += d_tagged.left > 0
                        ? take_tagged(run)
                        : d_cutter->take(run, std::max(room, smallest_piece + piece_overhead) -
                                                  piece_overhead);
        }
        return done;
    }

    void obey(const gr::tag_t& tag)
    {
        if (pmt::eq(tag.key, d_kind_key))
            d_next_kind = whole_number(tag.value).value_or(0);
        if (!pmt::eq(tag.key, names().packet_length))
            return;
        if (d_tagged.left > 0 && !d_tagged.refused)
            drop("dropping a packet that the next one's length tag cuts short");
        if (d_cutter->holds_bytes())
            d_cutter->cut(false);
        const long length = whole_number(tag.value).value_or(-1);
        d_tagged = { .left = static_cast<std::size_t>(std::max(length, 0L)) };
        try {
            require(length >= 0, "its packet_len tag is no count of bytes");
            check_size(d_tagged.left);
        } catch (const std::exception& error) {
            d_tagged.refused = true;
            drop(std::string("dropping a packet: ") + error.what());
        }
    }

    std::size_t take_tagged(bytes_in bytes)
    {
        bytes = bytes.first(std::min(bytes.size(), d_tagged.left));
        d_tagged.left -= bytes.size();
        if (!d_tagged.refused)
            d_tagged.bytes.insert(d_tagged.bytes.end(), bytes.begin(), bytes.end());
        if (d_tagged.left == 0 && !d_tagged.refused) {
            const auto kind = static_cast<packet_kind>(std::exchange(d_next_kind, 0));
            const bool of_file =
                kind == packet_kind::file_piece || kind == packet_kind::file_repair;
            count_bytes(d_tagged.bytes.size());
            push(of_file ? file_wish() : usual_wish(), of_file ? kind : packet_kind::datagram,
                 std::move(d_tagged.bytes));
        }
        return bytes.size();
    }

    void finish() override
    {
        if (d_tagged.left > 0 && !d_tagged.refused)
            drop("dropping a packet that the stream's end cuts short");
        const bool empty_file = !d_took_any && d_config.total_size == 0U;
        if (d_cutter->is_within_file() || empty_file)
            d_cutter->cut(true);
        while (!d_filler.empty())
            send_frame(!d_filler.window_is_open());
        d_filler.close_window();
        while (!d_filler.empty())
            send_frame(true);
    }

    //! `pause` says that no packet waits beyond those in the filler.
    void send_frame(bool pause)
    {
        const bool window_was_open = d_filler.window_is_open();
        const auto [mode, periods, payload] = d_filler.next();
        if (!window_was_open && d_filler.window_is_open())
            d_alarm.set(d_config.window_seconds);
        if (!std::exchange(d_in_burst, true))
            start_burst();
        const frame_signal signal{ mode, periods, 0, d_config.station, d_sequence++ };
        add_item_tag(0, output_position(), names().frame, with_signal(pmt::make_dict(), signal));
        frame_header header;
        header.station = signal.station;
        header.sequence = signal.sequence;
        const frame_code::sptr code = d_frames->parts(mode, periods)->code;
        code->encode(header, payload, emit<std::uint8_t>(code->coded_bits()));
        count_frame();
        if (pause && d_filler.empty()) {
            end_burst();
            d_in_burst = false;
        }
    }

    const pmt::pmt_t d_mode_port = pmt::intern("mode"), d_kind_key = pmt::intern("packet_kind");
    frame_set::sptr d_frames;
    const frame_filler d_rules; //!< stays empty, so that any thread may check a wish with it
    frame_filler d_filler;
    std::mutex d_wish_mutex;
    frame_wish d_wish;
    std::optional<file_cutter> d_cutter;
    struct {
        std::size_t left = 0;
        bool refused = false;
        std::vector<std::uint8_t> bytes = {};
    } d_tagged; //!< the packet that a length tag has announced
    long d_next_kind = 0;
    std::vector<gr::tag_t> d_tags;
    std::uint16_t d_sequence = 0;
    bool d_in_burst = false, d_took_any = false;
    alarm d_alarm;
};

} // namespace

frame_encoder::sptr frame_encoder::make(frame_set::sptr frames, const config& settings)
{
    given(frames, "a profile's frames");
    return gnuradio::make_block_sptr<signalled_encoder>(std::move(frames), settings);
}

} // namespace gr::ddwave
