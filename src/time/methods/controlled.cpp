// Chooses the steps of an embedded pair: their lengths, and whether they are explicit. ErrorBudget alone
// decides whether a step is accurate enough. The numbers here decide which step is tried, and so only the
// cost.
#include <cfloat>
#include <optional>

#include "support/algebra.hpp"
#include "support/message.hpp"
#include "time/cost_model.hpp"
#include "time/forcing_fit.hpp"
#include "time/method.hpp"
#include "time/methods/error_budget.hpp"
#include "time/spectral_radius.hpp"

namespace sbpsat::detail {
namespace {

class Controlled final : public Method {
 public:
  Controlled(const ExecutionSpace& exec, Run& run, std::shared_ptr<System> system)
      : run_(run),
        state_(run.state),
        system_(std::move(system)),
        budget_(exec, run),
        choice_(run, system_->rate_cost()),
        now_{run.vector(exec), run.vector(exec)},
        next_{run.vector(exec), run.vector(exec)} {
    if (system_->is_linear() &&
        run.forcing.terms.size() + (run.forcing.source ? 1 : 0) + (run.forcing.boundary ? 1 : 0) > 0 &&
        (!is_fixed() || !run.events.peaks.empty()))
      fit_.emplace(exec, run.op, run.forcing, run.events, 8);
  }

  void resume(const ExecutionSpace& exec) override {
    system_->resume(exec);
    needs_start_ = needs_start_ || run_.was_changed;
    fitted_until_ = -HUGE_VAL;
  }

  /// Without a fit of the forcing, a step ends on each of its peaks too, where the estimate sees the pulse.
  double next_stop(const Run& run) const override {
    // Times that agree to 12 digits are the same but for the rounding of their sums.
    const auto peak = run.events.peak_after(state_.time + 1e-12 * std::abs(state_.time));
    const bool is_first =
        !fit_ && peak != run.events.peaks.end() && *peak < run.output - 1e-12 * std::abs(run.output);
    return run.events.next_break(state_.time, is_first ? *peak : run.output);
  }

  void begin(const ExecutionSpace& exec, Input u, double stop) override {
    with_time([&] {
      norm_ = run_.require_finite(exec, u);
      state_.scale = std::max(state_.scale, norm_);
      // An evaluation's error then does not show in the estimates.
      system_->accuracy = 0.01 * run_.allowed(run_.reference(norm_));
      const bool is_new = std::exchange(needs_start_, false);
      confine(state_.time, stop);
      if (is_new) system_->start(exec, state_.time, u, now_.y);
      system_->evaluate(exec, state_.time, now_.y);
      system_->require_valid(exec);
      system_->require_sound(exec);
      follow_radius(exec);
      if (run_.output != foreseen_for_ &&
          (run_.fields ? run_.fields->has_empty_field() : state_.scale <= budget_.least_scale))
        foresee_scale(exec, stop);
      find_first_rate(exec, is_new);
      if (!pair_ || is_new)
        use(exec,
            choice_.is_open() ? choice_.first(pair_ ? state_.method : TimeMethod::automatic) : state_.method);
      // A first guess errs on the short side: four steps regain a factor of 1,000.
      if (state_.next_step == 0)
        state_.next_step =
            std::min(1e-3 * (stop - state_.time), is_explicit() ? run_.stable_step() : HUGE_VAL);
    });
  }

  double step(const ExecutionSpace& exec, Output u, double stop) override {
    double reached = state_.time;
    with_time([&] { reached = try_step(exec, u, stop); });
    return reached;
  }

  void pause(const ExecutionSpace& exec, Input u) override {
    if (!needs_start_) system_->pause(exec, u, now_.y);
  }
  bool has_short_steps() const override { return is_explicit(); }

 private:
  /// A step that the caller has chosen is divided, in a nonlinear problem, if its error is this share of how
  /// far u has moved. A linear one gets a warning at 2%.
  static constexpr double coarsest = 0.003;

