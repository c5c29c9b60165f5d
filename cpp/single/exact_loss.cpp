#include "single/exact_loss.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <unordered_map>
#include <utility>

namespace basestock::single {
namespace {

using Phase = DueChain::Phase;

constexpr double kMostUnits = 2000;        // in a position
constexpr double kMostPending = 64;        // orders
constexpr std::size_t kMovesInState = 32;  // on average, at most
constexpr int kMostSweeps = 300;

// Its reciprocal is a sum whose terms soon vanish, however large the level.
double erlang_loss(double level, double load) {
  double sum = 1;
  double term = 1;
  for (auto k = static_cast<Rank>(level); k > 0 && term > 1e-18 * sum && sum < 1e300; --k) {
    sum += term *= static_cast<double>(k) / load;
  }
  return 1 / sum;
}

// The states that a rule can reach, in the order in which they are found.
class States {
 public:
  struct State {
    std::size_t phase;
    std::size_t stock;
    const std::u16string* due;  // the amounts, from the earliest
    double order = 0;
    double stays = 0;           // its chance of leading to itself
    std::size_t last_move = 0;  // one past its own, in `moves`
  };

  struct Move {
    std::size_t to;
    double chance;
  };

  // The places of the states that share a phase and amounts due, by their stock.
  using Block = std::pair<const std::u16string, std::vector<std::size_t>>;

  explicit States(std::size_t phases) : blocks_(phases) {}

  Block& block(std::size_t phase, const std::u16string& due) {
    return *blocks_[phase].try_emplace(due).first;
  }

  std::size_t place(std::size_t phase, Block& block, std::size_t stock) {
    if (block.second.size() <= stock) block.second.resize(stock + 1, kUnseen);
    if (block.second[stock] == kUnseen) {
      block.second[stock] = all.size();
      all.push_back({phase, stock, &block.first});
    }
    return block.second[stock];
  }

  // Adds the moves from a state, whose order is known.
  void expand(std::size_t i, const std::vector<Phase>& phases) {
    const State from = all[i];
    const Phase& phase = phases[from.phase];
    std::u16string due = *from.due;
    if (phase.starts_with_review) due.push_back(static_cast<char16_t>(from.order));
    const std::size_t delivery = phase.ends_with_delivery ? due[0] : 0;
    due.erase(0, phase.ends_with_delivery ? 1 : 0);
    const std::size_t next = (from.phase + 1) % phases.size();
    Block& own = block(next, due);
    double left = 1;
    for (std::size_t sold = 0; sold <= from.stock && sold < phase.demand.size(); ++sold) {
      const double chance = sold < from.stock ? phase.demand[sold] : left;
      left -= chance;
      if (chance <= 0) continue;
      const std::size_t to = place(next, own, from.stock - sold + delivery);
      if (to == i) {
        all[i].stays = chance;
      } else {
        moves.push_back({to, chance});
      }
    }
    all[i].last_move = moves.size();
  }

  // Each state in turn passes on all the mass that it has (Gauss and Seidel), so that one sweep can
  // cover a whole order cycle. Returns numbers in proportion to the visits, if they settle.
  std::optional<std::vector<double>> visits(Pulse& pulse) const {
    std::vector<double> mass(all.size());
    std::vector<double> found(all.size());
    mass[0] = 1;
    for (int sweep = 0; sweep < kMostSweeps; ++sweep) {
      const double passed = sweep < 20 ? 1 : 0.8;  // which ends any oscillation
      double change = 0;
      double total = 0;
      const Move* move = moves.data();
      for (std::size_t i = 0; i < all.size(); ++i) {
        const double own = passed * mass[i] / std::max(1 - all[i].stays, 1e-200);
        mass[i] *= 1 - passed;
        change += std::abs(own - std::exchange(found[i], own));
        total += own;
        for (; move != moves.data() + all[i].last_move; ++move)
          mass[move->to] += own * move->chance;
      }
      pulse.beat(4 * moves.size());
      if (change < 1e-10 * total) return found;
    }
    return {};
  }

  std::vector<State> all;
  std::vector<Move> moves;

 private:
  static constexpr std::size_t kUnseen = ~std::size_t{0};

