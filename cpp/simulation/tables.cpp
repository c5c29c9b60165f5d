#include "simulation/tables.hpp"

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <utility>

namespace basestock::paths {
namespace {

constexpr double kRare = 0.1;    // orders in a review period, under which each is drawn
constexpr double kLeast = 1e-9;  // the smallest chance on which a level is taken to turn

Coverage coverage_of(const StageSpec& stage, double reach, Pulse& pulse) {
  const ordering::Lane lane{stage.lead_time, stage.lead_time_std, 0, stage.review_period, 0,
                            stage.batch,     stage.pack_gcd};
  std::vector<double> parts(stage.parts);
  for (std::size_t i = 0; i < parts.size(); ++i) {
    parts[i] = stage.review_period * static_cast<double>(i) / static_cast<double>(parts.size());
  }
  const double step = grid_step(*stage.demand, stage.is_whole, lane, 16, reach / 4, reach);
  return {step, *stage.demand, lane, std::move(parts), kLeast, pulse};
}

}  // namespace

Tables::Tables(const SimulationSpec& spec, Pulse& pulse) : stages_(spec.stages.size()) {
  for (std::size_t i = 0; i < stages_.size(); ++i) {
    const StageSpec& stage = spec.stages[i];
    OfStage& own = stages_[i];
    if (stage.demand == nullptr) continue;
    own.demand = stage.demand;
    const double rate = stage.demand->order_rate();
    const bool is_reviewed = stage.parts > 0 && stage.review_period > 0;
    if (is_reviewed && (spec.beat > 0 || stage.step > 0 || rate * stage.review_period > kRare)) {
      own.draws = Draws::kByReview;
      own.amounts.emplace(*stage.demand, stage.review_period, pulse);
    } else if (stage.step > 0) {
      own.draws = Draws::kEvenly;
      own.amounts.emplace(*stage.demand, stage.step, pulse);
    } else {
      const double time = spec.start > 0 ? std::min(2 / rate, spec.start) : 2 / rate;
      own.amounts = Amounts::of_orders(*stage.demand, time, pulse);
    }
    if (stage.parts > 0) own.coverage = coverage_of(stage, spec.start, pulse);
  }
}

void Tables::lend_to(SimulationSpec& spec) const {
  if (spec.stages.size() != stages_.size()) throw std::invalid_argument("The networks differ.");
  for (std::size_t i = 0; i < stages_.size(); ++i) {
    const auto& [demand, draws, amounts, coverage] = stages_[i];
    StageSpec& stage = spec.stages[i];
    stage.demand = demand;
    stage.draws = draws;
    stage.amounts = amounts ? &*amounts : nullptr;
    stage.coverage = coverage ? &*coverage : nullptr;
  }
}

}  // namespace basestock::paths
