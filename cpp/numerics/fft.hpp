// Convolution by FFT, whose error is relative to the largest entries and not to each one.
#pragma once

#include <vector>

#include "base/span.hpp"

namespace basestock {

// Convolves two sequences that are not negative, and have two entries or more. Either may live in
// `out`. It returns false, and changes nothing, if the errors could sum to more than `allowed`
// times the sum of the result.
bool convolve_by_fft(Span a, Span b, double allowed, std::vector<double>& out);

}  // namespace basestock
