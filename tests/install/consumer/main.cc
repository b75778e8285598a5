// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/ddwave/waveform.h>

#include <iostream>
#include <vector>

int main()
{
    const auto waveform = gr::ddwave::waveform_otfs(8, 4);
    std::vector<gr::ddwave::sample> symbols(waveform->size()), samples(waveform->size());
    symbols[0] = 1;
    waveform->modulate(symbols, samples);
    std::cout << samples[8].real() << '\n';
}