  bool is_explicit() const { return state_.method == TimeMethod::rk4; }
  bool is_fixed() const { return run_.options.step > 0; }
  double norm(const ExecutionSpace& exec, Input x) const { return run_.norm(exec, x); }

  template <class Work>
  void with_time(const Work& work) {
    try {
      work();
    } catch (const RunError& error) {
      needs_start_ = true;
      give_up("at t = ", state_.time, ", ", error.what());
    }
  }

  void confine(double from, double to) {
    const double inside = Events::margin(to, to - from);
    system_->confine(from + inside, std::max(from + inside, to - inside));
  }

  void use(const ExecutionSpace& exec, TimeMethod method) {
    if (pair_ && method == state_.method) return;
    // An implicit step costs about as much as 50 explicit ones, so a shorter one than this would not pay.
    if (pair_) state_.next_step = method == TimeMethod::rk4 ? state_.next_step : 100 * state_.next_step;
    pair_.reset();
    is_starting_ = true;
    state_.method = method;
    pair_ = (is_explicit() ? make_rk38 : make_esdirk)(exec, run_, *system_);
    budget_.break_off();
    budget_.noise = 0;
    is_rough_ = true;
  }

  /// The last step's own rate serves, unless u or the forcing has jumped since.
  void find_first_rate(const ExecutionSpace& exec, bool is_new) {
    system_->evaluate(exec, state_.time, now_.y);
    system_->rate(exec, next_.rate, 1, {});
    const double size = norm(exec, next_.rate);
    if (!std::isfinite(size))
      give_up("the rate is not finite: check the initial value, the source and the boundary values.",
              system_->describe_fastest(exec, next_.rate));
    axpby(exec, -1, next_.rate, 1, now_.rate);
    // Smooth data change the rate by far less than a tenth from one side of a stop to the other.
    is_starting_ = is_rough_ = is_new || norm(exec, now_.rate) > 0.1 * size;
    if (is_new || run_.events.count_breaks(last_start_, state_.time) > 0) budget_.break_off();
    last_start_ = state_.time;
    rate_length_ = HUGE_VAL;
    std::swap(now_.rate, next_.rate);
  }

  /// An implicit step's last rate carries the error of its solve over its length. A step far longer than the
  /// controller's sixfold growth, as after a sliver at a jump, would multiply that, and the estimate hardly
  /// sees the first rate.
  void renew_rate_for(const ExecutionSpace& exec, double h) {
    if (h <= 8 * rate_length_) return;
    system_->evaluate(exec, state_.time, now_.y);
    system_->rate(exec, now_.rate, 1, {});
    rate_length_ = HUGE_VAL;
  }

  /// Estimates are made as often as keeps their change within the margin of 8%: twice as often after a rise
  /// of 5%, and 2 or 8 times as seldom where the rise would then still be under 5%. A fall of 15% wastes
  /// steps. One costs about as much as 8 steps, which 2048 make negligible. Implicit steps need it only to
  /// choose a method, so once in 20.
  void follow_radius(const ExecutionSpace& exec) {
    if (system_->is_linear() || run_.options.spectral_radius > 0 || steps_to_estimate_ > 0) return;
    system_->evaluate(exec, state_.time, now_.y);
    const double radius = system_->spectral_radius(exec),
                 growth = radius / std::exchange(state_.spectral_radius, radius);
    interval_ = std::clamp(growth > 1.05 || growth < 0.85 ? interval_ / 2
                           : growth < 1.005               ? 8 * interval_
                           : growth < 1.025               ? 2 * interval_
                                                          : interval_,
                           4, 2048);
    steps_to_estimate_ = is_explicit() ? interval_ : 20;
  }

