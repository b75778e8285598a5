// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "registry.h"
#include <gnuradio/ddwave/types.h>

#include <functional>

namespace gr::ddwave::bindings {

/*!
 * Binds `method(in, out)` as a function that returns `out`. If the array's last axis is one input
 * long, the axes before it are a batch. Any other array, such as a grid, is one flat input.
 */
template <class Object, class Method, class InSize, class OutSize>
auto for_each_frame(Method method, InSize in_size, OutSize out_size)
{
    return [=](const Object& object, const complex_array& values) {
        std::vector<std::size_t> shape(values.shape(), values.shape() + values.ndim());
        const samples_in in = view(values);
        const bool batch = shape.size() > 1 && shape.back() == std::invoke(in_size, object);
        if (!batch)
            shape = { in.size() };
        const std::size_t in_step = shape.back(), out_step = std::invoke(out_size, object),
                          frames = batch ? in.size() / in_step : 1;
        shape.back() = out_step;
        complex_array result(shape);
        const samples_out out = mutable_view(result);
        {
            const py::gil_scoped_release unlocked;
            for (std::size_t frame = 0; frame < frames; ++frame)
                std::invoke(method, object, in.subspan(frame * in_step, in_step),
                            out.subspan(frame * out_step, out_step));
        }
        return result;
    };
}

} // namespace gr::ddwave::bindings
