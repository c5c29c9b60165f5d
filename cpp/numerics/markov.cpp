#include "numerics/markov.hpp"

#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>

namespace basestock {
namespace {

// Adds a state that restarts the chain very seldom, so that there is one closed class. Then it
// takes out one state after another, which subtracts nothing (Grassmann, Taksar and Heyman 1985).
std::vector<double> by_elimination(const std::vector<double>& matrix,
                                   const std::vector<double>& start, Pulse& pulse) {
  constexpr double kRestart = 1e-15;
  const std::size_t count = start.size();
  std::vector<std::vector<double>> rows(count + 1, {kRestart});
  rows[0].insert(rows[0].end(), start.begin(), start.end());
  for (std::size_t i = 0; i < count; ++i) {
    rows[i + 1].insert(rows[i + 1].end(), &matrix[i * count], &matrix[i * count] + count);
  }
  for (std::size_t k = count; k > 0; --k) {
    const double* const last = rows[k].data();
    const double leaving = std::accumulate(last, last + k, 0.0);
    for (std::size_t i = 0; i < k; ++i) {
      double* const row = rows[i].data();
      const double visits = row[k] /= leaving;
      if (visits < 1e-100) continue;
      for (std::size_t j = 0; j < k; ++j) row[j] += visits * last[j];
    }
    pulse.beat(k * k);
  }
  std::vector<double> found(count);
  for (std::size_t k = 1; k <= count; ++k) {
    found[k - 1] = rows[0][k];
    for (std::size_t i = 1; i < k; ++i) found[k - 1] += found[i - 1] * rows[i][k];
  }
  const double total = std::accumulate(found.begin(), found.end(), 0.0);
  for (double& share : found) share /= total;
  return found;
}

}  // namespace

std::vector<double> stationary(const std::vector<double>& matrix, const std::vector<double>& start,
                               double tolerance, Pulse& pulse) {
  const std::size_t count = start.size();
  std::vector<double> found = start;
  std::vector<double> next;
  // Elimination costs as much as this many steps.
  for (std::size_t step = 0; step < count / 3; ++step) {
    next.assign(count, 0);
    for (std::size_t i = 0; i < count; ++i) {
      const double share = found[i];
      if (share < 1e-100) continue;
      for (std::size_t j = 0; j < count; ++j) next[j] += share * matrix[i * count + j];
    }
    pulse.beat(count * count);
    double change = 0;
    for (std::size_t i = 0; i < count; ++i) change += std::abs(next[i] - found[i]);
    std::swap(found, next);
    if (change < tolerance) return found;
  }
  return by_elimination(matrix, start, pulse);
}

}  // namespace basestock