  std::vector<std::unordered_map<std::u16string, std::vector<std::size_t>>> blocks_;
};

// E[(stock - demand)+] and E[(demand - stock)+], by the stock.
std::vector<std::pair<double, double>> left_and_lost(const Phase& phase, std::size_t most) {
  std::vector<std::pair<double, double>> found(std::max(most, phase.demand.size()) + 1);
  double below = 0;
  for (std::size_t x = 1; x < found.size(); ++x) {
    below += x <= phase.demand.size() ? phase.demand[x - 1] : 0;
    found[x].first = found[x - 1].first + below;
  }
  double above = 0;
  for (std::size_t x = phase.demand.size() - 1; x-- > 0;) {
    found[x].second = found[x + 1].second + (above += phase.demand[x + 1]);
  }
  return found;
}

Figures averaged(const Stage& stage, const Rule& rule, const std::vector<Phase>& phases,
                 const States& states, const std::vector<double>& visits) {
  std::size_t most = 0;
  for (const States::State& x : states.all) most = std::max(most, x.stock);
  std::vector<std::vector<std::pair<double, double>>> ends;
  ends.reserve(phases.size());
  for (const Phase& phase : phases) ends.push_back(left_and_lost(phase, most));
  Figures sum;
  double time = 0;
  for (std::size_t i = 0; i < visits.size(); ++i) {
    const States::State& x = states.all[i];
    const Phase& phase = phases[x.phase];
    const auto [left, lost] = ends[x.phase][x.stock];
    const auto stock = static_cast<double>(x.stock);
    time += visits[i] * phase.time;
    sum.late += visits[i] * lost;
    if (x.order > 0)
      sum.orders += visits[i] * (rule.kind == RuleKind::kBatches ? x.order / rule.batch : 1);
    if (stage.is_period_end) {
      sum.stock += x.phase + 1 == phases.size() ? visits[i] * left * stage.review_period : 0;
    } else if (phase.time > 0) {
      sum.stock +=
          visits[i] * phase.time * (stock - phase.by_age.mean() + phase.by_age.loss(stock));
    }
  }
  const double late = std::min(sum.late / time / stage.demand->mean, 1.0);
  return {std::max(sum.stock / time, 0.0), 0, late, 0, sum.orders / time};
}

}  // namespace

std::optional<Figures> loss_by_formula(const Stage& stage, const Cover& cover, const Rule& rule) {
  if (stage.review_period > 0 || stage.lead_time_std > 0) return {};
  const double batch = rule.smallest_order();
  const double point = rule.reorder_point;
  const double load = stage.demand->mean * stage.lead_time;
  Figures found;
  const bool is_poisson = stage.demand->single();
  if (stage.demand->variance == 0) {
    // It runs out with this much on order, and sells all that in each round of the lead time.
    const double on_order = batch > 0 ? batch * (std::floor(point / batch) + 1) : point;
    found.late = point < load ? (load - point) / (load - point + on_order) : 0;
    found.stock = std::max(point - load, 0.0) + (1 - found.late) * batch / 2;
  } else if (is_poisson && batch == 1 && load < 1e11) {
    found.late = erlang_loss(point + 1, load);
    found.stock = point + 1 - load * (1 - found.late);
  } else if (is_poisson && (point < batch || load == 0) && cover.is_exact()) {
    // Each cycle sells one batch, and loses what the lead time asks past the reorder point.
    const double lost = cover.backorders(point);
    found.late = lost / (batch + lost);
    found.stock = (1 - found.late) * ((batch + 1) / 2 + cover.stock(point));
  } else {
    return {};
  }
  found.orders = batch > 0 ? stage.demand->mean * (1 - found.late) / batch : 0;
  return found;
}

DueChain::DueChain(const Stage& stage, std::size_t most_states, Pulse& pulse)
    : stage_(stage), most_states_(most_states), pulse_(pulse) {
  const double period = stage.review_period;
  const double pending = std::max(std::ceil(stage.lead_time / period - 1e-9) - 1, 0.0);
  const double volume = stage.demand->mean * stage.time() + stage.lump();
  if (!stage.demand->is_whole() || period == 0 || stage.lead_time_std > 0) return;
  if (pending > kMostPending || volume > kMostUnits / 2) return;
  pending_ = static_cast<std::size_t>(pending);
  const double delivery = stage.lead_time - pending * period;
  const bool is_split = delivery < period * (1 - 1e-9);
  phases_.push_back({is_split ? delivery : period, true, true, {1}, {}});
  if (is_split) phases_.push_back({period - delivery, false, false, {1}, {}});
  for (Phase& phase : phases_) {
    if (phase.time == 0) continue;
    Weights own;
    stage.demand->weights(phase.time, {1e-16}, 1, own, pulse);
    phase.demand.assign(static_cast<std::size_t>(own.first), 0);
    phase.demand.insert(phase.demand.end(), own.values.begin(), own.values.end());
    if (stage.is_period_end) continue;
    phase.by_age = {
        *stage.demand, {0, 0, 0, phase.time}, ordering::Weighting::kPlain, 1e-5, pulse, 16};
  }
}

std::optional<Figures> DueChain::figures(const Rule& rule, Projection* projection) {
  if (phases_.empty() || rule.level + rule.smallest_order() > kMostUnits) return {};
  States states(phases_.size());
  states.place(0, states.block(0, std::u16string(pending_, 0)),
               static_cast<std::size_t>(rule.level));
  std::vector<Delivery> deliveries;
  for (std::size_t i = 0; i < states.all.size(); ++i) {
    if (states.all.size() > most_states_ || states.moves.size() > kMovesInState * most_states_) {
      return {};
    }
    if (States::State& x = states.all[i]; x.phase == 0) {
      const auto stock = static_cast<double>(x.stock);
      double position = stock;
      double time = phases_[0].time;
      deliveries.clear();
      for (const double amount : *x.due) {
        if (amount > 0) deliveries.push_back({time, amount});
        position += amount;
        time += stage_.review_period;
      }
      x.order =
          projection != nullptr ? projection->order(rule, stock, deliveries) : rule.order(position);
    }
    states.expand(i, phases_);
    pulse_.beat(500);
  }
  const std::optional<std::vector<double>> visits = states.visits(pulse_);
  if (!visits) return {};
  return averaged(stage_, rule, phases_, states, *visits);
}

}  // namespace basestock::single
