#include "simulation/forward/opening.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <random>
#include <utility>

#include "serial/ordering/lane.hpp"

namespace basestock::forward {
namespace {

using ordering::common_measure;

constexpr double kMostBatches = 256;  // that are told apart in one step

double uniform(Random& random) { return std::uniform_real_distribution<>()(random); }

double multiple_under(double amount, double step) {
  return step > 0 ? step * std::floor(amount / step) : amount;
}

// Amounts that are in a simple ratio but for rounding would drift apart, so this makes it exact.
double in_ratio(double amount, double other) {
  const double measure = common_measure(amount, other, false);
  return measure > 0 ? std::round(amount / measure) * other / std::round(other / measure) : amount;
}

// The same rule in batches, if it gets no orders that pass its reorder point.
Rule in_batches(const Rule& rule, double pack) {
  if (rule.kind == RuleKind::kBatches) return rule;
  const double batch = rule.smallest_order();
  return {rule.reorder_point, lowest_point(rule, pack) + batch, batch, rule.review_period};
}

// The mean amount in one step of a stage's own demand, where that flows.
double own_flow(const ForwardSpec& spec, std::size_t i) {
  const StageSpec& stage = spec.stage(i);
  if (!spec.is_replay()) return stage.demand != nullptr ? stage.demand->mean * stage.step : 0;
  const auto& sales = spec.sales[i];
  if (!sales) return 0;
  double sold = 0;
  double flowed = 0;
  for (const paths::Piece& x : *sales) {
    flowed += x.to > x.from ? x.end - sold : 0;
    sold = x.end;
  }
  return flowed * stage.step / spec.network.end;
}

// A flow has no single units, and too many batches to tell them all apart. So a blurred stage
// holds its position at the mean, and another counts each unit or pack from halfway through it.
void adapt_rule(const StageSpec& stage, double flow, bool is_replay, Opening& opening) {
  Rule& rule = opening.rule;
  if (rule.chance > 0) return;
  const double batch = rule.smallest_order();
  const double pack = stage.unit() * stage.pack_gcd;
  const bool is_tiny = (stage.has_tiny_batch && !is_replay) || flow > kMostBatches * batch;
  opening.is_blurred = batch <= stage.pack_gcd || (is_tiny && flow > 0 && rule.review_period == 0);
  if (opening.is_blurred) {
    rule = in_batches(rule, pack);
    rule.reorder_point = rule.level - std::max(0.0, rule.batch - stage.pack_gcd) / 2;
    rule.batch = 0;
  } else if (!is_replay && rule.kind == RuleKind::kBatches) {
    rule.reorder_point = rule.level - rule.batch + stage.pack_gcd / 2;
  } else if (!is_replay) {
    rule.reorder_point = lowest_point(rule, pack) + pack / 2;
    rule.level -= (0.5 - 1e-6) * pack;
  }
}

void adapt_to_flows(const ForwardSpec& spec, std::vector<Opening>& openings) {
  std::vector<std::vector<Link>> suppliers(spec.size());
  for (const Link& link : spec.network.links) suppliers[link.stage].push_back(link);
  std::vector<double> flows(spec.size());  // that each stage sees in a step
  std::vector<bool> sees_fractions(spec.size());
  for (std::size_t i = spec.size(); i-- > 0;) {
    const StageSpec& stage = spec.stage(i);
    Opening& opening = openings[i];
    const Rule& rule = opening.rule;
    flows[i] += own_flow(spec, i);
    if (flows[i] == 0 && !sees_fractions[i]) continue;
    adapt_rule(stage, flows[i], spec.is_replay(), opening);
    const bool has_many = flows[i] > kMostBatches * rule.batch && rule.review_period > 0;
    if (has_many && spec.network.end / rule.review_period > paths::kMostPieces)
      paths::refuse_pieces();
    for (const Link& link : suppliers[i]) {
      if (spec.is_echelon || rule.passes_on_flows())
        flows[link.supplier] += link.quantity * flows[i];
      if (opening.is_blurred) sees_fractions[link.supplier] = true;
    }
  }
}

void align_chain(const ForwardSpec& spec, std::vector<Opening>& openings) {
  openings.back().shared_pack = spec.network.stages.back().pack_gcd;
  for (std::size_t i = spec.size() - 1; i-- > 0;) {
    Rule& rule = openings[i].rule;
    const Rule& next = openings[i + 1].rule;
    const bool is_whole = spec.stage(i).is_whole;
    rule.review_period = in_ratio(rule.review_period, next.review_period);
    if (!is_whole) rule.batch = in_ratio(rule.batch, next.batch);
    openings[i].shared_pack = common_measure(rule.batch, next.batch, is_whole);
  }
}

// A chain ships whole batches, which leaves loose units at the supplier.
void find_loose_units(const ForwardSpec& spec, std::vector<Opening>& openings) {
  for (std::size_t i = 0; i + 1 < spec.size(); ++i) {
    const double pack = openings[i].shared_pack;
    if (openings[i + 1].is_blurred) {
      openings[i].reserve = (spec.rules[i + 1].batch - pack) / 2;
    } else if (openings[i].is_blurred) {
      openings[i].reserve = -pack / 2;
    }
  }
}

// Each stage's reviews meet those of the next stage whenever they can.
void time_reviews(const ForwardSpec& spec, std::vector<Opening>& openings, Random* random) {
  for (std::size_t i = spec.size(); i-- > 0;) {
    const double period = openings[i].rule.review_period;
    const double next = i + 1 < spec.size() ? openings[i + 1].rule.review_period : 0;
    if (period == 0) continue;
    double review = next > 0 ? openings[i + 1].review - spec.stage(i).lead_time : 0;
    if (random != nullptr) {
      const bool is_late = spec.stage(i).lead_time_cycle > 0;
      const double timing = is_late ? 0 : common_measure(period, next, false);
      review -= multiple_under(period * uniform(*random), timing);
    }
    openings[i].review = review;
  }
}

void draw_chain(const ForwardSpec& spec, std::vector<Opening>& openings, Random& random) {
  time_reviews(spec, openings, &random);
  // Customers start by waiting for all the batches, so that no position is above its level.
  double excess = 0;  // of the stock after a stage, over the levels there
  for (const Rule& rule : spec.rules) excess -= rule.smallest_order();
  for (std::size_t i = spec.size(); i-- > 0;) {
    Opening& x = openings[i];
    const Rule& rule = spec.rules[i];
    const bool is_last = i + 1 == spec.size();
    // A supplier has no loose units beyond those that the two batches leave.
    x.stock =
        is_last ? rule.level + std::exchange(excess, 0) : multiple_under(rule.level, x.shared_pack);
    x.stock += multiple_under(rule.smallest_order() * uniform(random), x.shared_pack);
    x.position = x.stock + excess;
    excess = x.position - rule.level;
  }
}

void draw_network(const ForwardSpec& spec, std::vector<Opening>& openings, Random& random) {
  double longest = 0;
  for (const Rule& rule : spec.rules) longest = std::max(longest, rule.review_period);
  // All reviews are on one clock. 2520 is a multiple of 1 to 10, so periods in small ratios start
  // in any of their phases.
  const double clock = 2520 * longest * uniform(random);
  for (std::size_t i = 0; i < spec.size(); ++i) {
    Opening& x = openings[i];
    const Rule& rule = spec.rules[i];
    const double pack = spec.stage(i).pack_gcd;
    const double top = in_batches(rule, spec.stage(i).unit() * pack).level;
    const double used = multiple_under(rule.smallest_order() * uniform(random), pack);
    x.position = x.stock = x.is_blurred ? x.rule.reorder_point : top - used;
    if (spec.stage(i).loses_sales) x.position = x.stock = std::max(x.stock, 0.0);
    x.review = -clock;
  }
}

}  // namespace

double lowest_point(const Rule& rule, double pack) {
  if (rule.kind == RuleKind::kBatches) return rule.level - rule.batch;
  const double span = rule.level - rule.reorder_point;
  return rule.level - (pack > 0 ? pack * std::ceil(span / pack - 1e-9) : span);
}

std::vector<Opening> full_openings(const ForwardSpec& spec) {
  std::vector<Opening> openings(spec.size());
  const Demand* demand = spec.network.stages.back().demand;
  for (std::size_t i = 0; i < spec.size(); ++i) {
    Opening& x = openings[i];
    x.rule = spec.rules[i];
    x.position = x.stock = x.rule.level;
    x.rule.has_returns = spec.is_echelon && demand != nullptr && demand->can_be_negative();
    // Normal demand has no orders, so it never passes the reorder point unless there is a review.
    if (x.rule.has_returns && x.rule.review_period == 0) {
      x.rule = in_batches(x.rule, 0);
      x.rule.has_returns = true;
    }
  }
  if (spec.is_echelon) align_chain(spec, openings);
  adapt_to_flows(spec, openings);
  if (spec.is_echelon) {
    find_loose_units(spec, openings);
    time_reviews(spec, openings, nullptr);
  }
  return openings;
}

void draw_openings(const ForwardSpec& spec, std::vector<Opening>& openings, Random& random) {
  (spec.is_echelon ? draw_chain : draw_network)(spec, openings, random);
}

}  // namespace basestock::forward
