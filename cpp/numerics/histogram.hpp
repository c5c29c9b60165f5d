// Weights in even bins that start one step below 0, and grow as they are filled. Each bin keeps the
// mean of its values, so one that recurs stays exactly where it is.
#pragma once

#include <algorithm>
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
  explicit Histogram(double step = 1) : scale_(1 / step) {}

  // The weight must be above 0.
  void add(double x, double weight = 1) {
    const auto i =
        static_cast<std::size_t>(static_cast<std::int64_t>(std::max(x * scale_ + 1, 0.0)));
    if (i >= bins_.size()) bins_.resize(i + 1);
    bins_[i].weight += weight;
    bins_[i].sum += weight * x;
  }

  // Adds one of the same step.
  void add(const Histogram& other) {
    bins_.resize(std::max(bins_.size(), other.bins_.size()));
    for (std::size_t i = 0; i < other.bins_.size(); ++i) {
      bins_[i].weight += other.bins_[i].weight;
      bins_[i].sum += other.bins_[i].sum;
    }
  }

  void clear() { bins_.clear(); }

  // Appends an atom for each bin that is not empty, with its weight times `factor`.
  void append_to(std::vector<Atom>& atoms, double factor) const {
    for (const Bin& bin : bins_) {
      if (bin.weight > 0) atoms.push_back({bin.sum / bin.weight, factor * bin.weight});
    }
  }

 private:
  struct Bin {
    double weight = 0;
    double sum = 0;
  };

  double scale_;
  std::vector<Bin> bins_;
};

}  // namespace basestock
