// Makes a kind of demand from its name.
#pragma once

#include <memory>
#include <string_view>

#include "demand/demand.hpp"

namespace basestock {

std::unique_ptr<Demand> make_demand(std::string_view kind, const Parameters& given);

}  // namespace basestock
