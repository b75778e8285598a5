// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <sstream>
#include <stdexcept>

namespace gr::ddwave {

//! Throws std::invalid_argument with the parts joined. A message names the cause and the cure.
template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (condition)
        return;
    std::ostringstream message;
    (message << ... << parts);
    throw std::invalid_argument(message.str());
}

} // namespace gr::ddwave
