// Orders of logarithmic sizes, where P(size = j) is proportional to q^j / j. The units ordered over
// any time are then negative binomial.
#pragma once

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/expint.hpp>
#include <cmath>

#include "base/errors.hpp"
#include "demand/demand.hpp"
#include "demand/poisson.hpp"

namespace basestock {

class NegativeBinomial final : public Demand {
 public:
  NegativeBinomial(double units, double q)
      : Demand({units * (1 - q) / q * -std::log1p(-q), units, units / (1 - q)}), q_(q) {}

  explicit NegativeBinomial(const Parameters& given)
      : NegativeBinomial(given.number("mean"), given.number("ratio")) {
    variance = given.number("variance");  // with the digits that a q near 1 has lost
  }

  // Two cases stay off panels. Orders that are nearly all of one unit have a short tail, and are
  // cheap to count. Where the tail is very long, a double cannot hold every count in it.
  [[nodiscard]] std::optional<Smooth> smooth(double /*length*/) const override {
    if (q_ < 1e-3 || variance > 1e12 * mean) return {};
    return Smooth{true, 1, 0, mean, variance};
  }

  [[nodiscard]] Complex exponent(Complex s) const override {
    const Complex step = exp_less_one(s);
    return mean * (step - s + step * log_excess(q_ * variance / mean * step));
  }

  void weights(double time, Cut cut, double scale, Weights& out, Pulse& /*pulse*/) const override {
    const Total total = over(time);
    cut.tail = std::max(cut.tail * (1 - q_), kLeastTail);
    const double depth = -std::log(cut.tail);
    const double reach = std::sqrt(2 * depth) * total.deviation;
    const double most = total.mean + reach + depth / (1 - q_);
    if (q_ < kWorthCapping || most < static_cast<double>(cut.cap) || total.shape == 0)
      cut.cap = kNoCap;
    const auto cap = static_cast<double>(cut.cap);
    if (std::min(most, cap) - std::max(0.0, total.mean - reach) > kMostWeights) {
      throw LimitError(
          "The demand's tail needs a window past the limit of 20,000,000 units. "
          "Count in larger units, such as cases or pallets.");
    }
    walk_from_mode(total, cut, out);
    if (out.last() < cut.cap - 1) {
      out.scale_to(scale);
      return;
    }
    // One last weight stands for all demands from the cap up, and `excess` keeps their mean.
    const double capped = at_least(cap, total.shape);
    out.scale_to(scale * boost::math::ibetac(cap, total.shape, q_, InDouble()));
    out.values.push_back(scale * capped);
    out.excess = scale * (total.mean * at_least(cap - 1, total.shape + 1) - cap * capped);
  }

  [[nodiscard]] Rank rarely_reached(double time, double chance) const override {
    if (q_ < kWorthCapping || chance < kLeastTail) return kNoCap;
    const Total total = over(time);
    double units = std::ceil(total.mean);
    for (double step = total.deviation / 2; at_least(units, total.shape) >= chance; step *= 1.3) {
      units += std::ceil(step);
    }
    return static_cast<Rank>(units);
  }

  void for_sizes(Rank first, Rank last, const SizeVisitor& visit) const override {
    each_size(first, last, visit);
  }

  [[nodiscard]] Beyond beyond(Rank units) const override {
    const auto typical = static_cast<Rank>(1 / (1 - q_));
    if (std::min(typical, units) > kManyTerms) return far_beyond(static_cast<double>(units));
    Beyond sum;
    // The tail is long. Near its start, the complement is as accurate and far shorter.
    if (q_ > 0.9 && units < 2 * typical) {
      sum = {1, mean_size() - static_cast<double>(units)};
      each_size(1, units, [&](Rank size, double chance) {
        sum = {sum.chance - chance, sum.units + chance * static_cast<double>(units - size)};
      });
      return sum;
    }
    each_size(units + 1, units + 80 * typical, [&](Rank size, double chance) {
      sum = {sum.chance + chance, sum.units + chance * static_cast<double>(size - units)};
    });
    return sum;
  }

