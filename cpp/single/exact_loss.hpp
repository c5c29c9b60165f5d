// The exact figures of a stage that loses sales, where there is a formula or few enough states.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "rules/projection.hpp"
#include "single/cover.hpp"
#include "single/stage.hpp"

namespace basestock::single {

// With no review: steady demand, Erlang's loss formula, or Poisson demand with at most one order on
// its way (Hadley and Whitin 1963).
std::optional<Figures> loss_by_formula(const Stage& stage, const Cover& cover, const Rule& rule);

// With a review and a fixed lead time, the stock and the amounts that are due are a Markov chain.
class DueChain {
 public:
  DueChain(const Stage& stage, std::size_t most_states, Pulse& pulse);

  // `projection` is for a projected rule.
  std::optional<Figures> figures(const Rule& rule, Projection* projection);

  // A review period has one or two of these, as a delivery may come inside it.
  struct Phase {
    double time = 0;
    bool starts_with_review = false;
    bool ends_with_delivery = false;
    std::vector<double> demand;  // the chances of 0, 1, ... units
    paths::Tail by_age;          // of the demand up to a random moment
  };

 private:
  const Stage& stage_;
  std::size_t most_states_;
  Pulse& pulse_;
  std::vector<Phase> phases_;  // or none, if the chain does not apply
  std::size_t pending_ = 0;    // the orders that are on their way before a review
};

}  // namespace basestock::single
