#include "single/lost_sales.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <map>
#include <memory>

#include "single/backorders.hpp"
#include "single/loss_pricer.hpp"

namespace basestock::single {
namespace {

constexpr double kFurthestScore = 7;   // of a projected rule's chance
constexpr double kCloseEnough = 0.01;  // of what a target leaves, where figures are simulated
constexpr double kMuchLost = 0.06;     // past which a span that is searched roughly may be better
constexpr int kMostTries = 200;

// The one number that is searched: a reorder point, or the normal score of a projected rule's
// chance.
struct Axis {
  double grain;
  double step;  // that makes a clear difference to the service
  double lowest;
  double highest;
};

Axis axis_of(const Stage& stage, const Cover& cover, double span) {
  if (stage.kind == RuleKind::kProjected) {
    const double wanted = stage.cycle_service > 0
                              ? quantile(boost::math::normal(), stage.cycle_service)
                              : -kFurthestScore;
    const double lowest = std::ceil(256 * wanted) / 256;
    return {1.0 / 256, 0.5, lowest, std::max(lowest, kFurthestScore)};
  }
  const double spread =
      std::max({stage.deviation(), span / 16, stage.demand->mean * stage.time() / 64});
  const double grain = stage.demand->is_whole()
                           ? stage.pack_gcd
                           : (spread + stage.lump()) / 4096 + 1e-12 * stage.demand->mean;
  const double step = grain * std::max(1.0, std::round(spread / 4 / grain));
  return {grain, step, std::max(0.0, point_for_cycle_service(stage, cover, grain)), kInfinity};
}

class PointSearch {
 public:
  PointSearch(const Stage& stage, LossPricer& pricer, const Axis& axis, double span)
      : stage_(stage), pricer_(pricer), axis_(axis), span_(span) {}

  // `step` is about how far the best may be from the start.
  double best(double start, double step) {
    const bool was_exact = pricer_.is_exact();
    double found = on_axis(start);
    if (stage_.shortage_cost > 0) found = cheapest(found, step);
    if (stage_.shortage_cost == 0 && stage_.fill_rate == 0) found = axis_.lowest;
    if (stage_.fill_rate > 0 && (stage_.shortage_cost == 0 || !stage_.meets_fill_rate(at(found)))) {
      found = least_meeting(found, step);
    }
    if (pricer_.is_exact() == was_exact) return found;
    // So that all figures come from the one path.
    for (auto x = seen_.begin(); x != seen_.end();) {
      x = x->second.accuracy == Accuracy::kExact ? seen_.erase(x) : std::next(x);
    }
    return best(found, step);
  }

  const Solution& solution(double x) {
    const auto [place, is_new] = seen_.try_emplace(x);
    if (!is_new) return place->second;
    Rule rule = stage_.rule(x, span_);
    if (stage_.kind == RuleKind::kProjected) {
      rule.chance = cdf(boost::math::normal(), x);
      rule.batch = span_;
    }
    return place->second = pricer_.priced(rule);
  }

  const Figures& at(double x) { return solution(x).estimates[0]; }

  // The shortage cost at which this is just better than a little less.
  double implied_cost(double x) {
    const bool is_counted = stage_.kind != RuleKind::kProjected && pricer_.is_exact();
    const double less =
        x - std::max(axis_.grain,
                     is_counted ? 0 : axis_.grain * std::round(axis_.step / 2 / axis_.grain));
    return stage_.implied_cost(at(less), at(x));
  }

 private:
  [[nodiscard]] double on_axis(double x) const {
    return std::clamp(axis_.grain * std::round(x / axis_.grain), axis_.lowest, axis_.highest);
  }

  double cheapest(double x, double step) {
    const auto cost = [this](double y) { return stage_.cost(at(y)); };
    double sign = -1;
    for (int i = 0; i < kMostTries; ++i) {
      const double ahead = on_axis(x + sign * step);
      if (cost(ahead) < cost(x)) {
        x = ahead;
        step *= i > 3 && i % 4 == 0 ? 2 : 1;
      } else if (cost(on_axis(x - sign * step)) < cost(x)) {
        sign = -sign;
      } else {
        const bool is_counted = stage_.kind != RuleKind::kProjected && pricer_.is_exact();
        if (step <= (is_counted ? axis_.grain : std::max(axis_.grain, axis_.step / 8))) break;
        step = axis_.grain * std::floor(step / 2 / axis_.grain + 0.5 - 1e-9);
        step = std::max(step, axis_.grain);
      }
    }
    return x;
  }

