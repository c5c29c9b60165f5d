// The error of an estimate, from leaving out one group of samples at a time.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace basestock {

inline constexpr std::size_t kGroups = 32;

// Row 0 is the estimate from all groups, and each later one leaves out one group.
template <class OfRow>
double jackknife_variance(const OfRow& of_row) {
  double sum = 0;
  double squares = 0;
  for (std::size_t row = 1; row <= kGroups; ++row) {
    const double change = of_row(row) - of_row(0);
    sum += change;
    squares += change * change;
  }
  return std::max(0.0, squares - sum * sum / kGroups) * (kGroups - 1) / kGroups;
}

template <class OfRow>
double standard_error(const OfRow& of_row) {
  return std::sqrt(jackknife_variance(of_row));
}

}  // namespace basestock
