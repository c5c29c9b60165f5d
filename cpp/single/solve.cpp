#include "single/solve.hpp"

#include <algorithm>
#include <cmath>

#include "single/backorders.hpp"
#include "single/cover.hpp"
#include "single/lost_sales.hpp"

namespace basestock::single {

// The methods take reorder points that a position can be at. One that is reported is the highest
// under the next such position, so that loose units in the opening stock do no harm.
Solution solve(Stage stage, std::optional<Rule> given, std::uint64_t seed, Pulse& pulse) {
  if (stage.lead_time_std <= 1e-9 * stage.lead_time) stage.lead_time_std = 0;
  const Cover cover(stage, pulse);
  const double pack = stage.demand->is_whole() ? stage.pack_gcd : 0;
  if (!given) {
    Solution found = stage.loses_sales ? best_with_lost_sales(stage, cover, seed, pulse)
                                       : best_with_backorders(stage, cover, pulse);
    if (stage.kind != RuleKind::kProjected) found.rule.reorder_point += std::max(pack - 1, 0.0);
    return found;
  }
  Rule rule = *given;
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
