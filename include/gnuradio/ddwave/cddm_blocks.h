// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/ddwave/cddm.h>

namespace gr::ddwave {

//! Frames without prefix to oversampled, windowed ones. Behind an OCDM modulator it makes
//! DFT-WR-OCDM.
gr::block_sptr make_dft_spreader(windowed_spreader::sptr spreader);

} // namespace gr::ddwave
