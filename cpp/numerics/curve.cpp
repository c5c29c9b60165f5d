#include "numerics/curve.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace basestock {
namespace {

// The error allowed in a panel's log, as its last two Chebyshev coefficients estimate it. Sums over
// the panel are a hundred times as accurate.
constexpr double kTolerance = 6e-6;

double value_at(const Panel& panel, double x) {
  const double u = (x - panel.center) * panel.zoom;
  double log = 0;
  for (auto power = kNodes; power-- > 0;) log = log * u + panel.terms[power];
  return std::exp(log);
}

// The polynomial through `count` points, by Newton's divided differences (Bjorck and Pereyra).
AtNodes interpolate(const AtNodes& u, AtNodes values, std::size_t count) {
  for (std::size_t k = 1; k < count; ++k) {
    for (auto i = count - 1; i >= k; --i)
      values[i] = (values[i] - values[i - 1]) / (u[i] - u[i - k]);
  }
  for (auto k = count - 1; k-- > 0;) {
    for (auto i = k; i + 1 < count; ++i) values[i] -= u[k] * values[i + 1];
  }
  return values;
}

// The Chebyshev polynomial T_n starts with 2^(n-1) u^n, which gives the last two coefficients. A
// log that is too steep or too curved counts as an error too, as it would defeat the quadrature.
double error_of(const AtNodes& terms) {
  const double fit = std::abs(terms[kNodes - 1]) / 1024 + std::abs(terms[kNodes - 2]) / 512;
  const double shape = std::max(std::abs(terms[1]) / 10, std::sqrt(std::abs(terms[2]) / 2));
  return std::max(fit, kTolerance * std::pow(shape, 20));
}

}  // namespace

void Curve::extend(const Function& log_f, double from, double to, double least, double looseness) {
  const Quadrature rule = Rules::get().over(from, to, step_);
  const double width = to - from;
  Panel panel{from, to, from + (width - step_) / 2, 2 / width, {}};
  AtNodes u{};
  AtNodes logs{};
  double total = 0;
  for (std::size_t i = 0; i < rule.count; ++i) {
    const double x = step_ > 0 ? std::round(rule.nodes[i]) : rule.nodes[i];
    u[i] = (x - panel.center) * panel.zoom;
    logs[i] = std::max(kLeastLog, log_f(x));
    total += rule.weights[i] * std::exp(logs[i]);
  }
  panel.terms = interpolate(u, logs, rule.count);
  const double error = step_ > 0 && width <= kNodes ? 0 : error_of(panel.terms);
  const double importance = std::min(1.0, total / least);
  const bool fits =
      error < 0.01 * std::sqrt(looseness) && error * importance <= kTolerance * looseness;
  if (!fits) {
    const bool can_split = width > 1e-12 * std::abs(from);
    if (can_split && importance > 1e-9 * looseness) {
      const double middle = from + (step_ > 0 ? std::floor(width / 2) : width / 2);
      extend(log_f, from, middle, least, looseness);
      extend(log_f, middle, to, least, looseness);
      return;
    }
    panel.terms = {std::log(total / width)};  // a poor fit could overshoot, and a constant cannot
  }
  panels_.push_back(panel);
}

void Curve::append(double x, double value) {
  if (value > 0) panels_.push_back({x, x + 1, x, 1, {std::log(value)}});
}

double Curve::at(double x) const {
  const auto panel = std::partition_point(panels_.begin(), panels_.end(),
                                          [x](const Panel& each) { return each.to <= x; });
  return panel == panels_.end() || x < panel->from ? 0 : value_at(*panel, x);
}

Mass Curve::mass(double from, double to) const {
  Mass sum;
  for (const Panel& panel : panels_) {
    const Mass part = mass_of(panel, std::max(from, panel.from), std::min(to, panel.to), step_);
    sum = {sum.total + part.total, sum.moment + part.moment};
  }
  return sum;
}

double Curve::sum_of_product(const Function& other) const {
  double sum = 0;
  for (const Panel& panel : panels_) {
    const Quadrature rule = Rules::get().over(panel.from, panel.to, step_);
    for (std::size_t i = 0; i < rule.count; ++i) {
      sum += rule.weights[i] * value_at(panel, rule.nodes[i]) * other(rule.nodes[i]);
    }
  }
  return sum;
}

double Curve::quantile(double wanted, bool from_top) const {
  const auto nth = [&](std::size_t n) -> const Panel& {
    return panels_[from_top ? size() - 1 - n : n];
  };
  std::size_t passed = 0;
  for (; passed + 1 < size(); ++passed) {
    const double whole = mass_of(nth(passed), nth(passed).from, nth(passed).to, step_).total;
    if (whole >= wanted) break;
    wanted -= whole;
  }
  // Newton's method on the log of the mass, which is nearly linear in a tail.
  const Panel& panel = nth(passed);
  const double precision = std::max(step_, 1e-13 * (panel.to - panel.from));
  double low = panel.from;
  double high = panel.to;
  for (double x = (low + high) / 2; high - low > precision;) {
    if (std::isnan(x) || x < low || x > high) x = (low + high) / 2;
    x = std::min(std::max(step_ > 0 ? std::round(x) : x, low + precision), high - precision);
    if (x <= low || x >= high) break;
    const double found =
        mass_of(panel, from_top ? x : panel.from, from_top ? panel.to : x, step_).total;
    const double move = std::log(wanted / found) * found / value_at(panel, x) * (from_top ? -1 : 1);
    (move >= 0 ? low : high) = x;
    x += move;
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
