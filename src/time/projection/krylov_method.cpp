// Whole runs in a few solves. With a symmetric SAT and a forcing Σ g_j(t) b_j, the solution stays near a
// small shift-and-invert Krylov space however stiff the problem is. The run is projected on that, so outputs,
// kinks and pulses cost nothing on the device. The space grows until an output's estimated error is small,
// and starts anew when it is full, or when the time scale has changed. A field is a sum of such terms only
// over one long step.
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/forcing_fit.hpp"
#include "time/integrator.hpp"
#include "time/projection/subspace.hpp"

namespace sbpsat::detail {
namespace {

class KrylovMethod final : public Integrator {
 public:
  KrylovMethod(const ExecutionSpace& exec, const Diffusion& diffusion, const Forcing& forcing,
               const TimeOptions& options)
      : Integrator(diffusion, forcing, options, TimeMethod::krylov),
        tolerance_(std::max(options.tolerance, 0.01 * forcing.field_tolerance)),
        fit_(exec, op_, forcing, landmarks_, forcing.source || forcing.boundary ? 8 : 16,
             options.tolerance / 4),
        has_fields_(fit_.samples.has_fields()),
        loads_(1 + (has_fields_ ? fit_.nodes.count() : fit_.samples.terms())),
        space_(op_),
        last_(work_vector(exec)),
        work_(work_vector(exec)),
        origin_(options.start.time) {
    const auto anchored = op_.anchored(exec);
    keeps_heat_ =
        op_.ranks().max(static_cast<double>(std::count(anchored.begin(), anchored.end(), true))) == 0;
  }

 private:
  double next_stop(double end) const override { return has_fields_ ? Integrator::next_stop(end) : end; }

  /// Load j > 0: that of a term; or with fields, of the whole forcing's Chebyshev coefficient in time.
  void find_load(const ExecutionSpace& exec, int j, Output out) {
    combine(exec, {}, work_);
    Apply apply = Apply::rate(1, work_, out);
    if (has_fields_) {
      std::vector<double> weights(fit_.nodes.count());
      for (int i = 0; i < fit_.nodes.count(); ++i)
        weights[i] = (j == 1 ? 1 : 2) * amplitude(j, i) / fit_.nodes.count();
      fit_.samples.add(weights.data(), fit_.nodes.count(), 1, apply.terms, apply.boundary);
    } else {
      apply.terms.add(1, fit_.samples.forcing().terms[j - 1].source);
      apply.boundary.add(1, fit_.samples.forcing().terms[j - 1].boundary);
    }
    op_.apply(exec, apply);
    multiply(exec, diffusion_.mass(), out, 0, out);
  }

  /// Of load j, at a time node of the last fit.
  double amplitude(int j, int node) const {
    if (j == 0) return 1;
    return has_fields_ ? std::cos((j - 1) * M_PI * (node + 0.5) / fit_.nodes.count())
                       : fit_.samples.sampled_amplitude(j - 1, node);
  }

  /// Adds pieces to the history, up to `end` or so many of them.
  void follow_forcing(const ExecutionSpace& exec, Input u, double end, int count) {
    for (double time = history_.empty() ? state_.time : history_.back().end; time < end && count > 0;
         time = history_.back().end, --count) {
      const double stop = landmarks_.next_break(time, end),
                   limit = (stop - time) / static_cast<double>(equal_steps(stop - time, step_limit()));
      const double length = fit_.longest_step(exec, time, limit, state_.spectral_radius, u);
      std::vector<std::vector<double>> values(loads_, std::vector<double>(fit_.nodes.count()));
      for (int j = 0; j < loads_; ++j)
        for (int node = 0; node < fit_.nodes.count(); ++node) values[j][node] = amplitude(j, node);
      history_.emplace_back(time,
                            length >= stop - time ? stop : std::max(time + length, std::nextafter(time, end)),
                            fit_.nodes, values);
    }
  }

  /// Whether the space still serves. The caller may have changed u, λ or a term's Views since the last call.
  bool can_continue(const ExecutionSpace& exec, Input u) {
    if (history_.empty() || has_fields_ || version_ != op_.version()) return false;
    const auto differ = [&](Input a, Input b) {
      combine(exec, Terms().add(1, a).add(-1, b), last_);
      return op_.ranks().max(greatest_magnitude(exec, last_)) > 0;
    };
    if (differ(u, last_)) return false;
    for (int j = 1; j < loads_; ++j) {
      find_load(exec, j, last_);
      if (differ(last_, space_.load(exec, j))) return false;
    }
    return true;
  }

