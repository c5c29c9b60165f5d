#include "demand.hpp"

#include <algorithm>
#include <cmath>

#include "polynomial.hpp"

namespace basestock {

// Going outwards from the mode, and normalising last, works where exp(-mean) underflows.
void poisson(double mean, double tail, double scale, Weights& weights) {
  auto& values = weights.values;
  const auto mode = static_cast<Rank>(mean);
  values.clear();
  double sum = 0;
  double weight = 1;
  for (weights.first = mode; weights.first > 0; --weights.first) {
    weight *= static_cast<double>(weights.first) / mean;
    if (weight < tail) break;
    values.push_back(weight);
    sum += weight;
  }
  std::reverse(values.begin(), values.end());
  weight = 1;
  for (Rank units = mode + 1; weight >= tail; ++units) {
    values.push_back(weight);
    sum += weight;
    weight *= mean / static_cast<double>(units);
  }
  const double factor = scale / sum;
  for (double& value : values) value *= factor;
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
               std::min(segment.length, 1 / (line.demand + line.discount)));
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
  return std::max(kRounding * smallest / largest, kLeastTail);
}

}  // namespace basestock
