// Present values at a discount rate r, which may be 0.
#pragma once

#include "base/span.hpp"

namespace basestock {

// The present value of paying the polynomial rate p(s) while travelling `distance`, from s = 1
// down to s = 0.
double discounted_integral(Span p, double distance, double discount);

// The present value of paying the rate 1 for `time`.
double annuity(double time, double discount);

// r times the integral of t exp(-r t) from 0 to `length`. A chain that starts empty delivers
// nothing until then, so this is r times its discounted backorders so far, per unit of demand.
double start_up_wait(double length, double discount);

}  // namespace basestock
