#include "case/spec/sentence.hpp"

#include <fmt/format.h>

namespace sbpsat::cases {

std::string digits(double value, int count) {
  return count == 0 ? fmt::format("{}", value) : fmt::format("{:.{}g}", value, count);
}

}  // namespace sbpsat::cases
