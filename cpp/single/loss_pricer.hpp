// The figures of rules at a stage that loses sales: exact while that is quick, and else simulated.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "rules/projection.hpp"
#include "single/cover.hpp"
#include "single/exact_loss.hpp"
#include "single/loss_path.hpp"
#include "single/stage.hpp"

namespace basestock::single {

class LossPricer {
 public:
  // Paths are laid out for rules like `typical`.
  LossPricer(const Stage& stage, const Cover& cover, const Rule& typical, std::uint64_t seed,
             Pulse& pulse);

  // Whether all figures so far are exact. From the first that is not, all come from one run.
  [[nodiscard]] bool is_exact() const { return paths_.empty(); }

  Solution priced(Rule rule);

  // Takes a longer path and returns true, if the errors of this solution call for one.
  bool lengthen(const Solution& found);

  // Runs further paths, until the errors are small or the work reaches its limit.
  Solution settled(const Solution& found);

 private:
  [[nodiscard]] double excess_variance(const Estimates& estimates) const;
  [[nodiscard]] Solution from_sums(const Rule& rule, const GroupSums& sums) const;
  void draw(const LossLayout& layout, std::uint64_t first);
  void run(LossPath& path, const Rule& rule, GroupSums& sums);

  const Stage& stage_;
  const Cover& cover_;
  double order_;  // a typical one
  std::uint64_t seed_;
  Pulse& pulse_;
  DueChain chain_;
  std::optional<Projection> projection_;
  std::optional<LossLayout> layout_;
  std::vector<LossPath> paths_;  // one, or one for each group if the opening stock matters
  double reviews_ = 0;           // on all of those
};

}  // namespace basestock::single
