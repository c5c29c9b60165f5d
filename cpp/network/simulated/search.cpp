#include "network/simulated/search.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <utility>

#include "network/simulated/sizing.hpp"

namespace basestock::simulated {
namespace {

constexpr double kPathLooks = 1200;     // on the path, and the orders of a typical store
constexpr double kLeastPassWork = 4e4;  // in one pass over it, for each of the first few suppliers
constexpr double kMostPassWork = 4e5;   // unless that leaves too few looks
constexpr double kSearchWork = 1e8;     // after which no further supplier is tried
constexpr int kScan = 6;                // parts of a supplier's range
constexpr double kSettled = 5e-4;       // the share of the cost that a further sweep must save
constexpr double kNoise = 0.002;        // about the share by which one path misjudges a difference
constexpr std::size_t kFewestShortLooks = 100;
constexpr std::size_t kFinalists = 12;

// `smooth` is the cost if the levels under targets did not have to be whole. Whole ones add teeth.
struct Cost {
  double whole = 0;
  double smooth = 0;

  void operator+=(const Cost& other) { *this = {whole + other.whole, smooth + other.smooth}; }
};

// Of a supplier's need.
struct Spread {
  Spread() = default;
  explicit Spread(const std::vector<double>& need) {
    for (const double x : need) {
      mean += x;
      least = std::min(least, x);
      most = std::max(most, x);
    }
    mean /= static_cast<double>(need.size());
    for (const double x : need) deviation += (x - mean) * (x - mean);
    deviation = std::sqrt(deviation / static_cast<double>(need.size()));
  }

  double mean = 0;
  double deviation = 0;
  double least = kInfinity;
  double most = 0;
};

double rounded(const Stage& stage, double level) {
  return std::max(0.0, stage.pack() > 0 ? std::round(level / stage.pack()) * stage.pack() : level);
}

// Long enough to see the orders of the stores that hold most of the stock.
double search_length(const Layout& layout) {
  double total = 0;
  double squares = 0;
  double suppliers = 0;
  for (const Stage& stage : layout.stages) {
    const double cost =
        stage.holding * (std::sqrt(stage.variance * stage.horizon) + stage.batch / 4);
    total += cost;
    if (!stage.supplies()) squares += cost * cost / stage.order_rate;
    suppliers += stage.supplies() ? 1 : 0;
  }
  const double pace = layout.pace();
  const double wanted = std::max({layout.gap, total > 0 ? squares / total / total : 0,
                                  kLeastPassWork * std::min(suppliers, 3.0) / kPathLooks / pace});
  const double least = std::min(kPathLooks / 4 * layout.gap, kMostPathWork / pace);
  return std::max(std::min(kPathLooks * wanted, kMostPassWork / pace), least);
}

class Search {
 public:
  Search(const Layout& layout, double length, Random& random, Pulse& pulse)
      : stages_(layout.stages),
        path_(layout, length, Detail::kTargets, random, pulse),
        follower_(layout, path_, pulse),
        tallies_(no_tallies(layout)),
        levels_(stages_.size()),
        wanted_(stages_.size()),
        factors_(stages_.size(), 1),
        spreads_(stages_.size()) {
    for (std::size_t i = stages_.size(); i-- > 0;) {
      const Stage& stage = stages_[i];
      levels_[i] = stage.mean * stage.time() + stage.batch;
      if (stage.supplies() && stage.holding > 0) searched_.push_back(i);
    }
  }

  std::vector<Candidate> run(Deadline& deadline) {
    descend(deadline);
    const Cost start = settle(0, stages_.size(), false);
    const Candidate smooth = candidate();
    double teeth = 0;  // twice the standard deviation of what rounding adds
    for (const Stage& stage : stages_) {
      const double tooth =
          stage.has_target() && !stage.supplies() ? stage.holding * stage.unit() : 0;
      teeth += tooth * tooth / 3;
    }
    band_ = std::sqrt(teeth) + kNoise * start.smooth;
    tried_.emplace(start.whole, smooth);
    for (int sweep = 0; sweep < (searched_.size() > 1 ? 3 : 1); ++sweep) {
      const double before = tried_.begin()->first;
      for (const std::size_t i : searched_) {
        if (goes_on(deadline)) look_closely(i, tried_.begin()->first);
      }
      if (tried_.begin()->first > before * (1 - kNoise)) break;
    }
    std::vector<Candidate> found;
    const double count =
        std::min(3 * band_ / (kNoise * start.smooth + kLeastTail), most_finalists());
    for (const auto& [_, other] : tried_) {
      const auto is_same = [&other = other](const Candidate& x) {
        return x.levels == other.levels;
      };
      const bool is_wanted = static_cast<double>(found.size()) < count || is_same(smooth);
      if (is_wanted && std::none_of(found.begin(), found.end(), is_same)) found.push_back(other);
    }
    return found;
  }

