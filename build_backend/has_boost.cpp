// This compiles only where the compiler finds a Boost that is new enough.
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <boost/version.hpp>

#if BOOST_VERSION < 107400
#error "Boost is older than 1.74."
#endif

int main() {}
