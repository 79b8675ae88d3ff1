// Kennedy and Carpenter's ESDIRK of order 4, with an estimate of order 3: the implicit half of their
// ARK4(3)6L[2]SA. It is L-stable and stiffly accurate, and its stage order of 2 suits boundary values that
// depend on time.
#include <limits>
#include <optional>

#include "solvers/krylov.hpp"
#include "support/algebra.hpp"
#include "time/forcing_fit.hpp"
#include "time/integrator.hpp"

namespace sbpsat::detail {
namespace {

constexpr int esdirk_stages = 6;
constexpr double esdirk_diagonal = 0.25;
constexpr double esdirk_times[esdirk_stages] = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1};
constexpr double esdirk_matrix[esdirk_stages][esdirk_stages] = {
    {},
    {0.25, 0.25},
    {8611.0 / 62500, -1743.0 / 31250, 0.25},
    {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, 0.25},
    {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912,
     0.25},
    {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, 0.25}};
constexpr double esdirk_embedded[esdirk_stages] = {4586570599.0 / 29645900160, 0,
                                                   178811875.0 / 945068544,    814220225.0 / 1159782912,
                                                   -3700637.0 / 11593932,      61727.0 / 225920};

class Implicit final : public Integrator {
 public:
  Implicit(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
           const TimeOptions& options)
      : Integrator(diffusion, options, TimeMethod::implicit),
        fit_(exec, op_, forcing, 8, options.tolerance),
        next_(work_vector(exec)),
        rhs_(work_vector(exec)),
        error_(work_vector(exec)) {
    for (Vector& rate : rates_) rate = work_vector(exec);
    uses_cg(options.solver, diffusion);  // so that it is refused now, and not in the first step
    options_.solver.transpose = false;
  }

 private:
  /// out = du/dt
  void rate(const ExecutionSpace& exec, double time, Input u, const Vector& out) {
    constexpr double one = 1;
    fit_.samples.take(exec, 0, time);
    Call call = op_.rate_call(1, u.data(), out.data());
    fit_.samples.add(&one, 1, 1, call.update.terms, call.boundary);
    op_.run(exec, call);
  }

  /// x <- (I - length A)⁻¹ x
  void damp(const ExecutionSpace& exec, double length, double tolerance, const Vector& x) {
    options_.solver.shift = 1 / length;
    if (!solver_) solver_.emplace(exec, diffusion_, options_.solver);
    solver_->set_shift(1 / length);
    solver_->set_tolerance(tolerance);
    multiply(exec, op_.mass.values, x, 0, rhs_);
    combine(exec, {}, x);
    solver_->solve(exec, rhs_, x);
    combine(exec, Terms().add(1 / length, x.data()), x);
  }

  /// Leaves the new solution in `next_`.
  void take_stages(const ExecutionSpace& exec, Input u, double h) {
    const double tolerance =
        options_.step > 0 ? options_.solver.tolerance : std::clamp(0.1 * options_.tolerance, 1e-13, 1e-5);
    const auto sum_to = [&](int stage, int count) {
      Terms terms;
      terms.add(1, u.data());
      for (int j = 0; j < count; ++j) terms.add(h * esdirk_matrix[stage][j], rates_[j].data());
      combine(exec, terms, next_);
    };
    for (int stage = 0; stage < esdirk_stages; ++stage) {
      sum_to(stage, stage);
      // Just inside the step, so that a switch at either end belongs to the step beyond it.
      const double inside = 8 * std::numeric_limits<double>::epsilon() * (std::abs(state_.time) + h);
      rate(exec,
           state_.time + esdirk_times[stage] * h +
               (stage == 0                   ? inside
                : stage == esdirk_stages - 1 ? -inside
                                             : 0),
           next_, rates_[stage]);
      if (stage > 0) damp(exec, esdirk_diagonal * h, tolerance, rates_[stage]);
    }
    sum_to(esdirk_stages - 1, esdirk_stages);
  }

  /// The embedded method is not L-stable, so its difference is damped as the step damps.
  double estimate_error(const ExecutionSpace& exec, double h) {
    Terms terms;
    for (int j = 0; j < esdirk_stages; ++j)
      terms.add(h * (esdirk_matrix[esdirk_stages - 1][j] - esdirk_embedded[j]), rates_[j].data());
    combine(exec, terms, error_);
    damp(exec, esdirk_diagonal * h, 1e-3, error_);
    return require_finite(exec, error_);
  }

  void march(const ExecutionSpace& exec, Output u, double end) override {
    if (state_.scale == 0) state_.scale = require_finite(exec, u);
    if (state_.next_step == 0) state_.next_step = 1e-3 * (end - state_.time);
    while (state_.time < end) {
      const double span = end - state_.time,
                   wanted = options_.step > 0 ? step_limit() : std::min(step_limit(), state_.next_step);
      double h = span / static_cast<double>(equal_steps(span, std::max(wanted, 1e-14 * span)));
      if (options_.step == 0) h = fit_.longest_step(exec, state_.time, h, state_.spectral_radius);
      take_stages(exec, u, h);
      if (options_.step > 0 || control(exec, h, wanted, end)) {
        assign(exec, next_, u);
        complete_step(h, end);
      }
      if (state_.time < end && !keep_going(state_.time)) return;
    }
  }

  /// Whether to accept the step. Sets the next one.
  bool control(const ExecutionSpace& exec, double h, double wanted, double end) {
    const double norm = require_finite(exec, next_), error = estimate_error(exec, h);
    if (state_.scale == 0 && norm > 0) state_.scale = norm_to_come(exec, end);
    // A solution that is tiny beside its own past or future need not be followed to every digit.
    const double ratio = error == 0 ? 0 : error / (options_.tolerance * std::max(norm, 1e-3 * state_.scale));
    const bool is_accepted =
        ratio <= 1 || h * state_.spectral_radius < 100 * options_.tolerance || h <= 1e-13 * std::abs(end);
    const double proposed = h * std::clamp(0.85 * std::pow(ratio, -0.25), 0.1, 6.0);
    state_.next_step = is_accepted && h < wanted / 2 ? std::max(proposed, wanted) : proposed;
    if (is_accepted) state_.scale = std::max(state_.scale, norm);
    return is_accepted;
  }

  /// For a start from zero: the size of the answer to one backward Euler step, to the middle of what remains.
  double norm_to_come(const ExecutionSpace& exec, double end) {
    const double length = (end - state_.time) / 2;
    rate(exec, state_.time + length, next_, error_);
    damp(exec, length, 1e-3, error_);
    return length * require_finite(exec, error_);
  }

  ForcingFit fit_;
  Vector next_, rhs_, error_;
  std::array<Vector, esdirk_stages> rates_;
  std::optional<Solver> solver_;
};

}  // namespace

std::shared_ptr<Integrator> make_implicit(const ExecutionSpace& exec, const Diffusion& diffusion,
                                          const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<Implicit>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
