// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

namespace gr::ddwave {

//! A weighted least-squares line through values that come one by one.
template <class Value = double>
class line_fit
{
public:
    void add(double time, Value value, double weight = 1)
    {
        d_weight += weight;
        d_time += weight * time;
        d_square += weight * time * time;
        d_value += weight * value;
        d_product += weight * time * value;
    }
    double weight() const { return d_weight; }
    double mean_time() const { return d_weight > 0 ? d_time / d_weight : 0; }
    //! The weighted sum of the squared distances from the mean time.
    double spread() const { return d_square - d_time * mean_time(); }
    //! It is 0 until two times differ.
    Value slope() const
    {
        return spread() > 1e-9 * d_square ? (d_product - d_value * mean_time()) / spread() : 0.0;
    }
    Value at(double time) const
    {
        return d_weight > 0 ? d_value / d_weight + slope() * (time - mean_time()) : 0.0;
    }

private:
    double d_weight = 0, d_time = 0, d_square = 0;
    Value d_value = 0, d_product = 0;
};

} // namespace gr::ddwave
