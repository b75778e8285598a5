// SPDX-License-Identifier: GPL-3.0-or-later
// A block's cyclic band of half-width w is unrolled to columns -w .. length - 1, whose first w (the
// head) and last w (the tail) are the same unknowns. Banded Cholesky eliminates the columns
// between. That leaves a dense w x w corner, and a border that ties each column to the head. The
// border dies away along the block, and is dropped once it is far below the samples' precision.
#include "detect/banded_solver.h"

#include "simd/band_kernels.h"
#include "support/require.h"
#include "support/scratch.h"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>

namespace gr::ddwave {
namespace {

using complex = std::complex<double>;
constexpr double max_band_entries = 1 << 26; // 1 GiB, and at worst as much for the border
constexpr double max_products = 2e10;
constexpr double least_loading = 1e-12; // of the channel's power: keeps the pivots above rounding
constexpr double negligible_border = 1e-16; // in power, of the loading

long wrapped(long index, long length) { return (index % length + length) % length; }

//! The shortest cyclic run of delays that holds every tap.
struct band_shape {
    explicit band_shape(const std::vector<tap_channel>& antennas)
        : length(static_cast<long>(antennas.front().block_length))
    {
        std::vector<long> delays;
        for (const auto& channel : antennas)
            for (const int delay : channel.delays)
                delays.push_back(wrapped(delay, length));
        std::sort(delays.begin(), delays.end());
        for (std::size_t i = 0; i < delays.size(); ++i) {
            const long span =
                i == 0 ? delays.back() - delays[0] : delays[i - 1] + length - delays[i];
            if (i == 0 || span < width) {
                width = span;
                first_delay = delays[i];
            }
        }
        pitch = width + static_cast<long>(simd::band_lanes);
        stride = 2 * pitch;
    }
    complex at(const double* row, long i) const { return { row[i], row[pitch + i] }; }
    void add(double* row, long i, complex value) const
    {
        row[i] += value.real();
        row[pitch + i] += value.imag();
    }
    long length, first_delay = 0, width = 0, pitch = 0, stride = 0;
};

//! Makes the conjugated rows of one block of H. Row n covers unrolled columns n - width .. n.
class row_maker
{
public:
    row_maker(const tap_channel& channel, const band_shape& shape, std::size_t block)
        : d_channel(channel), d_shape(shape), d_start(block * channel.block_length),
          d_gains(channel.delays.size()), d_slots(channel.delays.size())
    {
        for (std::size_t tap = 0; tap < d_slots.size(); ++tap)
            d_slots[tap] =
                shape.width - wrapped(channel.delays[tap] - shape.first_delay, shape.length);
    }
    void write(long n, double* row) const
    {
        std::fill_n(row, d_shape.stride, 0.0);
        if (n >= d_shape.length || d_gains.empty())
            return;
        d_channel.gains_at(d_start + n, d_gains);
        if (d_channel.prefix_chirp != 0 &&
            (n < d_channel.delays.back() || n - d_channel.delays.front() >= d_shape.length))
            for (std::size_t tap = 0; tap < d_gains.size(); ++tap)
                d_gains[tap] *= d_channel.wrap_phase(n - d_channel.delays[tap]);
        for (std::size_t tap = 0; tap < d_gains.size(); ++tap)
            d_shape.add(row, d_slots[tap], std::conj(complex(d_gains[tap])));
    }

private:
    const tap_channel& d_channel;
    const band_shape& d_shape;
    std::size_t d_start;
    scratch<sample> d_gains;
    scratch<long> d_slots;
};

class block_factor
{
public:
    //! `storage` holds length + width rows: row j + width is column j, from the diagonal down.
    block_factor(const std::vector<tap_channel>& antennas, const band_shape& shape,
                 std::size_t block, double loading, double* storage)
        : d_shape(shape), d_band(storage + shape.width * shape.stride)
    {
        std::fill_n(storage, (shape.length + shape.width) * shape.stride, 0.0);
        for (const auto& channel : antennas)
            add_gram(row_maker(channel, shape, block));
        Eigen::MatrixXcd corner = Eigen::MatrixXcd::Zero(shape.width, shape.width);
        move_head(corner);
        eliminate(loading, corner);
        subtract_border(corner);
        d_corner.compute(corner);
    }

