// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device for tests. It transmits into a file and receives from one, at its sample rate.
//
//   driver=mock,file=PATH   the samples, cf32; its settings and burst flags go to PATH.log
//   fault=N                 at sample N, one overflow (which loses samples) or one underflow
//   dies=N                  from sample N on, only errors, as if unplugged
//   rate=HZ                 the only sample rate that it offers
//   channels=N              antennas, interleaved in the file

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <complex>
#include <fstream>
#include <mutex>
#include <thread>
#include <utility>

namespace {

using namespace SoapySDR;
using sample = std::complex<float>;
using names = std::vector<std::string>;
using steady = std::chrono::steady_clock;

constexpr long lost_in_overflow = 3000;

double number(const Kwargs& args, const std::string& key, double otherwise)
{
    return args.count(key) ? std::stod(args.at(key)) : otherwise;
}

class mock_device : public Device
{
public:
    explicit mock_device(const Kwargs& args)
        : d_path(args.at("file")), d_log(d_path + ".log"), d_fault_at(number(args, "fault", 1e18)),
          d_only_rate(number(args, "rate", 0))
    {
        d_behind_uhd = args.count("type") != 0;
        d_dies_at = number(args, "dies", 1e18);
        d_channels = number(args, "channels", 1);
        d_log.precision(12);
    }

    std::string getDriverKey() const override { return "mock"; }
    std::string getHardwareKey() const override { return "mock"; }
    size_t getNumChannels(int) const override { return d_channels; }
    names listAntennas(int, size_t) const override { return { "A", "B" }; }
    void setAntenna(int, size_t, const std::string& name) override { log("antenna", name); }
    names listClockSources() const override { return { "internal", "external" }; }
    void setClockSource(const std::string& name) override { log("clock", name); }
    double getMasterClockRate() const override { return 32e6; }
    bool hasHardwareTime(const std::string&) const override { return true; }
    long long getHardwareTime(const std::string&) const override
    {
        return std::chrono::nanoseconds(steady::now() - d_made).count();
    }

    names listGains(int, size_t) const override { return { "PGA" }; }
    Range getGainRange(int, size_t, const std::string&) const override { return { 0, 60, 1 }; }
    void setGain(int, size_t, const std::string&, double gain) override
    {
        log("gain", d_gain = gain);
    }
    double getGain(int, size_t, const std::string&) const override { return d_gain; }

    names listFrequencies(int, size_t) const override { return { "RF", "BB" }; }
    RangeList getFrequencyRange(int, size_t, const std::string& stage) const override
    {
        return { stage == "RF" ? Range(70e6, 6e9) : Range(-8e6, 8e6) };
    }
    void setFrequency(int, size_t, const std::string& stage, double hertz, const Kwargs&) override
    {
        log(stage, d_frequencies[stage] = hertz);
    }
    double getFrequency(int, size_t, const std::string& stage) const override
    {
        return d_frequencies.at(stage);
    }
    RangeList getBandwidthRange(int, size_t) const override { return { Range(1e5, 20e6) }; }

    RangeList getSampleRateRange(int, size_t) const override
    {
        return { d_only_rate ? Range(d_only_rate, d_only_rate) : Range(1e5, 32e6) };
    }
    void setSampleRate(int, size_t, double rate) override
    {
        log("rate", d_rate = d_only_rate ? d_only_rate : rate);
    }
    double getSampleRate(int, size_t) const override { return d_rate; }

    Stream* setupStream(int direction, const std::string&, const std::vector<size_t>&,
                        const Kwargs&) override
    {
        d_file.open(d_path,
                    std::ios::binary | (direction == SOAPY_SDR_TX ? std::ios::out : std::ios::in));
        return reinterpret_cast<Stream*>(this);
    }
    void closeStream(Stream*) override { d_file.close(); }
    size_t getStreamMTU(Stream*) const override { return 4096; }
    int activateStream(Stream*, int, long long, size_t) override
    {
        d_started = steady::now();
        d_active = true;
        return 0;
    }
    int deactivateStream(Stream*, int, long long) override
    {
        d_active = false;
        return 0;
    }

