// SPDX-License-Identifier: GPL-3.0-or-later
#include "arguments.h"
#include "frame_block.h"

#include <gnuradio/ddwave/cddm_blocks.h>

namespace gr::ddwave {

gr::block_sptr make_dft_spreader(windowed_spreader::sptr spreader)
{
    const std::size_t size = given(spreader, "a windowed spreader").size();
    return make_frame_function(
        "dft_spreader", size, spreader->shaped_size(),
        [spreader](samples_in frame, samples_out shaped) { spreader->shape(frame, shaped); });
}

} // namespace gr::ddwave
