// SPDX-License-Identifier: GPL-3.0-or-later
// Lets a call on one frame take a batch. Each call's help states its axes.
#pragma once

#include "registry.h"
#include <gnuradio/ddwave/detector.h>

#include <functional>

namespace gr::ddwave::bindings {

using axes = std::vector<std::size_t>;

axes axes_of(const py::array& values);
//! As Python prints a shape.
std::string printed(const axes& shape);

//! A T for one frame, and an array of them for a batch.
template <class T>
struct one_or_each : py::object {
    explicit one_or_each(py::object value = {}) : py::object(std::move(value)) {}
};

//! One item, or lists or an object array of them, flattened.
struct nested_items {
    //! `wanted` is the message for anything else.
    nested_items(const py::handle& given, const std::function<bool(py::handle)>& is_item,
                 const std::string& wanted);
    axes shape;
    std::vector<py::object> items;
};

//! The axes before a frame's own. One frame alone has none.
class batch
{
public:
    explicit batch(axes shape);
    //! Of [..., length]. A frame may be a grid in the last two axes.
    static batch of(const py::array& values, std::size_t length, const char* name);
    //! Of [..., antenna, length]. The axis before the frame is always the antennas'.
    static batch of_antennas(const py::array& values, std::size_t length);

    const axes& shape() const { return d_shape; }
    std::size_t size() const { return d_size; }
    bool is_one_frame() const { return d_shape.empty(); }

    //! One frame's share of the array that this batch is of.
    template <class T>
    std::span<T> part(std::span<T> all, std::size_t frame) const
    {
        return all.subspan(frame * (all.size() / d_size), all.size() / d_size);
    }

    //! For each frame, its item of an argument that has these axes, by NumPy's broadcasting.
    std::vector<std::size_t> places(const axes& own, const char* name) const;

    //! Each frame's part of another argument, which is [..., length].
    template <class T>
    std::vector<std::span<const T>> parts(const array<T>& values, std::size_t length,
                                          const char* name) const
    {
        const batch own = of(values, length, name);
        std::vector<std::span<const T>> found;
        for (const std::size_t place : places(own.shape(), name))
            found.push_back(own.part(view(values), place));
        return found;
    }

    //! Each frame's channel, from one channel_state or from one for each. They last as long as
    //! this.
    std::vector<const channel_state*> channels(const py::handle& given, const char* name);

    //! Calls `work(frame)` without the GIL. Ctrl-C ends it, and an error names its frame.
    void for_each(const std::function<void(std::size_t)>& work) const;

    //! An array of [..., *of_frame], whose parts `fill(frame, part)` writes.
    template <class T = sample, class Fill>
    array<T> filled(const axes& of_frame, const Fill& fill) const
    {
        array<T> result(with(of_frame));
        for_each(
            [&, all = mutable_view(result)](std::size_t frame) { fill(frame, part(all, frame)); });
        return result;
    }

    //! What `make(frame)` gives. If that is a list, `of_frame` holds its length.
    template <class Make>
    auto objects(const Make& make, const axes& of_frame = {}) const
    {
        using made = decltype(make(0));
        std::vector<made> all(d_size);
        for_each([&](std::size_t frame) { all[frame] = make(frame); });
        return one_or_each<made>(is_one_frame() ? py::cast(std::move(all[0]))
                                                : as_objects(py::cast(std::move(all)), of_frame));
    }

    //! These axes, and then a frame's.
    axes with(const axes& of_frame) const;

private:
    //! A sentence for the end of an error, on how the antenna axis was read.
    std::string advice() const;
    py::object as_objects(const py::object& list, const axes& of_frame) const;

    axes d_shape;
    std::size_t d_size;
    std::size_t d_antennas = 0; //!< 0 if the array has no such axis
    std::vector<py::object> d_held;
};

//! The length of frames whose prefix is unknown: the last axis, or a row for each block.
std::size_t prefixed_length(const py::array& values, const waveform& wave);

//! Binds `method(in, out)` as a function from [..., in_size] to [..., out_size].
template <class Object, class Method, class InSize, class OutSize>
auto for_each_frame(Method method, InSize in_size, OutSize out_size)
{
    return [=](const Object& object, const complex_array& values) {
        const batch frames = batch::of(values, std::invoke(in_size, object), "the values");
        return frames.filled({ std::invoke(out_size, object) },
                             [&, in = view(values)](std::size_t frame, samples_out out) {
                                 std::invoke(method, object, frames.part(in, frame), out);
                             });
    };
}

//! Python's `detection`: those of a batch's frames, end to end.
struct detections {
    static detections of(const batch& frames, const std::function<detection(std::size_t)>& detect);
    axes shape;
    std::vector<int> indices;
    std::vector<float> soft_bits;
    std::vector<sample> symbols;
};

} // namespace gr::ddwave::bindings

//! Signatures name the result for one frame.
template <class T>
struct pybind11::detail::handle_type_name<gr::ddwave::bindings::one_or_each<T>> {
    static constexpr auto name = make_caster<T>::name;
};
