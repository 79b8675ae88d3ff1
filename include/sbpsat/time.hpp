#pragma once

#include <sbpsat/forcing.hpp>
#include <sbpsat/solver.hpp>

namespace sbpsat {

/// Where a run stands. With u, and with any excess enthalpy, it is all that a restart needs.
struct TimeState {
  Scalar time = 0;
  std::int64_t steps = 0;
  Scalar next_step = 0;  ///< of a method with error control; 0 lets it choose
  Scalar scale = 0;      ///< the greatest norm of u so far
};

struct TimeOptions {
  TimeMethod method = TimeMethod::automatic;
  TimeState start;
  Scalar end = 0;  ///< for advance(); a TimeStepper plans for it, and shares the tolerance out up to it
  /// A step to use, shortened just enough to land on the end; 0 lets the method choose. rk4 refuses one
  /// that is unstable, implicit then has no error control, and the others treat it as max_step. Every method
  /// shortens it at a break of the forcing, and where it would miss a peak. One that is far too long is
  /// divided in a nonlinear problem, and gets a warning in a linear one.
  Scalar step = 0;
  Scalar max_step = 0;  ///< 0 for no limit
  /// The error in time of each u that advance_to() gives, in the norm of H, and relative to the greatest norm
  /// that u has had. It is for all but a linear problem's rk4. A nonlinear problem that amplifies errors can
  /// exceed it.
  Scalar tolerance = 1e-8;
  Scalar spectral_radius = 0;  ///< a bound for M⁻¹K, if you have one; 0 estimates it
  SolverOptions solver;        ///< for implicit, which sets the shift and the tolerance itself
  /// Called about 20 times a second, and after each long step, with the time that the work has reached.
  /// Returning false, on any rank, stops the run at the last whole step. Give it on all ranks, or on none.
  std::function<bool(Scalar)> observer;
  /// A second bound, on the root mean square of that error, in the units of u; 0 for none.
  Scalar absolute_tolerance = 0;
  /// For laws with kinks or jumps in u. If those keep cutting the steps short, the tolerance may be relaxed
  /// up to this, with a warning; 0 keeps it.
  Scalar rough_tolerance = 0;
  ConstVector excess_enthalpy{};  ///< for a restart: that of the TimeReport. It may be empty.
  /// In single precision the default tolerance becomes single_tolerance, and any other below
  /// least_single_tolerance is refused. Steps that a float cannot take well are taken in double, with a
  /// warning.
  Precision precision = Precision::full;
};

struct TimeReport : TimeState {
  TimeMethod method = TimeMethod::automatic;  ///< the one that was used
  bool stopped = false;                       ///< by the observer
  Scalar spectral_radius = 0;                 ///< the bound in use
  std::vector<std::string> warnings{};
  Scalar tolerance = 0;  ///< the one in force: more than was asked for, if a warning says so
  /// With an enthalpy: the heat at each node beyond that of u, which within a narrow peak u's digits cannot
  /// hold.
  ConstVector excess_enthalpy{};
};

/// The most vectors of a basis that the krylov method holds, for a forcing with so many terms; fields count
/// as 8. Beside them it has three for each term, 8 for its work, and multigrid.
constexpr int max_krylov_vectors(int terms) { return 40 + 8 * terms; }

class Nonlinear;
class ReactionDiffusion;
namespace detail {
class Driver;
}

/// Marches M du/dt = -K u + H f + (boundary data), and keeps its work arrays from one call to the next.
/// Both functions are collective. An explicit stage neither allocates nor waits for the device.
class TimeStepper {
 public:
  /// Throws InputError for bad options, an unstable step, and chebyshev or krylov with a nonsymmetric SAT.
  TimeStepper(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
              const TimeOptions& options = {});
  /// For a nonlinear problem the methods are rk4 and implicit, and automatic changes between them as it goes.
  /// Both keep to the tolerance unless a step is given, and wait for the device in each step. The peaks and
  /// the breaks of `forcing` must cover the nonlinear terms too.
  TimeStepper(const ExecutionSpace& exec, const Nonlinear& problem, const Forcing& forcing,
              const TimeOptions& options = {});
  /// The same for several fields, each of which has its own forcing. u has all of them.
  TimeStepper(const ExecutionSpace& exec, const ReactionDiffusion& problem, const TimeOptions& options = {});

  /// Takes u from the present time exactly to `time`, and waits for `exec`. If λ has changed, it first
  /// estimates the spectral radius again. Throws RunError if a value stops being finite.
  TimeReport advance_to(const ExecutionSpace& exec, Output u, Scalar time);

 private:
  std::shared_ptr<detail::Driver> driver_;
};

/// Takes u from options.start to options.end.
inline TimeReport advance(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
                          Output u, const TimeOptions& options) {
  return TimeStepper(exec, diffusion, forcing, options).advance_to(exec, u, options.end);
}

/// The spectral radius of M⁻¹K from below, by Lanczos: within a few percent after 30 steps. For a
/// nonsymmetric SAT it estimates the norm, which is greater. It allocates, and waits for `exec`.
Scalar estimate_spectral_radius(const ExecutionSpace& exec, const Diffusion& diffusion, int steps = 30);

}  // namespace sbpsat
