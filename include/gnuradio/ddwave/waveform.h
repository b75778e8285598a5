// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/ddwave/types.h>

#include <optional>

namespace gr::ddwave {

//! Symbol i of a block has, at sample n of that block, the frequency
//! offset + i * spacing + n * slope.
struct frequency_track {
    double spacing;    //!< cycles per sample
    double slope;      //!< cycles per sample squared
    double offset = 0; //!< cycles per sample, from 0 to 1
};

//! What a waveform's symbols are, for the algorithms that suit one kind alone.
enum class basis { other, zak_grid, affine_chirps, fresnel_chirps, subcarriers, samples };

//! A unitary transform between one frame of symbols and one frame of samples.
class waveform
{
public:
    using sptr = std::shared_ptr<waveform>;
    struct traits {
        std::string name;
        std::size_t size;
        std::size_t blocks = 1;     //!< equal parts of the frame, each with a prefix of its own
        std::size_t delay_bins = 0; //!< set if symbol i lies in the samples i modulo this
        double prefix_chirp = 0;    //!< c1 of a chirp-periodic prefix; 0 for a cyclic one
        //! Unset if every symbol spreads over the whole band and frame.
        std::optional<frequency_track> track = std::nullopt;
        basis kind = basis::other;
        std::size_t spare_cells = 0; //!< the last symbols, which are sent as zeros
    };
    virtual ~waveform() = default;

    const traits& shape() const { return d_traits; }
    std::size_t size() const { return d_traits.size; }
    std::size_t block_length() const { return d_traits.size / d_traits.blocks; }
    std::size_t size_with_prefix(std::size_t prefix) const
    {
        return size() + d_traits.blocks * prefix;
    }

    bool symbols_keep_to_their_block() const
    {
        return d_traits.kind == basis::subcarriers || d_traits.kind == basis::samples;
    }

    //! Input and output hold size() values each, and do not overlap.
    void modulate(samples_in symbols, samples_out samples) const;
    void demodulate(samples_in samples, samples_out symbols) const;
    //! The prefix length follows from the sizes.
    void add_prefix(samples_in samples, samples_out prefixed) const;
    void remove_prefix(samples_in prefixed, samples_out samples) const;

protected:
    explicit waveform(traits shape);

private:
    virtual void forward(const sample* symbols, sample* samples) const = 0;
    virtual void inverse(const sample* samples, sample* symbols) const = 0;
    traits d_traits;
};

waveform::sptr waveform_otfs(long delay_bins, long doppler_bins, bool prefix_each_block = false);
//! Sample-wise ODDM: the Zak transform, whose pulse train the SRRC pulse shaper then makes.
waveform::sptr waveform_oddm(long delay_bins, long doppler_bins);
waveform::sptr waveform_afdm(long size, double c1, double c2);
waveform::sptr waveform_ocdm(long size);
waveform::sptr waveform_precoded_ocdm(long size);
//! Fresnel chirps, or DAFT chirps with c1 = (2 max_doppler + 1) / 2N if `max_doppler` is given.
waveform::sptr waveform_cddm(long delay_bins, long doppler_bins,
                             std::optional<long> max_doppler = std::nullopt);
//! Cyclic convolution with the Zadoff-Chu sequence of root `chirp_rate`.
waveform::sptr waveform_ccdt(long size, long chirp_rate);
waveform::sptr waveform_ofdm(long subcarriers, long blocks);
//! The chirp-Zak transform: modulate() gives the delay-Doppler grid, demodulate() is the ICZT.
waveform::sptr chirp_zak_transform(long delay_bins, long doppler_bins,
                                   std::optional<long> max_doppler = std::nullopt);
//! One that its source file has registered, such as "otsm", with the arguments that it has in
//! Python.
waveform::sptr make_waveform(const std::string& name, const std::vector<double>& arguments);

} // namespace gr::ddwave
