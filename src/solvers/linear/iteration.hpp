#pragma once

#include <optional>

#include "operator/operator.hpp"

namespace sbpsat::detail {

/// A diagonal as a scale times floats, which is half the traffic and as good a preconditioner.
struct ShortDiagonal {
  Array<const float> values;
  double scale = 1;

  ShortDiagonal() = default;
  ShortDiagonal(const ExecutionSpace& exec, const Communicator& ranks, Input diagonal);
};

/// A, and a preconditioner B.
struct Preconditioned {
  LinearMap apply;
  /// (r, z): z = B r. If it is empty, B is `jacobi`, or without that the identity.
  std::function<void(const Vector&, const Vector&)> precondition{};
  ShortDiagonal jacobi{};
  bool is_plain = false;  ///< B is the identity
};

/// The vectors of an iteration.
struct IterationVectors {
  Vector r;          ///< the residual, which is for the owner to give
  Vector z, p;       ///< B r, and for a while A p; the direction
  Vector curvature;  ///< pᵀAp, on the device

  IterationVectors() = default;
  IterationVectors(const ExecutionSpace& exec, std::size_t size);
};

/// An approximate solution x of A x = b, with its residual.
struct Iteration {
  /// Squared norms of the residual, the solution and the preconditioned residual, and rᵀz.
  struct Sums {
    double rr = 0, xx = 0, zz = 0, rz = 0;
  };
  /// A step of CG, which adds `length` times the direction to x.
  struct Step {
    Sums before;
    double length;
  };

  const ExecutionSpace& exec;
  const Communicator& ranks;
  const Preconditioned& system;
  const IterationVectors& work;
  Output x;
  /// If there are any, zz and xx are in their norm, and measure_correction() finds both.
  std::optional<Input> weights{};
  Sums sums{};

  /// Finds rr; and zz and rz, where B is a diagonal.
  void measure_residual() { update_residual(false); }
  /// Finds zz and rz from z, for any other B. The direction times `pending` is yet to be added to x.
  void measure_correction(double pending = 0);
  void precondition(double pending = 0) {
    system.precondition(work.r, work.z);
    measure_correction(pending);
  }

  /// Conjugate gradients, from a state that has been measured. `is_last` is the stopping rule. It is asked
  /// when a step has given its residual, and before it says no it must call precondition(), unless B is a
  /// diagonal. So it can save the last use of B. Returns false, with the sums as they were, if A or B is not
  /// positive.
  bool conjugate_gradients(const std::function<bool(const Step&)>& is_last);

  /// With `steps`, r -= (rz / pᵀAp) A p first. Returns pᵀAp, if this rank has entries.
  double update_residual(bool steps);
};

}  // namespace sbpsat::detail
