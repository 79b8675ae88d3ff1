#include "solvers/multigrid/smoother.hpp"

#include "support/algebra.hpp"

namespace sbpsat::detail {

std::vector<ChebyshevStep> chebyshev_steps(Smoothing smoothing, double bound) {
  const double centre = (bound + bound / smoothing.range) / 2, radius = (bound - bound / smoothing.range) / 2;
  std::vector<ChebyshevStep> steps{{0, 1 / centre}};
  for (double ratio = radius / centre; static_cast<int>(steps.size()) < smoothing.count;) {
    const double next = 1 / (2 * centre / radius - ratio);
    steps.push_back({next * ratio, 2 * next / radius});
    ratio = next;
  }
  return steps;
}

double smoothing_bound(const ExecutionSpace& exec, const Pencil& pencil, const Vector& start) {
  return 1.1 * largest_eigenvalue(exec, pencil, start, 12);
}

void BlockSmoother::set_values(const ExecutionSpace& exec, const Operator& op, double shift,
                               Smoothing smoothing, const ContactSurvey& contacts, const ShapeSurvey& shapes,
                               const Vector& diagonal) {
  op_ = op;
  shift_ = shift;
  op.invert_blocks(exec, shift, diagonal, blocks_);
  stacks_.reset();
  stacks_ = find_stacks(exec, op, shift, shapes);
  uses_seams_ = contacts.has_stiff;
  if (uses_seams_ && !seams_) seams_ = std::make_unique<Seams>(exec, op, contacts.facets);
  if (uses_seams_) seams_->set_values(exec, op, shift);
  if (uses_seams_ || stacks_) {
    for (Vector* vector : {&residual_, &correction_})
      if (vector->size() == 0) *vector = op.vector(exec, "sbpsat::Multigrid::residual");
    smoothing = {smoothing.count + 3, 4 * smoothing.range};
  } else if (op.is_sum_over_facets()) {
    // Each facet's matrix is semidefinite and couples two elements, so it is at most twice its diagonal
    // blocks. The rest allows for the factors' rounding.
    steps_ = chebyshev_steps(smoothing, 2.02);
    return;
  }
  const Pencil pencil{
      op.map(exec, Form::symmetric, shift),
      [&](const Vector& x, const Vector& y) { precondition(exec, x, y); },
      [&](const Vector& x, const Vector& y) { return op.ranks().sum(local_dot(exec, x, y)); }};
  steps_ = chebyshev_steps(smoothing, smoothing_bound(exec, pencil, noise_vector(exec, op, diagonal)));
}

void BlockSmoother::precondition(const ExecutionSpace& exec, Input r, Output z) const {
  op_->solve_blocks(exec, blocks_, 1, r, z);
  if (stacks_) stacks_->solve(exec, r, z);
  if (uses_seams_) seams_->add(exec, r, z);
}

void BlockSmoother::smooth(const ExecutionSpace& exec, const Vector& b, bool from_zero, Vector& x,
                           Vector& spare) const {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto [momentum, gain] = steps_[i];
    if (uses_seams_ || stacks_) {
      const bool is_zero = from_zero && i == 0;
      if (!is_zero) op_->map(exec, Form::symmetric, shift_)(-1, x, 1, b, residual_);
      precondition(exec, is_zero ? b : residual_, correction_);
      combine(exec,
              Terms()
                  .add(gain, correction_)
                  .add(is_zero ? 0 : 1 + momentum, x)
                  .add(from_zero && i < 2 ? 0 : -momentum, spare),
              spare);
    } else if (from_zero && i == 0) {
      op_->solve_blocks(exec, blocks_, gain, b, spare);
    } else {
      Apply apply(x, spare, Form::symmetric, shift_);
      apply.alpha = -gain;
      apply.rhs = b;
      apply.blocks = &blocks_;
      apply.terms.add(1 + momentum, x).add(from_zero && i == 1 ? 0 : -momentum, spare);
      op_->apply(exec, apply);
    }
    std::swap(x, spare);
  }
}

}  // namespace sbpsat::detail