    int readStream(Stream*, void* const* buffers, size_t count, int& flags, long long& time,
                   long) override
    {
        if (!d_active) // UHD reads until this, to empty the device
            return SOAPY_SDR_TIMEOUT;
        if (d_position >= d_dies_at)
            return dead();
        if (fault_is_due()) {
            d_file.ignore(lost_in_overflow * d_channels * sizeof(sample));
            return SOAPY_SDR_OVERFLOW;
        }
        count = std::min(count, getStreamMTU(nullptr));
        std::vector<sample> stored(count * d_channels);
        d_file.read(reinterpret_cast<char*>(stored.data()), stored.size() * sizeof(sample));
        for (size_t n = 0; n < stored.size(); ++n)
            static_cast<sample*>(buffers[n % d_channels])[n / d_channels] = stored[n];
        flags = SOAPY_SDR_HAS_TIME;
        time = getHardwareTime("");
        return pace(count);
    }

    int writeStream(Stream*, const void* const* buffers, size_t count, int& flags, long long time,
                    long) override
    {
        if (d_position >= d_dies_at)
            return dead();
        if (fault_is_due()) {
            if (!d_behind_uhd) // GNU Radio's Soapy sink looks only at this result
                return SOAPY_SDR_UNDERFLOW;
            // The stream must outlast the report, which another thread collects.
            d_underflow = true;
            do
                std::this_thread::sleep_for(std::chrono::milliseconds(300));
            while (d_underflow);
        }
        if (flags & SOAPY_SDR_HAS_TIME)
            log("timed", std::to_string(d_position) + " " + std::to_string(time));
        if (flags & SOAPY_SDR_END_BURST)
            log("end", d_position + count);
        std::vector<sample> stored(count * d_channels);
        for (size_t n = 0; n < stored.size(); ++n)
            stored[n] = static_cast<const sample*>(buffers[n % d_channels])[n / d_channels];
        d_file.write(reinterpret_cast<const char*>(stored.data()), stored.size() * sizeof(sample))
            .flush();
        return pace(count);
    }

    int readStreamStatus(Stream*, size_t&, int&, long long&, long) override
    {
        std::this_thread::sleep_for(std::chrono::milliseconds(5));
        return d_underflow.exchange(false) ? SOAPY_SDR_UNDERFLOW : SOAPY_SDR_TIMEOUT;
    }

private:
    template <class T>
    void log(const std::string& key, const T& value)
    {
        const std::lock_guard lock(d_mutex);
        d_log << key << ' ' << value << std::endl;
    }
    bool fault_is_due() { return d_position >= d_fault_at && !std::exchange(d_faulted, true); }
    static int dead()
    {
        std::this_thread::sleep_for(std::chrono::milliseconds(100));
        return SOAPY_SDR_STREAM_ERROR;
    }
    int pace(size_t count)
    {
        d_position += count;
        std::this_thread::sleep_until(d_started +
                                      std::chrono::duration<double>(d_position / d_rate));
        return static_cast<int>(count);
    }

    std::string d_path;
    std::ofstream d_log;
    std::fstream d_file;
    std::mutex d_mutex;
    double d_fault_at, d_only_rate, d_rate = 1e6, d_gain = 0, d_dies_at;
    std::map<std::string, double> d_frequencies{ { "RF", 1e9 }, { "BB", 0 } };
    size_t d_position = 0, d_channels = 1;
    bool d_faulted = false, d_behind_uhd = false;
    std::atomic<bool> d_active = false, d_underflow = false;
    steady::time_point d_made = steady::now(), d_started = d_made;
};

const Registry entry(
    "mock",
    [](const Kwargs& args) { return args.count("file") ? KwargsList{ args } : KwargsList{}; },
    [](const Kwargs& args) -> Device* { return new mock_device(args); }, SOAPY_SDR_ABI_VERSION);

} // namespace
