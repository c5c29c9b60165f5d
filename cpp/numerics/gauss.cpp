#include "numerics/gauss.hpp"

#include <cmath>
#include <utility>
#include <vector>

#include "base/numbers.hpp"

namespace basestock {
namespace {

constexpr std::size_t kListed = 1024;  // past this many cells, a rule is linear in 1 / cells^2

Rule midpoints(std::size_t cells) {
  Rule rule{{}, {}, cells};
  const auto count = static_cast<double>(cells);
  for (std::size_t i = 0; i < cells; ++i) {
    rule.nodes[i] = (2 * static_cast<double>(i) + 1) / count - 1;
    rule.weights[i] = 1 / count;
  }
  return rule;
}

// The nodes are the zeros of Gram's polynomial, which Newton's method finds from nearby ones. The
// weights are Christoffel's numbers.
Rule from_nearby(Rule rule, double cells) {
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

// By the number of cells, with Gauss-Legendre in the place of 0. It is never destroyed, as a daemon
// thread may still be solving while the process exits.
const std::vector<Rule>& listed() {
  static const auto* const rules = [] {
    auto* const list = new std::vector<Rule>(1);
    for (std::size_t cells = 1; cells <= kListed; ++cells) {
      list->push_back(cells <= kNodes ? midpoints(cells)
                                      : from_nearby(list->back(), static_cast<double>(cells)));
    }
    list->front() = from_nearby(list->back(), kInfinity);
    return list;
  }();
  return *rules;
}

}  // namespace

Rule gauss_rule(double cells) {
  const std::vector<Rule>& rules = listed();
  if (cells <= kListed) return rules[static_cast<std::size_t>(cells)];
  Rule rule = rules.front();
  const double share = kListed * kListed / (cells * cells);
  for (std::size_t i = 0; i < kNodes; ++i) {
    rule.nodes[i] += share * (rules.back().nodes[i] - rule.nodes[i]);
    rule.weights[i] += share * (rules.back().weights[i] - rule.weights[i]);
  }
  return rule;
}

}  // namespace basestock
