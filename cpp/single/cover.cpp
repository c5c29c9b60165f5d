#include "single/cover.hpp"

#include <algorithm>
#include <boost/math/special_functions/gamma.hpp>

#include "serial/ordering/lane.hpp"

namespace basestock::single {
namespace {

using ordering::Lane;
using ordering::Weighting;

constexpr double kFineness = 4;     // of the tables, next to those of a network
constexpr double kMostMixed = 500;  // numbers of reviews that a random lead time may span

// The least chance on which a level can turn.
double least_chance(const Stage& stage) {
  const double time = std::max(stage.review_period, (stage.lump() + 1e-9) / stage.demand->mean);
  const double holding = stage.holding * (stage.loses_sales ? time : 1);
  const double missed = 1 - std::max(stage.fill_rate, stage.cycle_service);
  return std::clamp(std::min(missed, holding / (holding + stage.shortage_cost)), 1e-17, 1e-5);
}

// The times from an order to the first end of a period at which it is in, with their chances.
std::vector<std::pair<double, Lane>> period_end_lanes(const Stage& stage) {
  const double period = stage.review_period;
  if (stage.lead_time_std == 0) {
    return {{1, Lane{period * reviews_to_period_end(stage.lead_time, period)}}};
  }
  const double scale = stage.lead_time_std * (stage.lead_time_std / stage.lead_time);
  const double shape = stage.lead_time / scale;
  const double first =
      std::floor(std::max(stage.lead_time - 8 * stage.lead_time_std, 0.0) / period);
  const double count = (stage.lead_time + 8 * stage.lead_time_std + 30 * scale) / period - first;
  // Over so many periods, the wait for the next review is all but uniform.
  if (count > kMostMixed) return {{1, Lane{stage.lead_time, stage.lead_time_std, 0, period}}};
  std::vector<std::pair<double, Lane>> found;
  double left = 1;
  for (int i = 1; i < count + 1; ++i) {
    const double time = (first + i) * period;
    const double later = i < count ? boost::math::gamma_q(shape, time / scale) : 0;
    found.emplace_back(left - later, Lane{time});
    left = later;
  }
  return found;
}

}  // namespace

Cover::Cover(const Stage& stage, Pulse& pulse)
    : unit_(stage.demand->is_whole() ? 1 : 0),
      // With no lead time or review, a customer who waits is served by the order that this causes.
      cycle_start_(stage.review_period > 0 || (stage.time() == 0 && !stage.loses_sales)
                       ? stage.pack_gcd
                       : 0) {
  const Demand& demand = *stage.demand;
  const double least = least_chance(stage);
  const auto tail = [&](const Lane& lane, Weighting weighting) {
    const bool is_none = stage.time() == 0 && weighting == Weighting::kPlain;
    const paths::Tail found = is_none
                                  ? paths::Tail(0, unit_ + 1e-12 * demand.mean)
                                  : paths::Tail(demand, lane, weighting, least, pulse, kFineness);
    is_exact_ &= is_none ? demand.is_whole() : found.is_exact();
    return found;
  };
  const Lane lane{stage.lead_time, stage.lead_time_std, 0, stage.review_period};
  of_cycle_ = tail({stage.lead_time, stage.lead_time_std, stage.review_period}, Weighting::kPlain);
  of_unit_ = stage.review_period > 0 ? tail(lane, Weighting::kPlain) : of_cycle_;
  if (stage.is_period_end) {
    for (const auto& [chance, own] : period_end_lanes(stage)) {
      demands_.emplace_back(chance, tail(own, Weighting::kPlain));
    }
  } else {
    demands_.emplace_back(1, of_unit_);
  }
  for (const auto& [chance, own] : demands_) mean_ += chance * own.mean();
  // Normal demand has no orders, so without a review its fill rate is a share of time.
  const bool has_lumps = !demand.single() && demand.variance > 0;
  if (has_lumps && (stage.review_period > 0 || !demand.can_be_negative())) {
    of_unit_ = tail(lane, Weighting::kWithAhead);
  }
}

}  // namespace basestock::single
