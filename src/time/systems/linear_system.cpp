#include <optional>

#include "solvers/linear/iterative_solver.hpp"
#include "solvers/shifted_solver.hpp"
#include "support/algebra.hpp"
#include "time/cost_model.hpp"
#include "time/system.hpp"

namespace sbpsat::detail {
namespace {

class LinearRate final : public System {
 public:
  LinearRate(const ExecutionSpace& exec, Run& run)
      : System(exec, run),
        op_(run.op),
        is_multigrid_cg_(uses_cg(run.options.solver, op_.diffusion()) &&
                         run.options.solver.preconditioner != Preconditioner::none &&
                         run.options.solver.preconditioner != Preconditioner::jacobi) {
    offer_single(true, {{&op_, &forcing_, nullptr}});
  }

  bool is_linear() const override { return true; }
  bool takes_batches() const override { return run_.options.precision == Precision::single; }
  double rate_cost() const override { return 1 + (run_.forcing.source ? cost::field : 0); }
  void start(const ExecutionSpace& exec, double /*time*/, Input u, const Vector& y) override {
    assign(exec, u, y);
  }
  Input evaluate(const ExecutionSpace& /*exec*/, double time, const Vector& y) override {
    time_ = confined(time);
    return u_ = y;
  }
  void rate(const ExecutionSpace& exec, const Vector& out, double factor, Terms terms) override {
    op_.apply(exec, forced_rate(exec, time_, u_, out, factor, terms));
  }
  double spectral_radius(const ExecutionSpace& /*exec*/) override { return run_.state.spectral_radius; }

  void prepare_step(const ExecutionSpace& exec, double /*time*/, const Vector& /*y*/, double shift) override {
    if (load_.size() == 0) {
      load_ = run_.vector(exec);
      change_ = run_.vector(exec);
    }
    if (!is_multigrid_cg_) {
      SolverOptions options = run_.options.solver;
      options.transpose = false;
      options.shift = shift;
      if (!general_) general_.emplace(exec, op_.diffusion(), options);
      general_->set_shift(shift);
    } else if (shifted_.prepare(exec, op_, shift)) {
      work += cost::set_up;
    }
  }

  void solve_stage(const ExecutionSpace& exec, const Stage& stage, const Vector& y) override {
    evaluate(exec, stage.time, y);
    rate(exec, change_, 1, Terms().add(-stage.shift, y).add(stage.shift, stage.base));
    solve(exec, stage.shift, 0, stage.tolerance, change_);
    axpby(exec, 1, change_, 1, y);
  }

  void damp(const ExecutionSpace& exec, double shift, const Vector& defect) override {
    solve(exec, shift, 0.2, 0, defect);
  }

  void decay(const ExecutionSpace& exec, double shift, const Vector& error) override {
    op_.apply(exec, Apply::rate(1, error, change_));
    damp(exec, shift, change_);
    axpby(exec, 1, change_, 1, error);
  }

 private:
  /// x <- (shift + M⁻¹K)⁻¹ x, to either error.
  void solve(const ExecutionSpace& exec, double shift, double relative, double absolute, const Vector& x) {
    multiply(exec, op_.diffusion().mass(), x, 0, load_);
    if (is_multigrid_cg_) {
      const std::int64_t before = shifted_.cycles();
      shifted_.solve(exec, shift, load_, {op_.space().weights(), relative, absolute}, x);
      work += cost::cycle * static_cast<double>(shifted_.cycles() - before);
      return;
    }
    // Solver stops on the residual, and no mode's error is more than its residual over the shift.
    const double bound = op_.space().norm(exec, x) / shift;
    if (bound == 0) return;
    general_->set_tolerance(std::clamp(std::max(1e-3 * relative, absolute / bound), 1e-15, 1e-3));
    combine(exec, {}, x);
    const SolverReport report = general_->solve(exec, load_, x);
    work += cost::cycle * (report.iterations + 1);
    // A floor matters only if it shows in u, which round_off() measures.
    if (!report.at_floor)
      for (const std::string& warning : report.warnings) run_.warn(warning);
  }

  const Operator& op_;
  bool is_multigrid_cg_;
  double time_ = 0;
  Input u_;
  ShiftedSolver shifted_;
  std::optional<Solver> general_;
  Vector load_, change_;
};

}  // namespace

std::shared_ptr<System> make_linear_system(const ExecutionSpace& exec, Run& run) {
  return std::make_shared<LinearRate>(exec, run);
}

}  // namespace sbpsat::detail
