// Messages, for the files that a GPU's compiler sees: nvcc rejects fmt 9 as C++20.
#pragma once

#include <string>
#include <type_traits>

namespace sbpsat::cases {

/// With this many significant digits, or with 0 the fewest that tell the number from all others.
std::string digits(double value, int count = 0);

template <class... Parts>
std::string sentence(const Parts&... parts) {
  const auto text = [](const auto& part) -> std::string {
    if constexpr (std::is_integral_v<std::decay_t<decltype(part)>>) {
      return std::to_string(part);
    } else if constexpr (std::is_arithmetic_v<std::decay_t<decltype(part)>>) {
      return digits(static_cast<double>(part));
    } else {
      return part;
    }
  };
  return (text(parts) + ...);
}

}  // namespace sbpsat::cases
