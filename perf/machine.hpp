#pragma once

namespace sbpsat::perf {

struct Machine {
  double flops = 0;      ///< a second, of independent FMAs at the kernels' vector width
  double bandwidth = 0;  ///< bytes a second: the better of a triad and an update in place
};

Machine measure_machine(double seconds);

}  // namespace sbpsat::perf
