#include "time/system.hpp"

#include <cfloat>

#include "support/algebra.hpp"

namespace sbpsat::detail {

void System::resume(const ExecutionSpace& exec) {
  forcing_.refresh(exec);
  if (single_) single_->resume();
}

void System::offer_single(bool is_possible, std::vector<SingleRate::Part> parts, Laws::Pass<float> laws,
                          bool has_rates, SingleRate::Fluxes fluxes) {
  if (run_.options.precision != Precision::single) return;
  if (is_possible) {
    single_.emplace(run_.op.space(), std::move(parts), std::move(laws), has_rates, std::move(fluxes));
  } else {
    run_.warn(
        "all steps are in double precision: single precision has no capacity or tensor that depends on the "
        "solution, no law for a conductance, no law with a pole or flux with a peak, and in C++ only the "
        "laws of one Laws");
  }
}

bool System::start_single(const ExecutionSpace& exec, Input y) {
  if (!single_) return false;
  const std::string objection = single_->start(exec, y);
  // A field that starts from a constant passes through such a state.
  refusals_ = objection.empty() ? 0 : refusals_ + 1;
  if (refusals_ == 4) run_.warn("some steps were taken in double precision, since " + objection);
  return objection.empty();
}

void System::rate_single(const ExecutionSpace& exec, double time, const SingleVector& deviation,
                         const SingleVector& out, double factor, const TermsOf<float>& terms) {
  work += rate_cost();
  single_->rate(exec, confined(time), deviation, out, factor, terms);
}

Apply System::forced_rate(const ExecutionSpace& exec, double time, Input u, const Vector& out, double factor,
                          const Terms& terms) {
  constexpr double one = 1;
  work += rate_cost();
  forcing_.take(exec, 0, time);
  Apply apply = Apply::rate(factor, u, out);
  apply.terms = terms;
  forcing_.add(&one, 1, factor, apply.terms, apply.boundary);
  return apply;
}

// A y that differs in its last bits has the same rate, but for how that is rounded.
double System::round_off(const ExecutionSpace& exec, double time, const Vector& y, double shift,
                         const Vector& a, const Vector& b) {
  combine(exec, Terms().add(1 + 3 * DBL_EPSILON, y), a);
  evaluate(exec, time, a);
  rate(exec, b, -1, {});
  evaluate(exec, time, y);
  rate(exec, a, 1, Terms().add(1, b));
  damp(exec, shift, a);
  return run_.norm(exec, a);
}

}  // namespace sbpsat::detail
