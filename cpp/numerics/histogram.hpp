// Weights on an even grid that starts one step below 0, and grows as it is filled.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace basestock {

struct Atom {
  double x;
  double weight;
};

class Histogram {
 public:
  explicit Histogram(double step = 1) : step_(step), scale_(1 / step) {}

  // Shares the weight between the two nearest points, which keeps the mean.
  void add(double x, double weight) {
    const double place = std::max(x * scale_ + 1, 0.0);
    const auto below = static_cast<std::int64_t>(place);
    const auto i = static_cast<std::size_t>(below);
    if (i + 1 >= weights_.size()) weights_.resize(i + 2);
    const double above = weight * (place - static_cast<double>(below));
    weights_[i] += weight - above;
    weights_[i + 1] += above;
  }

  // Keeps instead the weight that lies above each point.
  void add_rounded_up(double x, double weight) {
    add(std::ceil(x * scale_ - 1e-6) * step_, weight);
  }

  // Adds one of the same step.
  void add(const Histogram& other, double factor) {
    weights_.resize(std::max(weights_.size(), other.weights_.size()));
    for (std::size_t i = 0; i < other.weights_.size(); ++i) {
      weights_[i] += factor * other.weights_[i];
    }
  }

  void clear() { weights_.clear(); }

  // The points that have any weight.
  [[nodiscard]] std::vector<Atom> atoms(double factor = 1) const {
    std::vector<Atom> found(weights_.size());
    std::size_t count = 0;
    double place = -1;
    for (const double weight : weights_) {
      found[count] = {place++ * step_, factor * weight};
      count += static_cast<std::size_t>(weight != 0);
    }
    found.resize(count);
    return found;
  }

 private:
  double step_;
  double scale_;
  std::vector<double> weights_;
};

}  // namespace basestock
