// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/fft.h"

#include "support/phase.h"
#include "support/scratch.h"
#include "support/vectors.h"
#include <gnuradio/fft/fft.h>

#include <fftw3.h>
#include <map>
#include <tuple>

namespace gr::ddwave {
namespace {

fftwf_complex* native(const sample* values)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<sample*>(values));
}

bool aligned(const sample* values) { return fftwf_alignment_of(&native(values)[0][0]) == 0; }

//! In samples: between the points of a transform, and between transforms.
struct strides {
    int point, transform;
};

// Estimated plans cost no start-up time, and round alike in every process, so studies repeat.
fftwf_plan estimated_plan(int size, int batch, strides from, strides to, int sign)
{
    const auto extent = [&](strides step) {
        return static_cast<std::size_t>(size - 1) * step.point +
               static_cast<std::size_t>(batch - 1) * step.transform + 1;
    };
    volk::vector<sample> in(extent(from)), out(extent(to));
    return fftwf_plan_many_dft(1, &size, batch, native(in.data()), nullptr, from.point,
                               from.transform, native(out.data()), nullptr, to.point, to.transform,
                               sign, FFTW_ESTIMATE);
}

} // namespace

/*!
 * FFTW's estimate for a frame-sized transform is 1.5 times as slow as its best measured plan. Such
 * a transform is split into two batches of its longest codelets, which is as fast as that plan.
 */
class fft::plan
{
public:
    plan(int size, int batch, bool interleaved, int sign)
        : d_total(static_cast<std::size_t>(size) * batch)
    {
        if (batch > 1 || (size != codelet * codelet && size != codelet * codelet / 2)) {
            const strides step = interleaved ? strides{ batch, 1 } : strides{ 1, size };
            d_first = estimated_plan(size, batch, step, step, sign);
            return;
        }
        const int rows = size / codelet;
        d_first = estimated_plan(codelet, rows, { rows, 1 }, { 1, pitch }, sign);
        d_second = estimated_plan(rows, codelet, { pitch, 1 }, { codelet, 1 }, sign);
        d_twiddles.resize(static_cast<std::size_t>(rows) * pitch);
        for (int row = 0; row < rows; ++row)
            for (int bin = 0; bin < codelet; ++bin)
                d_twiddles[row * pitch + bin] =
                    phasor(static_cast<double>(sign * row * bin) / size);
    }

    static const plan* shared(std::size_t size, std::size_t batch, bool interleaved, int sign)
    {
        static std::map<std::tuple<std::size_t, std::size_t, bool, int>, const plan> plans;
        const std::scoped_lock lock(gr::fft::planner::mutex());
        return &plans
                    .try_emplace({ size, batch, interleaved, sign }, static_cast<int>(size),
                                 static_cast<int>(batch), interleaved, sign)
                    .first->second;
    }

    void execute(const sample* in, sample* out) const
    {
        if (aligned(in) && aligned(out))
            return execute_aligned(in, out);
        const scratch<sample> source(d_total), result(d_total);
        copy_samples({ in, d_total }, source.data());
        execute_aligned(source.data(), result.data());
        copy_samples(result, out);
    }

private:
    static constexpr int codelet = 128;
    static constexpr int pitch = codelet + 8; // spreads a column over the cache's sets

    void execute_aligned(const sample* in, sample* out) const
    {
        if (d_second == nullptr)
            return fftwf_execute_dft(d_first, native(in), native(out));
        const scratch<sample> rows(d_twiddles.size());
        fftwf_execute_dft(d_first, native(in), native(rows.data()));
        for (std::size_t start = 0; start < rows.size(); start += pitch)
            multiply(&rows[start], &d_twiddles[start], &rows[start], codelet);
        fftwf_execute_dft(d_second, native(rows.data()), native(out));
    }

    std::size_t d_total;
    fftwf_plan d_first = nullptr, d_second = nullptr;
    volk::vector<sample> d_twiddles;
};

fft::fft(std::size_t size, std::size_t batch, bool interleaved)
    : d_forward(plan::shared(size, batch, interleaved, FFTW_FORWARD)),
      d_backward(plan::shared(size, batch, interleaved, FFTW_BACKWARD))
{
}

void fft::forward(const sample* in, sample* out) const { d_forward->execute(in, out); }

void fft::backward(const sample* in, sample* out) const { d_backward->execute(in, out); }

} // namespace gr::ddwave
