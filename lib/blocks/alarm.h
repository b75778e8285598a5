// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

namespace gr::ddwave {

//! Wakes a block that has something to do when nothing more comes. Its thread starts on first use.
class alarm
{
public:
    explicit alarm(std::function<void()> ring) : d_ring(std::move(ring)) {}

    void set(double seconds)
    {
        const std::lock_guard lock(d_mutex);
        d_time = clock::now() + std::chrono::duration_cast<clock::duration>(
                                    std::chrono::duration<double>(seconds));
        d_rung = false;
        if (!d_thread.joinable())
            d_thread = std::jthread([this](const std::stop_token& token) { serve(token); });
        d_changed.notify_one();
    }
    bool has_rung() const
    {
        const std::lock_guard lock(d_mutex);
        return d_rung;
    }

private:
    using clock = std::chrono::steady_clock;

    void serve(const std::stop_token& token)
    {
        std::unique_lock lock(d_mutex);
        while (d_changed.wait(lock, token, [this] { return !d_rung; }) && !token.stop_requested()) {
            const clock::time_point time = d_time;
            if (d_changed.wait_until(lock, token, time, [&] { return d_time != time; }) ||
                token.stop_requested())
                continue;
            d_rung = true;
            lock.unlock();
            d_ring();
            lock.lock();
        }
    }

    std::function<void()> d_ring;
    mutable std::mutex d_mutex;
    std::condition_variable_any d_changed;
    clock::time_point d_time;
    bool d_rung = false;
    std::jthread d_thread;
};

} // namespace gr::ddwave
