#include "numerics/curve.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "base/numbers.hpp"

namespace basestock {
namespace {

// Of a panel's last two Chebyshev coefficients. Sums over it are a hundred times as accurate.
constexpr double kTolerance = 6e-6;
constexpr double kLeastLog = -700;

AtNodes horner(const AtNodes& terms, const AtNodes& u) {
  AtNodes values{};
  for (auto power = kNodes; power-- > 0;) {
    for (std::size_t i = 0; i < kNodes; ++i) values[i] = values[i] * u[i] + terms[power];
  }
  return values;
}

// The log of the function at origin + sign * x.
AtNodes logs_at(const Panel& panel, const AtNodes& x, double origin = 0, double sign = 1) {
  AtNodes u;
  for (std::size_t i = 0; i < kNodes; ++i) u[i] = (origin - panel.center + sign * x[i]) * panel.zoom;
  return horner(panel.terms, u);
}

// The polynomial through `count` points, by Newton's divided differences (Bjorck and Pereyra).
AtNodes interpolate(const AtNodes& u, AtNodes values, std::size_t count) {
  for (std::size_t k = 1; k < count; ++k) {
    for (auto i = count - 1; i >= k; --i) values[i] = (values[i] - values[i - 1]) / (u[i] - u[i - k]);
  }
  for (auto k = count - 1; k-- > 0;) {
    for (auto i = k; i + 1 < count; ++i) values[i] -= u[k] * values[i + 1];
  }
  return values;
}

// Besides a poor fit, a log that is too steep or too curved would defeat the quadrature.
double error_of(const AtNodes& terms) {
  const double fit = std::abs(terms[kNodes - 1]) / 1024 + std::abs(terms[kNodes - 2]) / 512;
  const double shape = std::max(std::abs(terms[1]) / 10, std::sqrt(std::abs(terms[2]) / 2));
  return std::max(fit, kTolerance * std::pow(shape, 20));
}

}  // namespace

Curve::Nodes Curve::nodes(double from, double to) const {
  Nodes laid{gauss_rule(step_ > 0 ? to - from : kInfinity), to - from};
  for (double& x : laid.nodes) x = from + ((1 + x) * laid.width - step_) / 2;
  return laid;
}

void Curve::extend(const Function& log_f, double from, double to, double least) {
  const Nodes rule = nodes(from, to);
  Panel panel{from, to, from + (rule.width - step_) / 2, 2 / rule.width, {}};
  AtNodes u{};
  AtNodes logs{};
  double mean = 0;
  for (std::size_t i = 0; i < rule.count; ++i) {
    const double x = step_ > 0 ? std::round(rule.nodes[i]) : rule.nodes[i];
    u[i] = (x - panel.center) * panel.zoom;
    logs[i] = std::max(kLeastLog, log_f(x));
    mean += rule.weights[i] * std::exp(logs[i]);
  }
  panel.terms = interpolate(u, logs, rule.count);
  const double error = step_ > 0 && rule.width <= kNodes ? 0 : error_of(panel.terms);
  const double importance = std::min(1.0, mean * rule.width / least);
  if (!(error < 0.01 && error * importance <= kTolerance)) {
    const bool can_split = rule.width > 1e-12 * std::abs(from);
    if (can_split && importance > 1e-9) {
      const double middle = from + (step_ > 0 ? std::floor(rule.width / 2) : rule.width / 2);
      extend(log_f, from, middle, least);
      extend(log_f, middle, to, least);
      return;
    }
    panel.terms = {std::log(mean)};  // a poor fit could overshoot, and a constant cannot
  }
  panels_.push_back(panel);
}

void Curve::append(double x, double value) {
  if (value > 0) panels_.push_back({x, x + 1, x, 1, {std::log(value)}});
}

double Curve::at(double x) const {
  const auto panel = std::partition_point(panels_.begin(), panels_.end(),
                                          [x](const Panel& each) { return each.to <= x; });
  if (panel == panels_.end() || x < panel->from) return 0;
  const double u = (x - panel->center) * panel->zoom;
  double log = 0;
  for (auto power = kNodes; power-- > 0;) log = log * u + panel->terms[power];
  return std::exp(log);
}

Mass Curve::mass(const Panel& panel, double from, double to) const {
  if (to <= from) return {};
  const Nodes rule = nodes(from, to);
  const AtNodes logs = logs_at(panel, rule.nodes);
  Mass sum;
  for (std::size_t i = 0; i < rule.count; ++i) {
    const double part = rule.width * rule.weights[i] * std::exp(logs[i]);
    sum = {sum.total + part, sum.moment + part * rule.nodes[i]};
  }
  return sum;
}

Mass Curve::mass(double from, double to) const {
  Mass sum;
  for (const Panel& panel : panels_) {
    const Mass part = mass(panel, std::max(from, panel.from), std::min(to, panel.to));
    sum = {sum.total + part.total, sum.moment + part.moment};
  }
  return sum;
}

double Curve::sum_of_product(const Function& other) const {
  double sum = 0;
  for (const Panel& panel : panels_) {
    const Nodes rule = nodes(panel.from, panel.to);
    const AtNodes logs = logs_at(panel, rule.nodes);
    for (std::size_t i = 0; i < rule.count; ++i) {
      sum += rule.width * rule.weights[i] * std::exp(logs[i]) * other(rule.nodes[i]);
    }
  }
  return sum;
}

// Both factors are smooth where one panel of each overlap, so one rule sums each overlap. The walk
// is in t, where the kernel's narrowest panels keep their digits.
double Curve::convolved_at(const Curve& kernel, double x) const {
  double sum = 0;
  auto own = panels_.rbegin();
  for (auto other = kernel.panels_.begin(); own != panels_.rend() && other != kernel.panels_.end();) {
    const double own_end = x - own->from + step_;
    const double from = std::max(x - own->to + step_, other->from);
    const double to = std::min(own_end, other->to);
    if (from < to) {
      const Nodes rule = nodes(from, to);
      const AtNodes logs = logs_at(*own, rule.nodes, x, -1);
      const AtNodes more = logs_at(*other, rule.nodes);
      double mean = 0;
      for (std::size_t i = 0; i < rule.count; ++i) {
        mean += rule.weights[i] * std::exp(logs[i] + more[i]);
      }
      sum += mean * rule.width;
    }
    own_end < other->to ? void(++own) : void(++other);
  }
  return sum;
}

double Curve::quantile(double wanted, bool from_top) const {
  const auto nth = [&](std::size_t n) -> const Panel& {
    return panels_[from_top ? size() - 1 - n : n];
  };
  std::size_t passed = 0;
  for (; passed + 1 < size(); ++passed) {
    const double whole = mass(nth(passed), nth(passed).from, nth(passed).to).total;
    if (whole >= wanted) break;
    wanted -= whole;
  }
  const Panel& panel = nth(passed);
  double low = panel.from;
  for (double high = panel.to; high - low > 1e-15 * (panel.to - panel.from);) {
    const double middle = low + (step_ > 0 ? std::floor((high - low) / 2) : (high - low) / 2);
    if (middle == low || middle == high) break;
    const bool is_above = from_top ? mass(panel, middle, panel.to).total >= wanted
                                   : mass(panel, panel.from, middle).total <= wanted;
    (is_above ? low : high) = middle;
  }
  return low;
}

void Curve::keep(double from, double to) {
  for (Panel& panel : panels_) {
    panel.from = std::max(panel.from, from);
    panel.to = std::min(panel.to, to);
  }
  const auto is_empty = [](const Panel& panel) { return panel.to <= panel.from; };
  panels_.erase(std::remove_if(panels_.begin(), panels_.end(), is_empty), panels_.end());
}

void Curve::shift(double distance) {
  for (Panel& panel : panels_) {
    for (double* x : {&panel.from, &panel.to, &panel.center}) *x += distance;
  }
}

void Curve::scale(double factor) {
  const double log = std::log(factor);
  for (Panel& panel : panels_) panel.terms[0] += log;
}

}  // namespace basestock
