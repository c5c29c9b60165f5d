// The law of the position after ordering, if customers wait. Measured from the reorder point, it
// does not depend on that point, so one law prices them all (Zheng and Federgruen 1991).
#pragma once

#include <cstddef>
#include <vector>

#include "single/stage.hpp"

namespace basestock::single {

struct PositionLaw {
  double top = 0;  // how far above the reorder point the first weight is. The rest run down.
  double step = 0;
  std::vector<double> weights;
  double mean_order = 0;

  [[nodiscard]] double mean() const;
};

// Positions are counted in cells above the reorder point, and an order is placed at cell 0 or less.
// How far below 0 that happens is the undershoot.
class Positions {
 public:
  // No span will pass `widest`.
  Positions(const Stage& stage, double widest, Pulse& pulse);

  // Whether each cell is one of the amounts that a position can have.
  [[nodiscard]] bool is_exact() const {
    return step_ == stage_.pack_gcd && stage_.demand->is_whole();
  }

  [[nodiscard]] double step() const { return step_; }

  // The chances that demand moves the position by 1, 2, ... cells, given that it moves.
  [[nodiscard]] const std::vector<double>& moves() const { return moves_; }

  // About the multiply-adds that one law takes.
  [[nodiscard]] double work(double span) const;

  // `span` is the level less the reorder point, or else the batch. A law that is `rough` starts
  // from the last one, and has about eight digits.
  PositionLaw law(double span, bool is_rough = false);

 private:
  [[nodiscard]] PositionLaw for_steady_demand(double span) const;
  void extend(std::size_t cells);
  PositionLaw in_cells(std::size_t span, bool is_rough);
  std::vector<double> entry_chances(const std::vector<std::size_t>& entries,
                                    std::size_t first_packed, bool is_rough);

  const Stage& stage_;
  Pulse& pulse_;
  double step_;
  std::size_t least_ = 1;  // order, in cells
  std::size_t pack_ = 1;
  std::vector<double> moves_;
  double mean_move_ = 0;
  std::vector<double> visits_{1};  // the chance of ever being this many cells under the start
  std::vector<double> running_;    // the law of the undershoot from the highest cell so far
  // That law from each cell. Past the least order, only the remainder of a pack is told apart.
  std::vector<double> undershoots_;
  std::size_t width_ = 1;
  std::vector<double> last_undershoot_;
};

}  // namespace basestock::single
