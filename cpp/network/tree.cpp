#include "network/tree.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "base/errors.hpp"
#include "demand/poisson.hpp"
#include "network/outstanding.hpp"
#include "serial/ordering/weights.hpp"

namespace basestock::tree {
namespace {

constexpr double kTie = 1e-12;
constexpr double kLocalWork = 3e9;  // multiply-adds, after which a local search ends
constexpr int kEveryDepth = 1 << 20;
constexpr Rank kReach = 3;  // the strides that a local search tries on each side of a level

struct Branch : Node {
  std::vector<std::size_t> below;
  int height = 0;   // 0 for a store
  double rate = 0;  // of all the demand on it
  Weights lane;
  double lane_mean = 0;
  Rank chosen = 0;
  double spread = 0;  // the width of its law
};

// What a stage faces, given the levels above it.
struct Facing {
  const Weights& law;
  double mean;
  double at_once;  // the chance that an order of its own arrives with no delay
};

struct Choice {
  Rank level = 0;
  double cost = kInfinity;  // of the stage and all below it
};

// Which levels a search tries: those of `depth` tiers, and all of them if the stride is 0.
struct Scope {
  int depth;
  double stride;  // as a share of the width of a stage's law
};

class Tree {
 public:
  Tree(const std::vector<Node>& nodes, double budget, Pulse& pulse)
      : budget_(budget), pulse_(pulse) {
    for (const Node& node : nodes) {
      branches_.push_back({node, {}, 0, node.own_rate, {}, 0, static_cast<Rank>(node.level)});
      const double target = std::max(node.fill_rate, node.cycle_service);
      if (node.holding > 0) least_rate_ = std::min(least_rate_, node.holding);
      most_rate_ = std::max({most_rate_, node.backorder, node.holding / (1 - target)});
      has_target_ = has_target_ || target > 0;
    }
    for (std::size_t i = nodes.size(); i-- > 1;) {
      Branch& above = branches_[nodes[i].supplier];
      above.below.push_back(i);
      above.rate += branches_[i].rate;
      above.height = std::max(above.height, branches_[i].height + 1);
    }
    const double least = std::clamp(least_rate_ / most_rate_, 1e-20, 1e-4);
    tail_ = 1e-11 * least;
    for (Branch& x : branches_) {
      const ordering::Lane lane{x.lead_time, x.lead_time_std, 0, x.review_period, 0, x.batch, 1};
      x.lane = weights(lane, x.rate, least);
      x.lane_mean = lane.mean(Poisson(x.rate));
    }
    if (const Branch& root = branches_[0]; root.own_rate > 0 && gathers(root)) {
      cycle_ = weights({root.lead_time, root.lead_time_std, root.review_period, 0, 0, 1, 1},
                       root.rate, least);
    }
  }

  // Returns whether no other levels are better.
  bool search() {
    descend([](std::size_t /*stage*/, const Facing& x) { return std::llround(x.mean); });
    if (branches_[0].height <= 1 || full_work(0) <= budget_) {
      improve({kEveryDepth, 0});
      return is_complete_;
    }
    improve({1, 0});
    for (int depth = 2; depth <= 3; ++depth) {
      for (double stride = 1.0 / 16; work_ < kLocalWork;) {
        if (improve({depth, stride})) continue;
        if (stride * widest() < 1.5) break;
        stride /= 2;
      }
    }
    return false;
  }

  void size_stores() { improve({0, 0}); }

  Figures figures() {
    const std::vector<double> blank(branches_.size());
    Figures found{blank, blank, blank, blank, blank, blank};
    descend([&](std::size_t i, const Facing& facing) {
      const Branch& stage = branches_[i];
      const Cover cover = cover_at(facing.law, stage.chosen);
      const double mass = std::accumulate(facing.law.values.begin(), facing.law.values.end(), 0.0);
      check_agree("the chance of any outcome", mass, 1, 1e-7);
      found.levels[i] = static_cast<double>(stage.chosen);
      found.stock[i] = stock(cover, facing.mean);
      found.backorders[i] = cover.backorders;
      found.fill_rate[i] = fill_rate(cover, facing.at_once);
      found.cycle_service[i] = cycle_service(stage, cover, facing.at_once);
      found.time_out[i] = cover.level > 0 ? std::min(cover.time_out, 1.0) : 1;
      return stage.chosen;
    });
    return found;
  }

 private:
  static bool gathers(const Node& node) { return node.batch > 1 || node.review_period > 0; }

  static double stock(const Cover& cover, double mean) {
    if (cover.level == 0 || cover.time_out >= 1) return 0;
    return std::max(0.0, static_cast<double>(cover.level) - mean + cover.backorders);
  }

  static double fill_rate(const Cover& cover, double at_once) {
    return cover.level > 0 ? std::max(0.0, 1 - cover.time_out) : at_once;
  }