  /// For a start from zero: about the least that the forcing will make of u. That is its rate r times the
  /// time for which it acts, or in which diffusion spreads it. A guess that is too low only costs steps, so a
  /// tenth is taken, and a few samples do; a peak of unknown width, and what comes after the output, count
  /// for a millionth.
  void foresee_scale(const ExecutionSpace& exec, double stop) {
    const Events& events = run_.events;
    std::vector<std::array<double, 2>> samples;  // a time, and for how long the forcing is like that
    for (double from = state_.time; from < run_.horizon && samples.size() < 4;) {
      const double to = events.next_break(from, from < run_.output ? run_.output : run_.horizon);
      samples.push_back({from + 0.6 * (to - from), (to - from) / 2});
      from = to;
    }
    for (auto peak = events.peak_after(state_.time); samples.size() < 8 && peak != events.peaks.end(); ++peak)
      samples.push_back({*peak, 1e-6 * (*peak - state_.time)});
    confine(state_.time, run_.horizon);
    budget_.least_scale = 0;
    for (const auto& [time, length] : samples) {
      system_->evaluate(exec, time, now_.y);
      system_->rate(exec, next_.rate, 1, {});
      system_->to_solution(exec, next_.rate);
      const double share = time <= run_.output ? 0.1 : 1e-6;
      if (run_.fields) {  // no field spreads or reacts faster than the spectral radius
        run_.fields->expect(exec, next_.rate, share / (1 / length + state_.spectral_radius));
        continue;
      }
      const double size = norm(exec, next_.rate);
      if (!(size > 0 && std::isfinite(size))) continue;
      run_.op.apply(exec, Apply::rate(1 / size, next_.rate, next_.y));
      system_->to_solution(exec, next_.y);
      const double least = size / (1 / length + norm(exec, next_.y));
      budget_.least_scale = std::max(budget_.least_scale, share * least);
    }
    foreseen_for_ = run_.output;
    confine(state_.time, stop);
  }

  /// The step that accuracy, stability and the caller allow.
  double wanted_step(const ExecutionSpace& exec) {
    follow_radius(exec);
    if (!is_fixed())
      return std::min(
          {run_.step_limit(), state_.next_step, is_explicit() ? run_.stable_step() : HUGE_VAL, retry_});
    if (is_explicit() && run_.step_limit() > run_.stable_step() * spectral_margin) {
      if (run_.options.method == TimeMethod::rk4)
        refuse("at t = ", state_.time, " the step ", run_.step_limit(),
               " is above RK4's stability limit of about ", run_.stable_step(),
               "; the default follows that limit");
      use(exec, TimeMethod::implicit);
    }
    return std::min(run_.step_limit(), retry_);
  }

  /// No longer than a polynomial follows the forcing, so that no pulse falls between the stages.
  double resolved(const ExecutionSpace& exec, Input u, double length, double stop) {
    if (!fit_) return length;
    if (state_.time + std::min(length, fitted_step_) > fitted_until_) {
      const double limit = std::min(stop - state_.time, is_explicit() ? HUGE_VAL : length);
      const double window = fit_->longest_step(exec, state_.time, limit, state_.spectral_radius,
                                               is_fixed() ? fixed_step_tolerance : run_.asked(norm_), u);
      fitted_until_ = state_.time + window;
      fitted_step_ = window < limit ? window : HUGE_VAL;
      return std::min(length, window);
    }
    return std::min(length, fitted_step_);
  }

  /// How a step went.
  struct Attempt {
    Input u;
    double norm = 0;
    const Vector* estimate = nullptr;
    double ratio = 0;  ///< of its error to what that may be
    double share = 1;  ///< of its length that could be taken, if it failed or passed over a peak
    std::string fault;
  };