  // Whether some supplier's level is so far out that the path hardly shows what it saves, and a
  // longer one is affordable.
  [[nodiscard]] bool is_too_short() const {
    return work_ < kSearchWork / 20 && std::any_of(
                                           searched_.begin(), searched_.end(),
                                           [this](std::size_t i) {
                                             return spreads_[i].deviation > 0 &&
                                                    follower_.backlog_count(i) < kFewestShortLooks;
                                           });
  }

  Candidate each_alone(double factor) {
    for (const std::size_t i : searched_) {
      const Spread spread(path_.tracks[i].at_times.need);
      wanted_[i] = rounded(stages_[i], spread.mean + factor * spread.deviation);
    }
    settle(0, stages_.size(), false);
    return {levels_, wanted_};
  }

 private:
  bool goes_on(Deadline& deadline) const { return work_ < kSearchWork && !deadline.has_passed(); }

  // Among many stores the teeth even out, and each finalist takes longer.
  [[nodiscard]] double most_finalists() const {
    return std::clamp(100 / static_cast<double>(stages_.size()), 3.0, 1.0 * kFinalists);
  }

  // Moves each supplier in turn, until that no longer lowers the smooth cost.
  void descend(Deadline& deadline) {
    if (searched_.size() > 1) share_one_factor();
    const double cost = settle(0, stages_.size()).smooth;
    for (int sweep = 0; sweep < 8; ++sweep) {
      double saved = 0;
      for (const std::size_t i : searched_) saved += goes_on(deadline) ? move(i, sweep == 0) : 0;
      for (const std::size_t i : searched_) {
        if (sweep == 0 && i > 0 && goes_on(deadline)) saved += pool(i);
      }
      if (searched_.size() < 2 || saved <= kSettled * cost) return;
    }
  }

  // Sets the levels of a stage and all below it, and returns their cost. Suppliers other than the
  // one that is `moved` keep their safety factors if they `follow`, and else their levels.
  Cost settle(std::size_t i, std::size_t moved, bool follow = true) {
    const Stage& stage = stages_[i];
    const auto looks = static_cast<double>(path_.looks);
    Tally& tally = tallies_[i];
    Tally of_supplier;
    tally.clear();
    work_ += looks;
    Cost found;
    if (stage.supplies()) {
      const std::vector<double> need = follower_.need(i, of_supplier);
      choose(i, need, follow && i != moved);
      follower_.ship(i, need, levels_[i], tally);
      double held = 0;
      for (const double x : need) held += std::max(levels_[i] - x, 0.0);
      const double own = (stage.holding * held + stage.backorder * tally.owed_to_customers) / looks;
      found = {own, own};
      for (const std::size_t buyer : stage.buyers) found += settle(buyer, moved, follow);
    } else {
      follower_.sample(i, levels_, tally, of_supplier);
      const paths::Service service(*stage.coverage, tally.samples);
      const Sized sized = size(stage, service, levels_[i]);
      found.whole = cost(stage, service, levels_[i] = sized.level);
      found.smooth =
          sized.fractional < sized.level ? cost(stage, service, sized.fractional) : found.whole;
    }
    const double set_aside = stages_[stage.supplier].holding * of_supplier.set_aside / looks;
    found += {set_aside, set_aside};
    return found;
  }

  void choose(std::size_t i, const std::vector<double>& need, bool follows) {
    const Stage& stage = stages_[i];
    const Spread& spread = spreads_[i] = Spread(need);
    if (follows && stage.holding > 0) {
      wanted_[i] = rounded(stage, spread.mean + factors_[i] * spread.deviation);
    }
    double least = 0;
    if (stage.has_target()) {
      follower_.sample(i, levels_, need, tallies_[i].samples);
      least = size(stage, {*stage.coverage, tallies_[i].samples}, levels_[i]).level;
    }
    levels_[i] = std::max(wanted_[i], least);
  }

  Cost with(std::size_t i, double level, bool follow) {
    wanted_[i] = level;
    return settle(i, i, follow);
  }

  void share_one_factor() {
    std::map<double, double> by_cost;
    for (const double factor : {-1.0, 0.0, 0.7, 1.5}) {
      std::fill(factors_.begin(), factors_.end(), factor);
      by_cost.emplace(settle(0, stages_.size()).smooth, factor);
    }
    std::fill(factors_.begin(), factors_.end(), by_cost.begin()->second);
  }

  // Moves one supplier to its best level, and returns what that saves. The cost is not convex, so a
  // `wide` search first scans the whole range.
  double move(std::size_t i, bool wide) {
    const Stage& stage = stages_[i];
    const Spread spread = spreads_[i];
    std::map<double, double> costs;  // by level
    double best = levels_[i];
    const double before = costs[best] = with(i, best, true).smooth;
    const auto improves = [&](double wanted) {
      const double level = rounded(stage, wanted);
      if (costs.count(level) > 0) return false;
      const double cost = with(i, level, true).smooth;
      costs[level] = costs[levels_[i]] = cost;
      if (cost >= costs[best] * (1 - 1e-12)) return false;
      best = levels_[i];
      return true;
    };
    double stride = wide ? (spread.most - spread.least) / kScan : spread.deviation / 2;
    for (int k = 0; wide && k <= kScan; ++k) improves(spread.least + k * stride);
    if (wide) improves(spread.most + stage.pack() / 2);
    do {
      stride = std::max(stride / 2, stage.pack());
      for (int steps = 0; steps < 8 && (improves(best + stride) || improves(best - stride));)
        ++steps;
    } while (stride > std::max(stage.pack(), spread.deviation / 8));
    with(i, best, true);
    factors_[i] = spread.deviation > 0 ? (best - spread.mean) / spread.deviation : 0;
    return before - costs[best];
  }

