// Chooses the batches of the stages that have an order cost.
#pragma once

#include <functional>
#include <vector>

#include "serial/line.hpp"

namespace basestock::ordering {

using Batches = std::vector<double>;  // from the customer up

// The least cost of any levels, under some batches.
using BatchCost = std::function<double(const Batches&)>;

// Where the batches are whole, those that are chosen are multiples of `unit`. It is exact for one
// stage, whose cost falls and then rises with its batch (Federgruen and Zheng, 1992).
Batches best_batches(const Line& line, double unit, const BatchCost& cost);

}  // namespace basestock::ordering
