#include "demand/order_sizes.hpp"

#include <algorithm>
#include <boost/math/special_functions/expint.hpp>
#include <cmath>

#include "demand/demand.hpp"

namespace basestock {
namespace {

constexpr Rank kManyTerms = 5000;  // past which a sum over sizes is taken in closed form

// Calls visit(size, chance) for the sizes from `first` to `last` that can occur.
template <class Visit>
void for_sizes(const Orders& orders, Rank first, Rank last, const Visit& visit) {
  if (orders.ratio > 0) {
    double power = std::pow(orders.ratio, first) / -std::log1p(-orders.ratio);
    for (Rank size = first; size <= last && power > kLeastTail; ++size) {
      visit(size, power / static_cast<double>(size));
      power *= orders.ratio;
    }
  }
  for (std::size_t i = 0; i < orders.sizes.size(); ++i) {
    const auto size = static_cast<Rank>(orders.sizes[i]);
    if (first <= size && size <= last) visit(size, orders.chances[i]);
  }
  if (orders.single() && first <= 1 && 1 <= last) visit(1, 1.0);
}

struct Beyond {
  double chance = 0;  // P(size > i)
  double units = 0;   // E[(size - i)+]
};

double mean_size(const Orders& orders) {
  if (orders.ratio > 0) return orders.ratio / (1 - orders.ratio) / -std::log1p(-orders.ratio);
  double mean = 0;
  for_sizes(orders, 1, kNoCap, [&](Rank size, double p) { mean += p * static_cast<double>(size); });
  return mean;
}

// Sums q^j / j over the sizes above `units` by the Euler-Maclaurin formula, whose integral is the
// exponential integral. Both 1 - q and 1 / units must be under 1e-3.
Beyond far_logarithmic(double q, double units) {
  const double a = -std::log(q);
  const double power = std::exp(-a * units) / units;
  if (power < kLeastTail) return {};
  const double slope = a + 1 / units;  // of log(q^j / j), downwards
  const double chance = boost::math::expint(1, a * units) + power * (slope / 12 - 0.5);
  const double excess = boost::math::expint(2, a * units) / a - power / 12;
  const double total = -std::log1p(-q);
  return {chance / total, excess / total};
}

Beyond beyond(const Orders& orders, Rank units) {
  const auto scale = static_cast<Rank>(1 / (1 - orders.ratio));
  if (std::min(scale, units) > kManyTerms) {
    return far_logarithmic(orders.ratio, static_cast<double>(units));
  }
  Beyond sum;
  // A logarithmic tail is long. Near its start, the complement is as accurate and far shorter.
  if (orders.ratio > 0.9 && units < 2 * scale) {
    sum = {1, mean_size(orders) - static_cast<double>(units)};
    for_sizes(orders, 1, units, [&](Rank size, double chance) {
      sum = {sum.chance - chance, sum.units + chance * static_cast<double>(units - size)};
    });
    return sum;
  }
  for_sizes(orders, units + 1, orders.ratio > 0 ? units + 80 * scale : kNoCap,
            [&](Rank size, double chance) {
              sum = {sum.chance + chance, sum.units + chance * static_cast<double>(size - units)};
            });
  return sum;
}

}  // namespace

std::vector<double> size_chances(const Orders& orders, Rank last) {
  std::vector<double> chances{0};
  for_sizes(orders, 1, last, [&chances](Rank size, double chance) {
    chances.resize(static_cast<std::size_t>(size));
    chances.push_back(chance);
  });
  return chances;
}

std::vector<double> size_tails(const Orders& orders, Rank first, Rank last) {
  std::vector<double> tails(static_cast<std::size_t>(last - first + 1));
  for_sizes(orders, first + 1, last, [&](Rank size, double chance) {
    tails[static_cast<std::size_t>(size - first - 1)] = chance;
  });
  tails.back() = beyond(orders, last).chance;
  for (auto i = tails.size() - 1; i-- > 0;) tails[i] += tails[i + 1];
  return tails;
}

std::vector<double> shares_beyond(const Orders& orders, Rank first, Rank last) {
  std::vector<double> shares = size_tails(orders, first, last);
  shares.back() = beyond(orders, last).units;
  for (auto i = shares.size() - 1; i-- > 0;) shares[i] += shares[i + 1];
  const double mean = mean_size(orders);
  for (double& share : shares) share /= mean;
  if (first == 0) shares[0] = 1;
  return shares;
}

}  // namespace basestock