  [[nodiscard]] double cycle_service(const Branch& stage, const Cover& cover,
                                     double at_once) const {
    if (!gathers(stage) || stage.own_rate == 0) return fill_rate(cover, at_once);
    const Rank most =
        cover.level - static_cast<Rank>(stage.batch) + (stage.review_period > 0 ? 1 : 0);
    return std::max(0.0, 1 - cover_at(cycle_, most + 1).time_out);
  }

  [[nodiscard]] bool meets_target(const Branch& stage, const Cover& cover, double at_once) const {
    return fill_rate(cover, at_once) >= stage.fill_rate &&
           (stage.cycle_service == 0 ||
            cycle_service(stage, cover, at_once) >= stage.cycle_service);
  }

  static double own_cost(const Branch& stage, const Cover& cover, double mean) {
    const double share = stage.own_rate / stage.rate;
    return stage.holding * stock(cover, mean) + stage.backorder * share * cover.backorders;
  }

  Weights weights(const ordering::Lane& lane, double rate, double least) {
    ordering::Law law = ordering::weights_of(lane, ordering::Weighting::kPlain, Poisson(rate), 1,
                                             {std::min(least, 1e-6), pulse_});
    law.add_uniform(lane.batch, 1);
    Weights found{static_cast<Rank>(law.origin), std::move(law.weights)};
    for (double& value : found.values) value = std::max(value, 0.0);  // an FFT's rounding
    while (found.values.back() < 1e-3 * tail_) found.values.pop_back();
    return found;
  }

  [[nodiscard]] double widest() const {
    double found = 0;
    for (const Branch& stage : branches_) found = std::max(found, stage.spread);
    return found;
  }

  // About the multiply-adds in trying every level of a stage and of all below it.
  [[nodiscard]] double full_work(std::size_t i) const {
    const Branch& stage = branches_[i];
    double each = 0;
    for (const std::size_t below : stage.below) each += full_work(below);
    const double levels = stage.spread + (has_target_ ? stage.lane_mean : 0);
    return 3 * stage.spread + 50 + levels * each;
  }

  [[nodiscard]] std::vector<Outstanding> laws_below(const Branch& stage) const {
    std::vector<Outstanding> found;
    found.reserve(stage.below.size());
    for (const std::size_t i : stage.below) {
      found.emplace_back(branches_[i].lane, branches_[i].rate / stage.rate, 1e-4 * tail_);
    }
    return found;
  }

  // Lowers a stage's level from `top` to `bottom`. At each it calls `visit(cover, facing)`, where
  // `facing(k)` is for its k-th stage below, until that returns false.
  template <class Visit>
  void sweep(const Branch& stage, const Facing& own, Rank top, Rank bottom, const Visit& visit) {
    const Weights& law = own.law;
    std::vector<double> covered(law.values.size());
    std::partial_sum(law.values.begin(), law.values.end(), covered.begin());
    const auto at = [&law](const std::vector<double>& values, Rank level) {
      return level < law.first ? 0 : values[static_cast<std::size_t>(level - law.first)];
    };
    std::vector<Outstanding> laws = laws_below(stage);
    Cover cover{law.last(), law.values.back(), 0};
    const auto facing = [&](std::size_t k) {
      const Branch& below = branches_[stage.below[k]];
      return Facing{laws[k].law(at(covered, std::min(cover.level, law.last()))),
                    below.lane_mean + below.rate / stage.rate * cover.backorders,
                    below.lead_time > 0 ? 0 : fill_rate(cover, own.at_once)};
    };
    if (top > law.last()) {  // all such levels leave no backorders
      cover = {std::max(bottom, law.last() + 1), 0, 0};
      if (!visit(cover, facing) || bottom > law.last()) return;
      cover = {law.last(), law.values.back(), 0};
    }
    while ((cover.level > top || visit(cover, facing)) && cover.level > bottom) {
      for (Outstanding& below : laws) {
        below.lower(at(law.values, cover.level));
        spend(3 * below.width() + 50);
      }
      cover = {cover.level - 1, cover.time_out + at(law.values, cover.level - 1),
               cover.backorders + cover.time_out};
    }
  }

  void spend(std::size_t work) {
    work_ += static_cast<double>(work);
    pulse_.beat(work);
  }

  // For a supplier that also has customers.
  [[nodiscard]] Rank least_for_target(const Branch& stage, const Facing& own) const {
    const auto meets = [&](Rank level) {
      return meets_target(stage, cover_at(own.law, level), own.at_once);
    };
    if (stage.fill_rate + stage.cycle_service == 0 || meets(0)) return 0;
    Rank low = 0;
    Rank high = std::max(own.law.last(), cycle_.last() + static_cast<Rank>(stage.batch)) + 1;
    while (high - low > 1) (meets((low + high) / 2) ? high : low) = (low + high) / 2;
    return high;
  }

