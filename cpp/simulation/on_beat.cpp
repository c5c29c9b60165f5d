#include "simulation/on_beat.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>

#include "simulation/amounts.hpp"
#include "simulation/stores.hpp"

namespace basestock::paths {
namespace {

using Series = std::vector<double>;  // by period, from an empty one before the first

constexpr std::uint64_t kAllPhases = 27'720;  // a multiple of 1 to 12, the periods in a review

// A supplier has shipped the orders up to one period, and a share of the next one's.
struct Progress {
  std::uint32_t period;
  double share;
};

// The first three count all units so far.
struct Ledger {
  Series asked;
  Series ordered;
  Series sets;  // of parts, that have started on its lane
  double used = 0;
  std::vector<Progress> shipped;
  std::vector<std::uint32_t> held_by;  // which of its links holds it up, counted from 1, or 0
  Series slopes;                       // of the cost, in the units that it has got by each period
};

class Periods {
 public:
  Periods(const SimulationSpec& spec, const std::vector<Neighbours>& around, Random& random,
          Tallies& found)
      : spec_(spec),
        around_(around),
        random_(random),
        found_(found),
        ledgers_(around.size()),
        first_(1 + static_cast<std::size_t>(std::ceil(spec.start / spec.beat))),
        end_(first_ + std::max<std::size_t>(1, periods(spec.end - spec.start))),
        length_((spec.end - spec.start) / static_cast<double>(end_ - first_)),
        phase_(random() % kAllPhases) {
    if (end_ * around.size() > kMostPieces) refuse_pieces();
  }

  void run(std::vector<Samples>& samples, Pulse& pulse) {
    for (std::size_t i = ledgers_.size(); i-- > 0;) order(i);
    for (std::size_t i = 0; i < ledgers_.size(); ++i) {
      pulse.beat(20 * end_ * (8 + around_[i].in.size()));
      gather_sets(i);
      if (spec_.stages[i].coverage != nullptr) {
        sample(i, samples[i]);
      } else {
        ship(i);
      }
    }
    for (std::size_t i = ledgers_.size(); spec_.wants_slopes && i-- > 0;) pass_slopes_up(i);
    // In steps that take about as long as the flow simulator's.
    const auto size = static_cast<double>(8 * ledgers_.size() + spec_.links.size());
    found_.work += static_cast<double>(end_ + 20) * size / (spec_.wants_slopes ? 8 : 12);
  }

 private:
  [[nodiscard]] std::size_t periods(double time) const {
    return static_cast<std::size_t>(std::llround(time / spec_.beat));
  }

  // Calls `visit(period, periods since the last review)`, from one period on.
  template <class Visit>
  void by_period(const StageSpec& stage, std::size_t from, const Visit& visit) const {
    const std::size_t review = periods(stage.review_period);
    for (std::size_t t = from, age = (from + phase_) % review; t < end_; ++t) {
      visit(t, age);
      age = age + 1 == review ? 0 : age + 1;
    }
  }

  void order(std::size_t i) {
    const StageSpec& stage = spec_.stages[i];
    Ledger& own = ledgers_[i];
    own.used = part_of_batch(stage.batch, stage.pack_gcd, uniform(random_));
    own.asked.resize(end_);
    if (stage.demand != nullptr) {
      Strata numbers = stage.amounts->strata(spec_.end, stratified_run(spec_), random_);
      double sold = 0;
      by_period(stage, 1, [&](std::size_t t, std::size_t age) {
        own.asked[t] = sold += age == 0 ? stage.amounts->draw(numbers, random_) : 0;
      });
    }
    for (const Link& link : around_[i].out) {
      const Series& ordered = ledgers_[link.stage].ordered;
      for (std::size_t t = 0; t < end_; ++t) own.asked[t] += link.quantity * ordered[t];
    }
    own.ordered.resize(end_ + 1);
    const bool has_batch = stage.batch > stage.pack_gcd;
    const double used = own.used + std::max(stage.pack_gcd / 2, 1e-9 * stage.batch);
    double ordered = 0;
    by_period(stage, 1, [&](std::size_t t, std::size_t age) {
      const double asked = own.asked[t];
      if (age == 0)
        ordered = has_batch ? stage.batch * std::floor((asked + used) / stage.batch) : asked;
      own.ordered[t] = ordered;
    });
    own.ordered[end_] = ordered;
  }

  void gather_sets(std::size_t i) {
    Ledger& own = ledgers_[i];
    own.sets = own.ordered;
    own.held_by.resize(end_);
    std::uint32_t number = 0;
    for (const Link& link : around_[i].in) {
      ++number;
      // Slopes are for levels between whole numbers too.
      const bool whole = spec_.stages[i].is_whole && link.quantity != 1 && !spec_.wants_slopes;
      const std::vector<Progress>& shipped = ledgers_[link.supplier].shipped;
      for (std::size_t t = 0; t < end_; ++t) {
        const double* const near = &own.ordered[shipped[t].period];
        double sets = between(near[0], near[1], shipped[t].share);
        if (whole) sets = std::floor(sets * (1 + 1e-13) + 1e-6);
        const auto binds = static_cast<std::uint32_t>(sets < own.sets[t]);
        own.held_by[t] += binds * (number - own.held_by[t]);
        own.sets[t] = std::min(sets, own.sets[t]);
      }
    }
    // Parts are their own stage's stock until their lane starts.
    double left = 0;
    for (std::size_t t = first_; t < end_; ++t) left += own.sets[t];
    for (const Link& link : around_[i].in) {
      found_.counts[link.supplier].stock -= link.quantity * left * length_;
    }
  }

