#include "demand/demand.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <cmath>
#include <numeric>

#include "base/errors.hpp"
#include "numerics/polynomial.hpp"

namespace basestock {
namespace {

constexpr double kMostWeights = 20'000'000;
constexpr double kWorthCapping = 0.99;  // a ratio past which the tail is thousands of units long

// Writes weights relative to the one at `start`, given the ratio of each to the one before it.
// Going outwards from the mode, and normalising last, works where the chance of 0 underflows.
template <class Ratio>
void walk_outwards(Rank start, Cut cut, const Ratio& ratio, Weights& weights) {
  auto& values = weights.values;
  values.clear();
  double weight = 1;
  for (weights.first = start; weights.first > 0; --weights.first) {
    weight *= 1 / ratio(static_cast<double>(weights.first));
    if (weight < cut.tail) break;
    values.push_back(weight);
  }
  std::reverse(values.begin(), values.end());
  weight = 1;
  for (Rank units = start + 1; weight >= cut.tail && units <= cut.cap; ++units) {
    values.push_back(weight);
    weight *= ratio(static_cast<double>(units));
  }
  weights.excess = 0;
}

void normalise(double total, Weights& weights) {
  const double factor = total / std::accumulate(weights.values.begin(), weights.values.end(), 0.0);
  for (double& value : weights.values) value *= factor;
}

// The demand that logarithmic order sizes give.
class NegativeBinomial {
 public:
  NegativeBinomial(const Orders& orders, double distance)
      : q_(orders.ratio), shape_(orders.rate * distance / -std::log1p(-q_)) {}

  void write(Cut cut, double scale, Weights& weights) const {
    cut.tail = std::max(cut.tail * (1 - q_), kLeastTail);
    const double depth = -std::log(cut.tail);
    const double reach = std::sqrt(2 * depth) * deviation_;
    const double most = mean_ + reach + depth / (1 - q_);
    if (q_ < kWorthCapping || most < static_cast<double>(cut.cap) || shape_ == 0) cut.cap = kNoCap;
    if (std::min(most, static_cast<double>(cut.cap)) - std::max(0.0, mean_ - reach) >
        kMostWeights) {
      throw LimitError(
          "The demand's tail needs a window past the limit of 20,000,000 units. "
          "Count in larger units, such as cases or pallets.");
    }
    const auto mode = static_cast<Rank>(std::max(0.0, mean_ - q_ / (1 - q_)));
    const auto ratio = [this](double units) { return q_ * (units - 1 + shape_) / units; };
    walk_outwards(std::min(mode, cut.cap - 1), cut, ratio, weights);
    if (weights.last() < cut.cap - 1) {
      normalise(scale, weights);
      return;
    }
    const auto cap = static_cast<double>(cut.cap);
    const double beyond = at_least(cap, shape_);
    normalise(scale * boost::math::ibetac(cap, shape_, q_), weights);
    weights.values.push_back(scale * beyond);
    weights.excess = scale * (mean_ * at_least(cap - 1, shape_ + 1) - cap * beyond);
  }

  [[nodiscard]] Rank rarely_reached(double chance) const {
    double units = std::ceil(mean_);
    for (double step = deviation_ / 2; at_least(units, shape_) >= chance; step *= 1.3) {
      units += std::ceil(step);
    }
    return static_cast<Rank>(units);
  }

 private:
  [[nodiscard]] double at_least(double units, double shape) const {
    return units > 0 ? boost::math::ibeta(units, shape, q_) : 1;
  }

