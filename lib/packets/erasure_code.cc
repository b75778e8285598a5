// SPDX-License-Identifier: GPL-3.0-or-later
#include "packets/erasure_code.h"

#include <algorithm>
#include <isa-l/erasure_code.h>

namespace gr::ddwave {
namespace {

using field_matrix = std::vector<std::uint8_t>; //!< row after row

//! Appends the weights of the sources in symbol `index`.
void append_generator_row(field_matrix& matrix, std::size_t index, std::size_t sources)
{
    for (std::size_t source = 0; source < sources; ++source)
        matrix.push_back(index < sources ? static_cast<std::uint8_t>(index == source)
                                         : gf_inv(static_cast<std::uint8_t>(index ^ source)));
}

std::vector<erasure_symbol> combine(field_matrix& weights, std::vector<std::uint8_t*>& inputs,
                                    std::size_t length)
{
    constexpr std::size_t table_bytes = 32; // for each weight
    std::vector<erasure_symbol> sums(weights.size() / inputs.size(), erasure_symbol(length));
    std::vector<std::uint8_t*> outputs(sums.size());
    std::ranges::transform(sums, outputs.begin(), [](erasure_symbol& sum) { return sum.data(); });
    std::vector<std::uint8_t> tables(table_bytes * weights.size());
    const auto columns = static_cast<int>(inputs.size()), rows = static_cast<int>(sums.size());
    ec_init_tables(columns, rows, weights.data(), tables.data());
    ec_encode_data(static_cast<int>(length), columns, rows, tables.data(), inputs.data(),
                   outputs.data());
    return sums;
}

} // namespace

std::vector<erasure_symbol> repair_symbols(std::vector<erasure_symbol>& sources, std::size_t count)
{
    field_matrix weights;
    for (std::size_t row = 0; row < count; ++row)
        append_generator_row(weights, sources.size() + row, sources.size());
    std::vector<std::uint8_t*> inputs(sources.size());
    std::ranges::transform(sources, inputs.begin(), [](erasure_symbol& s) { return s.data(); });
    return combine(weights, inputs, sources.front().size());
}

void restore_symbols(std::map<std::size_t, erasure_symbol>& known, std::size_t sources)
{
    field_matrix generator, inverse(sources * sources), weights;
    std::vector<std::uint8_t*> inputs;
    for (auto each = known.begin(); inputs.size() < sources; ++each) {
        append_generator_row(generator, each->first, sources);
        inputs.push_back(each->second.data());
    }
    // Every square part of a Cauchy matrix has an inverse.
    gf_invert_matrix(generator.data(), inverse.data(), static_cast<int>(sources));
    std::vector<std::size_t> missing;
    for (std::size_t source = 0; source < sources; ++source) {
        if (known.contains(source))
            continue;
        missing.push_back(source);
        const std::uint8_t* row = &inverse[source * sources];
        weights.insert(weights.end(), row, row + sources);
    }
    if (missing.empty())
        return;
    auto restored = combine(weights, inputs, known.begin()->second.size());
    for (std::size_t row = 0; row < missing.size(); ++row)
        known[missing[row]] = std::move(restored[row]);
}

} // namespace gr::ddwave