  [[nodiscard]] double mean_size() const override { return q_ / (1 - q_) / -std::log1p(-q_); }

  // A negative binomial is a Poisson whose mean is gamma distributed.
  double draw(double time, Random& random) const override {
    if (time == 0) return 0;
    return draw_poisson(std::gamma_distribution<>(over(time).shape, q_ / (1 - q_))(random), random);
  }

  // A logarithmic size is a geometric one, whose ratio is 1 - (1 - q)^U (Kemp 1981).
  double draw_size(Random& random) const override {
    std::uniform_real_distribution<> uniform;
    const double chance = 1 - uniform(random);
    if (chance >= q_) return 1;
    const double ratio = -std::expm1(uniform(random) * log_rest_);
    return 1 + std::floor(std::log(chance) / std::log(ratio));
  }

 private:
  static constexpr double kMostWeights = 20'000'000;
  // Past this q the tail is thousands of units long, so a cap saves work.
  static constexpr double kWorthCapping = 0.99;
  // Past this many terms, a sum over sizes is taken in closed form.
  static constexpr Rank kManyTerms = 5000;

  // Boost's default is long double, which is ten times as slow.
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

  // The units ordered over some time.
  struct Total {
    double shape;
    double mean;
    double deviation;
  };

  [[nodiscard]] Total over(double time) const {
    const double shape = rate * time / -std::log1p(-q_);
    const double units = shape * q_ / (1 - q_);
    return {shape, units, std::sqrt(units / (1 - q_))};
  }

  [[nodiscard]] double at_least(double units, double shape) const {
    return units > 0 ? boost::math::ibeta(units, shape, q_, InDouble()) : 1;
  }

  // Writes weights relative to the mode's, which works where the chance of 0 underflows.
  void walk_from_mode(const Total& total, Cut cut, Weights& out) const {
    const auto ratio = [&](Rank units) {  // P(units) / P(units - 1)
      const auto count = static_cast<double>(units);
      return q_ * (count - 1 + total.shape) / count;
    };
    const auto mode = static_cast<Rank>(std::max(0.0, total.mean - q_ / (1 - q_)));
    const Rank start = std::min(mode, cut.cap - 1);
    out.values.clear();
    double weight = 1;
    for (out.first = start; out.first > 0; --out.first) {
      weight *= 1 / ratio(out.first);
      if (weight < cut.tail) break;
      out.values.push_back(weight);
    }
    std::reverse(out.values.begin(), out.values.end());
    weight = 1;
    for (Rank units = start + 1; weight >= cut.tail && units <= cut.cap; ++units) {
      out.values.push_back(weight);
      weight *= ratio(units);
    }
    out.excess = 0;
  }

  template <class Visit>
  void each_size(Rank first, Rank last, const Visit& visit) const {
    double power = std::pow(q_, first) / -std::log1p(-q_);
    for (Rank size = first; size <= last && power > kLeastTail; ++size) {
      visit(size, power / static_cast<double>(size));
      power *= q_;
    }
  }

  // Sums q^j / j over the sizes above `units` by the Euler-Maclaurin formula, whose integral is the
  // exponential integral. Both 1 - q and 1 / units must be under 1e-3.
  [[nodiscard]] Beyond far_beyond(double units) const {
    const double a = -std::log(q_);
    const double power = std::exp(-a * units) / units;
    if (power < kLeastTail) return {};
    const double slope = a + 1 / units;  // of log(q^j / j), downwards
    const double chance = boost::math::expint(1, a * units) + power * (slope / 12 - 0.5);
    const double excess = boost::math::expint(2, a * units) / a - power / 12;
    const double all_sizes = -std::log1p(-q_);
    return {chance / all_sizes, excess / all_sizes};
  }

  double q_;
  double log_rest_ = std::log1p(-q_);
};

}  // namespace basestock
