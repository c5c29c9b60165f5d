// What the paths of one network share: tables to draw its demand from, and its stores' coverage.
#pragma once

#include <optional>
#include <vector>

#include "simulation/amounts.hpp"
#include "simulation/coverage.hpp"
#include "simulation/network.hpp"

namespace basestock::paths {

class Tables {
 public:
  // The spec's demand must outlive it.
  Tables(const SimulationSpec& spec, Pulse& pulse);

  // Points the stages of that network to these, at whatever levels they have.
  void lend_to(SimulationSpec& spec) const;

 private:
  struct OfStage {
    const Demand* demand = nullptr;
    Draws draws = Draws::kOneByOne;
    std::optional<Amounts> amounts;
    std::optional<Coverage> coverage;
  };

  std::vector<OfStage> stages_;
};

}  // namespace basestock::paths
