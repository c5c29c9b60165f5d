// Chooses the vector instructions for the hot loops, at run time.
#pragma once

#include <string>
#include <vector>

// On Windows, GCC does not align the stack for wide vectors, and they crash (GCC bug 54412).
#if !defined(__clang__) && (defined(__MINGW32__) || defined(__CYGWIN__))
#define BASESTOCK_INLINE inline
#elif defined(__GNUC__) && defined(__x86_64__)
#define BASESTOCK_X86_VECTORS
#define BASESTOCK_INLINE __attribute__((always_inline)) inline
#else
#define BASESTOCK_INLINE inline
#endif

namespace basestock {

enum class Vectors : unsigned char { kScalar, kAvx2, kAvx512 };

// The path in use, which is the fastest until another is chosen.
Vectors vectors();

// Its name.
std::string vector_path();

// The names of the paths that this processor can run, slowest first.
std::vector<std::string> vector_paths();

// Returns false, and changes nothing, if the processor has no such path.
bool use_vector_path(const std::string& name);

}  // namespace basestock