  /// A new space for the history, which reaches the first output. Its shift lies between the rates of the
  /// shortest time that matters there and of the longest that it is to serve.
  void restart(const ExecutionSpace& exec, Input u, double tightness) {
    const double end = history_.back().end, span = end - state_.time, elapsed = state_.time - origin_;
    const double shortest = std::max(end - history_.back().start, span / 1000);
    const double window = has_fields_
                              ? span
                              : std::max(span, std::min(std::max(options_.end, end + elapsed) - state_.time,
                                                        std::max(50 * span, 10 * elapsed)));
    window_end_ = state_.time + window;
    const double shift = 8 / std::sqrt(window * shortest);
    if (!solver_ || version_ != op_.version() || std::abs(std::log(solver_->shift() / shift)) > std::log(3)) {
      solver_.reset();
      solver_.emplace(exec, op_, shift);
    }
    version_ = op_.version();
    for (int j = 1; j < loads_; ++j) find_load(exec, j, space_.load(exec, j));
    space_.start(exec, u, loads_, keeps_heat_);
    solve_tolerance_ = std::max(0.1 * tolerance_ * tightness, 1e-14);

    // The first chain is the rate now, and the others are how it may change.
    std::vector<double> factors(loads_);
    for (int j = 0; j < loads_; ++j)
      for (std::size_t k = 0; k < history_[0].coefficients[j].size(); ++k)
        factors[j] += (k % 2 == 0 ? 1 : -1) * history_[0].coefficients[j][k];
    space_.add_chain(exec, *solver_, factors, solve_tolerance_);
    for (int j = has_fields_ ? 2 : 1; j < loads_; ++j) {
      if (!has_fields_ && !fit_.samples.forcing().terms[j - 1].amplitude) continue;
      factors.assign(loads_, 0);
      factors[j] = 1;
      space_.add_chain(
          exec, *solver_, factors,
          has_fields_ ? std::min(0.01, solve_tolerance_ * std::pow(4.0, j - 2)) : solve_tolerance_);
    }
  }

  /// Grows the space until the end of the history is reached to the tolerance, or it is full.
  Subspace::Estimate converge(const ExecutionSpace& exec, Input u, std::size_t settled, bool may_grow) {
    const std::size_t pieces = history_.size();
    Subspace::Estimate estimate = space_.estimate(history_, settled, pieces);
    const int capacity = max_krylov_vectors(loads_ - 1);
    while (may_grow && estimate.truncation > truncation_share * tolerance_ && space_.can_grow() &&
           space_.size() < capacity && keep_going(exec, state_.time)) {
      // Later outputs may lean on a vector more than this one does.
      if (history_.size() == pieces && !has_fields_) follow_forcing(exec, u, window_end_, 1000);
      std::vector<double> weights = space_.estimate(history_, settled, history_.size()).weights;
      for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = std::max(weights[k], estimate.weights[k]);
      space_.extend(exec, *solver_, weights, solve_tolerance_);
      estimate = space_.estimate(history_, settled, pieces);
    }
    history_.erase(history_.begin() + static_cast<std::ptrdiff_t>(pieces), history_.end());
    return estimate;
  }

  void march(const ExecutionSpace& exec, Output u, double end) override {
    double reach = HUGE_VAL, tightness = 1;
    for (bool is_fresh = !can_continue(exec, u); end > state_.time;) {
      if (is_fresh) history_.clear();
      const std::size_t settled = history_.size();
      follow_forcing(exec, u, reach < end - state_.time ? state_.time + reach : end,
                     has_fields_ ? 1 : 100'000);
      if (history_.size() == settled) give_up("the step has shrunk to round-off at t = ", state_.time);
      if (is_fresh) restart(exec, u, tightness);
      const double reached = history_.back().end;
      const auto estimate = converge(exec, u, settled, is_fresh || reached <= window_end_ * (1 + 1e-12));
      const bool is_cut_short = estimate.truncation > truncation_share * tolerance_ && space_.can_grow();
      const bool is_loose = estimate.of_solves > 0.5 * tolerance_ && solve_tolerance_ > 1e-14;
      if (state_.stopped || is_cut_short || is_loose) {
        history_.clear();
        if (state_.stopped) return;
        if (is_fresh && is_cut_short) reach = (reached - state_.time) / 4;
        if (is_fresh && !is_cut_short) tightness *= 0.1 * tolerance_ / estimate.of_solves;
        is_fresh = true;
        continue;
      }
      space_.evaluate(exec, estimate.y, u);
      assign(exec, u, last_);
      state_.time = reached;
      ++state_.steps;
      reach *= 4;
      is_fresh = has_fields_ || estimate.norm < 1e-3 * space_.start_norm();
      if (is_fresh) history_.clear();
      if (end > state_.time && !keep_going(exec, state_.time)) return;
    }
  }

  static constexpr double truncation_share = 0.5;

  double tolerance_;
  ForcingFit fit_;
  bool has_fields_, keeps_heat_ = false;
  int loads_;
  Subspace space_;
  std::optional<ShiftedSolver> solver_;
  Vector last_, work_;
  AmplitudePieces history_;  // from the start of the space
  double origin_, window_end_ = 0, solve_tolerance_ = 0;
  int version_ = -1;
};

}  // namespace

std::shared_ptr<Integrator> make_krylov(const ExecutionSpace& exec, const Diffusion& diffusion,
                                        const Forcing& forcing, const TimeOptions& options) {
  return std::make_shared<KrylovMethod>(exec, diffusion, forcing, options);
}

}  // namespace sbpsat::detail
