// Gauss's rules of quadrature, for an integral or for a sum over consecutive whole numbers.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "numerics/vectors.hpp"

namespace basestock {

inline constexpr std::size_t kNodes = 12;
using AtNodes = std::array<double, kNodes>;

// It is exact for any polynomial of degree under 2 * kNodes. Nodes past `count` have no weight.
struct Quadrature {
  AtNodes nodes;  // rising
  AtNodes weights;
  std::size_t count;
};

class Rules {
 public:
  static const Rules& get();

  // The rule for from <= x < to: for a sum over whole numbers if `step` is 1, or an integral if 0.
  [[nodiscard]] BASESTOCK_INLINE Quadrature over(double from, double to, double step) const {
    const double width = to - from;
    const bool is_listed = step > 0 && width <= kListed;
    const Quadrature& near = listed_[is_listed ? static_cast<std::size_t>(width) : 0];
    const double share = is_listed ? 0 : step / (width * width);
    Quadrature rule;
    for (std::size_t i = 0; i < kNodes; ++i) {
      rule.nodes[i] = from + ((1 + near.nodes[i] + share * slopes_.nodes[i]) * width - step) / 2;
      rule.weights[i] = (near.weights[i] + share * slopes_.weights[i]) * width;
    }
    rule.count = near.count;
    return rule;
  }

 private:
  // Rules are stored for up to this many cells. Past it, a rule is linear in 1 / cells^2.
  static constexpr std::size_t kListed = 1024;

  Rules();

  // For the mean over the midpoints of n equal cells of [-1, 1], with Gauss-Legendre at n = 0.
  std::vector<Quadrature> listed_;
  Quadrature slopes_{};  // in 1 / cells^2
};

}  // namespace basestock
