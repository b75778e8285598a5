// SPDX-License-Identifier: GPL-3.0-or-later
#include "registry.h"

#include <map>

namespace {
auto& binders()
{
    static std::multimap<int, void (*)(py::module_&)> by_stage;
    return by_stage;
}
} // namespace

gr::ddwave::bindings::registration::registration(int order, void (*bind)(py::module_&))
{
    binders().emplace(order, bind);
}

PYBIND11_MODULE(_native, module)
{
    // The blocks' base classes must be known first.
    py::module_::import("gnuradio.gr");
    for (const auto& [order, bind] : binders())
        bind(module);
}
