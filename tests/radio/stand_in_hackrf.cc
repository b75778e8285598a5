// SPDX-License-Identifier: GPL-3.0-or-later
// Takes libhackrf's place under the real SoapyHackRF. The air is the ci8 file that STAND_IN_AIR
// names.

#include <libhackrf/hackrf.h>

#include <atomic>
#include <chrono>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <thread>
#include <vector>

struct hackrf_device {
    double rate = 10e6;
    std::atomic<bool> streaming = false;
    std::thread usb;
};

namespace {

constexpr int transfer_bytes = 262144, transfers_in_flight = 4;
using transfer = std::vector<uint8_t>;

hackrf_device board;

//! A transfer reaches the air only after those that were submitted before it.
void stream(hackrf_sample_block_cb_fn callback, void* context, bool transmit)
{
    std::fstream air(std::getenv("STAND_IN_AIR"),
                     std::ios::binary | (transmit ? std::ios::out : std::ios::in));
    std::deque<transfer> in_flight(transfers_in_flight, transfer(transfer_bytes));
    const auto began = std::chrono::steady_clock::now();
    for (int count = 1; board.streaming; ++count) {
        std::this_thread::sleep_until(
            began + std::chrono::duration<double>(count * (transfer_bytes / 2.0) / board.rate));
        transfer bytes(transfer_bytes);
        if (transmit) {
            air.write(reinterpret_cast<char*>(in_flight.front().data()), transfer_bytes).flush();
        } else {
            air.read(reinterpret_cast<char*>(bytes.data()), transfer_bytes);
        }
        hackrf_transfer done{
            &board, bytes.data(), transfer_bytes, transfer_bytes, context, context
        };
        if (callback(&done) != 0)
            board.streaming = false;
        in_flight.pop_front();
        in_flight.push_back(bytes);
    }
}

int stop()
{
    board.streaming = false;
    if (board.usb.joinable())
        board.usb.join();
    return HACKRF_SUCCESS;
}

int start(hackrf_sample_block_cb_fn callback, void* context, bool transmit)
{
    stop();
    board.streaming = true;
    board.usb = std::thread(stream, callback, context, transmit);
    return HACKRF_SUCCESS;
}

} // namespace

int hackrf_init() { return 0; }
int hackrf_exit() { return 0; }
hackrf_device_list_t* hackrf_device_list()
{
    static hackrf_device_list_t list{};
    list.devicecount = 1;
    return &list;
}
void hackrf_device_list_free(hackrf_device_list_t*) {}
int hackrf_device_list_open(hackrf_device_list_t*, int, hackrf_device** device)
{
    *device = &board;
    return 0;
}
int hackrf_open_by_serial(const char*, hackrf_device** device)
{
    return hackrf_device_list_open(nullptr, 0, device);
}
int hackrf_close(hackrf_device*) { return stop(); }
int hackrf_board_id_read(hackrf_device*, uint8_t* id)
{
    *id = 2;
    return 0;
}
const char* hackrf_board_id_name(hackrf_board_id) { return "HackRF One"; }
const char* hackrf_error_name(hackrf_error) { return "error"; }
int hackrf_version_string_read(hackrf_device*, char* version, uint8_t length)
{
    std::strncpy(version, "stand-in", length);
    return 0;
}
int hackrf_board_partid_serialno_read(hackrf_device*, read_partid_serialno_t* numbers)
{
    *numbers = { { 1, 2 }, { 0, 0, 3, 4 } };
    return 0;
}
int hackrf_si5351c_read(hackrf_device*, uint16_t, uint16_t* value)
{
    *value = 0x51;
    return 0;
}
uint32_t hackrf_compute_baseband_filter_bw(uint32_t hertz) { return hertz; }
uint32_t hackrf_compute_baseband_filter_bw_round_down_lt(uint32_t hertz) { return hertz; }
int hackrf_set_baseband_filter_bandwidth(hackrf_device*, uint32_t) { return 0; }
int hackrf_set_amp_enable(hackrf_device*, uint8_t) { return 0; }
int hackrf_set_antenna_enable(hackrf_device*, uint8_t) { return 0; }
int hackrf_set_freq(hackrf_device*, uint64_t) { return 0; }
int hackrf_set_lna_gain(hackrf_device*, uint32_t) { return 0; }
int hackrf_set_vga_gain(hackrf_device*, uint32_t) { return 0; }
int hackrf_set_txvga_gain(hackrf_device*, uint32_t) { return 0; }
int hackrf_set_sample_rate(hackrf_device*, double rate)
{
    board.rate = rate;
    return 0;
}
int hackrf_is_streaming(hackrf_device*)
{
    return board.streaming ? HACKRF_TRUE : HACKRF_ERROR_STREAMING_STOPPED;
}
int hackrf_start_rx(hackrf_device*, hackrf_sample_block_cb_fn callback, void* context)
{
    return start(callback, context, false);
}
int hackrf_start_tx(hackrf_device*, hackrf_sample_block_cb_fn callback, void* context)
{
    return start(callback, context, true);
}
int hackrf_stop_rx(hackrf_device*) { return stop(); }
int hackrf_stop_tx(hackrf_device*) { return stop(); }