  // Tries a supplier with no safety stock, and more at its own supplier. No single move leads
  // there.
  double pool(std::size_t i) {
    const Stage& stage = stages_[i];
    const std::size_t above = stage.supplier;
    const bool matters = 4 * stage.quantity * stage.mean >= stages_[above].mean;
    if (!matters || stages_[above].holding == 0 || levels_[i] == 0) return 0;
    const double level = levels_[above];
    const double before = with(above, level, true).smooth;
    const std::vector<double> factors = factors_;
    factors_[i] = -3;
    move(above, true);
    const double saved = before - with(above, levels_[above], true).smooth;
    if (saved > 0) return saved;
    factors_ = factors;
    with(above, level, true);
    return 0;
  }

  // The supplier itself, and the suppliers below it that take much of its goods.
  [[nodiscard]] std::vector<std::size_t> partners_of(std::size_t i) const {
    std::vector<std::size_t> found{i};
    for (const std::size_t buyer : stages_[i].buyers) {
      const Stage& other = stages_[buyer];
      if (other.supplies() && 8 * other.quantity * other.mean >= stages_[i].mean)
        found.push_back(buyer);
    }
    return found;
  }

  // Tries the levels of one supplier that are near enough to the best for the teeth to decide. The
  // suppliers below it stay as they are, or one of them takes up the change.
  void look_closely(std::size_t i, double total) {
    const Stage& stage = stages_[i];
    const double centre = levels_[i];
    const Cost before = with(i, centre, false);
    const Levels start = wanted_;
    const double stride = std::max(stage.pack(), rounded(stage, spreads_[i].deviation / 12));
    const double farthest = most_finalists() < kFinalists ? most_finalists() - 1 : kInfinity;
    double least = before.whole;
    Levels best = start;
    const auto is_near = [&](std::size_t partner, double change) {
      wanted_ = start;
      const Stage& other = stages_[partner];
      if (other.holding > 0)
        wanted_[partner] = rounded(other, start[partner] - change / other.quantity);
      const Cost cost = with(i, centre + change, false);
      if (levels_[i] != centre + change || cost.smooth > before.smooth + band_) return false;
      tried_.emplace(total + cost.whole - before.whole, candidate());
      if (tried_.size() > 4 * kFinalists) tried_.erase(std::prev(tried_.end()));
      if (cost.whole < least) {
        least = cost.whole;
        best = wanted_;
      }
      return true;
    };
    for (const std::size_t partner : partners_of(i)) {
      for (const double step : {stride, -stride}) {
        for (const int count : {1, 2, 3, 4, 6, 9, 13, 19}) {
          if (count > farthest) break;
          if (stride == 0 || centre + count * step < 0 || !is_near(partner, count * step)) break;
        }
      }
    }
    wanted_ = best;
    settle(i, i, false);
  }

  // A supplier that its target holds up may get by with less on a longer run.
  [[nodiscard]] Candidate candidate() const {
    Candidate found{levels_, levels_};
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      if (!stage.supplies() || !stage.has_target()) continue;
      const double least = size(stage, {*stage.coverage, tallies_[i].samples}, levels_[i]).level;
      if (levels_[i] <= least * (1 + 1e-9)) found.wanted[i] = 0;
    }
    return found;
  }

  const std::vector<Stage>& stages_;
  Path path_;
  Follower follower_;
  std::vector<Tally> tallies_;
  Levels levels_;
  Levels wanted_;
  std::vector<double> factors_;  // standard deviations of a supplier's need, over its mean
  std::vector<Spread> spreads_;
  std::vector<std::size_t> searched_;  // from the customers up
  std::map<double, Candidate> tried_;  // by cost
  double band_ = 0;
  double work_ = 0;
};

}  // namespace

std::vector<Candidate> search(const Layout& layout, Random& random, Deadline& deadline,
                              Pulse& pulse) {
  double length = search_length(layout);
  while (true) {
    Search search(layout, length, random, pulse);
    std::vector<Candidate> found = search.run(deadline);
    length *= 6;
    if (!search.is_too_short() || layout.work(length) > 8 * kMostPassWork ||
        deadline.has_passed()) {
      return found;
    }
  }
}

Candidate each_alone(const Layout& layout, double safety_factor, Random& random, Pulse& pulse) {
  // It takes one pass, so it can afford a longer path.
  const double length = search_length(layout) * (layout.stages.size() < 100 ? 10 : 1);
  return Search(layout, length, random, pulse).each_alone(safety_factor);
}

}  // namespace basestock::simulated
