// A step that an even grid can place anywhere between its points.
//
// Its slope is a Gaussian times a polynomial, a kernel whose moments from 1 to 15 are all 0 (Wand
// and Schucany, 1990). So blurring by it changes a smooth density by almost nothing, and leaves
// nothing that is too fine for the grid.
#pragma once

#include <cmath>

#include "numerics/complex.hpp"

namespace basestock {

inline constexpr int kStepTerms = 8;
inline constexpr double kStepWidth = 3.4;  // the Gaussian's std, in grid steps
inline constexpr int kStepReach = 36;      // past which the step is flat

struct SmoothStep {
  double value;
  double slope;
  // The last term of the value, and one of the other parity. Summed over a distribution, they
  // estimate the error.
  double odd_term;
  double even_term;
};

// It rises from 0 to 1 about x = 0, where x is in grid steps.
inline SmoothStep smooth_step(double x) {
  const double z = x / kStepWidth;
  const double gaussian = std::exp(-z * z / 2) * 0.3989422804014327;
  SmoothStep found{std::erfc(-z * 0.7071067811865476) / 2, gaussian, 0, 0};
  double odd = 0;  // Hermite's polynomials
  double even = 1;
  double factor = gaussian;
  for (int k = 1; k < kStepTerms; ++k) {
    odd = z * even - (2 * k - 2) * odd;
    even = z * odd - (2 * k - 1) * even;
    factor /= -2 * k;
    found = {found.value - factor * odd, found.slope + factor * even, factor * odd,
             factor * even / 4};
  }
  found.slope /= kStepWidth;
  return found;
}

// The mean of e^(sx) under the kernel.
inline Complex kernel_transform(Complex s) {
  const Complex u = -(kStepWidth * kStepWidth / 2) * s * s;
  Complex sum = 1;
  for (int k = kStepTerms - 1; k > 0; --k) sum = 1.0 + sum * u / static_cast<double>(k);
  return sum * std::exp(-u);
}

}  // namespace basestock
