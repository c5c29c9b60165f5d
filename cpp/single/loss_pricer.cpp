#include "single/loss_pricer.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "single/positions.hpp"

namespace basestock::single {
namespace {

// The standard errors that a run aims at.
constexpr double kCostError = 0.003;       // as a share of the cost
constexpr double kTextbookError = 0.0008;  // under costing by period, as in published tables
constexpr double kFillRateError = 0.0015;
constexpr double kMissedError = 0.05;  // as a share of what a target leaves

// A cost takes a far longer run than a fill rate, so more states are worth counting for it.
constexpr std::size_t kStatesForTarget = 500;
constexpr std::size_t kStatesForCost = 2000;
constexpr std::size_t kStatesForTextbook = 20'000;

constexpr double kFewestReviews = 2048;
constexpr double kFewestMemories = 96;
constexpr double kMostOnPath = 262'144;  // reviews
constexpr double kFewStockouts = 10;

std::size_t most_states(const Stage& stage) {
  if (stage.fill_rate + stage.cycle_service > 0) return kStatesForTarget;
  return stage.is_period_end ? kStatesForTextbook : kStatesForCost;
}

}  // namespace

LossPricer::LossPricer(const Stage& stage, const Cover& cover, const Rule& typical,
                       std::uint64_t seed, Pulse& pulse)
    : stage_(stage),
      cover_(cover),
      order_(typical.smallest_order()),
      seed_(seed),
      pulse_(pulse),
      chain_(stage, most_states(stage), pulse) {
  if (stage.kind != RuleKind::kProjected) return;
  const ordering::Lane lane{stage.lead_time, stage.lead_time_std, 0, stage.review_period};
  projection_.emplace(*stage.demand, lane, pulse);
}

Solution LossPricer::priced(Rule rule) {
  Projection* const projection = projection_ ? &*projection_ : nullptr;
  if (projection != nullptr) projection->follow(rule);
  std::optional<Figures> exact;
  const bool holds_nothing = rule.level <= 0 && rule.batch == 0 && !stage_.has_smooth_demand();
  if (rule.reorder_point < 0 || holds_nothing) exact = Figures{0, 0, 1};
  if (!exact && is_exact()) exact = loss_by_formula(stage_, cover_, rule);
  if (!exact && is_exact()) exact = chain_.figures(rule, projection);
  if (exact) {
    exact->cycles_short = cover_.cycles_short(rule.reorder_point);
    return {rule, known(*exact)};
  }
  if (paths_.empty()) {
    const LossLayout& layout = layout_.emplace(stage_, order_, pulse_);
    reviews_ =
        std::clamp(kFewestMemories * layout.memory * layout.rate, kFewestReviews, kMostOnPath);
    draw(layout, 0);
  }
  GroupSums sums;
  for (std::size_t i = 0; i < paths_.size(); ++i) {
    GroupSums own;
    run(paths_[i], rule, own);
    for (std::size_t j = 0; j < kGroups; ++j) sums[paths_.size() > 1 ? i : j].add(own[j], 1);
  }
  return from_sums(rule, sums);
}

void LossPricer::draw(const LossLayout& layout, std::uint64_t first) {
  const std::size_t count = layout.is_regular ? kGroups : 1;
  const double least = std::min(16 * layout.memory * layout.rate, kFewestReviews);
  const double each = std::max(reviews_ / static_cast<double>(count), least);
  paths_.clear();
  for (std::size_t i = 0; i < count; ++i) {
    paths_.emplace_back(layout, each, seed_, first + i, pulse_);
  }
}

void LossPricer::run(LossPath& path, const Rule& rule, GroupSums& sums) {
  if (!layout_ || !layout_->is_coarse() || rule.kind != RuleKind::kMinMax) {
    path.run(rule, projection_ ? &*projection_ : nullptr, cover_, sums, pulse_);
    return;
  }
  // Fewer reviews would swell its orders, so batches of the same mean position are run instead.
  const double span = rule.level - rule.reorder_point;
  const PositionLaw law = Positions(stage_, span, pulse_).law(span);
  const double unit = stage_.pack_gcd;
  const auto whole = [unit](double x) { return unit > 0 ? unit * std::round(x / unit) : x; };
  const double batch = std::max(whole(std::min(law.mean_order, 2 * law.mean() - unit)), unit);
  const double level = whole(rule.reorder_point + law.mean() + (batch - unit) / 2);
  GroupSums found;
  path.run({std::max(level - batch, 0.0), level, batch}, nullptr, cover_, found, pulse_);
  for (std::size_t i = 0; i < kGroups; ++i) {
    found[i].orders = found[i].ordered / law.mean_order;
    sums[i].add(found[i], 1);
  }
}

Solution LossPricer::from_sums(const Rule& rule, const GroupSums& sums) const {
  Solution found{rule, estimates_of(stage_, sums), 0, Accuracy::kSimulated};
  for (Figures& row : found.estimates) row.cycles_short = cover_.cycles_short(rule.reorder_point);
  double stockouts = 0;
  for (const LossSums& group : sums) stockouts += group.stockouts;
  if (stockouts < kFewStockouts && found.estimates[0].late > 0) {
    found.accuracy = Accuracy::kSeldomShort;
  }
  return found;
}

// How many times too large the variance of the figure that matters is.
double LossPricer::excess_variance(const Estimates& estimates) const {
  const double missed = stage_.fill_rate > 0 ? 1 - stage_.fill_rate : 1;
  const double wanted = std::min(kFillRateError, kMissedError * missed);
  const double of_late = jackknife_variance([&](std::size_t row) { return estimates[row].late; });
  if (stage_.fill_rate + stage_.cycle_service > 0) return of_late / (wanted * wanted);
  const double of_cost =
      jackknife_variance([&](std::size_t row) { return stage_.cost(estimates[row]); });
  const double share = stage_.is_period_end ? kTextbookError : kCostError;
  return of_cost / std::pow(share * stage_.cost(estimates[0]) + kLeastTail, 2);
}

bool LossPricer::lengthen(const Solution& found) {
  if (!layout_ || found.accuracy == Accuracy::kExact) return false;
  const bool is_rare = found.accuracy == Accuracy::kSeldomShort;
  const double excess = std::max(excess_variance(found.estimates), is_rare ? 16.0 : 0.0);
  // Near the best rule the cost is flat, so a shorter path finds it than prices it.
  const double wanted = std::min(excess * reviews_ / (stage_.fill_rate > 0 ? 1 : 8), kMostOnPath);
  if (!(wanted > 1.5 * reviews_)) return false;
  reviews_ = wanted;
  draw(*layout_, kGroups);
  return true;
}

Solution LossPricer::settled(const Solution& found) {
  if (!layout_ || layout_->is_regular || found.accuracy == Accuracy::kExact) return found;
  const double wanted = std::min(excess_variance(found.estimates) * reviews_,
                                 stage_.is_period_end ? 8 * kMostOnPath : kMostOnPath);
  if (!(wanted > 1.2 * reviews_)) return found;
  Rule rule = found.rule;
  const LossLayout& layout = *layout_;
  if (projection_) projection_->follow(rule);
  const double each =
      std::clamp(512 * layout.memory * layout.rate, 4 * kFewestReviews, kMostOnPath / 4);
  GroupSums sums;
  for (std::uint64_t i = 0; static_cast<double>(i) * each < wanted; ++i) {
    LossPath path(layout, each, seed_, 2 * kGroups + i, pulse_);
    run(path, rule, sums);
  }
  return from_sums(rule, sums);
}

}  // namespace basestock::single
