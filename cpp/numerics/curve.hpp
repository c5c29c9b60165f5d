// A positive function, on the real line or on the whole numbers. It is split into panels, and on
// each its log is a polynomial. The log keeps the relative accuracy of far tails, and panels of
// different widths hold detail of any mix of scales.
#pragma once

#include <cmath>
#include <functional>
#include <vector>

#include "base/numbers.hpp"
#include "numerics/panel.hpp"

namespace basestock {

class Curve {
 public:
  using Function = std::function<double(double)>;

  explicit Curve(bool is_whole) : step_(is_whole ? 1 : 0) {}

  // Adds panels that hold exp(log_f) from `from` to `to`, and halves each until it is accurate. One
  // whose mass is under `least` needs only the absolute accuracy of one that has that mass.
  // `looseness` multiplies the error that is allowed.
  void extend(const Function& log_f, double from, double to, double least, double looseness);

  // Adds one whole number, above all the others.
  void append(double x, double value);

  [[nodiscard]] bool empty() const { return panels_.empty(); }
  [[nodiscard]] std::size_t size() const { return panels_.size(); }
  [[nodiscard]] double step() const { return step_; }  // between two positions: 1 or 0
  [[nodiscard]] double from() const { return panels_.front().from; }
  [[nodiscard]] double to() const { return panels_.back().to; }

  // It is 0 outside the panels.
  [[nodiscard]] double at(double x) const;

  // Sums are integrals on the real line.
  [[nodiscard]] Mass mass(double from = -kInfinity, double to = kInfinity) const;
  [[nodiscard]] double sum_of_product(const Function& other) const;

  // The sum over t of f(x - t) kernel(t).
  [[nodiscard]] double convolved_at(const Curve& kernel, double x) const {
    return convolve_panels(panels_, kernel.panels_, x, step_);
  }

  // The position at which the mass, summed from one end, comes to `wanted`.
  [[nodiscard]] double quantile(double wanted, bool from_top) const;

  void keep(double from, double to);
  void shift(double distance);
  void scale(double factor);

 private:
  double step_;
  std::vector<Panel> panels_;  // rising
};

}  // namespace basestock