  Attempt attempt(const ExecutionSpace& exec, Input u, double h, bool is_last) {
    double tolerance = budget_.solve_tolerance(h, norm_);
    // A caller who has tightened the solver's own tolerance means these solves, down to ten roundings.
    if (const double own = run_.options.solver.tolerance; is_fixed() && own < SolverOptions().tolerance)
      tolerance =
          std::min(tolerance, std::max(own, 2e-15) * std::max(run_.reference(norm_), budget_.least_scale));
    // The laws are evaluated a digit beyond the solves that use them.
    system_->accuracy = 0.1 * tolerance;
    at_front_ = system_->has_front();
    Attempt result;
    try {
      result.u = pair_->take(exec, {state_.time, h, tolerance, is_rough_}, now_, next_);
      result.norm = run_.size_of(exec, result.u);
      if (!std::isfinite(result.norm))
        give_up("the solution is not finite: check the source and the boundary values");
      system_->require_sound(exec);
      result.share = system_->clear_share(exec, u);
      if (result.share < 1 || (is_fixed() && system_->is_linear() && !is_last)) return result;
      result.estimate = &pair_->estimate(exec, now_, next_);
      result.ratio = is_fixed() ? coarseness(exec, u, result) : judge(exec, h, result);
      if (!std::isfinite(result.ratio))
        give_up("the solution is not finite: check the source and the boundary values");
    } catch (const RunError& error) {
      if (system_->is_linear()) throw;
      // A law that is about to leave its range stalls the iteration too, and is the cause to name.
      if (dynamic_cast<const Stalled*>(&error) == nullptr) range_fault_ = {state_.time + h, error.what()};
      result.fault = state_.time < range_fault_.first ? range_fault_.second : error.what();
      result.share = 0.5;
    }
    return result;
  }

  /// What dies out before the next output does not count. An implicit step lets its estimate decay by a
  /// quarter of its length at a time, for as long as that helps; the budget does so for one more quarter of
  /// the time that remains. Each quarter is a solve, so they end after two steps' length, once the error is a
  /// tenth of its allowance, or when one gains under a fifth.
  double judge(const ExecutionSpace& exec, double h, const Attempt& tried) {
    const double quarters = is_explicit() ? 0 : std::min(8.0, 3 * (run_.output - state_.time - h) / h);
    const auto judged = [&] {
      return at_front_ ? budget_.judge_front(exec, h, *tried.estimate, tried.norm)
                       : budget_.judge(exec, h, *tried.estimate, tried.norm);
    };
    double ratio = judged();
    for (double count = 1, before = HUGE_VAL; count <= quarters && ratio > 0.1 && ratio < 0.8 * before;
         ++count) {
      pair_->decay(exec, *tried.estimate);
      before = std::exchange(ratio, judged());
    }
    return ratio;
  }

  /// Of a step that the caller has chosen: its error over the most that is still a rough answer.
  double coarseness(const ExecutionSpace& exec, Input u, const Attempt& tried) {
    const double error = norm(exec, *tried.estimate);
    combine(exec, Terms().add(1, tried.u).add(-1, u), *tried.estimate);
    moved_ = norm(exec, *tried.estimate);
    const double travel = system_->is_linear() ? std::max(moved_, state_.scale) : travelled_ + moved_;
    return error / std::max(coarsest * travel, run_.allowed(run_.reference(tried.norm)));
  }

  /// Short steps change u less, so they count for less towards the next estimate of the spectral radius.
  double towards_estimate(double h) const { return std::clamp(h / run_.stable_step(), 0.1, 1.0); }

  /// Whether the next steps are likely to be as long as this one. One field in double precision keeps to
  /// single steps wherever their error sets their length: it has little to gain there.
  bool is_even(double h) const {
    if (!is_explicit() || !system_->takes_batches()) return false;
    const double limit = std::min(run_.stable_step(), run_.step_limit());
    if (is_fixed()) return retry_ >= run_.step_limit();
    return state_.next_step >= limit ||
           ((run_.fields || run_.options.precision == Precision::single) && state_.next_step < 1.5 * h);
  }

  int batch_length(double h, double span) const {
    if (!is_explicit() || is_starting_) return 1;
    double count = std::min<double>(pacing_.count(), std::floor(span / h + 1e-6));
    if (fit_) count = std::min(count, (fitted_until_ - state_.time) / h);
    if (!system_->is_linear() && run_.options.spectral_radius == 0)
      count = std::min(count, steps_to_estimate_ / towards_estimate(h) + 2);
    return static_cast<int>(count);
  }

