#include "operator/single.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// It allocates only if the size has changed.
void round_to(const ExecutionSpace& exec, Input from, Array<float>& to) {
  if (to.size() != from.size()) to = allocate<float>(exec, "sbpsat::Diffusion::single", from.size());
  combine(exec, Terms().add(1, from), to);
}

void require_float_range(const ExecutionSpace& exec, const SpaceData& space, Input values, const char* name) {
  const double greatest = space.mesh.communicator().max(greatest_magnitude(exec, values));
  if (!fits_float(greatest))
    refuse("in these units ", name, " is about ", greatest,
           ", which is beyond the range of single precision: change the units, or use double");
}

}  // namespace

SingleOperator::SingleOperator(const ExecutionSpace& exec, const SpaceData& space,
                               std::shared_ptr<const Plan> plan, const Mass& mass)
    : launcher_(kernels::make_launcher<float>(exec, space.reference, space.layout)),
      workspace_(exec, space, *launcher_, std::move(plan)),
      ghosts_(exec, space, workspace_),
      space_(space) {
  require_float_range(exec, space, mass.inverse, "the inverse of the mass");
  if (space.cell.is_triangle()) round_to(exec, space.geometry.mapping, mapping_);
  round_to(exec, mass.inverse, inverse_mass_);
  round_to(exec, mass.element_inverse, element_inverse_mass_);
  round_to(exec, mass.reaction, reaction_);
}

void SingleOperator::apply(const ExecutionSpace& exec, const Coefficients& coefficients,
                           const ApplyOf<float>& apply) {
  const FacetCoefficients& facets = coefficients.facets();
  if (version_ < 0) require_float_range(exec, space_, coefficients.tensors.values(), "the stiffness");
  if (std::exchange(version_, coefficients.version) != coefficients.version) {
    round_to(exec, coefficients.tensors.values(), tensors_);
    round_to(exec, coefficients.diffusivity.factor, factor_);
    round_to(exec, facets.shares(), shares_);
    round_to(exec, facets.penalties(), penalties_);
    round_to(exec, facets.tau(), tau_);
  }
  const auto or_null = [](const Array<float>& array) { return array.size() == 0 ? nullptr : array.data(); };
  const kernels::SatRows<Scalar> sat = apply.form == Form::transposed ? facets.transposed() : facets.rows();
  kernels::Job<float> job;
  job.u = apply.u.data();
  job.op.blocks = coefficients.tensors.blocks();
  job.op.alike_rows = coefficients.tensors.alike_rows();
  job.op.mapping = mapping_.data();
  job.op.modes = space_.geometry.modes;
  job.op.tensors = tensors_.data();
  job.op.factor = apply.factor.empty() ? or_null(factor_) : apply.factor.data();
  job.op.sat = {shares_.data(),
                sat.entries,
                sat.s_row,
                sat.minus_t_row,
                penalties_.data(),
                sat.p_stride,
                static_cast<float>(sat.c),
                or_null(tau_),
                sat.tau_offsets};
  job.update.out = apply.out.data();
  job.update.alpha = static_cast<float>(apply.alpha);
  job.update.terms = apply.terms;
  job.update.reaction = or_null(reaction_);
  job.update.element_inverse_mass = element_inverse_mass_.data();
  if (apply.divides_by_mass) job.update.inverse_mass = inverse_mass_.data();
  ghosts_.fill(exec, coefficients.conditions, apply.boundary, apply.inflow, false);
  workspace_.run(exec, job);
}

}  // namespace sbpsat::detail
