#include "serial/panels/lanes.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace basestock {
namespace {

constexpr double kNegligible = 1e-10;  // a tail that is dropped, relative to `least`
constexpr double kGrowth = 4;          // from one panel to the next, going away from a singularity
constexpr double kDeviations = 3;      // the width of a panel, where an edge is smooth
constexpr std::size_t kKeptLanes = 256;
constexpr std::size_t kPanelWork = 100'000;

}  // namespace

double Lanes::negligible() const { return kNegligible * least * looseness; }

const Curve& Lanes::weights(double time) {
  if (const auto found = weights_.find(time); found != weights_.end()) return found->second;
  if (weights_.size() > kKeptLanes) weights_.clear();
  const double mean = demand.mean * time;
  const double depth = -std::log(negligible());
  const double reach = std::sqrt(2 * depth * demand.variance * time);
  const double from = demand.is_counted ? std::max(0.0, std::floor(mean - reach)) : -reach;
  const double to =
      demand.is_counted ? std::ceil(mean + reach + depth * demand.tail_scale()) : reach;
  const auto log_weight = [&](double x) { return demand.log_weight(time, x); };
  return weights_.emplace(time, tabulate(log_weight, from, to, mean, {{0, 1, 0, time}}))
      .first->second;
}

Curve Lanes::tabulate(const Curve::Function& log_density, double from, double to, double mean,
                      const std::vector<Edge>& edges) const {
  Curve curve(demand.is_counted);
  const auto rounded = [&](double x) { return demand.is_counted ? std::ceil(x) : x; };
  // The density times the distance from the mean is more than the tail beyond it.
  const auto is_negligible = [&](double x) {
    return std::exp(log_density(x)) * (1e-300 + curve.step() + std::abs(x - mean)) < negligible();
  };
  const auto trim = [&](double outside) {
    double inside = mean;
    for (int halvings = 0; halvings < 6; ++halvings) {
      const double middle = rounded((inside + outside) / 2);
      (is_negligible(middle) ? outside : inside) = middle;
    }
    return outside;
  };
  if (is_negligible(from)) from = std::min(trim(from), rounded(mean) - curve.step());
  to = std::min(to, trim(to) + curve.step());

  std::vector<double> widths;
  widths.reserve(edges.size());
  for (const Edge& edge : edges) widths.push_back(first_width(edge));
  const double reach = std::sqrt(-2 * std::log(negligible()));
  // A panel's error goes as about the 20th power of its width.
  const double stretch = std::pow(looseness, 1.0 / 20);
  for (double x = from; x < to;) {
    double next = to;
    for (std::size_t i = 0; i < edges.size(); ++i) {
      const Edge& edge = edges[i];
      const double middle = edge.at + demand.mean * edge.time;
      const double deviation = std::sqrt(demand.variance * edge.time);
      if (widths[i] > 0) {
        const double past = std::max(widths[i], kGrowth * stretch * stretch * (x - edge.at));
        next = std::min(next, x < edge.at ? edge.at : edge.at + past);
      } else if (x < middle + reach * deviation) {
        next = std::min(
            next, std::max(middle - reach * deviation, x + kDeviations * stretch * deviation));
      }
    }
    next = rounded(std::max(next, x + 1e-12 * std::abs(x)));
    pulse_.beat(kPanelWork);
    curve.extend(log_density, x, next, least, looseness);
    x = next;
  }
  return curve;
}

// Counted demand of shape a leaves an atom as (x - at)^(a - 1), and a jump as (x - at)^a. The first
// panel cannot follow that, so it shrinks until what it gets wrong is negligible.
double Lanes::first_width(const Edge& edge) const {
  if (!demand.is_counted) return 0;
  const double deviation = std::sqrt(demand.variance * edge.time);
  const double at_zero = std::exp(demand.log_weight(edge.time, 0));
  const auto matters = [&](double width) {
    const double near = std::max(at_zero, width * std::exp(demand.log_weight(edge.time, width)));
    return (edge.atom + 1e-3 * edge.jump * width) * near > 1e-7 * least * looseness;
  };
  double width = std::ceil(std::min(deviation, demand.mean * edge.time / 2));
  if (demand.shape(edge.time) > 4 && !matters(width)) return 0;
  width = std::ceil(std::max(width, demand.tail_scale()));
  while (width > kNodes && matters(width)) width = std::ceil(width / kGrowth);
  return std::max<double>(width, kNodes);
}

// With P(size = j) proportional to q^j / j, the share is q^k E[m / (k + m)], where m - 1 is
// geometric: a negative binomial of shape 1.
double Lanes::share_beyond(double k) {
  if (k == 0) return 1;
  const Curve& geometric = weights(1 / demand.shape(1));
  return std::exp(k * std::log1p(-1 / demand.tail_scale())) *
         geometric.sum_of_product([k](double x) { return (x + 1) / (k + x + 1); });
}

const Curve& Lanes::shares_beyond(double first) {
  const auto [found, is_new] = shares_.try_emplace(first, true);
  const auto log_share = [&](double k) { return std::log(share_beyond(k)); };
  const double last = first + 1 - std::log(negligible()) * demand.tail_scale();
  for (double k = first + 1; is_new && k < last; k = found->second.to()) {
    const double next = std::ceil(std::min(last, std::max(k + kNodes, kGrowth * k)));
    found->second.extend(log_share, k, next, least, looseness);
  }
  return found->second;
}

}  // namespace basestock
