#include "network/simulated/solve.hpp"

#include <algorithm>
#include <cstddef>

#include "simulation/strata.hpp"

namespace basestock::simulated {
namespace {

constexpr double kPace = 4e7;              // about the steps of work in a second
constexpr double kLeastLimitedWork = 2e6;  // under any time limit
constexpr int kPasses = 4;                 // in which suppliers with targets may still move

std::vector<Candidate> candidates(const Layout& layout, const Settings& settings,
                                  Deadline& deadline, Pulse& pulse) {
  Random random = paths::random_for(settings.seed, 0);
  if (settings.chosen == Chosen::kAll) return search(layout, random, deadline, pulse);
  if (settings.chosen == Chosen::kStores) {
    return {each_alone(layout, settings.safety_factor, random, pulse)};
  }
  Levels given;
  for (const Stage& stage : layout.stages) given.push_back(stage.level);
  return {{given, given}};
}

}  // namespace

Solution solve(const std::vector<Node>& nodes, const Settings& settings, Pulse& pulse) {
  Deadline deadline(settings.seconds);
  const Layout layout(nodes, pulse);
  const double stages = std::clamp(static_cast<double>(nodes.size()), 20.0, 200.0);
  RunSpec spec{settings.chosen == Chosen::kNone ? Sizes::kNone : Sizes::kAll, settings.seed,
               std::min(settings.most_work * stages, kLeastLimitedWork + kPace * settings.seconds),
               settings.threads};
  Estimate found =
      run(layout, candidates(layout, settings, deadline, pulse), spec, deadline, pulse);
  // The same paths are run again, so a supplier moves only if one above it has.
  for (int pass = 1; found.has_moved; ++pass) {
    spec.sizes = pass < kPasses && !deadline.has_passed() ? Sizes::kAll : Sizes::kCustomersOnly;
    spec.least_rounds = found.rounds;
    spec.has_supplier_margins = false;
    found = run(layout, {{found.levels, found.levels}}, spec, deadline, pulse);
  }
  return {found, deadline.cut_short()};
}

}  // namespace basestock::simulated
