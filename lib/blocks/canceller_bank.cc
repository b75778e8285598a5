// SPDX-License-Identifier: GPL-3.0-or-later
#include "canceller_bank.h"

#include <utility>

namespace gr::ddwave {
namespace {

constexpr std::size_t least_reported = 1 << 17; //!< samples: enough for the statistics
//! Longer than the gaps between a radio's buffers. The scheduler looks four times a second.
constexpr std::chrono::milliseconds longest_pause{ 450 };

pmt::pmt_t interferer_to_pmt(const removed_interferer& found, std::size_t antenna)
{
    return with_entries(pmt::make_dict(),
                        { { "kind", pmt::intern(found.kind) },
                          { "antenna", pmt::from_long(static_cast<long>(antenna)) },
                          { "low_hz", pmt::from_double(found.low) },
                          { "high_hz", pmt::from_double(found.high) },
                          { "width_hz", pmt::from_double(found.width) },
                          { "level_db", pmt::from_double(found.level_db) },
                          { "time_share", pmt::from_double(found.time_share) } });
}

pmt::pmt_t reports_to_pmt(const std::vector<interference_report>& reports)
{
    std::vector<pmt::pmt_t> found;
    double clipped = 0;
    std::complex<double> image = 0;
    for (std::size_t antenna = 0; antenna < reports.size(); ++antenna) {
        for (const removed_interferer& interferer : reports[antenna].interferers)
            found.push_back(interferer_to_pmt(interferer, antenna));
        clipped = std::max(clipped, reports[antenna].clipped_share);
        if (std::norm(reports[antenna].image) > std::norm(image))
            image = reports[antenna].image;
    }
    auto interferers = pmt::make_vector(found.size(), pmt::PMT_NIL);
    for (std::size_t index = 0; index < found.size(); ++index)
        pmt::vector_set(interferers, index, found[index]);
    return with_entries(pmt::make_dict(), { { "interferers", interferers },
                                            { "clipped_share", pmt::from_double(clipped) },
                                            { "iq_image", pmt::from_complex(image) } });
}

template <class Cancellers, class Report>
std::vector<interference_report> reports_of(const Cancellers& cancellers, Report report)
{
    std::vector<interference_report> reports;
    reports.reserve(cancellers.size());
    for (const auto& canceller : cancellers)
        reports.push_back(std::invoke(report, *canceller));
    return reports;
}

} // namespace

canceller_bank::canceller_bank(gr::basic_block& owner,
                               const interference_canceller::config& settings, std::size_t antennas,
                               clean_handler on_clean)
    : d_owner(owner), d_settings(settings), d_on_clean(std::move(on_clean)), d_cancellers(antennas)
{
    make_cancellers();
}

void canceller_bank::make_cancellers()
{
    const std::lock_guard lock(d_mutex);
    for (std::size_t antenna = 0; antenna < d_cancellers.size(); ++antenna)
        d_cancellers[antenna] = std::make_unique<interference_canceller>(
            d_settings, [this, antenna](samples_in clean) { d_on_clean(antenna, clean); });
}

void canceller_bank::reset()
{
    if (std::exchange(d_used, true))
        make_cancellers();
}

pmt::pmt_t canceller_bank::report() const
{
    const std::lock_guard lock(d_mutex);
    return reports_to_pmt(reports_of(d_cancellers, &interference_canceller::report));
}

void canceller_bank::publish(const std::vector<interference_report>& reports)
{
    d_unreported = 0;
    d_owner.message_port_pub(port(), monitor_message(reports_to_pmt(reports), {}));
}

void canceller_bank::push(std::span<const void* const> inputs, std::size_t count)
{
    const std::lock_guard lock(d_mutex);
    for (std::size_t antenna = 0; antenna < inputs.size(); ++antenna)
        d_cancellers[antenna]->push({ static_cast<const sample*>(inputs[antenna]), count });
    d_last_input = pause_clock::now();
    d_unreported += count;
    if (d_unreported >= least_reported && d_pace.due())
        publish(reports_of(d_cancellers, &interference_canceller::take_recent_report));
}

bool canceller_bank::holds_samples_too_long() const
{
    return pause_clock::now() > d_last_input + longest_pause &&
           std::ranges::any_of(d_cancellers, &interference_canceller::holds_samples);
}

void canceller_bank::release()
{
    for (const auto& canceller : d_cancellers)
        canceller->release();
}

void canceller_bank::flush()
{
    const std::lock_guard lock(d_mutex);
    for (const auto& canceller : d_cancellers)
        canceller->flush();
    publish(reports_of(d_cancellers, &interference_canceller::report));
}

} // namespace gr::ddwave
