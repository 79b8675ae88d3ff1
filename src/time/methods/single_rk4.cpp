#include "time/methods/single_rk4.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

SingleRk4::SingleRk4(const ExecutionSpace& exec, const Operator& op, const ForcingSamples& samples)
    : op_(op), samples_(samples), forcing_(&samples) {
  for (SingleVector* vector : {&deviation_, &first_change_, &stages_[0], &stages_[1], &stages_[2]})
    *vector = allocate<float>(exec, "sbpsat::TimeStepper::single", op.space().size());
}

bool SingleRk4::start(const ExecutionSpace& exec, Input u, double length, const Vector& work) {
  constexpr double origin[4] = {0, 0, 0, 1};
  Apply call = Apply::rate(first_length_ = length, u, work);
  samples_.add(origin, 4, length, call.terms, call.boundary);
  op_.apply(exec, call);
  if (!fits_float(op_.ranks().max(greatest_magnitude(exec, work)))) return false;
  combine(exec, Terms().add(1, work), first_change_);
  combine(exec, TermsOf<float>(), deviation_);
  return true;
}

// The stages of rk4.cpp, each less d. The first, h/4 (A d + g₁), then stands for both d and the rate at the
// origin in the others, which so read fewer vectors.
void SingleRk4::step(const ExecutionSpace& exec, double length) {
  constexpr double changes[4][4] = {
      {1, 0, 0, -1}, {-0.5, 0.5, 0, 0}, {-2.0 / 3, 2.0 / 3, 0, 0}, {-5.0 / 6, 4.0 / 6, 1.0 / 6, 0}};
  for (int stage = 0; stage < 4; ++stage) {
    auto call = ApplyOf<float>::rate(length / (4 - stage), stage == 0 ? deviation_ : stages_[stage - 1],
                                     stage == 3 ? deviation_ : stages_[stage]);
    stage == 0 ? call.terms.add(length / first_length_ / 4, first_change_)
               : call.terms.add(4.0 / (4 - stage), stages_[0]);
    if (stage == 3) call.terms.add(1, deviation_);
    forcing_.add(exec, changes[stage], 4, call);
    op_.apply_single(exec, call);
  }
}

void SingleRk4::finish(const ExecutionSpace& exec, Output u) const { add_single(exec, u, deviation_, u); }

}  // namespace sbpsat::detail
