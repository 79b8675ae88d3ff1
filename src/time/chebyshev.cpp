// With the forcing a polynomial in time, the exact step is exp(hA) u + h Σ_j g_j(hA) f_j. These functions are
// expanded in Chebyshev polynomials of X = I + 2A/ρ, and one Clenshaw recurrence sums them all:
//   b_k = v_k + 2 X b_{k+1} - b_{k+2},   u' = v_0 + X b_1 - b_2.
// Each term is one apply, with no dot product.
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/forcing_fit.hpp"
#include "time/integrator.hpp"

namespace sbpsat::detail {
namespace {

class Chebyshev final : public Integrator {
 public:
  // A source field costs a vector for each time node, and a term costs nothing.
  Chebyshev(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
            const TimeOptions& options)
      : Integrator(diffusion, forcing, options, TimeMethod::chebyshev),
        fit_(exec, op_, forcing, landmarks_,
             forcing.source     ? 10
             : forcing.boundary ? 16
                                : 24,
             options.tolerance / 2) {}

 private:
  /// Round-off in a step grows with hρ, and so do the table of coefficients and the work that a stop loses.
  static constexpr double max_stiffness = 1e8;

  /// Leaves the new solution in `newer_`. Returns false if the observer stopped it.
  bool recur(const ExecutionSpace& exec, Input u, double h) {
    const double radius = state_.spectral_radius;
    const int count = fit_.nodes.count(), terms = expansion_terms(h * radius, options_.tolerance);
    if (h * radius != expanded_for_) coefficients_ = expansion(fit_.nodes, expanded_for_ = h * radius, terms);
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
      if (is_look_due() && !keep_going(exec, state_.time + h * (terms - k) / terms)) return false;
    }
    return true;
  }

  /// A mode beyond the bound grows in the recurrence, and then stands out in du/dt, where a few Lanczos
  /// steps find it. Returns the bound that they call for, or 0 if the present one holds.
  double better_bound(const ExecutionSpace& exec) {
    if (!std::isfinite(diffusion_.space().norm(exec, newer_))) {
      const double bound = spectral_margin * estimate_spectral_radius(exec, diffusion_, 60);
      if (!(bound > state_.spectral_radius * 1.01)) require_finite(exec, newer_);
      return bound;
    }
    const int count = fit_.nodes.count();
    std::vector<double> weights(count);
    fit_.nodes.basis(1, weights.data());
    Apply call = Apply::rate(1, newer_, older_);
    fit_.samples.add(weights.data(), count, 1, call.terms, call.boundary);
    op_.apply(exec, call);
    multiply(exec, op_.diffusion().mass(), older_, 0, older_);
    const double found = lanczos_radius(exec, diffusion_, older_, 8);
    return found <= state_.spectral_radius * (1 + 1e-9)
               ? 0
               : spectral_margin *
                     std::max(estimate_spectral_radius(exec, diffusion_), std::isfinite(found) ? found : 0);
  }

  void march(const ExecutionSpace& exec, Output u, double end) override {
    if (newer_.size() == 0) {
      newer_ = work_vector(exec);
      older_ = work_vector(exec);
    }
    for (int retries = 0; end > state_.time;) {
      const double span = end - state_.time;
      const double limit = span / static_cast<double>(equal_steps(
                                      span, std::min(step_limit(), max_stiffness / state_.spectral_radius)));
      const double h = fit_.longest_step(exec, state_.time, limit, state_.spectral_radius, u);
      if (!recur(exec, u, h)) return;
      if (const double bound = better_bound(exec); bound > 0) {
        if (++retries > 8)
          give_up("chebyshev finds no bound for the spectrum at t = ", state_.time, ": is the SAT stable?");
        state_.spectral_radius = std::max(bound, state_.spectral_radius);
        continue;
      }
      assign(exec, newer_, u);
      complete_step(h, end);
      if (end > state_.time && !keep_going(exec, state_.time)) return;
    }
  }

  ForcingFit fit_;
  Vector newer_, older_;
  DenseMatrix coefficients_;
  double expanded_for_ = -1;
};

}  // namespace

std::shared_ptr<Integrator> make_chebyshev(const ExecutionSpace& exec, const Diffusion& diffusion,
                                           const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<Chebyshev>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
