// The method `krylov`: whole runs in a few solves. With a symmetric SAT and a forcing Σ g_j(t) b_j, the
// solution stays near a small shift-and-invert Krylov space however stiff the problem is. The run is
// projected on that, so outputs, kinks and pulses cost nothing on the device. The space grows until the bound
// on an output's error is small, and starts anew when it is full, or when the time scale has changed. A field
// is a sum of such terms only over one long step.
//
// Accuracy rests on that bound and on allowed(). The other numbers here size the spaces and the solves, and
// so decide only the cost.
#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/forcing_fit.hpp"
#include "time/method.hpp"
#include "time/methods/projection/subspace.hpp"

namespace sbpsat::detail {
namespace {

class Projection final : public Method {
 public:
  Projection(const ExecutionSpace& exec, Run& run)
      : run_(run),
        op_(run.op),
        state_(run.state),
        has_fields_(run.forcing.source || run.forcing.boundary),
        fit_(exec, op_, run.forcing, run.events, has_fields_ ? 8 : 16),
        space_(exec, op_),
        next_(run.vector(exec)) {
    for (int term = 0; term < fit_.samples.terms(); ++term)
      if (run.forcing.terms[term].amplitude) varying_.push_back(term);
    loads_ = has_fields_ ? fit_.nodes.count() : 1 + static_cast<int>(varying_.size());
    const auto anchored = op_.anchored(exec);
    keeps_heat_ =
        op_.ranks().max(static_cast<double>(std::count(anchored.begin(), anchored.end(), true))) == 0;
    multiply(exec, op_.space().weights(), op_.diffusion().inverse_mass(), 0, next_);
    to_norm_ = std::sqrt(op_.ranks().max(greatest_magnitude(exec, next_)));
    reciprocal(exec, next_, next_);
    norm_ratio_ = least_ratio_ = 1 / std::sqrt(op_.ranks().max(greatest_magnitude(exec, next_)));
  }

  void resume(const ExecutionSpace& exec) override {
    fit_.samples.refresh(exec);
    const double fingerprint = fit_.samples.fingerprint(exec);
    const bool is_refilled = fingerprint != std::exchange(fingerprint_, fingerprint);
    run_.is_steered = run_.is_steered || (is_refilled && !history_.empty());
    if (is_refilled || run_.was_changed) abandon();
  }

  double next_stop(const Run& run) const override {
    return has_fields_ ? Method::next_stop(run) : run.output;
  }

