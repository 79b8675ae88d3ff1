#include <sbpsat/error.hpp>

#include "solvers/linear/iterative_solver.hpp"
#include "solvers/multigrid/multigrid.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {

struct Solver::State {
  detail::Operator op;
  SolverOptions options;
  bool use_cg;
  detail::IterativeSolver iterative;
  detail::Multigrid multigrid{};
  // For the other preconditioners.
  detail::FloatingPieces floating{};
  detail::LinearSystem diagonal{};
  std::pair<int, double> diagonal_is_of{-1, 0};  // the version, and the shift

  /// It lacks only A.
  detail::LinearSystem prepared(const ExecutionSpace& exec) {
    // The nearest power of 4. So the preconditioner outlasts small changes, and does not depend on the past.
    const double shift = std::exp2(2 * std::round(std::log2(options.shift) / 2));
    if (options.preconditioner == Preconditioner::automatic ||
        options.preconditioner == Preconditioner::multigrid) {
      multigrid.prepare(exec, op, shift);
      return multigrid.system(exec);
    }
    if (diagonal_is_of == std::pair(op.version(), shift)) return diagonal;
    const Vector inverse = op.vector(exec, "sbpsat::Solver::inverse_diagonal");
    op.diffusion().diagonal(exec, inverse);
    detail::axpby(exec, shift, op.diffusion().mass(), 1, inverse);
    detail::reciprocal(exec, inverse, inverse);
    floating = shift == 0 ? detail::FloatingPieces(exec, op) : detail::FloatingPieces();
    diagonal.floating = &floating;
    diagonal.inverse_diagonal = inverse;
    diagonal.is_plain = options.preconditioner == Preconditioner::none;
    if (!diagonal.is_plain) diagonal.jacobi = {exec, op.ranks(), inverse};
    diagonal_is_of = {op.version(), shift};
    return diagonal;
  }

  template <class Value>
  void set(Value SolverOptions::*option, Value value) {
    SolverOptions changed = options;
    changed.*option = value;
    detail::check_options(changed);
    options = std::move(changed);
  }
};

Solver::Solver(const ExecutionSpace& exec, const Diffusion& diffusion, const SolverOptions& options) {
  detail::check_options(options);
  const detail::Operator op(diffusion);
  op.require_matrix_free();
  state_ =
      std::make_shared<State>(State{op, options, detail::uses_cg(options, diffusion), {exec, op.space()}});
  state_->prepared(exec);
  detail::wait_for(exec);
}

void Solver::reset(const ExecutionSpace& exec, const Diffusion& diffusion, const SolverOptions& options) {
  detail::check_options(options);
  if (&diffusion.space().data() != &state_->op.space().data())
    throw InputError("a solver can take another operator only on its own Space");
  const detail::Operator op(diffusion);
  op.require_matrix_free();
  state_->use_cg = detail::uses_cg(options, diffusion);
  state_->op = op;
  state_->options = options;
  state_->diagonal = {};
  state_->diagonal_is_of = {-1, 0};
  state_->prepared(exec);
  detail::wait_for(exec);
}

void Solver::precondition(const ExecutionSpace& exec, Input r, Output z) {
  state_->op.ranks().together([&] {
    detail::require_size(r.size(), state_->op.space().size(), "the residual");
    detail::require_size(z.size(), r.size(), "the output vector");
    if (!r.empty() && r.data() == z.data()) throw InputError("a preconditioner cannot work in place");
  });
  const detail::LinearSystem system = state_->prepared(exec);
  if (system.precondition) {
    system.precondition(Vector(const_cast<double*>(r.data()), r.size()), z.view());
  } else {
    system.is_plain ? detail::assign(exec, r, z) : detail::multiply(exec, system.inverse_diagonal, r, 0, z);
  }
}

void Solver::set_shift(double shift) { state_->set(&SolverOptions::shift, shift); }
void Solver::set_transpose(bool transpose) { state_->set(&SolverOptions::transpose, transpose); }
void Solver::set_tolerance(double tolerance) { state_->set(&SolverOptions::tolerance, tolerance); }

SolverReport Solver::solve(const ExecutionSpace& exec, Input b, Output u) {
  State& state = *state_;
  detail::LinearSystem system = state.prepared(exec);
  const detail::Region region("sbpsat::Solver::solve");
  const SolverOptions& options = state.options;
  system.apply =
      state.op.map(exec, options.transpose ? detail::Form::transposed : detail::Form::own, options.shift);
  SolverReport report = state.iterative.solve(exec, system, state.use_cg, options, b, u);
  detail::warn_if_semidefinite(state.op.diffusion(), options, report);
  return report;
}

}  // namespace sbpsat
