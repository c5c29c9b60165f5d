// Gauss's rules of quadrature, for an integral or for a sum over consecutive whole numbers.
#pragma once

#include <array>
#include <cstddef>

namespace basestock {

inline constexpr std::size_t kNodes = 12;
using AtNodes = std::array<double, kNodes>;

// Gives the mean of any polynomial of degree under 2 * kNodes. Entries past `count` are 0.
struct Rule {
  AtNodes nodes;    // rising, within [-1, 1]
  AtNodes weights;  // which sum to 1
  std::size_t count;
};

// The rule for the midpoints of this many equal cells of [-1, 1]. Infinity gives Gauss-Legendre.
Rule gauss_rule(double cells);

}  // namespace basestock
