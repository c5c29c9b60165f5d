#include "demand/kinds.hpp"

#include <stdexcept>
#include <string>

#include "demand/compound_poisson.hpp"
#include "demand/gamma.hpp"
#include "demand/negative_binomial.hpp"
#include "demand/normal.hpp"
#include "demand/poisson.hpp"

namespace basestock {

std::unique_ptr<Demand> make_demand(std::string_view kind, const Parameters& given) {
  if (kind == "poisson") return std::make_unique<Poisson>(given);
  if (kind == "negative_binomial") return std::make_unique<NegativeBinomial>(given);
  if (kind == "compound_poisson") return std::make_unique<CompoundPoisson>(given);
  if (kind == "normal") return std::make_unique<Normal>(given);
  if (kind == "gamma") return std::make_unique<Gamma>(given);
  throw std::invalid_argument("The core has no demand of the kind " + std::string(kind) + ".");
}

}  // namespace basestock
