#include "time/methods/error_budget.hpp"

#include <cfloat>

#include "support/algebra.hpp"

namespace sbpsat::detail {

ErrorBudget::ErrorBudget(const ExecutionSpace& exec, Run& run) : run_(run) {
  if (run.options.step == 0)
    for (Vector* vector : {&sum_, &last_estimate_, &own_}) *vector = run.vector(exec);
}

double ErrorBudget::share_of_run(double length) const {
  return length / (run_.horizon - run_.options.start.time);
}

// A step's five solves together leave about the sum of their errors, so each gets a fifth of the step's
// share, and at most a tenth of the 0.3 that judge() allows one step. The shares 0.1 / (n + 10) sum to less
// than 1 over 10⁵ steps. Nothing is asked below a few roundings of u.
double ErrorBudget::solve_tolerance(double length, double norm) const {
  const double reference = std::max(run_.reference(norm), least_scale),
               peak = std::max(reference, run_.state.scale);
  const double share = std::max(share_of_run(length), 0.1 / (steps_ + 10));
  return std::max(std::min(0.03 * run_.allowed(reference), 0.2 * share * run_.allowed(peak)),
                  8 * DBL_EPSILON * reference);
}

// The estimate is that of order 3, and goes as h⁴ times a fourth derivative. The step's own error goes as the
// fifth, and so as the difference from the last step's estimate. Where a step meets a kink, the estimate
// falls short of the error, and the difference is all of it; hence the factor of 4.
double ErrorBudget::judge(const ExecutionSpace& exec, double length, const Vector& estimate, double norm) {
  // After a jump in the length by 8, the last estimate times 8⁴ is mostly its own error.
  const double growth = length < 8 * last_length_ ? std::pow(length / last_length_, 4) : 0;
  combine(exec, Terms().add(4, estimate).add(-4 * growth, last_estimate_), own_);
  const double error = run_.norm(exec, estimate), lasting = std::min(run_.norm(exec, own_), 4 * error);
  return judge(length, 1, {error, lasting}, norm, 0);
}

double ErrorBudget::judge(double length, int count, Batch::Errors errors, double norm,
                          double rounding) const {
  const double reference = std::max(run_.reference(norm), least_scale),
               peak = std::max(reference, run_.state.scale);
  const double floor = std::max({noise, rounding, 16 * DBL_EPSILON * reference}), whole = run_.allowed(peak);
  // Half of the tolerance is there from the start, and the rest comes evenly with time. Once it is spent a
  // step still gets its share of the time; or at a kink, where that would take no end of steps, one of a
  // series whose sum stays below a half for 10⁸ steps. No step takes more than a quarter of what is left.
  const double left = whole * (1 + share_of_run(run_.state.time + length - run_.options.start.time)) / 2 -
                      sum_norm_ - of_batches_;
  const double may_last = std::max({left / 4, whole * share_of_run(length) / 2,
                                    0.03 * count * whole / (steps_ + count + 9), 4 * count * floor});
  // A solution that decays is followed down too, by the error of each step alone: the last three or so still
  // count.
  return std::max(errors.lasting / may_last,
                  errors.greatest / std::max(0.3 * run_.allowed(reference), floor));
}

// Each node that leaves the peak gives a transient, whose errors move heat only among its neighbours and do
// not add up. The front also forgets its early errors, since it goes as the root of the time. A tolerance
// that was relaxed is held against how far u has moved, so that it means the same in kelvin as in degrees.
double ErrorBudget::judge_front(const ExecutionSpace& exec, double length, const Vector& estimate,
                                double norm) {
  const double start = run_.options.start.time,
               earliness = std::sqrt((run_.output - start) / (run_.state.time + length - start));
  const double reference = std::max(run_.reference(norm), least_scale),
               asked = run_.asked(reference) * reference;
  const double allowed =
      std::max(asked, run_.allowed(reference) * (travel_ > 0 ? std::min(1.0, travel_ / reference) : 1));
  // Such steps are of low order, so a tighter tolerance takes more than its share of them. This factor is
  // measured: on Stefan's problem it keeps the error within the tolerance from 1e-2 to 1e-5.
  const double share = 3 * std::cbrt(run_.allowed(reference) / reference);
  // The first thousandth of the run gets no more than the rest of it.
  return run_.norm(exec, estimate) / std::max(share * allowed * std::min(earliness, 30.0), noise);
}

void ErrorBudget::note_change(const ExecutionSpace& exec, Input to, Input from) {
  if (run_.options.step > 0) return;
  combine(exec, Terms().add(1, to).add(-1, from), own_);
  travel_ += run_.norm(exec, own_);
  ++steps_;
}

// Errors of either sign are added as if they had the same, since the estimate does not tell the true one.
void ErrorBudget::spend(const ExecutionSpace& exec, EmbeddedPair& pair, double length,
                        const Vector& estimate) {
  const double own = run_.norm(exec, own_);
  const double factor = own > 0 ? std::min(1.0, 4 * run_.norm(exec, estimate) / own) : 0;
  assign(exec, estimate, last_estimate_);
  if (sum_norm_ > 0) pair.decay(exec, sum_);
  combine(exec, Terms().add(rescaling(own), own_), own_);
  const double sign = run_.inner_product(exec, sum_, own_) < 0 ? -1 : 1;
  axpby(exec, sign * factor / rescaling(own), own_, 1, sum_);
  sum_norm_ = run_.norm(exec, sum_);
  last_length_ = length;
  ++steps_;
}

void ErrorBudget::spend(const ExecutionSpace& exec, const Batch& batch, double length, int count,
                        double lasting) {
  of_batches_ += lasting;
  batch.last_estimate(exec, last_estimate_);
  last_length_ = length / count;
  steps_ += count;
}

}  // namespace sbpsat::detail
