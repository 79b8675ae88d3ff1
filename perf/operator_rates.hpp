#pragma once

#include <sbpsat/sat.hpp>

#include <string>

namespace sbpsat::perf {

struct Benchmark {
  Family family;
  int degree;
  Sat sat;
  std::string geometry;
  double dofs;
  double seconds;  ///< for each measurement
  bool with_csr, with_solvers;
  int dimension;
  bool with_multigrid = false;

  const ReferenceElement& reference() const { return reference_element(family, degree, dimension); }
};

/// In DoFs a second; 0 for what was not measured.
struct Rates {
  GlobalIndex dofs = 0;
  int lanes = 0;
  bool on_cpu = true;  ///< whose kernels ran
  double apply = 0, rk_stage = 0, rk_stage_forced = 0, cg_iteration = 0, csr = 0;
  double csr_difference = 0;  ///< relative, between the two products
  /// In applies: multigrid's first set-up, and one for a new shift and for a new diffusivity.
  double first_set_up = 0, new_shift = 0, new_diffusivity = 0;
  double setup_seconds = 0;  ///< of the space and the operator
};

/// Throws RunError if the assembled matrix gives another vector than the kernels.
Rates measure_rates(const Benchmark& benchmark);

/// The seconds a DoF of each case's apply. They take turns, so that their ratios hold on a busy machine.
std::vector<double> measure_together(const std::vector<Benchmark>& benchmarks);

}  // namespace sbpsat::perf
