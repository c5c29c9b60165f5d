#include "network/simulated/run.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "base/threads.hpp"
#include "network/simulated/sizing.hpp"
#include "simulation/strata.hpp"

namespace basestock::simulated {
namespace {

constexpr double kLeastRoundWork = 1e5;   // in a round
constexpr double kCostError = 0.0025;     // standard errors: as a share of the cost,
constexpr double kTypicalError = 0.002;   // of the median service,
constexpr double kLargeError = 0.005;     // of any service,
constexpr double kDecidingError = 0.001;  // and of one whose level is in doubt
constexpr double kSlack = 0.0024;  // the most that three standard errors may leave a target short
constexpr double kFewestOrders = 100;    // that every stage should place
constexpr double kFewestFailures = 30;   // that a sampled stage's target should allow
constexpr double kFewestBacklogs = 600;  // looks at which a supplier should owe something
constexpr double kTie = 0.001;           // of the cost, within which a candidate is dropped

constexpr std::size_t kBlocks =
    4;  // of groups. They are summed in order, so threads change nothing.

using Tallies = std::vector<Tally>;

// By which a target is raised. It is capped, as a large error would make it expensive.
double margin(double error, double target) {
  const double allowed = 1 - target;
  return std::clamp(3 * error - std::min(kSlack, allowed / 8), 0.0, allowed / 8);
}

struct Entrant {
  Candidate candidate;  // the suppliers run at its levels
  Tallies tallies;
  Levels levels;          // as sized so far
  double cost = 0;        // at those
  double least_cost = 0;  // if every doubt went its way
  double doubt = 0;       // the factor by which the errors must fall to settle them
};

class Runner {
 public:
  Runner(const Layout& layout, const std::vector<Candidate>& candidates, const RunSpec& spec,
         Pulse& pulse)
      : layout_(layout),
        stages_(layout.stages),
        spec_(spec),
        pulse_(pulse),
        groups_(stages_.size()),
        rows_(stages_.size()),
        errors_(stages_.size()) {
    for (const Candidate& x : candidates) entrants_.push_back({x, no_tallies(layout), x.levels});
    const double pace = layout.pace();
    const double full = stratified_length(layout);
    length_ = std::max(std::min(full, spec.most_work / 4 / kGroups / pace), layout.shortest_path());
    length_ = std::max(length_, full * std::floor(kLeastRoundWork / kGroups / pace / full));
  }

  Estimate run(Deadline& deadline) {
    const auto most = static_cast<std::size_t>(spec_.most_work / round_work());
    for (std::size_t wanted = spec_.least_rounds; wanted > rounds_;) {
      extend(wanted - rounds_);
      for (Entrant& entrant : entrants_) resize(entrant);
      prune();
      centre_rows();
      const double excess = std::min(shortfall(), rounds_ < 8 ? 1.7 : 3.0);
      wanted = excess > 1
                   ? static_cast<std::size_t>(1.1 * excess * static_cast<double>(rounds_)) + 1
                   : 0;
      wanted = std::min(wanted, most);
      if (wanted > rounds_ && deadline.has_passed()) break;
    }
    const Entrant& best = entrants_[0];
    bool has_moved = false;
    std::vector<bool> is_seldom_seen(stages_.size());
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      has_moved |= stages_[i].supplies() && best.levels[i] != best.candidate.levels[i];
      is_seldom_seen[i] = orders_seen(stages_[i]) < kFewestOrders / 2;
    }
    return {best.levels, std::move(rows_), is_seldom_seen, time(), rounds_, has_moved};
  }

 private:
  [[nodiscard]] double round_work() const { return kGroups * layout_.work(length_); }
  [[nodiscard]] double time() const { return static_cast<double>(kGroups * rounds_) * length_; }

  [[nodiscard]] double orders_seen(const Stage& stage) const {
    if (stage.demand == nullptr) return kInfinity;
    // A supplier's own customers count one by one. A store matters through the orders that it
    // places.
    const double own = stage.demand->mean * stage.demand->mean / stage.demand->variance;
    return (stage.is_store() ? stage.order_rate : own) * time();
  }

