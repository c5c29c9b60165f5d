#include "network/order_tail.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "serial/ordering/weights.hpp"

namespace basestock {
namespace {

// All the sources together, as far as a transform needs.
class Total final : public Demand {
 public:
  Total(const std::vector<Source>& sources, bool is_whole)
      : Demand({0, 0, 0}), sources_(sources), is_whole_(is_whole) {
    for (const auto& [demand, quantity] : sources) {
      mean += quantity * demand->mean;
      variance += quantity * quantity * demand->variance;
      if (quantity != 1 || !demand->listed_sizes().empty()) sizes_ = {quantity};
    }
  }

  [[nodiscard]] bool is_whole() const override { return is_whole_; }
  [[nodiscard]] Span listed_sizes() const override { return sizes_; }

  [[nodiscard]] Complex exponent(Complex s) const override {
    Complex sum = 0;
    for (const auto& [demand, quantity] : sources_) sum += demand->exponent(quantity * s);
    return sum;
  }

  void weights(double /*time*/, Cut /*cut*/, double /*scale*/, Weights& /*out*/,
               Pulse& /*pulse*/) const override {
    refuse();
  }
  void for_sizes(Rank /*first*/, Rank /*last*/, const SizeVisitor& /*visit*/) const override {
    refuse();
  }
  double draw(double /*time*/, Random& /*random*/) const override { refuse(); }
  double draw_size(Random& /*random*/) const override { refuse(); }

 private:
  [[noreturn]] static void refuse() { throw std::logic_error("A total has only a transform."); }

  const std::vector<Source>& sources_;
  bool is_whole_;
  std::vector<double> sizes_;  // not empty if its transform can come back after it has faded
};

}  // namespace

double level_for_orders(const std::vector<Source>& sources, bool is_whole, double time, double late,
                        Pulse& pulse) {
  const Total total(sources, is_whole);
  if (total.variance == 0) return 0;
  const ordering::Lane lane{time};
  const auto weighting = ordering::Weighting::kWithAhead;
  const double size = std::sqrt(total.variance * time) + total.variance / total.mean;
  const ordering::Range range = lane.range(total, 1e-11, size / 100, weighting);
  const double step = (range.to - range.from) / 2048;
  const ordering::Law law =
      ordering::weights_of(lane, weighting, total, is_whole && step < 4 ? 1 : step, {1, pulse});
  return std::max(0.0, law.quantile(1 - late, late) + (is_whole ? 1 : 0));
}

}  // namespace basestock
