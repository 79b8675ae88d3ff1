#include "operator/coefficients.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

Sat symmetric_counterpart(const Sat& sat, bool is_symmetric) {
  if (is_symmetric) return sat;
  Sat counterpart = sat.t1.on.scalar != 0 ? Sat::sipg() : Sat::br2();
  counterpart.sigma1 = std::max(1.0, sat.sigma1);
  counterpart.sigma_d = std::max(1.0, sat.sigma_d);
  counterpart.mu = std::max(0.0, sat.mu);
  return counterpart;
}

}  // namespace

Coefficients::Coefficients(const ExecutionSpace& exec, const SpaceData& space, const Plan& plan,
                           const Sat& sat, Conditions settled, const Diffusivity& lambda, Mass diagonal)
    : conditions(std::move(settled)),
      mass(std::move(diagonal)),
      diffusivity(lambda),
      tensors(exec, space, lambda, plan.classes, plan.formats, mass.uniform),
      space_(space),
      sat_(sat),
      is_symmetric_(properties(sat, space.reference.family, space.cell.dimension).symmetric),
      facets_(exec, space, conditions, sat, lambda) {
  // An entry of the table of shares, with s = 1. Its end serves as rows of zeros.
  std::vector<double> constants(static_cast<std::size_t>(kernels::shares_per_facet) * space.cell.facets *
                                space.blocking.lanes);
  std::fill_n(constants.begin(), space.cell.facets * (space.is_for_cpu() ? space.blocking.lanes : 1), 1);
  constants_ = upload(exec, "sbpsat::Diffusion::constants", constants);
}

void Coefficients::set_diffusivity(const ExecutionSpace& exec, const Diffusivity& lambda) {
  tensors.transform(exec, lambda);
  facets_.update(exec, lambda);
  diffusivity = lambda;
  ++version;
}

void Coefficients::follow_factor(const ExecutionSpace& exec) {
  if (tensors.holds_factor()) tensors.transform(exec, diffusivity);
  facets_.update(exec, diffusivity);
  ++version;
}

kernels::Coefficients<Scalar> Coefficients::of(const ExecutionSpace& exec, Form form) {
  kernels::Coefficients<Scalar> op;
  op.blocks = tensors.blocks();
  op.alike_rows = tensors.alike_rows();
  op.mapping = space_.geometry.mapping.data();
  op.modes = space_.geometry.modes;
  op.tensors = tensors.values().data();
  op.factor = data_or_null(diffusivity.factor);
  op.sat = rows_of(exec, form);
  op.is_coupled =
      form != Form::continuous && form != Form::broken && form != Form::apart && form != Form::no_sat;
  return op;
}

kernels::SatRows<Scalar> Coefficients::rows_of(const ExecutionSpace& exec, Form form) {
  if (form == Form::transposed) return facets_.transposed();
  // The formula gives -H D² u if each element takes its own whole flux, and no jumps.
  if (form == Form::no_sat) {
    kernels::SatRows<Scalar> rows;
    rows.shares = constants_.data();
    rows.minus_t_row = space_.cell.facets;
    rows.p = constants_.data() + space_.cell.facets * space_.blocking.lanes;
    return rows;
  }
  if (form == Form::compact || form == Form::own_compact) {
    kernels::SatRows<Scalar> rows = rows_of(exec, form == Form::compact ? Form::symmetric : Form::own);
    rows.c = 0;
    return rows;
  }
  if (form == Form::own || (form == Form::symmetric && is_symmetric_)) return facets_.rows();
  FormSat& other = others_[form];
  if (!other.facets) {
    // With 1.5 times the conductance, a correction in the broken form leaves at most a third of a jump's
    // error.
    const FacetCoefficients::Scope scope{form == Form::symmetric || form == Form::apart,
                                         form == Form::symmetric ? 0.5
                                         : form == Form::broken  ? 1.5
                                                                 : 0};
    other.facets.emplace(exec, space_, conditions, symmetric_counterpart(sat_, is_symmetric_), diffusivity,
                         scope);
  } else if (other.version != version) {
    other.facets->update(exec, diffusivity);
  }
  other.version = version;
  return other.facets->rows();
}

}  // namespace sbpsat::detail
