#include "single/positions.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "numerics/markov.hpp"
#include "simulation/tail.hpp"

namespace basestock::single {
namespace {

constexpr double kMostCells = 65'536;
constexpr double kMostUndershoots = 400;  // that are told apart
constexpr double kMostWork = 2e8;
constexpr double kMostStored = 4e6;
constexpr double kNegligible = 1e-13;

// A demand between two looks at the position that is hardly ever passed.
double reach_of(const Stage& stage) {
  const Demand& demand = *stage.demand;
  const Span sizes = demand.listed_sizes();
  const double lump =
      demand.single() ? 1
                      : std::max(25 * stage.lump(), sizes.empty() ? 0 : sizes[sizes.size() - 1]);
  return demand.mean * stage.review_period + 8 * std::sqrt(demand.variance * stage.review_period) +
         lump;
}

double cell_size(const Stage& stage, double widest) {
  const double mean = stage.demand->mean * stage.review_period;
  const double deviation = stage.deviation();
  const double unit = stage.pack_gcd;
  const double highest = widest + stage.batch;
  const bool is_plain = stage.kind == RuleKind::kBatches || stage.batch == unit;
  double wanted = std::clamp(mean / 24, deviation / 64, deviation / 24);
  if (stage.order_cost > 0 && mean == 0) wanted = std::min(wanted, stage.economic_batch() / 128);
  double least = std::max(highest / kMostCells, 1e-9 * stage.demand->mean * stage.time());
  if (deviation == 0) least = std::max(least, 4 * highest / kMostCells);
  if (stage.kind != RuleKind::kBatches) {
    const double reach = reach_of(stage);
    const double apart = is_plain ? 0 : std::min(reach, stage.batch + stage.multiple);
    least = std::max({least, reach / kMostCells, std::sqrt(highest * reach / kMostWork),
                      apart / kMostUndershoots, std::sqrt(highest * apart / kMostStored)});
  }
  if (unit > 0 && std::max(wanted / (is_plain ? 8 : 2), least) <= unit) return unit;
  double size = std::max({wanted, least, unit});
  if (size == 0) size = 1e-12 * stage.demand->mean;  // as there is nothing to cover
  // What must be hit exactly is a whole number of cells: a pack, or else a minimum.
  for (const double amount : {stage.multiple, stage.batch}) {
    if (amount >= size) return amount / std::round(amount / size);
  }
  return size;
}

std::vector<double> counted_moves(const Stage& stage, Pulse& pulse) {
  const auto unit = static_cast<Rank>(stage.pack_gcd);
  std::vector<double> found;
  const auto add = [&](Rank size, double chance) {
    if (size < unit || chance == 0) return;
    found.resize(static_cast<std::size_t>(size / unit));
    found.back() += chance;
  };
  if (stage.review_period == 0) {
    stage.demand->for_sizes(1, static_cast<Rank>(reach_of(stage)), add);
    return found;
  }
  Weights all;
  const double any = -std::expm1(-stage.demand->rate * stage.review_period);
  stage.demand->weights(stage.review_period, {kNegligible * any}, 1, all, pulse);
  for (Rank size = all.first; size <= all.last(); ++size) {
    add(size, all.values[static_cast<std::size_t>(size - all.first)]);
  }
  return found;
}

// With no review, demand is summed over a time in which it seldom fills a cell.
std::vector<double> moves_on_grid(const Stage& stage, double step, Pulse& pulse) {
  const Demand& demand = *stage.demand;
  const double time = stage.review_period > 0 ? stage.review_period : step / demand.mean / 16;
  const paths::Tail tail(demand, {time}, ordering::Weighting::kPlain, 1e-5, pulse, 4);
  std::vector<double> found =
      tail.on_grid(0, step, 1e-9 * std::min(1.0, demand.mean * time / step));
  found.erase(found.begin());
  return found;
}

void add_scaled(double* to, const double* from, std::size_t count, double factor) {
  for (std::size_t i = 0; i < count; ++i) to[i] += factor * from[i];
}

}  // namespace

double PositionLaw::mean() const {
  double sum = top;
  for (std::size_t i = 0; i < weights.size(); ++i)
    sum -= weights[i] * static_cast<double>(i) * step;
  return sum;
}

Positions::Positions(const Stage& stage, double widest, Pulse& pulse)
    : stage_(stage), pulse_(pulse), step_(cell_size(stage, widest)) {
  if (stage.kind == RuleKind::kBatches && (stage.time() > 0 || stage.has_smooth_demand())) return;
  if (stage.demand->variance == 0) return;
  moves_ = is_exact() ? counted_moves(stage, pulse) : moves_on_grid(stage, step_, pulse);
  if (moves_.empty()) moves_ = {1};
  const double any = std::accumulate(moves_.begin(), moves_.end(), 0.0);
  for (std::size_t i = 0; i < moves_.size(); ++i) {
    mean_move_ += static_cast<double>(i + 1) * (moves_[i] /= any);
  }
  const auto cells = [this](double amount) { return std::max(1.0, std::round(amount / step_)); };
  pack_ = static_cast<std::size_t>(cells(stage.multiple));
  least_ = static_cast<std::size_t>(cells(stage.batch / static_cast<double>(pack_))) * pack_;
  if (least_ > 1) width_ = std::min(moves_.size(), least_ + pack_);
  running_.assign(moves_.size() + 1, 0);
  running_[0] = 1;
  undershoots_.resize(width_);
}

double Positions::work(double span) const {
  const double cells = std::max(span, stage_.batch) / step_;
  const auto width = static_cast<double>(width_);
  const double entries = std::min(width, static_cast<double>(least_ + pack_) / 2);
  return 40 * cells + entries * (cells + width + 8 * entries);
}

// An undershoot from one cell higher is one less, unless it was 0, when it takes a further move.
void Positions::extend(std::size_t cells) {
  while (visits_.size() <= cells) {
    const double again = running_[0];
    for (std::size_t k = 0; k < moves_.size(); ++k) {
      const double chance = running_[k + 1] + again * moves_[k];
      running_[k] = chance > 1e-100 ? chance : 0;  // as denormal numbers are slow
    }
    visits_.push_back(running_[0]);
    pulse_.beat(moves_.size());
    if (width_ == 1) continue;
    const auto own = running_.begin() + static_cast<std::ptrdiff_t>(width_);
    undershoots_.insert(undershoots_.end(), running_.begin(), own);
    double* const packed = &undershoots_.back() + 1 - std::min(pack_, width_);
    for (std::size_t k = width_; k < moves_.size(); k += pack_) {
      add_scaled(packed, &running_[k], std::min(pack_, moves_.size() - k), 1);
    }
  }
}

// Each undershoot leads to one entry, which is the cell that the order lifts the position to. Up to
// `first_packed` the least order is enough, and from there on entries repeat with each pack.
std::vector<double> Positions::entry_chances(const std::vector<std::size_t>& entries,
                                             std::size_t first_packed, bool is_rough) {
  const std::size_t count = entries.size();
  const auto by_entry = [&](const double* undershoot, double* out) {
    std::copy_n(undershoot, count, out);
    for (std::size_t k = count; k < width_; k += pack_) {
      add_scaled(out + first_packed, undershoot + k, std::min(pack_, width_ - k), 1);
    }
  };
  std::vector<double> matrix(count * count);
  for (std::size_t i = 0; i < count; ++i) {
    by_entry(&undershoots_[entries[i] * width_], &matrix[i * count]);
  }
  std::vector<double> start(matrix.begin(), matrix.begin() + static_cast<std::ptrdiff_t>(count));
  if (is_rough && !last_undershoot_.empty()) by_entry(last_undershoot_.data(), start.data());
  const std::vector<double> found = stationary(matrix, start, is_rough ? 1e-8 : 1e-12, pulse_);
  last_undershoot_.assign(width_, 0);
  for (std::size_t i = 0; i < count; ++i) {
    add_scaled(last_undershoot_.data(), &undershoots_[entries[i] * width_], width_, found[i]);
  }
  return found;
}

PositionLaw Positions::in_cells(std::size_t span, bool is_rough) {
  const std::size_t first_packed = least_ >= span ? least_ - span + 1 : 0;
  std::vector<std::size_t> entries(std::min(width_, first_packed + pack_));
  for (std::size_t k = 0; k < entries.size(); ++k) {
    entries[k] = k < first_packed ? least_ - k : (span + k + pack_ - 1) / pack_ * pack_ - k;
  }
  const std::size_t top = *std::max_element(entries.begin(), entries.end());
  extend(top);
  const std::vector<double> chances =
      entries.size() > 1 ? entry_chances(entries, first_packed, is_rough) : std::vector<double>{1};
  PositionLaw found{static_cast<double>(top) * step_, step_, std::vector<double>(top)};
  for (std::size_t k = 0; k < entries.size(); ++k) {
    add_scaled(&found.weights[top - entries[k]], visits_.data(), entries[k], chances[k]);
  }
  pulse_.beat(entries.size() * top);
  const double moves = std::accumulate(found.weights.begin(), found.weights.end(), 0.0);
  const double each = 1 / moves;
  for (double& weight : found.weights) weight *= each;
  found.mean_order = moves * mean_move_ * step_;
  return found;
}

// Such positions go round a cycle that can depend on the opening stock, so this is the mean over
// that.
PositionLaw Positions::for_steady_demand(double span) const {
  constexpr int kOpenings = 64;
  constexpr int kOrders = 64;  // that are counted from each, after as many more
  const Rule rule = stage_.rule(0, span);
  const double sold = stage_.demand->mean * stage_.review_period;
  const double top = step_ * std::ceil(std::max(stage_.batch, span + stage_.multiple) / step_);
  PositionLaw found{top, step_, std::vector<double>(static_cast<std::size_t>(top / step_) + 3)};
  double periods = 0;
  for (int opening = 0; opening < kOpenings; ++opening) {
    double position = rule.smallest_order() * (opening + 0.5) / kOpenings;
    for (int order = -kOrders; order < kOrders; ++order) {
      const double count = std::max(1.0, std::ceil(position / sold - 1e-9));  // until the next
      const double looks = std::min(count, 256.0);
      for (int i = 0; order >= 0 && i < looks; ++i) {
        const double place =
            std::max(top - position + sold * ((i + 0.5) * count / looks - 0.5), 0.0) / step_;
        const auto cell = static_cast<std::size_t>(place);
        found.weights[cell] += count / looks * (static_cast<double>(cell + 1) - place);
        found.weights[cell + 1] += count / looks * (place - static_cast<double>(cell));
      }
      periods += order >= 0 ? count : 0;
      position -= count * sold;
      position += rule.allowed(span - position);
    }
  }
  for (double& weight : found.weights) weight /= periods;
  found.mean_order = sold * periods / (kOpenings * kOrders);
  return found;
}

PositionLaw Positions::law(double span, bool is_rough) {
  const double unit = stage_.pack_gcd;
  if (stage_.kind == RuleKind::kBatches) {
    const double count = std::max(1.0, std::round(span / step_));
    const std::vector<double> weights(static_cast<std::size_t>(count), 1 / count);
    return {span - (span / count - unit) / 2, span / count, weights, span};
  }
  if (stage_.demand->variance == 0) return for_steady_demand(span);
  if (is_exact()) return in_cells(static_cast<std::size_t>(std::llround(span / step_)), is_rough);

  // A cell stands for the amounts around it, so the reorder point is half of one above cell 0. A
  // span that lies between two numbers of cells has a mix of their laws.
  const double cells = (span + (std::min(stage_.multiple, step_) + step_) / 2 - unit) / step_;
  const double below = std::max(1.0, is_rough ? std::round(cells) : std::floor(cells + 1e-9));
  PositionLaw found = in_cells(static_cast<std::size_t>(below), is_rough);
  if (const double share = cells - below; share > 1e-9 && !is_rough) {
    PositionLaw other = in_cells(static_cast<std::size_t>(below) + 1, is_rough);
    other.mean_order = 1 / (share / other.mean_order + (1 - share) / found.mean_order);
    for (double& weight : other.weights) weight *= share;
    const std::size_t count = std::min(found.weights.size(), other.weights.size());
    add_scaled(&other.weights.back() + 1 - count, &found.weights.back() + 1 - count, count,
               1 - share);
    found = std::move(other);
  }
  found.top += std::min(cells - 1, 0.0) * step_ - (step_ - unit) / 2;
  return found;
}

}  // namespace basestock::single
