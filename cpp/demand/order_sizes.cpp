#include "demand/order_sizes.hpp"

#include <cstddef>

namespace basestock {

std::vector<double> size_chances(const Demand& demand, Rank last) {
  std::vector<double> chances{0};
  demand.for_sizes(1, last, [&chances](Rank size, double chance) {
    chances.resize(static_cast<std::size_t>(size));
    chances.push_back(chance);
  });
  return chances;
}

std::vector<double> size_tails(const Demand& demand, Rank first, Rank last) {
  std::vector<double> tails(static_cast<std::size_t>(last - first + 1));
  demand.for_sizes(first + 1, last, [&](Rank size, double chance) {
    tails[static_cast<std::size_t>(size - first - 1)] = chance;
  });
  tails.back() = demand.beyond(last).chance;
  for (auto i = tails.size() - 1; i-- > 0;) tails[i] += tails[i + 1];
  return tails;
}

std::vector<double> shares_beyond(const Demand& demand, Rank first, Rank last) {
  std::vector<double> shares = size_tails(demand, first, last);
  shares.back() = demand.beyond(last).units;
  for (auto i = shares.size() - 1; i-- > 0;) shares[i] += shares[i + 1];
  const double mean_size = demand.mean_size();
  for (double& share : shares) share /= mean_size;
  if (first == 0) shares[0] = 1;
  return shares;
}

}  // namespace basestock
