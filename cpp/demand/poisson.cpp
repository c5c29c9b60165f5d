#include "demand/poisson.hpp"

#include <algorithm>
#include <boost/random/poisson_distribution.hpp>
#include <cmath>

namespace basestock {

void poisson(double mean, double tail, double scale, Weights& weights) {
  // Going outwards from the mode, and normalising last, works where exp(-mean) underflows.
  // Bernstein's bound says how much room that needs.
  const double depth = 0.7 * -std::ilogb(tail);  // about -log(tail)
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
    *end++ = weight;
    sum += weight;
  }
  for (double weight = 1, units = mode; first > weights.values.data(); --units) {
    weight *= units / mean;
    if (weight < tail) break;
    *--first = weight;
    sum += weight;
  }
  const double factor = scale / sum;
  std::transform(first, end, weights.values.begin(), [factor](double w) { return w * factor; });
  weights.values.resize(static_cast<std::size_t>(end - first));
  weights.first = static_cast<Rank>(mode) - (middle - first);
  weights.excess = 0;
}

// Boost's Poisson generator is far quicker to set up than the standard one. At a huge mean its
// logarithms cancel, so the normal approximation takes over.
double draw_poisson(double mean, Random& random) {
  if (mean > 1e10) return std::round(std::normal_distribution<>(mean, std::sqrt(mean))(random));
  if (mean <= 0) return 0;
  return static_cast<double>(boost::random::poisson_distribution<Rank>(mean)(random));
}

}  // namespace basestock
