#include "app/sentence.hpp"

#include <fmt/format.h>

namespace sbpsat::app {

std::string digits(double value, int count) {
  return count == 0 ? fmt::format("{}", value) : fmt::format("{:.{}g}", value, count);
}

}  // namespace sbpsat::app
