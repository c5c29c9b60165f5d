// Nested batches are nearly always best, so a plan is a first batch and multiples of it. Packs and
// fixed batches can make others better, so those are tried too.
#include "serial/ordering/batches.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <set>
#include <utility>

#include "serial/ordering/allowed.hpp"

namespace basestock::ordering {
namespace {

constexpr std::size_t kBeam = 24;    // plans that are carried from one stage to the next
constexpr std::size_t kLeaders = 5;  // plans that are polished at the end
constexpr double kGain = 1 - 1e-12;  // a cost must fall by more than rounding

// The whole number from `least` up at which a function that falls and then rises is lowest. Strides
// double until they pass it, and then the search is by golden sections.
template <class Function>
double lowest_point(const Function& f, double guess, double least) {
  double low = least - 1;  // it lies strictly between these two
  double high = kInfinity;
  double best = std::max(guess, least);
  double value = f(best);
  double stride = std::ceil(best / 16);
  for (bool goes_up = true; high - low > 2; goes_up = high - best > best - low || best - low <= 1) {
    const double room = goes_up ? high - best : best - low;
    if (room <= 1) continue;
    const double x = best + std::ceil(std::min(stride, 0.38 * room)) * (goes_up ? 1 : -1);
    if (const double tried = f(x); tried < value * kGain) {
      (goes_up ? low : high) = std::exchange(best, x);
      value = tried;
      stride *= 2;
    } else {
      (goes_up ? high : low) = x;
    }
  }
  return best;
}

// The first plan with each key.
template <class Key>
std::vector<Batches> distinct(const std::vector<Batches>& plans, const Key& key, std::size_t most) {
  std::vector<Batches> found;
  std::set<decltype(key(plans[0]))> seen;
  for (const Batches& plan : plans) {
    if (found.size() < most && seen.insert(key(plan)).second) found.push_back(plan);
  }
  return found;
}

class Search {
 public:
  Search(const Line& line, double unit, const BatchCost& cost)
      : allowed_(line, unit), cost_(cost) {}

  Batches run() && {
    std::vector<Batches> plans{allowed_.completed({})};
    if (plans[0].size() == 1) return scaled(plans[0], {0, 1});
    std::vector<Batches> ranked;
    for (const Run& run : allowed_.runs()) {
      for (auto i = run.first; i < run.last; ++i) {
        ranked = extended(plans, i);
        // Upstream of a stage, only its own batch matters much. So each keeps one best plan.
        plans = distinct(ranked, [i](const Batches& plan) { return plan[i]; }, kBeam);
      }
    }
    Batches best = ranked[0];
    const auto shape_of = [this](const Batches& plan) { return shape(plan); };
    for (const Batches& plan : distinct(ranked, shape_of, kLeaders))
      keep_better(best, polished(plan));
    return best;
  }

 private:
  // The plans with each option for one stage, cheapest first.
  std::vector<Batches> extended(const std::vector<Batches>& plans, std::size_t i) {
    std::set<std::pair<double, Batches>> tried;
    for (const Batches& plan : plans) {
      tried.emplace(cost(plan), plan);
      for (const double batch : allowed_.options(plan, i)) {
        const Batches other = allowed_.completed(with(plan, i, batch));
        tried.emplace(cost(other), other);
      }
    }
    std::vector<Batches> ranked;
    ranked.reserve(tried.size());
    for (const auto& each : tried) ranked.push_back(each.second);
    return ranked;
  }

  // The start of a plan, up to a new batch at this stage.
  static Batches with(Batches plan, std::size_t i, double batch) {
    plan.resize(i);
    plan.push_back(batch);
    return plan;
  }

  // Plans that differ only in scale would be polished to the same one.
  [[nodiscard]] Batches shape(const Batches& plan) const {
    Batches ratios;
    for (const Run& run : allowed_.runs()) {
      for (auto i = run.first; i < run.last; ++i) {
        ratios.push_back(std::round(1e6 * plan[i] / plan[run.first]));
      }
    }
    return ratios;
  }

  // Scales each run of stages, and moves each batch by steps, while that helps.
  Batches polished(Batches plan) {
    for (double before = kInfinity; cost(plan) < before * (1 - 1e-7);) {
      for (const Run& run : allowed_.runs()) plan = scaled(plan, run);
      before = cost(plan);
      for (const Run& run : allowed_.runs()) {
        for (auto i = run.first + 1; i < run.last; ++i) plan = stepped(plan, i, run);
      }
    }
    return plan;
  }

  // Finds the best multiple of the batch downstream, with those upstream kept nested.
  Batches stepped(const Batches& plan, std::size_t i, const Run& run) {
    const double grain = allowed_.common_multiple(allowed_.pack(i), plan[i - 1]);
    const auto moved = [&](double count) {
      Batches found = plan;
      found[i] = allowed_.nearest(i, count * grain, grain);
      for (auto j = i + 1; j < run.last; ++j) found[j] = allowed_.near(found, j, plan[j]).second;
      return found;
    };
    return best_of(plan, moved, plan[i] / grain, allowed_.least(i) / grain);
  }

  // Multiplies the batches of a run by the best factor that keeps all of them allowed.
  Batches scaled(const Batches& plan, const Run& run) {
    const double base = plan[run.first];
    double grain = 0;  // of the first batch
    double least = 0;
    for (auto i = run.first; i < run.last; ++i) {
      least = std::max(least, allowed_.least(i) * base / plan[i]);
      if (allowed_.pack(i) == 0) continue;
      const double own = base / std::round(plan[i] / allowed_.pack(i));
      const double shared = common_measure(grain, own, false);
      if (grain > 0 && shared == 0) return plan;
      grain = grain > 0 ? grain / shared * own : own;
    }
    if (grain == 0) grain = allowed_.grain(run.first);
    const auto times = [&](double count) {
      Batches found = plan;
      for (auto i = run.first; i < run.last; ++i) {
        found[i] = allowed_.nearest(i, count * grain * (plan[i] / base));
      }
      return found;
    };
    return best_of(plan, times, base / grain, least / grain);
  }

  // The better of a plan and the best `family(count)`, for a whole count from `least` up.
  template <class Family>
  Batches best_of(Batches plan, const Family& family, double guess, double least) {
    const auto cost_of = [&](double count) { return cost(family(count)); };
    const double first = std::max(1.0, std::ceil(least - 1e-9));
    keep_better(plan, family(lowest_point(cost_of, std::round(guess), first)));
    return plan;
  }

  void keep_better(Batches& plan, const Batches& other) {
    if (cost(other) < cost(plan) * kGain) plan = other;
  }

  double cost(const Batches& plan) {
    const auto found = costs_.find(plan);
    return found != costs_.end() ? found->second : costs_[plan] = cost_(plan);
  }

  const Allowed allowed_;
  const BatchCost& cost_;
  std::map<Batches, double> costs_;
};

}  // namespace

Batches best_batches(const Line& line, double unit, const BatchCost& cost) {
  return Search(line, unit, cost).run();
}

}  // namespace basestock::ordering