  /// Says whether the steps were good. If not, single steps find out why.
  bool try_batch(const ExecutionSpace& exec, Output u, double length, int count) {
    const double h = length / count, work = system_->work;
    const bool is_single = system_->start_single(exec, now_.y);
    std::unique_ptr<Batch>& batch = batches_[is_single ? 1 : 0];
    if (!batch) batch = make_batch(exec, run_, *system_, is_single ? Precision::single : Precision::full);
    double size = NAN, moved = 0;
    try {
      batch->take(exec, state_.time, h, count, now_, next_.y);
      size = run_.size_of(exec, next_.y);
      combine(exec, Terms().add(1, next_.y).add(-1, now_.y), next_.rate);
      moved = norm(exec, next_.rate);
      system_->evaluate(exec, state_.time + length, next_.y);
      system_->require_valid(exec);
      system_->require_sound(exec);
      system_->rate(exec, next_.rate, 1, {});
    } catch (const RunError&) {
      size = NAN;
    }
    const Batch::Errors errors = batch->errors(exec);
    // A float rounds the deviation, and the u that the operator and the laws amplify.
    const double rounding = is_single ? FLT_EPSILON * (moved + h * state_.spectral_radius * size) : 0;
    const double ratio =
        is_fixed() ? count * (errors.greatest - rounding) /
                         std::max(coarsest * (travelled_ + moved), run_.allowed(run_.reference(size)))
                   : budget_.judge(length, count, errors, size, rounding);
    if (!(std::isfinite(size) && ratio <= 1)) {
      pacing_.note_failure();
      return false;
    }
    if (!is_fixed()) {
      budget_.spend(exec, *batch, length, count, std::max(0.0, errors.lasting - 4 * count * rounding));
      state_.next_step = h * std::clamp(0.8 * std::pow(ratio, -0.25), 0.5, 3.0);
    }
    if (is_single) note_rounded_laws(length);
    pacing_.note_batch(is_even(h));
    moved_ = moved;
    move_on(exec, next_.y, size, u);
    state_.steps += count - 1;
    steps_to_estimate_ -= count * towards_estimate(h);
    if (choice_.is_open())
      use(exec,
          choice_.next(state_.method, length, system_->work - work + (count - 1) * cost::error_control / 3));
    return true;
  }

  /// Rounded to floats, the constants of fast reactions no longer balance, and what they should conserve
  /// drifts. No estimate sees that. On random reactions the drift was up to a sixth of a float's last digit
  /// in each reaction time.
  void note_rounded_laws(double length) {
    drift_ += FLT_EPSILON / 4 * system_->exchange_rate() * length;
    if (drift_ <= state_.tolerance) return;
    run_.relax(drift_);
    run_.warn(message("in single precision, rounding in the reactions can add a relative error of ", drift_,
                      " by now, which is above the tolerance: use double, or allow that much"));
  }