  // A store is a newsvendor.
  static Choice best_for_store(const Branch& store, const Facing& facing) {
    const double target = std::max(store.fill_rate, store.cycle_service);
    const double critical = store.holding / (store.holding + store.backorder) * (1 + kTie);
    double above = 0;  // P(X >= level)
    Cover cover = lowered(facing.law, [&](double time_out, Rank /*level*/) {
      return target > 0 ? 1 - time_out >= target : std::exchange(above, time_out) <= critical;
    });
    if (target > 0 ? facing.at_once >= target : store.backorder == 0)
      cover = cover_at(facing.law, 0);
    return {cover.level, own_cost(store, cover, facing.mean)};
  }

  Choice best(std::size_t i, const Facing& own, const Scope& scope) {
    const Branch& stage = branches_[i];
    if (stage.below.empty()) return best_for_store(stage, own);
    const bool is_free = stage.holding == 0;  // it takes the least level that meets its target
    const bool is_fixed = scope.depth <= 0 || is_free;
    const bool tries_all = !is_fixed && (scope.stride == 0 || stage.height == 1);
    const Rank stride = std::max<Rank>(1, std::llround(scope.stride * stage.spread));
    const Rank reach = is_fixed ? 0 : kReach * stride;
    // Below its law a stage holds nothing, and a lower level only adds noise. That never lowers a
    // cost, but may leave a store's whole level nearer to its target.
    const Rank least = has_target_ ? 0 : own.law.first;
    const Rank needed = least_for_target(stage, own);
    const Rank centre = is_free ? needed : std::max(stage.chosen, needed);
    const Rank top = tries_all ? std::max(own.law.last() + 1, needed) : centre + reach;
    const Rank bottom = std::max(needed, tries_all ? least : centre - reach);
    Choice found{needed};
    sweep(stage, own, top, bottom, [&](const Cover& cover, const auto& facing) {
      if (!tries_all && (cover.level - centre) % stride != 0) return true;
      double cost = own_cost(stage, cover, own.mean);
      for (std::size_t k = 0; k < stage.below.size() && cost <= found.cost * (1 + kTie); ++k) {
        cost += best(stage.below[k], facing(k), {scope.depth - 1, scope.stride}).cost;
      }
      // Of levels that tie, a full search takes the lowest. A local one stays where it is.
      const bool wins_tie = tries_all || cover.level == centre;
      if (cost <= found.cost * (wins_tie ? 1 + kTie : 1 - kTie)) found = {cover.level, cost};
      const bool is_cut = work_ > 4 * kLocalWork && cover.level <= own.law.first;
      is_complete_ = is_complete_ && (!is_cut || cover.level <= bottom);
      return !is_cut;
    });
    return found;
  }

  // Sets each stage's level to `choose(stage, facing)`, from the root down.
  template <class Choose>
  void descend(const Choose& choose) {
    std::vector<std::tuple<Weights, double, double>> kept(branches_.size());
    const Branch& root = branches_[0];
    kept[0] = {root.lane, root.lane_mean, root.lane_mean > 0 ? 0.0 : 1.0};
    for (std::size_t i = 0; i < branches_.size(); ++i) {
      Branch& stage = branches_[i];
      const auto [law, mean, at_once] = std::move(kept[i]);
      const Facing own{law, mean, at_once};
      stage.spread = static_cast<double>(own.law.values.size());
      stage.chosen = choose(i, own);
      if (stage.below.empty()) continue;
      sweep(stage, own, stage.chosen, stage.chosen,
            [&](const Cover& /*cover*/, const auto& facing) {
              for (std::size_t k = 0; k < stage.below.size(); ++k) {
                const Facing below = facing(k);
                kept[stage.below[k]] = {below.law, below.mean, below.at_once};
              }
              return false;
            });
    }
  }

  // Chooses each level in turn, and returns whether any has changed.
  bool improve(const Scope& scope) {
    bool has_changed = false;
    descend([&](std::size_t i, const Facing& facing) {
      const Branch& stage = branches_[i];
      const bool is_spent = scope.depth != kEveryDepth && work_ > kLocalWork && stage.height > 1;
      const Rank level = is_spent ? std::max(stage.chosen, least_for_target(stage, facing))
                                  : best(i, facing, scope).level;
      has_changed = has_changed || level != stage.chosen;
      return level;
    });
    return has_changed;
  }

  std::vector<Branch> branches_;
  Weights cycle_;  // the root's demand over its lead time and a whole review period
  double least_rate_ = kInfinity;
  double most_rate_ = 0;
  bool has_target_ = false;
  double tail_ = 0;
  double budget_;
  double work_ = 0;
  bool is_complete_ = true;
  Pulse& pulse_;
};

}  // namespace

Figures solve(const std::vector<Node>& nodes, Chosen chosen, double budget, Pulse& pulse) {
  Tree tree(nodes, budget, pulse);
  if (chosen == Chosen::kStores) tree.size_stores();
  const bool proved = chosen == Chosen::kAll && tree.search();
  Figures found = tree.figures();
  found.proved = proved;
  return found;
}

}  // namespace basestock::tree
