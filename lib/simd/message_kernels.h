// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/soft_kernels.h"

namespace gr::ddwave::simd {

//! Message passing takes so many neighbouring observations side by side.
inline constexpr std::size_t group_rows = 16;

struct alignas(64) observation_group {
    float value_real[group_rows], value_imag[group_rows], noise[group_rows];
    //! What the symbols' messages leave of the value, and the sum of their variances.
    float residual_real[group_rows], residual_imag[group_rows], interference[group_rows];
};

//! One edge of each observation, with the mean and the variance of its symbol's message.
struct alignas(64) edge_group {
    float gain_real[group_rows], gain_imag[group_rows];
    float mean_real[group_rows], mean_imag[group_rows], spread[group_rows];
};

//! The cells of an edge group's symbols.
struct edge_cells {
    std::uint32_t first; //!< the first cell, or else the first place in the list
    bool consecutive;
};

//! Gaussian likelihoods of all cells, in the form in which they add.
struct evidence {
    float *real, *imag; //!< value times precision
    float* precision;
};

struct group_edges {
    std::span<edge_group> edges;
    const edge_cells* cells;
    const std::uint32_t* list;
};

// The messages to the symbols are not stored, since they follow from the observations and the
// symbols' own. That saves a third of the memory, whose speed is the limit.
struct message_kernels {
    //! Adds the observations' messages to `totals`.
    void (*to_symbols)(const observation_group& rows, const group_edges& graph, evidence totals);
    //! Renews the symbols' messages from `totals`, and then the observations' sums. `batch` has the
    //! constellation's points, or with `by_axis` the levels of one axis.
    void (*to_observations)(observation_group& rows, const group_edges& graph, evidence totals,
                            float damping, soft_batch& batch, bool by_axis);
};

inline constexpr float least_message_precision = 1e-12F;

const message_kernels& messages();

} // namespace gr::ddwave::simd
