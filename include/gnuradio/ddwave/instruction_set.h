// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <string>
#include <vector>

namespace gr::ddwave {

//! The instruction sets that the kernels can use on this processor, best first.
std::vector<std::string> instruction_sets();
std::string instruction_set();
//! For tests and benchmarks; not while other threads are at work.
void use_instruction_set(const std::string& name);

} // namespace gr::ddwave
