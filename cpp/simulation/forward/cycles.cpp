#include "simulation/forward/cycles.hpp"

#include <algorithm>
#include <cmath>

namespace basestock::forward {
namespace {

constexpr double kMostReviews = 1e5;  // past which a replay tries a sample of them
constexpr double kMostTries = 20'000;
constexpr double kGolden = 0.6180339887498949;  // whose multiples fall in step with no period

// The first stage of a chain from which goods reach its customers at once.
std::size_t first_instant(const ForwardSpec& spec) {
  std::size_t i = spec.size();
  while (i > 0 && spec.stage(i - 1).cover == 0) --i;
  return i;
}

// Whether a part of the pack that a supplier in a chain shares with the next stage can be sold.
// Real sales can be any amount.
bool sells_parts(const ForwardSpec& spec, const std::vector<Opening>& openings, std::size_t i) {
  return openings[i].shared_pack > (spec.is_replay() ? 0 : openings.back().shared_pack);
}

double last_review(const Opening& opening, const Instant& now) {
  const double period = opening.rule.review_period;
  if (period == 0) return now.time;
  return opening.review + std::floor((now.time + now.tick - opening.review) / period) * period;
}

// The supply of each stage of a chain, as its cycle service counts it. A cycle starts at the
// reorder point, wherever in a pack the stages really are, so the part of a pack that is sold
// counts too.
class CountedSupply {
 public:
  CountedSupply(const ForwardSpec& spec, const std::vector<Opening>& openings,
                std::vector<Record>& records)
      : spec_(spec), openings_(openings), records_(records), instant_(first_instant(spec)) {
    for (const Record& record : records) {
      sent_.emplace_back(record.sent);
      sold_.emplace_back(records.back().sales);
    }
  }

  // All that the supplier of a stage has had, at times that never fall.
  double at(std::size_t stage, const Instant& now) {
    if (stage == 0) return kInfinity;
    const std::size_t i = stage - 1;
    const Opening& opening = openings_[i];
    const double left = records_[i].lead_times.departure(now.time);
    const Instant then{last_review(opening, {left, now.tick}), now.tick};
    if (!then.has_reached(0)) return opening.stock;
    const double sent = sent_[i].at(then).value;
    if (i < instant_ && !sells_parts(spec_, openings_, i)) return opening.stock + sent;

    const double unit = openings_.back().shared_pack;
    const double pack = opening.shared_pack;
    const double wanted = sold_[i].at(then).value + opening.rule.level - opening.position;
    const double supply = at(i, then);
    const double lacking = std::min(wanted, supply) - sent;
    double spare = (pack - unit) / 2;  // which is its mean
    if (!opening.is_blurred && pack > 0) {
      const double early = spec_.is_replay() || unit == 0 ? 1e-9 * pack : unit / 2;
      spare = lacking - pack * std::floor((lacking + early) / pack);
    }
    // Customers also find the goods that this stage would get for them at once.
    if (i >= instant_) spare += std::min(wanted + unit, supply) - std::min(wanted, supply);
    return opening.stock + sent + spare;
  }

 private:
  const ForwardSpec& spec_;
  const std::vector<Opening>& openings_;
  std::vector<Record>& records_;
  std::size_t instant_;
  std::vector<HistoryReader> sent_;
  std::vector<HistoryReader> sold_;
};

class Cycles {
 public:
  Cycles(const ForwardSpec& spec, const std::vector<Opening>& openings,
         std::vector<Record>& records, std::size_t stage, double tick)
      : spec_(spec),
        stage_(spec.stage(stage)),
        rule_(spec.rules[stage]),
        opening_(openings[stage]),
        record_(records[stage]),
        demand_(record_.asked.empty() ? record_.sales : record_.asked),
        tick_(tick) {}

  // `shortage(now, demand so far)` is what the suppliers lack of what the stage needs.
  template <class Shortage>
  void count(const Shortage& shortage, Count& count, Pulse& pulse) {
    const double period = rule_.review_period;
    // With a review, a cycle starts one unit or pack above the reorder point.
    const double start = lowest_point(rule_, pack()) + (period > 0 ? pack() : 0);
    HistoryReader before(demand_);
    HistoryReader after(demand_);
    each_time([&](double time) {
      pulse.beat(200);
      const Instant now{last_review(opening_, {time, tick_}), tick_};
      const double next = record_.lead_times.arrival(now.time + period);
      if (spec_.is_replay() && next > spec_.network.end + tick_) return;
      const Amount first = before.at(now);
      const Amount last = next > now.time + tick_ ? after.at({next, -tick_}) : first;
      const double lacking = shortage(now, first.value) + last.value - first.value - start;
      ++count.cycles;
      count.cycles_short += chance_short(lacking, now.rounding(first, last));
    });
  }

