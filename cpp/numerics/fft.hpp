// Convolution by FFT, whose error is relative to the largest entries and not to each one.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "base/span.hpp"

namespace basestock {

// The least size from `count` up at which a real transform is fast.
std::size_t fast_size(std::size_t count);

// The real sequence of this size whose transform starts with `half`, of size / 2 + 1 terms.
std::vector<double> inverse_fft(const std::vector<std::complex<double>>& half, std::size_t size);

// Convolves any two sequences.
std::vector<double> plain_fft(Span a, Span b);

// Convolves two sequences that are not negative, and have two entries or more. Either may live in
// `out`. It returns false, and changes nothing, if the errors could sum to more than `allowed`
// times the sum of the result.
bool convolve_by_fft(Span a, Span b, double allowed, std::vector<double>& out);

}  // namespace basestock
