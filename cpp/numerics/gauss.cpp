#include "numerics/gauss.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "base/numbers.hpp"

namespace basestock {
namespace {

Quadrature midpoints(std::size_t cells) {
  Quadrature rule{{}, {}, cells};
  const auto count = static_cast<double>(cells);
  for (std::size_t i = 0; i < cells; ++i) {
    rule.nodes[i] = (2 * static_cast<double>(i) + 1) / count - 1;
    rule.weights[i] = 1 / count;
  }
  return rule;
}

// The nodes are the zeros of Gram's polynomial, which Newton's method finds from nearby ones. The
// weights are Christoffel's numbers.
Quadrature from_nearby(Quadrature rule, double cells) {
  std::array<double, kNodes + 1> a{};  // x p_k = a_(k+1) p_(k+1) + a_k p_(k-1)
  for (std::size_t i = 1; i <= kNodes; ++i) {
    const auto k = static_cast<double>(i);
    a[i] = k * std::sqrt((1 - k * k / (cells * cells)) / (4 * k * k - 1));
  }
  for (std::size_t i = 0; i < kNodes / 2; ++i) {
    double& x = rule.nodes[i];
    for (double step = 1; std::abs(step) > 1e-15; x -= step) {
      std::pair<double, double> value{0, 1};  // p_(k-1) and p_k
      std::pair<double, double> slope{0, 0};
      double squares = 0;
      for (std::size_t k = 0; k < kNodes; ++k) {
        squares += value.second * value.second;
        slope = {slope.second, (value.second + x * slope.second - a[k] * slope.first) / a[k + 1]};
        value = {value.second, (x * value.second - a[k] * value.first) / a[k + 1]};
      }
      step = value.second / slope.second;
      rule.weights[i] = 1 / squares;
    }
    rule.nodes[kNodes - 1 - i] = -x;
    rule.weights[kNodes - 1 - i] = rule.weights[i];
  }
  return rule;
}

}  // namespace

Rules::Rules() : listed_(kListed + 1) {
  for (std::size_t cells = 1; cells <= kListed; ++cells) {
    listed_[cells] = cells <= kNodes ? midpoints(cells)
                                     : from_nearby(listed_[cells - 1], static_cast<double>(cells));
  }
  const Quadrature& last = listed_.back();
  const Quadrature& limit = listed_.front() = from_nearby(last, kInfinity);
  for (std::size_t i = 0; i < kNodes; ++i) {
    slopes_.nodes[i] = kListed * kListed * (last.nodes[i] - limit.nodes[i]);
    slopes_.weights[i] = kListed * kListed * (last.weights[i] - limit.weights[i]);
  }
}

// It is never destroyed, as a daemon thread may still be solving while the process exits.
const Rules& Rules::get() {
  static const auto* const rules = new Rules();
  return *rules;
}

}  // namespace basestock