 private:
  [[nodiscard]] double pack() const { return stage_.unit() * stage_.pack_gcd; }

  // Pro rata shares and flows are fractions, where whole units would go by lot. So a fraction of a
  // unit is that chance of lacking one.
  [[nodiscard]] double chance_short(double lacking, double rounding) const {
    if (lacking <= rounding) return 0;
    const bool has_lots = stage_.is_whole && !(spec_.is_echelon && spec_.is_replay());
    return has_lots ? std::min(lacking, 1.0) : 1;
  }

  template <class Visit>
  void each_time(const Visit& visit) const {
    const double period = rule_.review_period;
    double first = std::max(0.0, spec_.network.start - stage_.cover);
    if (spec_.is_echelon && spec_.is_replay()) {
      // A cycle ends just before its delivery, so one that is due at the start is not measured.
      const double after =
          spec_.network.start - stage_.cover + (stage_.lead_time > 0 ? 1 : -1) * tick_;
      first = period > 0 ? std::max(0.0, std::ceil(after / period) * period) : spec_.network.start;
    }
    const double span = spec_.network.end - stage_.cover - first;
    if (span < -tick_) return;
    const auto events = static_cast<double>(demand_.size());
    double tries = std::min(4 * span / (stage_.lead_time + period + tick_), events / 4 + 16);
    if (spec_.is_replay()) {  // which has no other path, so it tries every review if it can
      const double reviews = period > 0 ? std::floor((span + tick_) / period) + 1 : kInfinity;
      if (reviews <= kMostReviews) {
        for (int i = 0; i < reviews; ++i) visit(first + i * period);
        return;
      }
      tries = std::min(8 * events + 1000, kMostTries);
    }
    tries = std::ceil(tries);
    for (int i = 0; i < tries; ++i) {
      visit(first + (i + i * kGolden - std::floor(i * kGolden)) * span / tries);
    }
  }

  const ForwardSpec& spec_;
  const StageSpec& stage_;
  const Rule& rule_;
  const Opening& opening_;
  Record& record_;
  const History& demand_;
  double tick_;
};

}  // namespace

std::vector<bool> is_recorded(const ForwardSpec& spec, const std::vector<Opening>& openings) {
  std::vector<bool> found(spec.size());
  if (!spec.is_echelon) {
    for (std::size_t i = 0; i < spec.size(); ++i) {
      found[i] = spec.sells(i) && spec.stage(i).cover > 0;
    }
    return found;
  }
  const std::size_t instant = first_instant(spec);
  for (std::size_t i = spec.size() - 1; i-- > 0;) {
    found[i] = true;
    if (i < instant && !sells_parts(spec, openings, i)) break;
  }
  return found;
}

void count_cycles(const ForwardSpec& spec, const std::vector<Opening>& openings,
                  std::vector<Record>& records, double tick, std::vector<Count>& counts,
                  Pulse& pulse) {
  if (spec.is_echelon) {
    const std::size_t last = spec.size() - 1;
    const Opening& opening = openings[last];
    // With no lead time or review, it serves from its supplier's stock as well.
    const double extra = spec.stage(last).cover == 0 ? opening.shared_pack : 0;
    CountedSupply supply(spec, openings, records);
    const auto shortage = [&](const Instant& now, double sold) {
      return std::max(sold + opening.rule.level - opening.stock - supply.at(last, now), -extra);
    };
    Cycles(spec, openings, records, last, tick).count(shortage, counts[last], pulse);
    return;
  }
  for (std::size_t i = 0; i < spec.size(); ++i) {
    if (!spec.sells(i) || spec.stage(i).cover == 0) continue;
    HistoryReader ordered(records[i].ordered);
    HistoryReader sent(records[i].sent);
    const auto shortage = [&](const Instant& now, double /*asked*/) {
      return ordered.at(now).value - sent.at(now).value;
    };
    Cycles(spec, openings, records, i, tick).count(shortage, counts[i], pulse);
  }
}

}  // namespace basestock::forward
