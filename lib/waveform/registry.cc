// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/registry.h"

#include <map>

namespace gr::ddwave {
namespace {

auto& makers()
{
    static std::map<std::string, waveform_registration::maker> by_name;
    return by_name;
}

} // namespace

void waveform_registration::add(const std::string& name, maker make)
{
    makers().emplace(name, std::move(make));
}

waveform::sptr make_waveform(const std::string& name, const std::vector<double>& arguments)
{
    require(makers().contains(name), "no waveform is registered as ", name);
    return makers().at(name)(arguments);
}

} // namespace gr::ddwave