  double step(const ExecutionSpace& exec, Output u, double stop) override {
    if (stop - window_end_ > 1e-9 * (stop - state_.time)) abandon();
    const bool is_fresh = history_.empty();
    const std::size_t settled = history_.size();
    // The fit of the forcing gets a tenth of the tolerance.
    if (is_fresh) fit_tolerance_ = 0.1 * run_.asked(std::max(state_.scale, expected_norm_));
    double end = std::min(stop, state_.time + reach_);
    // A space for times this far apart is larger than one up to the last break and one from there.
    if (const double last = run_.events.last_break(end);
        is_fresh && end == run_.output && 30 * (end - last) < end - state_.time)
      end = last;
    follow_forcing(exec, u, end, has_fields_ ? 1 : 100'000);
    if (history_.size() == settled) give_up("the step has shrunk to round-off at t = ", state_.time);
    if (is_fresh) restart(exec, u);
    const double reached = history_.back().end;
    const Outcome outcome = converge(exec, u, settled);
    if (state_.stopped || !is_good_enough(outcome, is_fresh)) {
      abandon();
      return state_.time;
    }
    assign(exec, next_, u);
    state_.scale = std::max(state_.scale, outcome.norm);
    error_ = outcome.truncation + outcome.leftover;
    // This undoes one shortening by is_good_enough().
    reach_ *= 4;
    failures_ = 0;
    // u₀ + V y loses its digits once u is small beside u₀; the tolerance follows a decay down to a
    // thousandth.
    if (has_fields_ || outcome.norm < 1e-3 * start_norm_) abandon();
    return reached;
  }

 private:
  /// Of a u, in the norm of H.
  struct Outcome {
    double norm, truncation, leftover, allowed;
  };

  /// The next step starts a new space, and inherits the last output's error.
  void abandon() {
    history_.clear();
    is_at_floor_ = false;
    if (error_ > 0) ++spaces_;
    inherited_ += std::exchange(error_, 0);
  }

  /// The error that this space may add. Of what earlier ones have left, it takes its share of the time that
  /// remains, or one of a series that never uses all. A floor that falls as 1 / n keeps it from reaching
  /// zero.
  double allowed(double norm) const {
    const double whole = run_.allowed(run_.reference(norm));
    const double left =
        std::max(run_.allowed(std::max(norm, state_.scale)) - inherited_, 0.1 * whole / (spaces_ + 1));
    return std::min(whole, left) * std::max(share_of_run_, 1 / (spaces_ + 3.0));
  }

  /// Load 0 is all that is constant. The others are the terms that vary; or with fields, the whole forcing's
  /// Chebyshev coefficients in time.
  void find_load(const ExecutionSpace& exec, int j, const Vector& out) {
    combine(exec, {}, next_);
    Apply apply = Apply::rate(1, next_, out);
    if (has_fields_) {
      std::vector<double> weights(fit_.nodes.count());
      for (int i = 0; i < fit_.nodes.count(); ++i)
        weights[i] = (j == 0 ? 1 : 2) * amplitude(j, i) / fit_.nodes.count();
      fit_.samples.add(weights.data(), fit_.nodes.count(), 1, apply.terms, apply.boundary);
    }
    for (int term = 0; term < fit_.samples.terms() && !has_fields_; ++term) {
      const Forcing::Term& own = fit_.samples.forcing().terms[term];
      if (j == 0 ? own.amplitude != nullptr : term != varying_[j - 1]) continue;
      apply.terms.add(1, own.source);
      apply.boundary.add(1, own.boundary);
    }
    op_.apply(exec, apply);
    multiply(exec, op_.diffusion().mass(), out, 0, out);
  }

  /// Of load j, at a time node of the last fit.
  double amplitude(int j, int node) const {
    if (j == 0) return 1;
    return has_fields_ ? std::cos(j * M_PI * (node + 0.5) / fit_.nodes.count())
                       : fit_.samples.sampled_amplitude(varying_[j - 1], node);
  }

  /// Adds pieces to the history, up to `end` or so many of them.
  void follow_forcing(const ExecutionSpace& exec, Input u, double end, int count) {
    for (double time = history_.empty() ? state_.time : history_.back().end; time < end && count > 0;
         time = history_.back().end, --count) {
      const double stop = run_.events.next_break(time, end),
                   limit = (stop - time) / static_cast<double>(equal_steps(stop - time, run_.step_limit()));
      const double length = fit_.longest_step(exec, time, limit, state_.spectral_radius, fit_tolerance_, u);
      std::vector<std::vector<double>> values(loads_, std::vector<double>(fit_.nodes.count()));
      for (int j = 0; j < loads_; ++j)
        for (int node = 0; node < fit_.nodes.count(); ++node) values[j][node] = amplitude(j, node);
      history_.emplace_back(time,
                            length >= stop - time ? stop : std::max(time + length, std::nextafter(time, end)),
                            fit_.nodes, values);
    }
  }

  /// A new space for the history, which reaches the first output. It is to serve 50 such intervals, or ten
  /// times the run so far; or less, once a space has been full. Its shift is 8 over the geometric mean of
  /// that time and the shortest that matters at the output: for one time t, the best shift is near the number
  /// of digits over t, and convergence is not sensitive to it.
  void restart(const ExecutionSpace& exec, Input u) {
    const double end = history_.back().end, span = end - state_.time,
                 elapsed = state_.time - run_.options.start.time;
    const double last_two = end - history_[history_.size() - std::min<std::size_t>(2, history_.size())].start;
    const double shortest = std::max(std::min(last_two, end - run_.events.last_break(end)), span / 1000);
    const double window = has_fields_ || run_.is_steered || end < run_.output || span < run_.interval / 2
                              ? span
                              : std::max(span, std::min(std::max(run_.horizon, end + elapsed) - state_.time,
                                                        breadth_ * std::max(5 * span, elapsed)));
    window_end_ = window == span ? end : state_.time + window;
    share_of_run_ = run_.options.end >= end ? std::min(1.0, window / (run_.horizon - state_.time)) : 0;
    solver_.prepare(exec, op_, 8 / std::sqrt(window * shortest));
    start_norm_ = op_.space().norm(exec, u);
    // The bound is a maximum over rates of decay. Below 1 / span they are all alike, and could all be near a
    // zero.
    const double radius = std::max(state_.spectral_radius, 4 / span);
    space_.start(
        exec, solver_, u,
        {loads_, [&](int j, const Vector& out) { find_load(exec, j, out); }, keeps_heat_, window, radius});
  }

  /// The relative error that the next solve may leave, for an output that stands so: what earlier solves have
  /// not used of two thirds of the allowance. The solution is about as large as the bound; and until the
  /// bound is small beside u, the norm of u is not known. What a solve does leave enters the bound, so this
  /// only decides the cost. Each solve takes 0.3 of what is left, so that later ones have some too.
  double solve_tolerance(const Subspace::Estimate& estimate) const {
    const double bound = to_norm_ * estimate.truncation;
    const double whole = allowed(std::max(norm_ratio_ * estimate.norm, 0.03 * bound));
    return bound == 0 ? 1
                      : 0.3 * tightness_ *
                            std::max(whole - 1.5 * to_norm_ * estimate.leftover, 0.03 * whole) / bound;
  }

  /// A pulse may have come and gone since the last output. The tolerance is relative to what u was then.
  void note_peak(std::size_t settled, std::size_t pieces) {
    for (std::size_t end = settled + 1; end < pieces; end += 1 + (pieces - settled) / 64) {
      const Subspace::Estimate then = space_.estimate(history_, settled, end);
      state_.scale = std::max(state_.scale, least_ratio_ * (then.norm - then.truncation - then.leftover));
    }
  }

  /// Grows the space until the end of the history is reached to the tolerance, or that no longer helps.
  /// Leaves u there in `next_`.
  Outcome converge(const ExecutionSpace& exec, Input u, std::size_t settled) {
    const std::size_t pieces = history_.size();
    const int capacity = max_krylov_vectors(has_fields_ ? loads_ : fit_.samples.terms());
    double best = HUGE_VAL;
    for (int since_best = 0;;) {
      const Subspace::Estimate estimate = space_.estimate(history_, settled, pieces);
      const double truncation = to_norm_ * estimate.truncation, leftover = to_norm_ * estimate.leftover;
      if (!std::isfinite(truncation + leftover + estimate.norm))
        give_up("the solution is not finite: check the initial value, the source and the boundary values");
      if (space_.size() <= 1) first_bound_ = truncation;
      since_best = truncation < best / 2 ? 0 : since_best + 1;
      best = since_best == 0 ? truncation : best;
      // The bound has fallen by eight digits, and now falls no more: what is left of the loads is their
      // round-off. Each load may take two vectors before the bound halves, so it waits for that many.
      is_at_floor_ = is_at_floor_ || (since_best > 4 + 2 * loads_ && best < 1e-8 * first_bound_);
      // More vectors cannot mend what the solves have left.
      const bool can_grow = !is_at_floor_ && space_.size() < capacity && truncation > 0.1 * leftover &&
                            run_.keep_going(exec, state_.time);
      if (!can_grow || truncation + leftover <= allowed(norm_ratio_ * estimate.norm)) {
        if (!can_grow) note_peak(settled, pieces);
        space_.evaluate(exec, estimate.y, next_);
        const double norm = op_.space().norm(exec, next_);
        if (estimate.norm > 0) norm_ratio_ = std::min(norm / estimate.norm, to_norm_);
        if (!can_grow || truncation + leftover <= allowed(norm)) {
          history_.erase(history_.begin() + static_cast<std::ptrdiff_t>(pieces), history_.end());
          return {norm, truncation, leftover, allowed(norm)};
        }
      }
      // Later outputs may lean on the new vector more than this one does.
      if (history_.size() == pieces && !has_fields_) follow_forcing(exec, u, window_end_, 1000);
      double tolerance = solve_tolerance(estimate);
      if (history_.size() > pieces)
        tolerance = std::min(tolerance, solve_tolerance(space_.estimate(history_, settled, history_.size())));
      is_at_floor_ = !space_.extend(exec, estimate, std::min(tolerance, 0.1));
    }
  }

  /// If it is not, this says what the next space is to do otherwise.
  bool is_good_enough(const Outcome& outcome, bool is_fresh) {
    expected_norm_ = outcome.norm;
    if (fit_tolerance_ > 0.5 * run_.asked(outcome.norm))
      return false;  // u has outgrown an absolute tolerance
    const double error = outcome.truncation + outcome.leftover;
    if (error <= outcome.allowed) return true;
    const bool is_loose = outcome.leftover > outcome.truncation;
    // The next solves aim at a fifth of the allowance, but no lower than round-off lets them.
    if (is_loose) tightness_ = std::max(tightness_ * 0.2 * outcome.allowed / outcome.leftover, 1e-12);
    const double peak = run_.reference(std::max(outcome.norm, state_.scale));
    if (is_at_floor_ && !is_loose && error < run_.allowed(peak) / 2) return true;
    if (!is_fresh) return false;
    // With one piece of forcing, the space that is needed does not depend on the step's length.
    if ((is_at_floor_ && !is_loose) || ((is_loose || history_.size() == 1) && ++failures_ >= 5)) {
      // Five tries have not helped. The margin lets later outputs, whose floors scatter, pass at once.
      run_.stop_at_floor(4 * error, peak);
      return true;
    }
    if (!is_loose) {
      const double span = history_.back().end - state_.time;
      if (window_end_ - state_.time > 2 * span) {
        breadth_ /= 4;
      } else {
        reach_ = span / 4;
      }
    }
    return false;
  }

  Run& run_;
  const Operator& op_;
  TimeReport& state_;
  bool has_fields_, keeps_heat_ = false, is_at_floor_ = false;
  ForcingFit fit_;
  std::vector<int> varying_;  // the terms that have an amplitude
  int loads_ = 0;
  Subspace space_;
  ShiftedSolver solver_;
  Vector next_;
  AmplitudePieces history_;  // from the start of the space; empty if there is none
  double to_norm_ = 1;       // no vector's norm is more than this times its norm in M
  double least_ratio_ = 1;   // nor less than this
  double norm_ratio_ = 1;    // and for u, it was this when last measured
  double fingerprint_ = NAN, fit_tolerance_ = 0, expected_norm_ = 0, start_norm_ = 0;
  double breadth_ = 10, first_bound_ = 0, window_end_ = 0, share_of_run_ = 1, reach_ = HUGE_VAL,
         tightness_ = 1;
  double error_ = 0, inherited_ = 0,
         spaces_ = 0;  // of this space's last output; of the spaces before; their number
  int failures_ = 0;
};

}  // namespace

std::unique_ptr<Method> make_projection(const ExecutionSpace& exec, Run& run) {
  return std::make_unique<Projection>(exec, run);
}

}  // namespace sbpsat::detail
