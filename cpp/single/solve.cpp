#include "single/solve.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "single/backorders.hpp"
#include "single/cover.hpp"
#include "single/lost_sales.hpp"

namespace basestock::single {

namespace {

Solution best_rule(const Stage& stage, const Cover& cover, std::uint64_t seed, Pulse& pulse) {
  if (!stage.loses_sales) return best_with_backorders(stage, cover, pulse);
  const Solution found = best_with_lost_sales(stage, cover, seed, pulse);
  if (stage.kind != RuleKind::kProjected) return found;
  // For a slow mover there are few projected rules, and a plain one may lie between them.
  Stage other = stage;
  other.kind = RuleKind::kMinMax;
  const Solution plain = best_with_lost_sales(other, cover, seed, pulse);
  const double ours = stage.cost(found.estimates[0]);
  const bool is_missed = !stage.meets_fill_rate(found.estimates[0]);
  const bool is_plain = is_missed || stage.cost(plain.estimates[0]) < (1 - 1e-3) * ours;
  return is_plain || found.rule.reorder_point < 0 ? plain : found;
}

}  // namespace

// The methods take reorder points that a position can be at. One that is reported is the highest
// under the next such position, so that loose units in the opening stock do no harm.
Solution solve(Stage stage, std::optional<Rule> given, std::uint64_t seed, Pulse& pulse) {
  if (stage.lead_time_std <= 1e-9 * stage.lead_time) stage.lead_time_std = 0;
  stage.pack_gcd = stage.demand->is_whole() ? 1 : 0;
  if (const Span sizes = stage.demand->listed_sizes(); !sizes.empty()) {
    auto factor = static_cast<Rank>(stage.multiple);
    for (const double size : sizes) factor = std::gcd(factor, static_cast<Rank>(size));
    stage.pack_gcd = static_cast<double>(factor);
  }
  // All orders of such a min-max rule are alike, so they are batches.
  const bool is_in_batches = stage.kind == RuleKind::kMinMax && stage.has_smooth_demand();
  if (is_in_batches) stage.kind = RuleKind::kBatches;
  const Cover cover(stage, pulse);
  const double pack = stage.pack_gcd;
  if (!given) {
    Solution found = best_rule(stage, cover, seed, pulse);
    Rule& rule = found.rule;
    if (rule.kind != RuleKind::kProjected) rule.reorder_point += std::max(pack - 1, 0.0);
    if (is_in_batches) {
      rule.kind = RuleKind::kMinMax;
      rule.batch = stage.batch;
    }
    return found;
  }
  Rule rule = is_in_batches ? stage.rule(given->reorder_point, given->smallest_order()) : *given;
  if (pack > 0 && stage.kind != RuleKind::kProjected) {
    rule.reorder_point = pack * std::floor(rule.reorder_point / pack);
    rule.level = stage.kind == RuleKind::kBatches ? rule.reorder_point + rule.batch
                                                  : pack * std::ceil(rule.level / pack);
  }
  Solution found = stage.loses_sales ? priced_with_lost_sales(stage, cover, rule, seed, pulse)
                                     : priced_with_backorders(stage, cover, rule, pulse);
  if (stage.kind != RuleKind::kProjected) found.rule = *given;
  return found;
}

}  // namespace basestock::single
