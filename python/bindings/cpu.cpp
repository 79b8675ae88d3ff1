// Which of the instructions that the kernels were compiled for this CPU lacks.
#include <nanobind/nanobind.h>

NB_MODULE(_cpu, module) {
  module.def("missing", [] {
    nanobind::list names;
#define SBPSAT_NEEDS(name) \
  if (!__builtin_cpu_supports(name)) names.append(name);
#include "cpu_features.inc"
    return names;
  });
}