  // The log of what is lost is nearly linear, so secants on it take few runs.
  double least_meeting(double x, double step) {
    const auto excess = [this](double y) {
      return std::log((at(y).late + kLeastTail) / (1 - stage_.fill_rate)) + kCloseEnough / 2;
    };
    double low = -kInfinity;  // which misses the target
    double high = kInfinity;
    double last = kUnknown;
    for (int i = 0; i < kMostTries; ++i) {
      (stage_.meets_fill_rate(at(x)) ? high : low) = x;
      const bool is_close = !pricer_.is_exact() && x == high && excess(x) > -kCloseEnough / 2;
      if (is_close || high - low < 1.5 * axis_.grain || high <= axis_.lowest) break;
      if (low >= axis_.highest) return low;
      const double slope = i > 0 ? (excess(x) - excess(last)) / (x - last) : -0.4 / axis_.step;
      double next = slope < 0 ? x - excess(x) / slope : x + (x == low ? 1e300 : -1e300);
      next = std::clamp(next, x - 4 * step, x + 4 * step);
      step = std::max(step, std::abs(next - x) / 2);
      if (high - low < kInfinity && (i % 4 == 3 || next <= low || next >= high))
        next = (low + high) / 2;
      last = x;
      next = std::max(next + axis_.grain / 2, low + axis_.grain);
      x = on_axis(std::min(next, high - axis_.grain));
    }
    return high < kInfinity ? high : x;
  }

