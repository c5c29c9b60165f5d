// Tests of the core without Python, which `make test` and `make sanitize` run.
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <exception>
#include <numeric>
#include <string>
#include <vector>

#include "demand/compound_poisson.hpp"
#include "demand/negative_binomial.hpp"
#include "demand/order_sizes.hpp"
#include "demand/poisson.hpp"
#include "numerics/convolve.hpp"
#include "numerics/fft.hpp"
#include "numerics/gauss.hpp"
#include "numerics/roots.hpp"
#include "numerics/vectors.hpp"
#include "serial/cost_to_go.hpp"
#include "serial/gradient.hpp"
#include "serial/items.hpp"
#include "serial/ledger.hpp"
#include "serial/march.hpp"
#include "serial/ode/engine.hpp"
#include "serial/target.hpp"

namespace basestock {
namespace {

int failures = 0;

void expect(const char* what, double found, double expected, double tolerance = 1e-10) {
  if (std::abs(found - expected) <= tolerance * std::abs(expected)) return;
  std::printf("%s is %.17g, not %.17g\n", what, found, expected);
  ++failures;
}

// The long chain: h = 1, m = 10, b = 10 and r = 0.1.
Line long_line(const Demand& demand, double length = 5) {
  static const std::array<double, 2> rates{1, 11};
  const Span one(rates.data(), 1);
  const Segment lane{0, length, length, true, 0, 1, 1, 1, one, {&rates[1], 1}, one};
  return {{lane}, 1, 10, demand, 0.1};
}

// With a = 1, 2, 3, ... and b all ones, each output is the sum of a run of whole numbers.
void convolves(std::size_t size, std::size_t taps, Convolver& convolver) {
  std::vector<double> values(size);
  std::iota(values.begin(), values.end(), 1);
  convolver(values, std::vector<double>(taps, 1), values);
  expect("A convolution's size", static_cast<double>(values.size()),
         static_cast<double>(size + taps - 1));
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto high = static_cast<double>(std::min(i + 1, size));
    const auto low = static_cast<double>(i + 1 - std::min(i + 1, taps));
    expect("A convolution", values[i], (high * (high + 1) - low * (low + 1)) / 2, 0);
  }
}

void convolution(Pulse& pulse) {
  for (const std::string& path : vector_paths()) {
    use_vector_path(path);
    for (const std::size_t size : {1, 63, 64, 65, 513, 576, 577, 1200, 5000}) {
      for (const std::size_t taps : {1, 2, 9, 17, 23, 24, 25, 64, 65, 66, 480}) {
        Convolver convolver(pulse, 0);  // a new one has no spare room to hide an overrun
        convolves(size, taps, convolver);
      }
    }
  }
}

void fft(Pulse& pulse) {
  for (const std::size_t size : {2, 3, 1201, 4097, 70'001}) {
    std::vector<double> values(size);
    std::iota(values.begin(), values.end(), 1);
    const std::vector<double> taps(std::min<std::size_t>(size, 1500), 1);
    std::vector<double> direct;
    Convolver(pulse, 0).directly(values, taps, direct);
    expect("Whether a coarse FFT runs", convolve_by_fft(values, taps, 1e-18, values) ? 1 : 0, 0);
    expect("Whether a fine one does", convolve_by_fft(values, taps, 1e-12, values) ? 1 : 0, 1);
    double worst = 0;
    for (std::size_t i = 0; i < direct.size(); ++i) {
      const double error = std::abs(values.at(i) - direct[i]) / direct[size - 1];
      if (error > worst || std::isnan(error)) worst = error;  // std::max would drop a NaN
    }
    expect("An FFT's error", 1 + worst, 1, 1e-14);
  }
}

void gauss_rules() {
  for (const double cells : {1, 5, 12, 13, 100, 1024, 1025, 30'000}) {
    for (const double step : {0, 1}) {
      const Quadrature rule = Rules::get().over(0, cells, step);
      double found = 0;
      for (std::size_t i = 0; i < kNodes; ++i)
        found += rule.weights[i] * std::pow(rule.nodes[i] + 1, 23);
      double sum = 0;
      for (int x = 1; x <= cells; ++x) sum += std::pow(x, 23);
      expect("A sum by Gauss's rule", found, step > 0 ? sum : (std::pow(cells + 1, 24) - 1) / 24,
             1e-9);
    }
  }
}

void weights_and_roots() {
  Weights weights;
  for (const double mean : {1e-9, 0.5, 7.0, 800.0}) {
    for (const double tail : {1e-17, 1e-300}) {
      poisson(mean, tail, 1, weights);
      const auto last = static_cast<double>(weights.last());
      const double chance = std::exp(last * std::log(mean) - mean - std::lgamma(last + 1));
      expect("The last Poisson weight", weights.values.back(), chance);
      expect("Whether the next is negligible", chance * mean / (last + 1) < tail ? 1 : 0, 1);
    }
  }
  const std::vector<double> grazing{-0.3 * 0.3001, 0.6001, -1};
  expect("A grazing root", first_rise(grazing), 0.3);
}

// The thresholds are from the paper's recursion in extended precision.
void engines(Pulse& pulse) {
  expect("Rank 100's start", solve_exact(long_line(Poisson(20)), pulse).starts.back(),
         4.945184387656114);
  expect("The same by ODE", ode::solve(long_line(Poisson(20)), pulse)[0].starts.back(),
         4.945184387656114, 1e-6);
  expect("Rank 10,009's", solve_exact(long_line(Poisson(2000)), pulse).starts.back(),
         4.999880843754967);

  const Poisson thousand(1000);
  const Line falling = long_line(thousand, 6.8);
  const double plain = solve_exact(falling, pulse, false).cost;
  expect("The cost with long steps", solve_exact(falling, pulse).cost, plain);
}

// All the gaps start at rank 0, with a mass of b + h = 11.
void the_ledger_misses_no_gaps() {
  const Poisson twenty(20);
  const Line line = long_line(twenty);
  Ledger ledger(line);
  ledger.move(2, 0.5);
  const auto passes = [&ledger](Totals gaps) {
    try {
      ledger.audit(gaps, 5.5);
      return 1;
    } catch (const NumericalError&) {
      return 0;
    }
  };
  expect("The audit of the right gaps", passes({5.5, 5.5 * 40}), 1);
  expect("The audit of lost gaps", passes({5.499, 5.5 * 40}), 0);
  expect("The audit of misplaced gaps", passes({5.5, 5.5 * 40.01}), 0);
}

// The weights, the sizes and the draws of a kind must all have its moments.
void moments(const Demand& demand, double mean, double variance, Pulse& pulse) {
  expect("The mean", demand.mean, mean);
  expect("The variance", demand.variance, variance);
  Weights weights;
  demand.weights(3, {1e-20}, 1, weights, pulse);
  double squares = 0;
  auto units = static_cast<double>(weights.first);
  for (const double weight : weights.values) squares += weight * std::pow(units++ - 3 * mean, 2);
  expect("The variance of the weights", squares, 3 * variance);

  double ordered = 0;
  double size = 0;
  for (const double chance : size_chances(demand, 1000)) ordered += demand.rate * chance * size++;
  expect("The units in the orders", ordered, mean);

  constexpr int draws = 100'000;
  Random random(1);
  squares = 0;
  for (int i = 0; i < draws; ++i) {
    squares += std::pow(demand.draw(3, random) - 3 * mean, 2);
  }
  expect("The variance of the draws", squares / draws, 3 * variance, 0.025);  // five errors
}

void passes(const Demand& demand, Pulse& pulse) {
  Line line = long_line(demand);
  const Thresholds policy = solve_exact(line, pulse);
  const double slope = gradient(line, policy.view(), pulse).backorder;
  line.backorder += 1e-6;
  expect("The slope in b", (solve_exact(line, pulse).cost - policy.cost) / 1e-6, slope, 1e-5);
  const Optimum met = meet_target(line, {0.9}, false, pulse);
  expect("The fill rate", met.stock ? std::min(met.stock->fill_rate, 0.9) : 0, 0.9);
}

void cost_of_a_late_unit(Pulse& pulse) {
  const Poisson twenty(20);
  const Line line = long_line(twenty);
  const std::vector<double> rank{0};
  const std::vector<double> position{5};
  const Costs costs = cost_to_go(line, solve_exact(line, pulse).view(), {rank, position}, pulse);
  expect("J_0", costs.values[0], (10 + 1 + 10) * -std::expm1(-0.5) / 0.1);
}

// The textbook's three stages.
void items(Pulse& pulse) {
  const std::array<double, 4> rates{4, 2, 0, 0};  // upstream of each lane
  const Span none(&rates[3], 1);
  const auto lane = [&](std::size_t i, double start, double end) {
    const Span rate(&rates[i], 1);
    return Segment{start,    end,      end - start, false, 0,   rates[i],
                   rates[i], rates[i], rate,        rate,  none};
  };
  const Poisson five(5);
  const Line line{{lane(0, 0, 1), lane(1, 1, 2), lane(2, 2, 4)}, 7, 37.12, five, 0};
  const std::vector<double> current{9, 15, 26};
  const std::vector<double> advised(3, kUnknown);
  ItemFigures found;
  add_item({line, {kUnknown}, current, advised}, found, pulse);
  expect("The plant's level", found.levels[2], 26);
  expect("The cost", found.cost[0], 72.04674102090091);
  expect("The cost of those levels", found.current_cost[0], 72.04674102090091);
}

// The case order-cost of tests/cases/ordering.json.
void an_order_cost(Pulse& pulse) {
  static const double none = 0;
  const Span free(&none, 1);
  const Poisson demand(1.5);
  Line line{{{0, 2, 2, false, 0, 0, 0, 0, free, free, free}}, 20, 150, demand, 0};
  line.ordering.resize(1);
  line.ordering[0].batch = line.ordering[0].multiple = 1;
  line.ordering[0].order_cost = 100;
  const Thresholds found = Solver(line, true, pulse).solve(150, false).thresholds;
  expect("The batch", found.batches[0], 5);
  expect("The level", found.point_levels[0], 8);
  expect("The cost with ordering", found.cost, 107.92358063315635);
}

}  // namespace
}  // namespace basestock

int main() try {
  using namespace basestock;
  Pulse pulse;
  convolution(pulse);
  fft(pulse);
  gauss_rules();
  weights_and_roots();
  engines(pulse);
  the_ledger_misses_no_gaps();
  const Poisson ones(20);
  const CompoundPoisson listed(4, 12, {1, 5}, {0.5, 0.5});
  const NegativeBinomial logarithmic(8, 0.5);
  moments(ones, 20, 20, pulse);
  moments(listed, 12, 52, pulse);
  moments(logarithmic, 8, 16, pulse);
  passes(ones, pulse);
  passes(listed, pulse);
  passes(logarithmic, pulse);
  cost_of_a_late_unit(pulse);
  items(pulse);
  an_order_cost(pulse);
  std::printf("%d failures\n", failures);
  return failures > 0 ? 1 : 0;
} catch (const std::exception& error) {
  std::puts(error.what());
  return 1;
}
