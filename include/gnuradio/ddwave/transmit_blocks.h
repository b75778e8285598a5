// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/air_format.h>
#include <gnuradio/ddwave/alphabet.h>
#include <gnuradio/ddwave/frame_code.h>
#include <gnuradio/ddwave/pilot_layout.h>

// The transmitter's blocks, in order. docs/blocks.md describes their streams and tags.
namespace gr::ddwave {

//! Bytes, or PDUs on port "pdus", to frames of coded bits. Each transfer is one tagged burst.
class frame_encoder : public virtual gr::block
{
public:
    using sptr = std::shared_ptr<frame_encoder>;
    struct config {
        bool pdus = false; //!< each PDU is a transfer; there is no stream input
        std::optional<std::uint64_t> total_size; //!< bytes; any beyond it begin the file again
        std::uint32_t transfer_id = 0;           //!< of the first transfer
        std::optional<double> start_time; //!< of the first burst, in seconds of the radio's clock
        long queue_size = 256;            //!< PDUs that may wait; more are dropped
        bool burst_tags = true;           //!< tx_sob, tx_eob and tx_time
    };
    static sptr make(frame_code::sptr code, const config& settings);

    virtual std::uint64_t frames_sent() const = 0;
    virtual std::uint64_t bytes_sent() const = 0;
    //! For want of room in the queue, or for not being PDUs of bytes.
    virtual std::uint64_t pdus_dropped() const = 0;
};

//! One bit per byte to symbols.
gr::block_sptr make_mapper(alphabet::sptr points, long frame_symbols);
//! Data symbols to all of the waveform's symbols.
gr::block_sptr make_pilot_inserter(pilot_layout::sptr layout);
//! Symbols to samples, with `prefix` samples before each of the waveform's blocks.
gr::block_sptr make_modulator(waveform::sptr wave, long prefix);
//! The three above in one step, which saves their copies and, for CDDM, two transforms.
gr::block_sptr make_body_builder(alphabet::sptr points, pilot_layout::sptr layout, long prefix);
//! `antenna` counts from 0, among `antennas` that share the power.
gr::block_sptr make_preamble_inserter(air_format::sptr format, long antenna = 0, long antennas = 1);
gr::block_sptr make_pulse_shaper(air_format::sptr format);

} // namespace gr::ddwave
