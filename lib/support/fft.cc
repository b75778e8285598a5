// SPDX-License-Identifier: GPL-3.0-or-later
#include "support/fft.h"

#include "support/scratch.h"
#include <gnuradio/fft/fft.h>

#include <algorithm>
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

// Estimated plans cost no start-up time, and round alike in every process, so studies repeat.
fftwf_plan shared_plan(int size, int batch, bool interleaved, bool in_place, int sign)
{
    static std::map<std::tuple<int, int, bool, bool, int>, fftwf_plan> plans;
    const std::scoped_lock lock(gr::fft::planner::mutex());
    auto& plan = plans[{ size, batch, interleaved, in_place, sign }];
    if (plan == nullptr) {
        const auto total = static_cast<std::size_t>(size) * batch;
        std::vector<sample> in(total), out(total);
        const int stride = interleaved ? batch : 1, distance = interleaved ? 1 : size;
        plan = fftwf_plan_many_dft(1, &size, batch, native(in.data()), nullptr, stride, distance,
                                   native(in_place ? in.data() : out.data()), nullptr, stride,
                                   distance, sign, FFTW_ESTIMATE);
    }
    return plan;
}

} // namespace

fft::fft(std::size_t size, std::size_t batch, bool interleaved, bool in_place)
    : d_total(size * batch), d_forward(shared_plan(static_cast<int>(size), static_cast<int>(batch),
                                                   interleaved, in_place, FFTW_FORWARD)),
      d_backward(shared_plan(static_cast<int>(size), static_cast<int>(batch), interleaved, in_place,
                             FFTW_BACKWARD))
{
}

void fft::execute(fftwf_plan_s* plan, const sample* in, sample* out) const
{
    if (aligned(in) && aligned(out)) {
        fftwf_execute_dft(plan, native(in), native(out));
        return;
    }
    const scratch<sample> source(d_total), result(d_total);
    std::copy_n(in, d_total, source.begin());
    const sample* target = in == out ? source.data() : result.data();
    fftwf_execute_dft(plan, native(source.data()), native(target));
    std::copy_n(target, d_total, out);
}

} // namespace gr::ddwave