    //! In place, on the unrolled vector whose column 0 `values` points at.
    void solve(double* values, long values_pitch) const
    {
        const long width = d_shape.width, pitch = d_shape.pitch;
        const auto get = [&](long j) { return complex(values[j], values[values_pitch + j]); };
        const auto set = [&](long j, complex value) {
            values[j] = value.real();
            values[values_pitch + j] = value.imag();
        };
        for (long j = 0; j < interior(); ++j) {
            const complex value = get(j) * column(j)[0];
            set(j, value);
            d_kernels.add_scaled(values + j + 1, values_pitch, column(j) + 1, pitch, width, -value);
            if (j < d_border_length)
                d_kernels.add_scaled(values - width, values_pitch, border(j), pitch, width, -value);
        }
        Eigen::VectorXcd ends(width);
        for (long i = 0; i < width; ++i)
            ends[i] = get(i - width) + get(interior() + i);
        if (width > 0)
            ends = d_corner.solve(ends);
        for (long i = 0; i < width; ++i) {
            set(i - width, ends[i]);
            set(interior() + i, ends[i]);
        }
        for (long j = interior() - 1; j >= 0; --j) {
            complex value =
                get(j) - d_kernels.dot(values + j + 1, values_pitch, column(j) + 1, pitch, width);
            if (j < d_border_length)
                value -= d_kernels.dot(values - width, values_pitch, border(j), pitch, width);
            set(j, value * column(j)[0]);
        }
    }

private:
    long interior() const { return d_shape.length - d_shape.width; }
    double* column(long j) const { return d_band + j * d_shape.stride; }
    double* border(long j) { return d_border.data() + (j + d_shape.width) * d_shape.stride; }
    const double* border(long j) const
    {
        return d_border.data() + (j + d_shape.width) * d_shape.stride;
    }

    static void add_hermitian(Eigen::MatrixXcd& matrix, long row, long col, complex value)
    {
        matrix(row, col) += value;
        matrix(col, row) += std::conj(value);
    }

    void add_gram(const row_maker& maker)
    {
        const long width = d_shape.width, stride = d_shape.stride, batch = std::max(256L, width);
        const scratch<double> rows((width + batch) * stride);
        std::fill_n(rows.begin(), width * stride, 0.0);
        for (long n = 0; n < d_shape.length + width; ++n) {
            if (n > 0 && n % batch == 0)
                std::copy_n(rows.begin() + batch * stride, width * stride, rows.begin());
            double* row = &rows[(width + n % batch) * stride];
            maker.write(n, row);
            const simd::row_walk diagonal{ row, 1 - stride };
            d_kernels.add_products(column(n - width), width + 1, diagonal, diagonal, width + 1,
                                   true, 1, d_shape.pitch);
        }
    }

    //! Empties a column of the head or the tail into the corner.
    void move_to_corner(double* source, long index, Eigen::MatrixXcd& corner) const
    {
        corner(index, index) += source[0];
        for (long i = 1; index + i < d_shape.width; ++i)
            add_hermitian(corner, index + i, index, d_shape.at(source, i));
        std::fill_n(source, d_shape.stride, 0.0);
    }

    void move_head(Eigen::MatrixXcd& corner)
    {
        const long width = d_shape.width;
        d_border.resize(2 * width * d_shape.stride);
        for (long i = 0; i < width; ++i) {
            double* head = column(i - width);
            for (long j = 0; j <= i; ++j)
                d_shape.add(border(j), i, std::conj(d_shape.at(head, j + width - i)));
            move_to_corner(head, i, corner);
        }
    }

    //! Leaves the Cholesky factor in the band, with the reciprocal on its diagonal.
    void eliminate(double loading, Eigen::MatrixXcd& corner)
    {
        const long width = d_shape.width, stride = d_shape.stride, pitch = d_shape.pitch;
        long quiet_columns = 0;
        for (long j = 0; j < d_shape.length; ++j) {
            double* current = column(j);
            const bool bordered = quiet_columns < width;
            current[0] += loading;
            if (width > 0) {
                const simd::row_walk row_of_factor{ column(j - 1) + 1, 1 - stride };
                d_kernels.add_products(current, width, row_of_factor, row_of_factor, width, true,
                                       -1, pitch);
                if (bordered) {
                    if (j >= width)
                        d_border.resize((j + width + 1) * stride);
                    d_kernels.add_products(border(j), width, { border(j - 1), -stride },
                                           row_of_factor, width, false, -1, pitch);
                }
            }
            if (j >= interior()) {
                move_to_corner(current, j - interior(), corner);
                if (!bordered)
                    continue;
                for (long i = 0; i < width; ++i)
                    add_hermitian(corner, i, j - interior(), d_shape.at(border(j), i));
                std::fill_n(border(j), stride, 0.0);
                continue;
            }
            const double reciprocal = 1 / std::sqrt(std::max(current[0], loading));
            const auto scale = [=](double value) { return value * reciprocal; };
            std::transform(current, current + stride, current, scale);
            current[0] = reciprocal;
            if (!bordered)
                continue;
            std::transform(border(j), border(j) + stride, border(j), scale);
            d_border_length = j + 1;
            const bool quiet = d_kernels.dot(border(j), pitch, border(j), pitch, width).real() <
                               negligible_border * loading;
            quiet_columns = quiet && j >= width ? quiet_columns + 1 : 0;
        }
    }

