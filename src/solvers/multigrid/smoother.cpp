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

BlockSmoother::BlockSmoother(const ExecutionSpace& exec, const Operator& op, double shift,
                             Smoothing smoothing, const ContactSurvey& contacts, const Vector& diagonal)
    : op_(op),
      shift_(shift),
      blocks_(op.invert_blocks(exec, shift, diagonal)),
      stacks_(Stacks::find(exec, op, shift)) {
  if (contacts.has_stiff) seams_ = std::make_unique<Seams>(exec, op, shift, contacts.facets);
  if (seams_ || stacks_) {
    residual_ = op.vector(exec, "sbpsat::Multigrid::residual");
    correction_ = op.vector(exec, "sbpsat::Multigrid::correction");
    smoothing = {smoothing.count + 3, 4 * smoothing.range};
  }
  const Pencil pencil{
      op.map(exec, Form::symmetric, shift),
      [&](const Vector& x, const Vector& y) { precondition(exec, x, y); },
      [&](const Vector& x, const Vector& y) { return op.ranks().sum(local_dot(exec, x, y)); }};
  steps_ = chebyshev_steps(smoothing, smoothing_bound(exec, pencil, noise_vector(exec, op, diagonal)));
}

void BlockSmoother::precondition(const ExecutionSpace& exec, Input r, Output z) const {
  op_.solve_blocks(exec, blocks_, 1, r, z);
  if (stacks_) stacks_->solve(exec, r, z);
  if (seams_) seams_->add(exec, r, z);
}

void BlockSmoother::smooth(const ExecutionSpace& exec, const Vector& b, bool from_zero, Vector& x,
                           Vector& spare) const {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto [momentum, gain] = steps_[i];
    if (seams_ || stacks_) {
      const bool is_zero = from_zero && i == 0;
      if (!is_zero) op_.map(exec, Form::symmetric, shift_)(-1, x, 1, b, residual_);
      precondition(exec, is_zero ? b : residual_, correction_);
      combine(exec,
              Terms()
                  .add(gain, correction_)
                  .add(is_zero ? 0 : 1 + momentum, x)
                  .add(from_zero && i < 2 ? 0 : -momentum, spare),
              spare);
    } else if (from_zero && i == 0) {
      op_.solve_blocks(exec, blocks_, gain, b, spare);
    } else {
      Apply apply(x, spare, Form::symmetric, shift_);
      apply.alpha = -gain;
      apply.rhs = b;
      apply.blocks = &blocks_;
      apply.terms.add(1 + momentum, x).add(from_zero && i == 1 ? 0 : -momentum, spare);
      op_.apply(exec, apply);
    }
    std::swap(x, spare);
  }
}

}  // namespace sbpsat::detail
