// The choices of solver and integrator.
#pragma once

namespace sbpsat {

enum class SolverMethod {
  automatic,  ///< CG for a symmetric SAT, and GMRES for the others
  cg,
  gmres,
};

enum class Preconditioner {
  automatic,  ///< multigrid
  none,
  jacobi,
  multigrid,
};

enum class TimeMethod {
  automatic,  ///< whichever should cost least; it looks ahead to TimeOptions::end, if that is set
  rk4,        ///< the classical method, at its stability limit
  chebyshev,  ///< explicit, with steps that accuracy alone limits; for symmetric SATs
  implicit,   ///< L-stable, of order 4, with error control
  krylov,     ///< a whole run in a few multigrid solves, however stiff; for symmetric SATs that are stable
};

enum class Precision {
  full,    ///< double
  single,  ///< for the stages of rk4. The solution, sums, the time and all solvers stay in double.
};

/// The default tolerance in time with single precision, and the least.
inline constexpr double single_tolerance = 1e-5, least_single_tolerance = 1e-6;

/// Its name in a case file.
constexpr const char* to_string(TimeMethod method) {
  switch (method) {
    case TimeMethod::rk4: return "rk4";
    case TimeMethod::chebyshev: return "chebyshev";
    case TimeMethod::implicit: return "implicit";
    case TimeMethod::krylov: return "krylov";
    default: return "auto";
  }
}

}  // namespace sbpsat
