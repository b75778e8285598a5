// SPDX-License-Identifier: GPL-3.0-or-later
// Takes librtlsdr's place under the real SoapyRTLSDR. The air is the cu8 file that STAND_IN_AIR
// names.

#include <rtl-sdr.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <thread>
#include <vector>

struct rtlsdr_dev {
    uint32_t rate = 2048000, frequency = 100000000;
    int gain = 0;
    std::atomic<bool> cancelled = false;
};

namespace {
rtlsdr_dev dongle;
constexpr unsigned char silence = 127;
constexpr std::size_t longest_text = 256;
} // namespace

uint32_t rtlsdr_get_device_count() { return 1; }
const char* rtlsdr_get_device_name(uint32_t) { return "Generic RTL2832U"; }
int rtlsdr_get_device_usb_strings(uint32_t, char* maker, char* product, char* serial)
{
    for (char* text : { maker, product, serial })
        std::strncpy(text, "00000001", longest_text);
    return 0;
}
int rtlsdr_get_index_by_serial(const char*) { return 0; }
int rtlsdr_open(rtlsdr_dev_t** device, uint32_t)
{
    *device = &dongle;
    return 0;
}
int rtlsdr_close(rtlsdr_dev_t*) { return 0; }
rtlsdr_tuner rtlsdr_get_tuner_type(rtlsdr_dev_t*) { return RTLSDR_TUNER_R820T; }
int rtlsdr_get_tuner_gains(rtlsdr_dev_t*, int* tenths_of_db)
{
    constexpr std::array gains{ 0, 125, 254, 372, 496 };
    if (tenths_of_db)
        std::ranges::copy(gains, tenths_of_db);
    return gains.size();
}
int rtlsdr_set_tuner_gain(rtlsdr_dev_t*, int gain)
{
    dongle.gain = gain;
    return 0;
}
int rtlsdr_get_tuner_gain(rtlsdr_dev_t*) { return dongle.gain; }
int rtlsdr_set_center_freq(rtlsdr_dev_t*, uint32_t hertz)
{
    dongle.frequency = hertz;
    return 0;
}
uint32_t rtlsdr_get_center_freq(rtlsdr_dev_t*) { return dongle.frequency; }
int rtlsdr_set_sample_rate(rtlsdr_dev_t*, uint32_t rate)
{
    if (rate <= 225000 || rate > 3200000 || (rate > 300000 && rate <= 900000))
        return -EINVAL;
    dongle.rate = rate;
    return 0;
}
uint32_t rtlsdr_get_sample_rate(rtlsdr_dev_t*) { return dongle.rate; }
int rtlsdr_get_freq_correction(rtlsdr_dev_t*) { return 0; }
int rtlsdr_set_freq_correction(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_agc_mode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_bias_tee(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_direct_sampling(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_offset_tuning(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_testmode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_tuner_bandwidth(rtlsdr_dev_t*, uint32_t) { return 0; }
int rtlsdr_set_tuner_gain_mode(rtlsdr_dev_t*, int) { return 0; }
int rtlsdr_set_tuner_if_gain(rtlsdr_dev_t*, int, int) { return 0; }
int rtlsdr_reset_buffer(rtlsdr_dev_t*)
{
    dongle.cancelled = false;
    return 0;
}
int rtlsdr_cancel_async(rtlsdr_dev_t*)
{
    dongle.cancelled = true;
    return 0;
}
int rtlsdr_read_async(rtlsdr_dev_t*, rtlsdr_read_async_cb_t callback, void* context, uint32_t,
                      uint32_t length)
{
    std::ifstream air(std::getenv("STAND_IN_AIR"), std::ios::binary);
    const auto began = std::chrono::steady_clock::now();
    for (int count = 1; !dongle.cancelled; ++count) {
        std::this_thread::sleep_until(
            began + std::chrono::duration<double>(count * (length / 2.0) / dongle.rate));
        std::vector<unsigned char> bytes(length, silence);
        air.read(reinterpret_cast<char*>(bytes.data()), length);
        callback(bytes.data(), length, context);
    }
    return 0;
}
