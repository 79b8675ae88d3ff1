#include "time/system.hpp"

#include <cfloat>

#include "support/algebra.hpp"

namespace sbpsat::detail {

Apply System::forced_rate(const ExecutionSpace& exec, double time, Input u, const Vector& out, double factor,
                          const Terms& terms) {
  constexpr double one = 1;
  work += rate_cost();
  samples_.take(exec, 0, time);
  Apply apply = Apply::rate(factor, u, out);
  apply.terms = terms;
  samples_.add(&one, 1, factor, apply.terms, apply.boundary);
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
  return run_.op.space().norm(exec, a);
}

}  // namespace sbpsat::detail
