#pragma once

#include <algorithm>
#include <string>

namespace sbpsat::perf {

struct Machine {
  double flops = 0;      ///< a second, of independent FMAs at the kernels' vector width
  double bandwidth = 0;  ///< bytes a second: the better of a triad and an update in place

  std::string backend;
  int threads = 0;

  /// The most items a second, if each needs these flops and bytes.
  [[nodiscard]] double roof(double item_flops, double item_bytes) const {
    return std::min(flops / item_flops, bandwidth / item_bytes);
  }
};

Machine measure_machine(double seconds);
/// The same, with peaks that are not numbers.
Machine unmeasured_machine();

}  // namespace sbpsat::perf