  void ship(std::size_t i) {
    const StageSpec& stage = spec_.stages[i];
    Ledger& own = ledgers_[i];
    const Series& asked = own.asked;
    const std::size_t lead_time = periods(stage.lead_time);
    const double rounding = 1e-14 * asked.back();
    own.shipped.resize(end_);
    if (spec_.wants_slopes) own.slopes.resize(end_);
    Count sums;
    std::uint32_t done = 0;
    for (std::uint32_t t = 1; t < end_; ++t) {
      const double got = (t > lead_time ? own.sets[t - lead_time] : 0) - own.used;
      const double supply = stage.level + got + rounding;
      // Most moves are of one period or none, and a branch on each would often be mispredicted.
      done += static_cast<std::uint32_t>(asked[done + 1] <= supply);
      while (done < t && asked[done + 1] <= supply) ++done;
      const double next = asked[std::min(done + 1, t)] - asked[done];
      own.shipped[t] = {
          done, std::max(supply - rounding - asked[done], 0.0) / (next > 0 ? next : kInfinity)};
      if (t < first_) continue;
      const double need = asked[t] - got;
      sums.stock += stage.level + got;
      sums.asked_late += std::clamp(asked[t] - supply, 0.0, asked[t] - asked[t - 1]);
      sums.need += need;
      sums.need_squared += need * need;
    }
    Count& count = found_.counts[i];
    count.stock += sums.stock * length_;
    count.need += sums.need * length_;
    count.need_squared += sums.need_squared * length_;
    count.asked += asked.back() - asked[first_ - 1];
    count.asked_late += sums.asked_late;
  }

  void sample(std::size_t i, Samples& samples) {
    const StageSpec& store = spec_.stages[i];
    Ledger& own = ledgers_[i];
    const double least = 1e-11 * own.ordered.back();
    if (spec_.wants_slopes) own.slopes.resize(end_);
    by_period(store, first_, [&](std::size_t t, std::size_t age) {
      ++samples.times;
      samples.cycles += age == 0 ? 1 : 0;
      const double owed = own.ordered[t] - own.sets[t];
      if (owed <= least) return;
      const double shortfall = own.used + own.asked[t] - own.ordered[t];
      samples.add_owed(age, shortfall, owed);
      if (age == 0) samples.of_cycles.add(owed);
      if (spec_.wants_slopes) own.slopes[t] = slope_at(store, {0, 0, shortfall + owed, age});
    });
  }

  // One more unit at a supplier that holds up a lane starts that lane's share of it.
  void pass_slopes_up(std::size_t i) {
    const StageSpec& stage = spec_.stages[i];
    Ledger& own = ledgers_[i];
    std::size_t lead_time = 0;  // as a store's slopes are already by when its lane starts
    if (stage.coverage == nullptr) {
      lead_time = periods(stage.lead_time);
      for (std::size_t t = first_; t < end_; ++t) own.slopes[t] += stage.holding;
      for (const double slope : own.slopes) found_.counts[i].slope += slope * length_;
    }
    double of_parts = 0;
    for (const Link& link : around_[i].in)
      of_parts += link.quantity * spec_.stages[link.supplier].holding;
    for (std::size_t t = 1; t < end_; ++t) {
      if (own.held_by[t] == 0) continue;
      const double later = t + lead_time < end_ ? own.slopes[t + lead_time] : 0;
      Ledger& supplier = ledgers_[around_[i].in[own.held_by[t] - 1].supplier];
      const std::size_t k = supplier.shipped[t].period;
      const double all = supplier.asked[k + 1] - supplier.asked[k];
      const double share = all > 0 ? (own.ordered[k + 1] - own.ordered[k]) / all : 0;
      supplier.slopes[t] += share * (later - (t >= first_ ? of_parts : 0));
    }
  }

  const SimulationSpec& spec_;
  const std::vector<Neighbours>& around_;
  Random& random_;
  Tallies& found_;
  std::vector<Ledger> ledgers_;
  std::size_t first_;  // the periods that are measured
  std::size_t end_;
  double length_;  // of time that each of those stands for
  std::size_t phase_;
};

}  // namespace

bool runs_on_beat(const SimulationSpec& spec) {
  return spec.beat > 0 && std::all_of(spec.stages.begin(), spec.stages.end(), [](const auto& x) {
           return x.coverage != nullptr || (x.other_levels.empty() && !x.has_target);
         });
}

void run_on_beat(const SimulationSpec& spec, const std::vector<Neighbours>& around, Random& random,
                 Tallies& found, std::vector<Samples>& samples, Pulse& pulse) {
  Periods(spec, around, random, found).run(samples, pulse);
}

}  // namespace basestock::paths
