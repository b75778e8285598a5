// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <span>
#include <vector>
#include <volk/volk_alloc.hh>

namespace gr::ddwave {

//! Aligned working memory with arbitrary contents, on loan from a pool that each thread keeps.
template <class T>
class scratch : public std::span<T>
{
public:
    explicit scratch(std::size_t count)
    {
        if (!pool().empty()) {
            d_store = std::move(pool().back());
            pool().pop_back();
        }
        if (d_store.size() < count)
            d_store.resize(count);
        std::span<T>::operator=({ d_store.data(), count });
    }
    ~scratch() { pool().push_back(std::move(d_store)); }
    scratch(const scratch&) = delete;
    scratch& operator=(const scratch&) = delete;

private:
    static std::vector<volk::vector<T>>& pool()
    {
        thread_local std::vector<volk::vector<T>> spare;
        return spare;
    }
    volk::vector<T> d_store;
};

} // namespace gr::ddwave