  [[nodiscard]] bool is_sized(const Stage& stage) const {
    return stage.supplies() ? spec_.sizes == Sizes::kAll && stage.has_target()
                            : spec_.sizes != Sizes::kNone;
  }

  // Returns each entrant's tallies from further paths of some groups. Only the leader's groups are
  // kept apart, as its errors will do for the others.
  std::vector<Tallies> run_block(std::size_t block, std::size_t rounds, Pulse& pulse) {
    Tallies of_group = no_tallies(layout_);
    std::vector<Tallies> found(entrants_.size(), of_group);
    for (std::size_t group = block; group < kGroups; group += kBlocks) {
      for (std::size_t round = rounds_; round < rounds_ + rounds; ++round) {
        Random random = paths::random_for(spec_.seed, 1 + round * kGroups + group);
        const Path path(layout_, length_, Detail::kAll, random, pulse);
        Follower follower(layout_, path, pulse);
        for (std::size_t k = 0; k < entrants_.size(); ++k) {
          follower.run(entrants_[k].candidate.levels, k == 0 ? of_group : found[k]);
        }
      }
      for (std::size_t i = 0; i < stages_.size(); ++i) {
        groups_[i].add(group, stages_[i], of_group[i], entrants_[0].levels[i]);
        found[0][i].add(of_group[i]);
        of_group[i].clear();
      }
    }
    return found;
  }

  void extend(std::size_t rounds) {
    std::array<std::vector<Tallies>, kBlocks> blocks;
    share_out(kBlocks, spec_.threads, pulse_, [&](std::size_t block, Pulse& pulse) {
      blocks[block] = run_block(block, rounds, pulse);
    });
    for (const std::vector<Tallies>& block : blocks) {
      for (std::size_t k = 0; k < entrants_.size(); ++k) {
        for (std::size_t i = 0; i < stages_.size(); ++i) entrants_[k].tallies[i].add(block[k][i]);
      }
    }
    rounds_ += rounds;
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Rows& rows = rows_[i] = groups_[i].rows();
      errors_[i] = {standard_error([&](std::size_t row) { return rows[row].late; }),
                    standard_error([&](std::size_t row) { return rows[row].cycles_short; })};
    }
  }