    //! Updates the lower triangle, which is all that the corner's factorisation reads.
    void subtract_border(Eigen::MatrixXcd& corner) const
    {
        constexpr long batch = 32; // border columns that stay in the first cache
        const long width = d_shape.width, stride = d_shape.stride;
        std::vector<double> sums(width * stride);
        for (long j = 0; j < d_border_length; j += batch)
            for (long i = 0; i < width; ++i) {
                const simd::row_walk rows{ border(j) + i, stride };
                d_kernels.add_products(&sums[i * stride], width - i, rows, rows,
                                       std::min(batch, d_border_length - j), false, 1,
                                       d_shape.pitch);
            }
        for (long i = 0; i < width; ++i)
            for (long row = i; row < width; ++row)
                corner(row, i) -= d_shape.at(&sums[i * stride], row - i);
    }

    const simd::band_kernels& d_kernels = simd::bands();
    band_shape d_shape;
    double* d_band;
    std::vector<double> d_border;
    long d_border_length = 0;
    Eigen::LDLT<Eigen::MatrixXcd> d_corner;
};

std::size_t checked_storage(const band_shape& shape, std::size_t blocks)
{
    const std::size_t entries = blocks * (shape.length + shape.width) * shape.pitch;
    require(static_cast<double>(entries) <= max_band_entries &&
                static_cast<double>(entries * shape.width) <= max_products,
            "an exact solve over ", blocks * shape.length, " samples and a delay span of ",
            shape.width + 1, " is too large: shorten the frame or the channel");
    return 2 * entries;
}

} // namespace

struct banded_solver::factor {
    factor(const std::vector<tap_channel>& channels, double loading)
        : antennas(channels), shape(channels),
          storage(checked_storage(shape, channels.front().blocks))
    {
        double power = 0;
        for (const auto& channel : antennas)
            power += channel.power();
        loading = std::max({ loading, least_loading * power, 1e-100 });
        const std::size_t count = antennas.front().blocks;
        blocks.reserve(count);
        for (std::size_t block = 0; block < count; ++block)
            blocks.emplace_back(antennas, shape, block, loading,
                                &storage[block * (storage.size() / count)]);
    }
    const std::vector<tap_channel>& antennas;
    band_shape shape;
    scratch<double> storage;
    std::vector<block_factor> blocks;
};

banded_solver::banded_solver(const std::vector<tap_channel>& antennas, double loading)
{
    require(!antennas.empty(), "a channel needs at least one antenna");
    d_factor = std::make_unique<const factor>(antennas, loading);
}

banded_solver::~banded_solver() = default;

void banded_solver::solve(samples_in residual, samples_out solution) const
{
    const auto& shape = d_factor->shape;
    const auto& kernels = simd::bands();
    const std::size_t size = d_factor->antennas.front().size();
    const long pitch = shape.length + shape.pitch;
    const scratch<double> unrolled(2 * pitch), row(shape.stride);
    double* values = &unrolled[shape.width];
    for (std::size_t block = 0; block < d_factor->blocks.size(); ++block) {
        const std::size_t start = block * shape.length;
        std::fill(unrolled.begin(), unrolled.end(), 0.0);
        for (std::size_t antenna = 0; antenna < d_factor->antennas.size(); ++antenna) {
            const row_maker maker(d_factor->antennas[antenna], shape, block);
            for (long n = 0; n < shape.length; ++n) {
                maker.write(n, row.data());
                kernels.add_scaled(&unrolled[n], pitch, row.data(), shape.pitch, shape.width + 1,
                                   residual[antenna * size + start + n]);
            }
        }
        d_factor->blocks[block].solve(values, pitch);
        for (long n = 0; n < shape.length; ++n) {
            const long j =
                n + shape.first_delay - (n + shape.first_delay < shape.length ? 0 : shape.length);
            solution[start + n] = sample(complex(values[j], values[pitch + j]));
        }
    }
}

} // namespace gr::ddwave