  double q_;
  double shape_;
  double mean_ = shape_ * q_ / (1 - q_);
  double deviation_ = std::sqrt(mean_ / (1 - q_));
};

// Panjer's recursion, whose terms are all positive. It is rescaled as it grows, and what has then
// become negligible is dropped.
void compound(const Orders& orders, double distance, double tail, Weights& weights, Pulse& pulse) {
  auto& values = weights.values;
  const auto largest = static_cast<std::size_t>(orders.sizes[orders.sizes.size() - 1]);
  std::vector<double> rates(orders.sizes.size());
  for (std::size_t i = 0; i < orders.sizes.size(); ++i) {
    rates[i] = orders.rate * distance * orders.sizes[i] * orders.chances[i];
  }
  const double mean = std::accumulate(rates.begin(), rates.end(), 0.0);
  const auto drop_front = [&](double below, std::size_t keep) {
    std::size_t count = 0;
    while (count + keep < values.size() && values[count] < below) ++count;
    values.erase(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(count));
    weights.first += static_cast<Rank>(count);
  };

  weights = {0, {1}, 0};
  double peak = 1;
  std::size_t quiet = 0;  // negligible values in a row
  for (Rank units = 1; quiet < largest || static_cast<double>(units) < mean; ++units) {
    pulse.beat(10 * rates.size());
    double sum = 0;
    for (std::size_t i = 0; i < rates.size(); ++i) {
      const auto size = static_cast<std::size_t>(orders.sizes[i]);
      if (size <= values.size()) sum += rates[i] * values[values.size() - size];
    }
    values.push_back(sum / static_cast<double>(units));
    peak = std::max(peak, values.back());
    quiet = values.back() < tail * peak ? quiet + 1 : 0;
    if (peak > 1e100) {
      for (double& value : values) value /= peak;
      peak = 1;
      drop_front(tail, largest);
    }
  }
  values.resize(values.size() - quiet);
  drop_front(tail * peak, 1);
}

}  // namespace

void poisson(double mean, double tail, double scale, Weights& weights) {
  // The same walk, into room that is made first, as a march does it at every threshold.
  const double depth = 0.7 * -std::ilogb(tail);
  const double reach = std::sqrt(2 * depth * mean) + 2;
  const double mode = std::floor(mean);
  const auto room = static_cast<std::size_t>(std::min(mode, reach));
  weights.values.resize(room + static_cast<std::size_t>(reach + depth));
  double* const middle = weights.values.data() + room;
  double* first = middle;
  double* end = middle;
  const double* const limit = weights.values.data() + weights.values.size();
  double sum = 0;
  for (double weight = 1, units = mode; weight >= tail && end < limit; weight *= mean / ++units) {
    sum += * end++ = weight;
  }
  for (double weight = 1, units = mode; first > weights.values.data(); --units) {
    weight *= units / mean;
    if (weight < tail) break;
    sum += * --first = weight;
  }
  const double factor = scale / sum;
  std::transform(first, end, weights.values.begin(), [factor](double w) { return w * factor; });
  weights.values.resize(static_cast<std::size_t>(end - first));
  weights.first = static_cast<Rank>(mode) - (middle - first);
  weights.excess = 0;
}

void demand_over(const Orders& orders, double distance, Cut cut, double scale, Weights& weights,
                 Pulse& pulse) {
  if (orders.single()) {
    poisson(orders.rate * distance, cut.tail, scale, weights);
  } else if (orders.ratio > 0) {
    NegativeBinomial(orders, distance).write(cut, scale, weights);
  } else {
    compound(orders, distance, cut.tail, weights, pulse);
    normalise(scale, weights);
  }
}

Rank rarely_reached(const Orders& orders, double distance, double chance) {
  if (orders.ratio < kWorthCapping || chance < kLeastTail) return kNoCap;
  return NegativeBinomial(orders, distance).rarely_reached(chance);
}

// A margin matters if it is as large as something that is added to or taken from it.
double negligible_tail(const Line& line) {
  const double largest = line.backorder + line.customer_holding;
  if (largest == 0) return kRounding;
  double smallest = largest;
  const auto consider = [&smallest](double change) {
    if (change != 0) smallest = std::min(smallest, std::abs(change));
  };
  consider(line.backorder);
  double rate = line.customer_holding;
  for (const Segment& segment : line.segments) {
    consider(line.discount * segment.toll);
    if (segment.stoppable) {
      consider(segment.holding_start - rate);
      consider(magnitude(segment.drag) *
               std::min(segment.length, 1 / (line.orders.rate + line.discount)));
      rate = segment.holding_end;
    } else {
      const double excess = std::abs(segment.outlay[0] - rate) + magnitude(segment.outlay.from(1));
      consider(excess * std::min(1.0, line.discount * segment.length));
    }
    if (segment.waiting < kInfinity) {
      consider(segment.waiting - rate);
      rate = segment.waiting;
    }
  }
  // Where even one order is rare, the whole cost is as small as its chance.
  const double orders = line.orders.rate * line.segments.back().end;
  if (0 < orders && orders < 1) smallest *= orders;
  return std::max(kRounding * smallest / largest, kLeastTail);
}

}  // namespace basestock
