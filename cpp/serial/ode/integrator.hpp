// Integrates one rank along one run, with Odeint's Dormand-Prince stepper and its dense output.
#pragma once

#include <vector>

#include "base/pulse.hpp"
#include "serial/line.hpp"
#include "serial/ode/trajectory.hpp"

namespace basestock::ode {

inline constexpr double kTolerance = 1e-9;

// The paper's equation (5), for the margin and the cost-to-go of rank k, given those of rank k - 1.
struct Equation {
  double length;  // of the segment
  double demand;  // 0 for rank 0 and for the limit, which have no rank below
  double discount;
  Span drag;
  Span outlay;
  double outlay_factor;
  double backorder;
  Reader below;

  void operator()(const State& state, State& slope, double u) {
    const State input = below.at(u);
    const auto coupled = [&](std::size_t i) {
      return demand * (input[i] - state[i]) - discount * state[i];
    };
    slope[kMargin] = length * (coupled(kMargin) - evaluate(drag, u).value);
    slope[kCost] =
        length * (coupled(kCost) + backorder + outlay_factor * evaluate(outlay, u).value);
  }
};

struct Leg {
  double from;
  double to;
  State state;
  bool may_stop;
  double touch = 0;  // a margin that dips below 0 by this share of its peak is still a tie
  double peak = 0;
};

struct Arrival {
  double u;
  double onward;  // where to look for the next start
  State state;
  bool stopped;
  double peak;
};

class Integrator {
 public:
  Integrator(const Line& line, Pulse& pulse);

  // A margin this small is not resolved.
  [[nodiscard]] double negligible() const { return negligible_; }

  // Adds steps to the end of the leg, or to where the margin falls to 0.
  Arrival integrate(Equation equation, const Leg& leg, std::vector<Step>& steps);

 private:
  Pulse& pulse_;
  double steps_left_;
  double negligible_;
};

[[noreturn]] void fail(const char* cause);

}  // namespace basestock::ode