  void resize(Entrant& entrant) const {
    entrant.cost = entrant.least_cost = entrant.doubt = 0;
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      const Tally& tally = entrant.tallies[i];
      const paths::Service service(*stage.coverage, tally.samples);
      double& level = entrant.levels[i];
      double lowest = level;
      if (is_sized(stage)) {
        const Failures error = errors_[i];
        const double wanted = stage.supplies() ? entrant.candidate.wanted[i] : 0;
        Failures margins{margin(error.units, stage.fill_rate),
                         margin(error.cycles, stage.cycle_service)};
        if (stage.supplies() && !spec_.has_supplier_margins) margins = {};
        // Free stock goes past its least level only if more than a few large orders call for that.
        if (stage.level > 0)
          margins.units = -3 * stage.variance / (stage.mean * stage.mean * time());
        level = std::max(wanted, size(stage, service, level, margins).level);
        lowest = std::max(
            wanted, size(stage, service, level, {-1.5 * error.units, -1.5 * error.cycles}).level);
        if (lowest < level) {
          entrant.doubt =
              std::max({entrant.doubt, excess(error.units, stage.fill_rate, kDecidingError),
                        excess(error.cycles, stage.cycle_service, kDecidingError)});
        }
      }
      const auto cost_at = [&](double x) {
        if (!stage.supplies()) return cost(stage, service, x);
        const double ran_at = entrant.candidate.levels[i];
        return stage.holding * stock(service, ran_at, service.backorders(ran_at)) +
               (stage.holding * tally.set_aside + stage.backorder * tally.owed_to_customers) /
                   tally.samples.times;
      };
      const double own = cost_at(level);
      entrant.cost += own;
      entrant.least_cost += lowest < level && stage.is_whole ? cost_at(lowest) : own;
    }
  }

  // An error over what it should be, which is also at most an eighth of what the target leaves.
  static double excess(double error, double target, double wanted) {
    return target > 0 ? error / std::min(wanted, (1 - target) / 8) : 0;
  }

  void prune() {
    std::sort(entrants_.begin(), entrants_.end(),
              [](const Entrant& a, const Entrant& b) { return a.cost < b.cost; });
    const double bar = entrants_[0].cost * (1 - kTie);
    const auto is_beaten = [bar](const Entrant& x) { return x.least_cost >= bar; };
    entrants_.erase(std::remove_if(entrants_.begin() + 1, entrants_.end(), is_beaten),
                    entrants_.end());
    entrants_.resize(std::min<std::size_t>(entrants_.size(), 3));
  }

  // Centres the rows on the leader's figures, at its levels as they now are.
  void centre_rows() {
    const Entrant& leader = entrants_[0];
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      rows_[i] = centred_on(figures_of(stages_[i], leader.tallies[i], leader.levels[i]), rows_[i]);
    }
  }

  // As it is reported: with the goods in lanes, and under a target with backorders at the least
  // rate for which the level is best.
  [[nodiscard]] double total_cost(std::size_t row) const {
    double sum = 0;
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      const Figures& x = rows_[i][row];
      const double out = rows_[i][0].stockout_probability;
      const double implied = out > 0 ? stage.holding * (1 - out) / out : 0;
      sum +=
          stage.holding * x.stock + stage.fixed_cost +
          (stage.backorder > 0 || !stage.has_target() ? stage.backorder : implied) * x.backorders;
    }
    return sum;
  }

  // How many times as long the run should be.
  [[nodiscard]] double shortfall() const {
    const double cost = total_cost(0);
    const double error = standard_error([this](std::size_t row) { return total_cost(row); });
    double worst = std::max(entrants_[0].doubt, cost > 0 ? error / (kCostError * cost) : 0);
    double unseen = 0;
    std::vector<double> services;
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const Stage& stage = stages_[i];
      unseen = std::max(unseen, kFewestOrders / orders_seen(stage));
      // Where a supplier is seldom short, a run that has missed that would look precise.
      if (stage.supplies() && static_cast<double>(rounds_) * round_work() < spec_.most_work / 2) {
        const paths::Samples& samples = entrants_[0].tallies[i].samples;
        const double share =
            paths::Service(*stage.coverage, samples).short_time(entrants_[0].levels[i]);
        unseen = std::max(unseen, kFewestBacklogs / (1 + share * samples.times));
      }
      if (!stage.has_target()) continue;
      const double target = std::max(stage.fill_rate, stage.cycle_service);
      if (!stage.is_store()) {
        const double looks =
            std::min(entrants_[0].tallies[i].samples.times, stage.order_rate * time());
        unseen = std::max(unseen, kFewestFailures / ((1 - target) * looks));
      }
      const auto over = [&](double wanted) {
        return std::max(excess(errors_[i].units, stage.fill_rate, wanted),
                        excess(errors_[i].cycles, stage.cycle_service, wanted));
      };
      services.push_back(over(kTypicalError));
      if (stage.supplies()) worst = std::max(worst, services.back());
      const double largest = std::max(stage.fill_rate > 0 ? errors_[i].units : 0,
                                      stage.cycle_service > 0 ? errors_[i].cycles : 0);
      worst = std::max(worst, largest / std::min(kLargeError, (1 - target) / 2));
    }
    if (!services.empty()) {
      const auto middle = services.begin() + static_cast<std::ptrdiff_t>(services.size() / 2);
      std::nth_element(services.begin(), middle, services.end());
      worst = std::max(worst, *middle);
    }
    return std::max(worst * worst, unseen);
  }

  const Layout& layout_;
  const std::vector<Stage>& stages_;
  const RunSpec& spec_;
  Pulse& pulse_;
  std::vector<Entrant> entrants_;  // the leader first
  std::vector<Jackknife> groups_;
  std::vector<Rows> rows_;
  std::vector<Failures> errors_;
  double length_ = 0;  // of each path
  std::size_t rounds_ = 0;
};

}  // namespace

Estimate run(const Layout& layout, const std::vector<Candidate>& candidates, const RunSpec& spec,
             Deadline& deadline, Pulse& pulse) {
  return Runner(layout, candidates, spec, pulse).run(deadline);
}

}  // namespace basestock::simulated
