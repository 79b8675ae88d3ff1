#include "operator/diffusion_data.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

DiffusionData::DiffusionData(const ExecutionSpace& exec, const Space& on, const Diffusivity& lambda,
                             Conditions conditions, const Sat& chosen, const DiffusionOptions& options)
    : handle(on),
      space(on.data()),
      sat(chosen),
      properties(sbpsat::properties(chosen, space.reference.family, space.cell.dimension)),
      is_updatable(options.updatable),
      applies(std::make_shared<std::int64_t>(0)),
      shared(std::make_shared<Shared>(
          exec, space,
          Plan::shared(exec, space,
                       classify_blocks(exec, space, lambda, is_updatable ? Freedom::any : Freedom::none),
                       wide_factor(sat, space.reference) != 0))),
      coefficients(exec, space, *shared->workspace.plan, sat, std::move(conditions), lambda,
                   Mass(exec, space, options)) {}

DiffusionData::DiffusionData(const ExecutionSpace& exec, const DiffusionData& base, const Diffusivity& lambda,
                             Conditions conditions, Mass mass)
    : handle(base.handle),
      space(base.space),
      sat(base.sat),
      properties(base.properties),
      is_updatable(base.is_updatable),
      applies(base.applies),
      shared(base.shared),
      coefficients(exec, space, *shared->workspace.plan, sat, std::move(conditions), lambda,
                   std::move(mass)) {}

void DiffusionData::plan_for_factors(const ExecutionSpace& exec, const Diffusivity& lambda) {
  std::vector<kernels::ElementClass> classes = classify_blocks(exec, space, lambda, Freedom::factor);
  if (space.mesh.communicator().max(classes == shared->workspace.plan->classes ? 0 : 1) == 0)
    return coefficients.set_diffusivity(exec, lambda);
  const auto plan = Plan::shared(exec, space, std::move(classes), wide_factor(sat, space.reference) != 0);
  single.reset();
  shared = std::make_shared<Shared>(exec, space, plan);
  Diffusivity without_factor = lambda;  // which has no values yet, or those of another λ
  without_factor.factor = {};
  coefficients.tensors =
      Tensors(exec, space, without_factor, plan->classes, plan->formats, coefficients.mass.uniform);
  coefficients.set_diffusivity(exec, lambda);
}

void DiffusionData::apply_single(const ExecutionSpace& exec, const ApplyOf<float>& apply) {
  if (!single) single.emplace(exec, space, shared->workspace.plan, coefficients.mass);
  ++*applies;
  single->apply(exec, coefficients, apply);
}

void DiffusionData::apply(const ExecutionSpace& exec, const Apply& apply) {
  const Mass& mass = coefficients.mass;
  kernels::Job<Scalar> job;
  job.u = apply.u.data();
  job.op = coefficients.of(exec, apply.form);
  job.keeps_boundary = apply.keeps_boundary;
  kernels::Update<Scalar>& update = job.update;
  update.out = apply.out.data();
  update.alpha = apply.blocks == nullptr ? apply.alpha : apply.alpha * apply.blocks->scale;
  update.shift = apply.shift;
  update.mass = mass.values.data();
  update.element_inverse_mass = mass.element_inverse.data();
  update.terms = apply.terms;
  if (apply.has_reaction) update.reaction = data_or_null(mass.reaction);
  update.rhs = data_or_null(apply.rhs);
  if (apply.divides_by_mass) update.inverse_mass = mass.inverse.data();
  if (apply.blocks != nullptr) update.factors = apply.blocks->factors.data();
  ++*applies;
  shared->ghosts.fill(exec, coefficients.conditions, apply.boundary, apply.inflow,
                      apply.boundary_has_weights);
  shared->workspace.run(exec, job);
}

std::vector<Scalar> DiffusionData::boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values,
                                                 Input inflow, Output loss) {
  space.mesh.communicator().together([&] {
    require_size(u.size(), space.size(), "u");
    require_boundary_vector(boundary_values);
    if (!loss.empty()) require_size(loss.size(), space.size(), "the loss");
  });
  const Vector unused = allocate<double>(exec, "sbpsat::Diffusion::unused", loss.empty() ? space.size() : 0);
  Apply whole(u, loss.empty() ? Output(unused) : loss);
  whole.keeps_boundary = true;
  whole.boundary.add(1, boundary_values);
  whole.inflow = inflow;
  apply(exec, whole);

  const auto values = download(exec, shared->ghosts.read(exec).inflow);
  std::vector<Scalar> sums(coefficients.conditions.counts.size() - 1);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const int part = coefficients.conditions.parts[i / space.per_facet]; part >= 0)
      sums[part] += values[i];
  space.mesh.communicator().sum(sums.data(), static_cast<int>(sums.size()));
  return sums;
}

void DiffusionData::require_matrix_free() const {
  if (!properties.matrix_free)
    refuse("a SAT ", sat.t4 != 0 ? "with a nonzero t4" : "that is not conservative",
           " needs the assembled matrix: analyze it, or solve a steady problem with the direct method");
}

void DiffusionData::require_boundary_vector(Input values) const {
  if (!values.empty()) require_size(values.size(), space.boundary.points.size(), "the boundary vector");
}

}  // namespace sbpsat::detail
