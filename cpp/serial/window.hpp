// The gaps D_k = E_k - E_(k+1) for a range of consecutive ranks.
#pragma once

#include <cstddef>
#include <vector>

#include "base/numbers.hpp"
#include "base/span.hpp"

namespace basestock {

// The sums of D_k and of k D_k.
struct Totals {
  double mass = 0;
  double moment = 0;

  // The sums after a move with this mean demand, and the discount factor `decay`.
  [[nodiscard]] Totals moved(double demand, double decay) const {
    return {decay * mass, decay * (moment + demand * mass)};
  }

  Totals& operator+=(const Totals& other) {
    mass += other.mass;
    moment += other.moment;
    return *this;
  }
};

struct Window {
  Rank first = 0;          // the rank of values[offset]
  std::size_t offset = 0;  // entries before it are trimmed
  std::vector<double> values;

  [[nodiscard]] Span gaps() const { return Span(values).from(offset); }
  [[nodiscard]] std::size_t size() const { return values.size() - offset; }
  [[nodiscard]] Rank top() const { return first + static_cast<Rank>(size()) - 1; }

  [[nodiscard]] Totals totals() const {
    Totals sums;
    auto rank = static_cast<double>(first);
    for (const double gap : gaps()) sums += {gap, gap * rank++};
    return sums;
  }

  void drop_bottom(std::size_t count) {
    offset += count;
    first += static_cast<Rank>(count);
  }

  // Drops gaps that sum to no more than `negligible`, and keeps at least `keep`.
  void trim_bottom(double negligible, std::size_t keep) {
    std::size_t count = 0;
    double dropped = 0;
    while (count + keep < size() && (dropped += values[offset + count]) <= negligible) ++count;
    drop_bottom(count);
  }
};

}  // namespace basestock
