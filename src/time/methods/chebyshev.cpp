// With the forcing a polynomial in time, the exact step is exp(hA) u + h Σ_j g_j(hA) f_j. These functions are
// expanded in Chebyshev polynomials of X = I + 2A/ρ, and one Clenshaw recurrence sums them all:
//   b_k = v_k + 2 X b_{k+1} - b_{k+2},   u' = v_0 + X b_1 - b_2.
// Each term is one apply, with no dot product.
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/forcing_fit.hpp"
#include "time/method.hpp"
#include "time/spectral_radius.hpp"

namespace sbpsat::detail {
namespace {

class Chebyshev final : public Method {
 public:
  // More time nodes allow longer steps. A source field costs a vector for each, boundary data a short one,
  // and a term nothing.
  Chebyshev(const ExecutionSpace& exec, Run& run)
      : run_(run),
        op_(run.op),
        state_(run.state),
        fit_(exec, op_, run.forcing, run.events,
             run.forcing.source     ? 10
             : run.forcing.boundary ? 16
                                    : 24),
        newer_(run.vector(exec)),
        older_(run.vector(exec)) {}

  void resume(const ExecutionSpace& exec) override { fit_.samples.refresh(exec); }

  double step(const ExecutionSpace& exec, Output u, double stop) override {
    const double span = stop - state_.time, tolerance = run_.asked(std::max(state_.scale, expected_norm_));
    const double limit =
        span / static_cast<double>(equal_steps(
                   span, std::min(run_.step_limit(), max_chebyshev_stiffness / state_.spectral_radius)));
    // The fit of the forcing gets a quarter of the tolerance.
    const double h = fit_.longest_step(exec, state_.time, limit, state_.spectral_radius, tolerance / 4, u);
    // The steps' errors add up, so each has its share of the run's length; a millionth is already near
    // round-off.
    if (!recur(exec, u, h, tolerance * std::max(h / (run_.horizon - run_.options.start.time), 1e-6)))
      return state_.time;
    expected_norm_ = op_.space().norm(exec, newer_);
    if (const double bound = better_bound(exec); bound > 0) {
      // Each retry raises the bound by its margin at least, so eight have about doubled it.
      if (++retries_ > 8)
        give_up("chebyshev finds no bound for the spectrum at t = ", state_.time, ": is the SAT stable?");
      state_.spectral_radius = std::max(bound, state_.spectral_radius);
      expected_norm_ = 0;
      return state_.time;
    }
    if (tolerance > 2 * run_.asked(expected_norm_))
      return state_.time;  // u has outgrown an absolute tolerance
    assign(exec, newer_, u);
    state_.scale = std::max(state_.scale, expected_norm_);
    retries_ = 0;
    return run_.after(h, stop);
  }

 private:
  /// Leaves the new solution in `newer_`. Returns false if the observer stopped it.
  bool recur(const ExecutionSpace& exec, Input u, double h, double tolerance) {
    const double radius = state_.spectral_radius;
    const int count = fit_.nodes.count(), terms = expansion_terms(h * radius, tolerance);
    if (h * radius != expanded_for_ || terms != coefficients_.rows())
      coefficients_ = expansion(fit_.nodes, expanded_for_ = h * radius, terms);
    std::vector<double> weights(count);
    combine(exec, {}, newer_);
    combine(exec, {}, older_);
    for (int k = terms - 1; k >= 0; --k) {
      const double twice = k == 0 ? 1 : 2, factor = 2 * twice / radius;
      Apply call = Apply::rate(factor, newer_, older_);
      call.terms.add(twice, newer_).add(-1, older_).add(coefficients_(k, count), u);
      for (int j = 0; j < count; ++j) weights[j] = h * coefficients_(k, j) / factor;
      fit_.samples.add(weights.data(), count, factor, call.terms, call.boundary);
      op_.apply(exec, call);
      std::swap(newer_, older_);
      if (run_.is_look_due() && !run_.keep_going(exec, state_.time + h * (terms - k) / terms)) return false;
    }
    return true;
  }

  /// A mode beyond the bound grows in the recurrence, and then stands out in du/dt, where a few Lanczos
  /// steps find it. Returns the bound that they call for, or 0 if the present one holds.
  double better_bound(const ExecutionSpace& exec) {
    if (!std::isfinite(expected_norm_)) {
      // Twice the usual Lanczos steps, since those have just proved too few.
      const double bound = spectral_margin * estimate_spectral_radius(exec, op_.diffusion(), 60);
      if (!(bound > state_.spectral_radius * 1.01)) run_.require_finite(exec, newer_);
      return bound;
    }
    const int count = fit_.nodes.count();
    std::vector<double> weights(count);
    fit_.nodes.basis(1, weights.data());
    Apply call = Apply::rate(1, newer_, older_);
    fit_.samples.add(weights.data(), count, 1, call.terms, call.boundary);
    op_.apply(exec, call);
    multiply(exec, op_.diffusion().mass(), older_, 0, older_);
    const double found = lanczos_radius(exec, op_.diffusion(), older_, 8);
    return found <= state_.spectral_radius * (1 + 1e-9)
               ? 0
               : spectral_margin * std::max(estimate_spectral_radius(exec, op_.diffusion()),
                                            std::isfinite(found) ? found : 0);
  }

  Run& run_;
  const Operator& op_;
  TimeReport& state_;
  ForcingFit fit_;
  Vector newer_, older_;
  DenseMatrix coefficients_;
  double expanded_for_ = -1, expected_norm_ = 0;
  int retries_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_chebyshev(const ExecutionSpace& exec, Run& run) {
  return std::make_unique<Chebyshev>(exec, run);
}

}  // namespace sbpsat::detail