  double try_step(const ExecutionSpace& exec, Output u, double stop) {
    const double span = stop - state_.time, wanted = wanted_step(exec);
    const double h = resolved(
        exec, u, span / static_cast<double>(equal_steps(span, std::max(wanted, 1e-14 * span))), stop);
    // The least step: a few hundred roundings of the time, or ten digits below any scale that the mesh has.
    const bool is_least =
        h < 1e-13 * std::abs(state_.time) || h < 1e-10 * run_.stable_step() || wanted < 1e-14 * span;
    if (const int count = batch_length(h, span); count > 1)
      if (const double length = count * h > span - h / 2 ? span : count * h;
          try_batch(exec, u, length, count))
        return run_.after(length, stop);
    steps_to_estimate_ -= towards_estimate(h);
    const double work = system_->work;
    renew_rate_for(exec, h);
    const Attempt tried = attempt(exec, u, h, h >= run_.output - state_.time);
    // A fault is placed in time to about six digits.
    if (!tried.fault.empty() &&
        (is_least || h < std::min(1e-6 * std::abs(state_.time), 1e-3 * run_.stable_step())))
      throw RunError(tried.fault);
    // Within a step this short beside the fastest mode, a jump in the data makes less than the tolerance.
    const bool is_tiny = h * std::max(state_.spectral_radius, 1 / span) < state_.tolerance ||
                         (is_least && system_->is_linear());
    const bool is_accepted =
        tried.share == 1 && (tried.ratio <= 1 || is_tiny || (is_fixed() && system_->is_linear()));
    if (!is_accepted && is_least)
      give_up("the step has shrunk to ", h, ".", system_->describe_fastest(exec, now_.rate));

    if (tried.share < 1 || (is_fixed() && !is_accepted)) {
      // Stop a little before a peak of a law; halve a step that was too coarse.
      retry_ = h * (tried.share < 1 ? std::max(0.9 * tried.share, 1e-3) : 0.5);
      is_rough_ = is_rough_ || !tried.fault.empty();
      if (!tried.fault.empty()) steps_to_estimate_ = std::min(steps_to_estimate_, 0.5);
    } else {
      // The usual controller: the estimate goes as h⁴, 0.85 aims at half of the
      // allowance, and the limits keep h where that law can be trusted. An accepted step that was cut far
      // short of what was wanted does not shorten the next.
      const double proposed =
          h * std::clamp(0.85 * std::pow(tried.ratio, -0.25), 0.1, was_rejected_ ? 1.5 : 6.0);
      state_.next_step = is_accepted && h < wanted / 2 ? std::max(proposed, wanted) : proposed;
      if (!is_accepted && is_explicit() && h > run_.stable_step() / 2) steps_to_estimate_ /= 2;
      // Measuring it costs about a step, so this adds 3%.
      if (!is_fixed() && ++since_noise_ >= 32) measure_noise(exec, tried.norm);
    }
    if (is_accepted) accept(exec, tried, h, u);
    was_rejected_ = !is_accepted;
    pacing_.note_step(is_accepted && is_even(h));
    relax_if_rough(is_accepted);
    require_progress(exec, is_accepted);
    if (choice_.is_open() && !is_starting_)
      use(exec, choice_.next(state_.method, is_accepted ? h : 0, system_->work - work));
    return is_accepted ? run_.after(h, stop) : state_.time;
  }

  void accept(const ExecutionSpace& exec, const Attempt& tried, double h, Output u) {
    if (is_fixed() && coarsest * tried.ratio > 0.02)
      run_.warn(message("the step is too long for this problem: the error at t = ", state_.time + h,
                        " is about ", std::round(100 * coarsest * tried.ratio),
                        "% of u. Shorten time.step, or leave it out"));
    rate_length_ = is_explicit() ? HUGE_VAL : h;
    if (at_front_) budget_.note_change(exec, tried.u, u);
    system_->accept(exec);
    if (!is_fixed()) at_front_ ? budget_.break_off() : budget_.spend(exec, *pair_, h, *tried.estimate);
    move_on(exec, tried.u, tried.norm, u);
  }

  void move_on(const ExecutionSpace& exec, Input reached, double norm, Output u) {
    assign(exec, reached, u);
    std::swap(now_, next_);
    state_.scale = std::max(state_.scale, norm_ = norm);
    if (run_.fields) run_.fields->settle();
    travelled_ += moved_;
    // A step that was halved is back within two.
    retry_ *= 1.5;
    is_starting_ = is_rough_ = false;
  }

  /// On an ill-conditioned operator round-off shows in the estimates, and shorter steps would not remove it.
  void measure_noise(const ExecutionSpace& exec, double norm) {
    since_noise_ = 0;
    budget_.noise = 2 * pair_->round_off(exec, next_);
    run_.stop_at_floor(budget_.noise, std::max({norm, state_.scale, budget_.least_scale, 1e-305}));
  }

