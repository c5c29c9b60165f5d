// Orders for one unit each.
#pragma once

#include "demand/demand.hpp"

namespace basestock {

// Poisson probabilities times `scale`, without the tails of probability under `tail`.
void poisson(double mean, double tail, double scale, Weights& weights);

double draw_poisson(double mean, Random& random);

class Poisson final : public Demand {
 public:
  explicit Poisson(double units) : Demand({units, units, units}) {}

  explicit Poisson(const Parameters& given) : Poisson(given.number("mean")) {}

  [[nodiscard]] Complex exponent(Complex s) const override { return mean * (exp_less_one(s) - s); }

  void weights(double time, Cut cut, double scale, Weights& out, Pulse& /*pulse*/) const override {
    poisson(mean * time, cut.tail, scale, out);
  }

  [[nodiscard]] bool single() const override { return true; }

  void for_sizes(Rank first, Rank last, const SizeVisitor& visit) const override {
    if (first <= 1 && 1 <= last) visit(1, 1);
  }

  double draw(double time, Random& random) const override {
    return draw_poisson(mean * time, random);
  }

  double draw_size(Random& /*random*/) const override { return 1; }
};

}  // namespace basestock