  const Stage& stage_;
  LossPricer& pricer_;
  Axis axis_;
  double span_;
  std::map<double, Solution> seen_;
};

struct SpanAndPoint {
  double span;
  double point;
};

// Tries the spans on each side while figures are exact, until they are clearly worse.
SpanAndPoint best_exact_span(const Stage& stage, const Cover& cover, const Axis& axis,
                             SpanAndPoint start, double cost, std::uint64_t seed, Pulse& pulse) {
  const bool has_batches = stage.kind == RuleKind::kBatches;
  const double stride = has_batches ? stage.multiple : stage.pack_gcd;
  const double least = has_batches ? stage.batch : stride;
  LossPricer pricer(stage, cover, stage.rule(start.point, start.span), seed, pulse);
  SpanAndPoint best = start;
  for (const double sign : {-1.0, 1.0}) {
    SpanAndPoint own = start;
    for (int worse = 0, i = 0; worse < 3 && i < kMostTries; ++i) {
      own.span += sign * stride * std::ceil(own.span / stride / 64);
      if (own.span < least) break;
      PointSearch search(stage, pricer, axis, own.span);
      own.point = search.best(own.point, axis.grain);
      if (!pricer.is_exact()) return best;
      const double found = stage.cost(search.at(own.point));
      // Under a target, another span may get by with a lower reorder point.
      const double slack = stage.fill_rate > 0 ? stage.holding * stage.pack_gcd : 0;
      worse = found - slack > cost * (1 + 1e-9) ? worse + 1 : 0;
      if (found >= cost * (1 - 1e-9)) continue;
      cost = found;
      best = own;
    }
  }
  return best;
}

// A span for backorders is too wide where much is lost, as those sales need no orders.
SpanAndPoint best_simulated_span(const Stage& stage, LossPricer& pricer, const Axis& axis,
                                 SpanAndPoint best, double cost) {
  const bool is_min_max = stage.kind == RuleKind::kMinMax;
  const double stride = is_min_max ? stage.pack_gcd : stage.multiple;
  const auto is_better = [&](double factor) {
    double span = std::max(best.span * factor, is_min_max ? stride : stage.batch);
    if (stride > 0) span = stride * std::round(span / stride);
    if (span == best.span) return false;
    PointSearch search(stage, pricer, axis, span);
    const double point = search.best(best.point, axis.step);
    const Figures& found = search.at(point);
    if (!stage.meets_fill_rate(found) || stage.cost(found) > 0.998 * cost) return false;
    cost = stage.cost(found);
    best = {span, point};
    return true;
  };
  for (const double factor : {1.4, 1.15, 1.06}) {
    for (int i = 0; i < 16 && (is_better(1 / factor) || is_better(factor));) ++i;
  }
  return best;
}

Solution searched(const Stage& stage, const Cover& cover, SpanAndPoint start, std::uint64_t seed,
                  Pulse& pulse) {
  const Axis axis = axis_of(stage, cover, start.span);
  LossPricer pricer(stage, cover, stage.rule(0, start.span), seed, pulse);
  std::unique_ptr<PointSearch> search;
  const auto settle = [&](SpanAndPoint from, double step) -> const Figures& {
    search = std::make_unique<PointSearch>(stage, pricer, axis, from.span);
    start = {from.span, search->best(from.point, step)};
    return search->at(start.point);
  };
  const double near = std::max(axis.grain, axis.step / 8);
  Figures first = settle(start, axis.step * (stage.kind == RuleKind::kProjected ? 2 : 1));
  const bool has_choice =
      stage.kind == RuleKind::kMinMax || (stage.kind == RuleKind::kBatches && stage.order_cost > 0);
  const bool is_counted = has_choice && stage.pack_gcd > 0 && pricer.is_exact();
  if (is_counted) {
    first =
        settle(best_exact_span(stage, cover, axis, start, stage.cost(first), seed, pulse), near);
  }
  double implied = stage.shortage_cost == 0 ? search->implied_cost(start.point) : 0;
  if (pricer.lengthen(search->solution(start.point))) first = settle(start, near);
  if (stage.order_cost > 0 && first.late > kMuchLost) {
    settle(best_simulated_span(stage, pricer, axis, start, stage.cost(first)), near);
    if (stage.shortage_cost == 0) implied = search->implied_cost(start.point);
  }
  // Under a target it keeps the figures that it was sized on, so that those meet the target.
  Solution found = search->solution(start.point);
  if (stage.fill_rate == 0) found = pricer.settled(found);
  found.shortage_cost = implied;
  return found;
}

}  // namespace

Solution best_with_lost_sales(const Stage& stage, const Cover& cover, std::uint64_t seed,
                              Pulse& pulse) {
  Stage plain = stage;
  if (stage.kind == RuleKind::kProjected) plain.kind = RuleKind::kBatches;
  const Rule first = best_with_backorders(plain, cover, pulse).rule;
  SpanAndPoint start{first.level - first.reorder_point, first.reorder_point};
  if (plain.kind == RuleKind::kBatches) start.span = first.batch;
  if (stage.kind == RuleKind::kProjected) {
    const double risk = cover.cycles_short(first.reorder_point + start.span / 2);
    start.point = -quantile(boost::math::normal(), std::clamp(risk, 1e-11, 0.5));
    if (stage.order_cost == 0) start.span = stage.batch;
  }
  const bool must_serve = stage.fill_rate + stage.cycle_service > 0;
  if (must_serve || stage.shortage_cost > 0) {
    const Solution found = searched(stage, cover, start, seed, pulse);
    const bool pays = stage.cost(found.estimates[0]) < stage.shortage_cost * stage.demand->mean;
    if (must_serve || (pays && found.estimates[0].late < 0.99)) return found;
  }
  // It is cheapest to lose every sale.
  const double span = std::max(stage.batch, stage.kind == RuleKind::kBatches ? start.span : 0);
  return {stage.rule(-span, span), known({0, 0, 1, cover.cycles_short(-span)})};
}

Solution priced_with_lost_sales(const Stage& stage, const Cover& cover, const Rule& rule,
                                std::uint64_t seed, Pulse& pulse) {
  LossPricer pricer(stage, cover, rule, seed, pulse);
  Solution found = pricer.priced(rule);
  if (pricer.lengthen(found)) found = pricer.priced(rule);
  return pricer.settled(found);
}

}  // namespace basestock::single
