#include "solvers/krylov/krylov.hpp"
#include "solvers/multigrid/multigrid.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat {

struct Solver::State {
  Diffusion diffusion;
  SolverOptions options;
  bool use_cg;
  detail::Krylov krylov;
  detail::FloatingPieces floating, none;
  std::unique_ptr<detail::Multigrid> multigrid;
  Vector inverse_diagonal;
  detail::ShortDiagonal jacobi{};
  int built_version = -1;
  double built_shift = 0;

  const detail::FloatingPieces& pieces() const { return options.shift == 0 ? floating : none; }

  void prepare(const ExecutionSpace& exec) {
    const detail::Operator op(diffusion);
    // The nearest power of 4. So the preconditioner outlasts small changes, and does not depend on the past.
    const double shift = std::exp2(2 * std::round(std::log2(options.shift) / 2));
    if (built_version == op.version() && built_shift == shift) return;
    const detail::Region region("sbpsat::Solver::set_up");
    built_version = -1;
    if (options.preconditioner == Preconditioner::automatic ||
        options.preconditioner == Preconditioner::multigrid) {
      multigrid.reset();
      multigrid = std::make_unique<detail::Multigrid>(exec, op, shift, pieces(), inverse_diagonal);
    } else {
      diffusion.diagonal(exec, inverse_diagonal);
      detail::axpby(exec, shift, diffusion.mass(), 1, inverse_diagonal);
    }
    detail::reciprocal(exec, inverse_diagonal, inverse_diagonal);
    if (options.preconditioner == Preconditioner::jacobi) jacobi = {exec, op.ranks(), inverse_diagonal};
    built_version = op.version();
    built_shift = shift;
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
  state_ = std::make_shared<State>(
      State{diffusion,
            options,
            detail::uses_cg(options, diffusion),
            {exec, op.space()},
            {exec, op},
            {},
            nullptr,
            detail::allocate<double>(exec, "sbpsat::Solver::inverse_diagonal", op.space().size())});
  state_->prepare(exec);
  detail::wait_for(exec);
}

void Solver::set_shift(double shift) { state_->set(&SolverOptions::shift, shift); }
void Solver::set_transpose(bool transpose) { state_->set(&SolverOptions::transpose, transpose); }
void Solver::set_tolerance(double tolerance) { state_->set(&SolverOptions::tolerance, tolerance); }

SolverReport Solver::solve(const ExecutionSpace& exec, Input b, Output u) {
  State& state = *state_;
  state.prepare(exec);
  const detail::Region region("sbpsat::Solver::solve");
  const detail::Operator op(state.diffusion);
  const SolverOptions& options = state.options;
  const detail::Form form = options.transpose ? detail::Form::transposed : detail::Form::own;

  detail::LinearSystem system;
  system.apply = [&](Input x, Input rhs, Output y) {
    op.map(exec, form, options.shift)(rhs.empty() ? 1 : -1, x, 1, rhs, y);
  };
  if (state.multigrid)
    system.precondition = [&](const Vector& r, const Vector& z) { state.multigrid->apply(exec, r, z); };
  system.is_plain = options.preconditioner == Preconditioner::none;
  system.inverse_diagonal = state.inverse_diagonal;
  system.jacobi = state.jacobi;
  system.floating = &state.pieces();
  SolverReport report = state.krylov.solve(exec, system, state.use_cg, options, b, u);
  detail::warn_if_semidefinite(state.diffusion, options, report);
  return report;
}

}  // namespace sbpsat
