// SPDX-License-Identifier: GPL-3.0-or-later
#include "frame_tags.h"

#include "support/require.h"

#include <gnuradio/ddwave/frame_set.h>
#include <gnuradio/ddwave/synchroniser.h>

#include <algorithm>
#include <cmath>

namespace gr::ddwave {
namespace {

pmt::pmt_t required_entry(const pmt::pmt_t& dictionary, const char* key)
{
    auto value = entry(dictionary, key);
    require(!pmt::is_null(value), "the channel tag lacks \"", key,
            "\": see its format in the block reference");
    return value;
}

std::size_t size_entry(const pmt::pmt_t& dictionary, const char* key)
{
    const long value = pmt::to_long(required_entry(dictionary, key));
    require(value > 0 && value <= long{ max_frame_size }, "the channel tag's ", key,
            " must be 1 to ", max_frame_size, ", not ", value);
    return value;
}

tap_channel antenna_from_pmt(const pmt::pmt_t& value)
{
    tap_channel taps;
    taps.blocks = size_entry(value, "blocks");
    taps.block_length = size_entry(value, "block_length");
    taps.step = size_entry(value, "step");
    taps.prefix_chirp = pmt::to_double(required_entry(value, "prefix_chirp"));
    taps.delays = pmt::s32vector_elements(required_entry(value, "delays"));
    taps.gains = pmt::c32vector_elements(required_entry(value, "gains"));
    require(taps.gains.size() == taps.blocks * taps.knots() * taps.delays.size(),
            "the channel tag needs a gain for each block, knot and delay");
    const auto reach = static_cast<int>(taps.block_length);
    require(std::ranges::adjacent_find(taps.delays, std::greater_equal()) == taps.delays.end() &&
                std::ranges::all_of(taps.delays,
                                    [&](int delay) { return -reach < delay && delay < reach; }),
            "the channel tag's delays must rise, and be shorter than a block");
    return taps;
}

} // namespace

const shared_names& names()
{
    static const shared_names instance;
    return instance;
}

pmt::pmt_t with_entries(pmt::pmt_t dictionary,
                        std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    if (!pmt::is_dict(dictionary))
        dictionary = pmt::make_dict();
    // dict_add() looks for the key at a cost that would show in the receiver's speed.
    thread_local std::vector<const pmt::pmt_base*> present;
    present.clear();
    for (auto rest = dictionary; !rest->is_null(); rest = pmt::cdr(rest))
        present.push_back(pmt::caar(rest).get());
    for (const auto& [name, value] : entries) {
        const auto key = pmt::intern(name);
        const bool fresh = std::ranges::find(present, key.get()) == present.end();
        dictionary =
            fresh ? pmt::acons(key, value, dictionary) : pmt::dict_add(dictionary, key, value);
    }
    return dictionary;
}

pmt::pmt_t entry(const pmt::pmt_t& dictionary, const char* key, const pmt::pmt_t& otherwise)
{
    return pmt::is_dict(dictionary) ? pmt::dict_ref(dictionary, pmt::intern(key), otherwise)
                                    : otherwise;
}

double number_in(const pmt::pmt_t& dictionary, const char* key)
{
    return pmt::to_double(entry(dictionary, key, pmt::from_double(0)));
}

pmt::pmt_t decibels(double ratio)
{
    return pmt::from_double(10 * std::log10(std::max(1e-30, ratio)));
}

std::optional<long> whole_number(const pmt::pmt_t& value)
{
    constexpr double largest = 1e15;
    if (pmt::is_integer(value))
        return pmt::to_long(value);
    const double number = pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                          : pmt::is_real(value) ? pmt::to_double(value)
                                                : NAN;
    return std::abs(number) < largest && number == std::floor(number)
               ? std::optional(static_cast<long>(number))
               : std::nullopt;
}

bytes_in bytes_of(const pmt::pmt_t& u8vector)
{
    std::size_t size = 0;
    const std::uint8_t* data = pmt::u8vector_elements(u8vector, size);
    return { data, size };
}

pmt::pmt_t with_signal(const pmt::pmt_t& description, const frame_signal& signal)
{
    return with_entries(description, { { "mode", pmt::intern(frame_modes()[signal.mode].name) },
                                       { "periods", pmt::from_long(signal.periods) },
                                       { "redundancy", pmt::from_long(signal.redundancy) },
                                       { "station", pmt::from_long(signal.station) },
                                       { "sequence", pmt::from_long(signal.sequence) } });
}

frame_signal signal_in(const pmt::pmt_t& description)
{
    const auto name = entry(description, "mode");
    const auto mode =
        pmt::is_symbol(name) ? mode_number(pmt::symbol_to_string(name)) : std::nullopt;
    require(mode.has_value(), "a frame's tag names no mode: give every block of the chain the "
                              "frames or the air of one signalled profile");
    const auto number = [&](const char* key) {
        return whole_number(entry(description, key)).value_or(0);
    };
    return { *mode, number("periods"), static_cast<int>(number("redundancy") & 3),
             static_cast<std::uint16_t>(number("station")),
             static_cast<std::uint16_t>(number("sequence")) };
}

pmt::pmt_t with_file_place(const pmt::pmt_t& description, const frame_header& header)
{
    const std::pair<const char*, pmt::pmt_t> offset("offset", pmt::from_uint64(header.offset)),
        transfer("transfer_id", pmt::from_uint64(header.transfer_id)),
        last("end_of_file", pmt::from_bool(header.end_of_file));
    if (!header.total_size)
        return with_entries(description, { offset, transfer, last });
    return with_entries(
        description,
        { offset, transfer, last, { "total_size", pmt::from_uint64(*header.total_size) } });
}

frame_header file_place_in(const pmt::pmt_t& description)
{
    frame_header header;
    header.offset = whole_number(entry(description, "offset")).value_or(0);
    header.transfer_id = whole_number(entry(description, "transfer_id")).value_or(0);
    header.end_of_file = pmt::is_true(entry(description, "end_of_file", pmt::PMT_F));
    header.total_size = whole_number(entry(description, "total_size"));
    return header;
}

pmt::pmt_t describe_frame(const synchronised_frame& frame, const air_format& format)
{
    auto description = pmt::make_dict();
    if (frame.signal) {
        const char* header = frame.header == header_state::read      ? "read"
                             : frame.header == header_state::guessed ? "guessed"
                                                                     : "unknown";
        description = with_entries(with_signal(description, *frame.signal),
                                   { { "header", pmt::intern(header) } });
    }
    if (frame.other_format)
        description = with_entries(description, { { "other_format", pmt::PMT_T } });
    const long body_length =
        frame.signal ? static_cast<long>(
                           format.settings().frames->design(frame.signal->periods).body_length())
                     : format.settings().body_length;
    return with_entries(description,
                        { { "first_sample", pmt::from_long(frame.first_sample) },
                          { "cfo_doubt_hz", pmt::from_double(frame.carrier_doubt) },
                          { "clock_error_ppm", pmt::from_double(frame.clock_error * 1e6) },
                          { "power_db", decibels(frame.power) },
                          { "predicted", pmt::from_bool(frame.predicted) },
                          { "echo_span_s", pmt::from_double(frame.echo_span) },
                          { "doppler_reach_hz", pmt::from_double(frame.doppler_reach) },
                          { "lead", pmt::from_long(static_cast<long>(format.lead())) },
                          { "body_length", pmt::from_long(body_length) },
                          // The last entries are the quickest to find and to replace.
                          { "symbol_rate", pmt::from_double(format.settings().symbol_rate) },
                          { "cfo_hz", pmt::from_double(frame.carrier_offset) } });
}

pmt::pmt_t with_channel_summary(const pmt::pmt_t& description, const channel_state& channel)
{
    if (channel.antennas.empty())
        return description;
    const channel_summary summary = summarise(channel);
    const auto result =
        channel.noise_covariance.empty()
            ? description
            : with_entries(description, { { "noise_spread_db", decibels(summary.noise_spread) } });
    const double rate = number_in(result, "symbol_rate");
    if (rate <= 0)
        return with_entries(result, { { "snr_db", decibels(summary.snr) } });
    // What the synchroniser left of the carrier offset shows as the channel's mean Doppler.
    const double offset = number_in(result, "cfo_hz") + summary.mean_doppler * rate;
    return with_entries(
        result, { { "snr_db", decibels(summary.snr) },
                  { "cfo_hz", pmt::from_double(offset) },
                  { "delay_spread_s", pmt::from_double(summary.delay_spread / rate) },
                  { "doppler_spread_hz", pmt::from_double(summary.doppler_spread * rate) } });
}

bool is_predicted(const pmt::pmt_t& description)
{
    return pmt::is_true(entry(description, "predicted", pmt::PMT_F));
}

pmt::pmt_t channel_to_pmt(const channel_state& channel)
{
    auto antennas = pmt::make_vector(channel.antennas.size(), pmt::PMT_NIL);
    for (std::size_t index = 0; const tap_channel& taps : channel.antennas)
        pmt::vector_set(
            antennas, index++,
            with_entries(pmt::make_dict(),
                         { { "blocks", pmt::from_long(static_cast<long>(taps.blocks)) },
                           { "block_length", pmt::from_long(static_cast<long>(taps.block_length)) },
                           { "step", pmt::from_long(static_cast<long>(taps.step)) },
                           { "prefix_chirp", pmt::from_double(taps.prefix_chirp) },
                           { "delays", pmt::init_s32vector(taps.delays.size(), taps.delays) },
                           { "gains", pmt::init_c32vector(taps.gains.size(), taps.gains) } }));
    const auto tag = with_entries(
        pmt::make_dict(), { { "noise_variance", pmt::from_double(channel.noise_variance) },
                            { "estimation_error", pmt::from_double(channel.estimation_error) },
                            { "antennas", antennas } });
    const auto& covariance = channel.noise_covariance;
    return covariance.empty()
               ? tag
               : with_entries(tag, { { "noise_covariance",
                                       pmt::init_c64vector(covariance.size(), covariance) } });
}

channel_state channel_from_pmt(const pmt::pmt_t& value)
{
    require(!pmt::is_null(value), "a frame has no channel tag: put a channel estimator of the same "
                                  "frame size before this block");
    channel_state channel;
    channel.noise_variance =
        static_cast<float>(pmt::to_double(required_entry(value, "noise_variance")));
    channel.estimation_error =
        static_cast<float>(pmt::to_double(entry(value, "estimation_error", pmt::from_double(0))));
    require(channel.estimation_error >= 0 && std::isfinite(channel.estimation_error),
            "the channel tag's estimation_error must be finite and not negative");
    if (const auto covariance = entry(value, "noise_covariance"); !pmt::is_null(covariance))
        channel.noise_covariance = pmt::c64vector_elements(covariance);
    const auto antennas = required_entry(value, "antennas");
    for (std::size_t index = 0; index < pmt::length(antennas); ++index)
        channel.antennas.push_back(antenna_from_pmt(pmt::vector_ref(antennas, index)));
    return channel;
}

pmt::pmt_t monitor_message(const pmt::pmt_t& description, samples_in symbols)
{
    constexpr std::size_t most = 2048;
    const std::size_t stride = symbols.size() / most | 1; // odd, to visit every row of a grid
    std::vector<sample> selection;
    for (std::size_t index = 0; index < symbols.size(); index += stride)
        selection.push_back(symbols[index]);
    return pmt::cons(description, pmt::init_c32vector(selection.size(), selection));
}

pmt::pmt_t radio_time(double seconds)
{
    require(seconds >= 0 && seconds < 1e18,
            "start_time must be a time in seconds, 0 or later, not ", seconds);
    const double whole = std::floor(seconds);
    return pmt::make_tuple(pmt::from_uint64(static_cast<std::uint64_t>(whole)),
                           pmt::from_double(seconds - whole));
}

} // namespace gr::ddwave