  /// A run that stumbles at a pace that would go on for 1,000 steps is meeting a kink of a law at one node
  /// after another. That is soon plain at a front of latent heat; elsewhere a few switches must not cost the
  /// tolerance. So the pace is judged after 6 rejections at a front, and 150 elsewhere. A relaxation gains
  /// two digits, up to the 1e-4 that a jump needs.
  void relax_if_rough(bool is_accepted) {
    const double loosest = run_.options.rough_tolerance;
    const bool has_front = system_->has_front();
    if (std::min(loosest, has_front ? 1 : 1e-4) <= state_.tolerance ||
        (is_accepted && (!has_front || is_explicit() || system_->is_smooth())) ||
        (is_starting_ && !has_front))
      return;
    if (rejections_++ == 0) tried_since_ = state_.time;
    if (rejections_ < (has_front ? 6 : 150)) return;
    if (rejections_ * (run_.horizon - state_.time) > 1000 * (state_.time - tried_since_)) {
      run_.relax(has_front ? loosest : std::min({loosest, 100 * state_.tolerance, 1e-4}));
      choice_.forget();
      retry_ = HUGE_VAL;
      state_.next_step = std::max(state_.next_step, 1e-3 * (run_.output - state_.time));
      run_.warn(
          message("the kinks or jumps of the laws in u keep cutting the steps short, so the tolerance in "
                  "time was relaxed to ",
                  state_.tolerance, ". Set time.tolerance to keep to another"));
    }
    rejections_ = 0;
  }

  /// At a switch that drives u back from both sides, no step is short enough. The run is given up if its pace
  /// would take 2·10⁷ more failures, unless it has only just begun: a start may be slow.
  void require_progress(const ExecutionSpace& exec, bool is_accepted) {
    constexpr int patience = 2000;
    if (is_accepted || system_->is_linear() || ++stumbles_ < patience) return;
    const double progress = state_.time - std::exchange(stumbled_since_, state_.time);
    stumbles_ = 0;
    if (progress < 1e-4 * (run_.horizon - state_.time) &&
        progress < 0.1 * (state_.time - run_.options.start.time))
      give_up(patience, " steps have failed within a time of ", progress,
              ", as they do where u sticks at a switch in a law. Write the switch with `if` or as a ramp, "
              "and use the implicit method.",
              system_->describe_fastest(exec, now_.rate));
  }

  Run& run_;
  TimeReport& state_;
  std::shared_ptr<System> system_;
  std::unique_ptr<EmbeddedPair> pair_;
  std::array<std::unique_ptr<Batch>, 2> batches_;  // in double and in single precision
  BatchPacing pacing_;
  ErrorBudget budget_;
  StepChoice choice_;
  EmbeddedPair::State now_, next_;
  std::optional<ForcingFit> fit_;
  double fitted_until_ = -HUGE_VAL, fitted_step_ = HUGE_VAL;
  double norm_ = 0, last_start_ = 0, foreseen_for_ = NAN;
  std::pair<double, std::string> range_fault_{-HUGE_VAL,
                                              ""};  // the last, with the end of the step that met it
  double retry_ = HUGE_VAL;           // a step that failed is shortened, even one that the caller chose
  double moved_ = 0, travelled_ = 0;  // by u, in the last try and in all steps, where the caller chose them
  bool at_front_ = false, needs_start_ = true, is_starting_ = true, is_rough_ = true, was_rejected_ = false;
  double rate_length_ = HUGE_VAL;  // of the implicit step that gave the present rate, if one did
  double steps_to_estimate_ = 0, drift_ = 0;
  int interval_ = 12;     // between estimates of the radius: short until its drift is known
  int since_noise_ = 28;  // so that round-off is first measured after four steps
  double rejections_ = 0, tried_since_ = 0;
  double stumbles_ = 0, stumbled_since_ = -HUGE_VAL;
};

}  // namespace

std::unique_ptr<Method> make_controlled(const ExecutionSpace& exec, Run& run,
                                        std::shared_ptr<System> system) {
  return std::make_unique<Controlled>(exec, run, std::move(system));
}

}  // namespace sbpsat::detail
