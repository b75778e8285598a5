// SPDX-License-Identifier: GPL-3.0-or-later
#include "cancelling_block.h"

#include "arguments.h"
#include "support/vectors.h"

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

class lone_canceller_block final : public cancelling_block
{
public:
    lone_canceller_block(const interference_canceller::config& settings, std::size_t antennas)
        : gr::block("interference_canceller", streams<sample>(antennas), streams<sample>(antennas)),
          cancelling_block(settings, antennas)
    {
        for (std::size_t port = 0; port < antennas; ++port)
            prefer_room_for(step_samples, port);
    }

private:
    void reset() override
    {
        cancelling_block::reset();
        d_inside = 0;
    }

    std::size_t take(input_pointers inputs, std::size_t count) override
    {
        const std::uint64_t shift = output_position() + d_inside - input_position();
        count = std::min(count, step_samples);
        for (std::size_t port = 0; port < inputs.size(); ++port) {
            get_tags_in_range(d_tags, port, input_position(), input_position() + count);
            for (const gr::tag_t& tag : d_tags)
                add_item_tag(port, tag.offset + shift, tag.key, tag.value, tag.srcid);
        }
        d_inside += count;
        return cancelling_block::take(inputs, count);
    }

    void use_clean(std::size_t antenna, samples_in samples) override
    {
        copy_samples(samples, emit<sample>(samples.size(), antenna).data());
        d_inside -= antenna == 0 ? samples.size() : 0;
    }

    std::vector<gr::tag_t> d_tags;
    std::size_t d_inside = 0; //!< samples of the first antenna that its canceller holds
};

} // namespace

cancelling_block::cancelling_block(const interference_canceller::config& settings,
                                   std::size_t antennas)
    : d_settings(settings), d_cancellers(antennas)
{
    message_port_register_out(d_port);
    prefer_whole_steps();
    make_cancellers();
}

void cancelling_block::make_cancellers()
{
    const std::lock_guard lock(d_mutex);
    for (std::size_t antenna = 0; antenna < d_cancellers.size(); ++antenna)
        d_cancellers[antenna] = std::make_unique<interference_canceller>(
            d_settings, [this, antenna](samples_in clean) { use_clean(antenna, clean); });
}

void cancelling_block::reset()
{
    if (std::exchange(d_used, true))
        make_cancellers();
}

pmt::pmt_t cancelling_block::report() const
{
    const std::lock_guard lock(d_mutex);
    return reports_to_pmt(reports_of(d_cancellers, &interference_canceller::report));
}

void cancelling_block::publish(const std::vector<interference_report>& reports)
{
    d_unreported = 0;
    message_port_pub(d_port, monitor_message(reports_to_pmt(reports), {}));
}

std::size_t cancelling_block::take(input_pointers inputs, std::size_t count)
{
    count = std::min(count, step_samples);
    const std::lock_guard lock(d_mutex);
    for (std::size_t port = 0; port < inputs.size(); ++port)
        d_cancellers[port]->push({ static_cast<const sample*>(inputs[port]), count });
    d_last_input = pause_clock::now();
    d_unreported += count;
    if (d_unreported >= least_reported && d_pace.due())
        publish(reports_of(d_cancellers, &interference_canceller::take_recent_report));
    return count;
}

// A stream of bursts with no samples between them must not leave its last one stuck here.
bool cancelling_block::ready()
{
    return pause_clock::now() > d_last_input + longest_pause && nothing_waits() &&
           std::ranges::any_of(d_cancellers, &interference_canceller::holds_samples);
}

void cancelling_block::deliver()
{
    for (const auto& canceller : d_cancellers)
        canceller->release();
}

void cancelling_block::finish()
{
    const std::lock_guard lock(d_mutex);
    for (const auto& canceller : d_cancellers)
        canceller->flush();
    publish(reports_of(d_cancellers, &interference_canceller::report));
}

canceller_block::sptr canceller_block::make(const interference_canceller::config& settings,
                                            long antennas)
{
    return gnuradio::make_block_sptr<lone_canceller_block>(settings, antenna_count(antennas));
}

} // namespace gr::ddwave
