// Orders of listed sizes.
#pragma once

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "demand/demand.hpp"
#include "demand/poisson.hpp"

namespace basestock {

class CompoundPoisson final : public Demand {
 public:
  // `sizes` rise.
  CompoundPoisson(double orders, double units, std::vector<double> sizes,
                  std::vector<double> chances)
      : Demand({orders, units, 0}), sizes_(std::move(sizes)), chances_(std::move(chances)) {
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      variance += rate * chances_[i] * sizes_[i] * sizes_[i];
    }
    std::partial_sum(chances_.begin(), chances_.end(), std::back_inserter(up_to_));
  }

  explicit CompoundPoisson(const Parameters& given)
      : CompoundPoisson(given.number("rate"), given.number("mean"), given.list("sizes"),
                        given.list("chances")) {}

  [[nodiscard]] Complex exponent(Complex s) const override {
    Complex sum = 0;
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      sum += chances_[i] * (exp_less_one(sizes_[i] * s) - sizes_[i] * s);
    }
    return rate * sum;
  }

  [[nodiscard]] Span listed_sizes() const override { return sizes_; }

  void weights(double time, Cut cut, double scale, Weights& out, Pulse& pulse) const override {
    panjer(time, cut.tail, out, pulse);
    out.scale_to(scale);
  }

  void for_sizes(Rank first, Rank last, const SizeVisitor& visit) const override {
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      const auto size = static_cast<Rank>(sizes_[i]);
      if (first <= size && size <= last) visit(size, chances_[i]);
    }
  }

  double draw(double time, Random& random) const override {
    double units = 0;
    for_sizes(1, kNoCap, [&](Rank size, double chance) {
      units += static_cast<double>(size) * draw_poisson(rate * chance * time, random);
    });
    return units;
  }

  double draw_size(Random& random) const override {
    const double chance = std::uniform_real_distribution<>()(random);
    const auto found = std::upper_bound(up_to_.begin(), up_to_.end() - 1, chance);
    return sizes_[static_cast<std::size_t>(found - up_to_.begin())];
  }

 private:
  // Panjer's recursion, n P(n) = sum over sizes j of lambda t j p_j P(n - j). It starts from 1, as
  // P(0) can underflow. The values are scaled down as they grow, and negligible ones are dropped.
  void panjer(double time, double tail, Weights& weights, Pulse& pulse) const {
    auto& values = weights.values;
    const auto largest = static_cast<std::size_t>(sizes_.back());
    std::vector<double> rates(sizes_.size());
    for (std::size_t i = 0; i < sizes_.size(); ++i) {
      rates[i] = rate * time * sizes_[i] * chances_[i];
    }
    const double expected = std::accumulate(rates.begin(), rates.end(), 0.0);
    const auto drop_front = [&](double below, std::size_t keep) {
      std::size_t count = 0;
      while (count + keep < values.size() && values[count] < below) ++count;
      values.erase(values.begin(), values.begin() + static_cast<std::ptrdiff_t>(count));
      weights.first += static_cast<Rank>(count);
    };

    weights = {0, {1}, 0};
    double peak = 1;
    std::size_t quiet = 0;  // negligible values in a row
    for (Rank units = 1; quiet < largest || static_cast<double>(units) < expected; ++units) {
      pulse.beat(10 * rates.size());
      double sum = 0;
      for (std::size_t i = 0; i < rates.size(); ++i) {
        const auto size = static_cast<std::size_t>(sizes_[i]);
        if (size <= values.size()) sum += rates[i] * values[values.size() - size];
      }
      values.push_back(sum / static_cast<double>(units));
      peak = std::max(peak, values.back());
      quiet = values.back() < tail * peak ? quiet + 1 : 0;
      if (peak > 1e100) {
        for (double& value : values) value /= peak;
        peak = 1;
        drop_front(tail, largest);
      }
    }
    values.resize(values.size() - quiet);
    drop_front(tail * peak, 1);
  }

  std::vector<double> sizes_;
  std::vector<double> chances_;
  std::vector<double> up_to_;  // the chance of each size or less
};

}  // namespace basestock
