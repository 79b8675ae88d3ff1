#include "operator/diffusion_data.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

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

DiffusionData::DiffusionData(const ExecutionSpace& exec, const Space& on, const Diffusivity& lambda,
                             Conditions settled, const Sat& chosen, const DiffusionOptions& options)
    : handle(on),
      space(on.data()),
      sat(chosen),
      properties(sbpsat::properties(chosen, space.reference.family, space.cell.dimension)),
      diffusivity(lambda),
      conditions(std::move(settled)),
      mass(exec, space, options),
      classes(classify_blocks(exec, space, lambda, options.updatable)),
      traversal(!space.cell.is_triangle() ? make_tetrahedron_traversal(exec, space, classes)
                : space.is_for_cpu
                    ? make_cpu_traversal(exec, space, classes)
                    : make_gpu_traversal(exec, space, classes, wide_factor(sat, space.reference) != 0)),
      ghosts(exec, space, conditions, traversal->ghosts),
      tensors(exec, space, lambda, classes, traversal->formats, mass.uniform),
      facets(exec, space, conditions, sat, lambda),
      is_updatable(options.updatable) {
  // An entry of the table of shares, with s = 1. Its end serves as rows of zeros.
  std::vector<double> constants(static_cast<std::size_t>(kernels::SatRows::shares_per_facet) *
                                space.cell.facets * space.blocking.lanes);
  std::fill_n(constants.begin(), space.cell.facets * (space.is_for_cpu ? space.blocking.lanes : 1), 1);
  constants_ = upload(exec, "sbpsat::Diffusion::constants", constants);
}

kernels::SatRows DiffusionData::rows_of(const ExecutionSpace& exec, Form form) {
  if (form == Form::transposed) return facets.transposed();
  if (form == Form::compact) {
    kernels::SatRows rows = rows_of(exec, Form::symmetric);
    rows.c = 0;
    return rows;
  }
  if (form == Form::own || (form == Form::symmetric && properties.symmetric)) return facets.rows();
  OtherSat& other = others_[form];
  if (!other.facets) {
    // With 1.5 times the conductance, a correction in the broken form leaves at most a third of a jump's
    // error.
    const FacetCoefficients::Scope scope{form == Form::symmetric || form == Form::apart,
                                         form == Form::symmetric ? 0.5
                                         : form == Form::broken  ? 1.5
                                                                 : 0};
    other.facets.emplace(exec, space, conditions, symmetric_counterpart(sat, properties.symmetric),
                         diffusivity, scope);
  } else if (other.version != version) {
    other.facets->update(exec, diffusivity);
  }
  other.version = version;
  return other.facets->rows();
}

kernels::SatRows DiffusionData::without_shares(kernels::SatRows rows, bool takes_own_flux) const {
  if (takes_own_flux) {
    rows = {};
    rows.p = constants_.data() + space.cell.facets * space.blocking.lanes;
  }
  rows.shares = constants_.data();
  rows.entries = nullptr;
  rows.minus_t_row = space.cell.facets;
  rows.s_row = takes_own_flux ? 0 : space.cell.facets;
  rows.c = 0;
  return rows;
}

Call DiffusionData::call(const ExecutionSpace& exec, const Apply& apply) {
  const auto if_any = [](Input vector) { return vector.empty() ? nullptr : vector.data(); };
  return {apply.u.data(),
          rows_of(exec, apply.form),
          {apply.out.data(), apply.alpha, if_any(mass.reaction), apply.shift, mass.values.data(),
           if_any(apply.rhs), apply.divides_by_mass ? mass.inverse.data() : nullptr,
           mass.element_inverse.data(), nullptr, apply.terms},
          apply.boundary,
          apply.inflow,
          apply.form == Form::broken || apply.form == Form::apart ? kernels::Coupling::own
                                                                  : kernels::Coupling::full};
}

void DiffusionData::run(const ExecutionSpace& exec, const Call& call) {
  ++*applies;
  ghosts.fill(exec, call.boundary, call.inflow, call.has_weights);
  traversal->run(exec,
                 {space.tables.data(), tensors.blocks(), space.geometry.mapping.data(), space.geometry.modes,
                  tensors.values(), call.sat, call.coupling, call.u},
                 call.update, call.keeps_boundary);
}

std::vector<Scalar> DiffusionData::boundary_flux(const ExecutionSpace& exec, Input u, Input boundary_values,
                                                 Input inflow) {
  space.mesh.communicator().together([&] {
    require_size(u.size(), space.size(), "u");
    if (!boundary_values.empty())
      require_size(boundary_values.size(), space.boundary.points.size(), "the boundary vector");
  });
  const Vector unused = allocate<double>(exec, "sbpsat::Diffusion::unused", space.size());
  Call whole = call(exec, {u, unused});
  whole.keeps_boundary = true;
  whole.boundary.add(1, boundary_values);
  whole.inflow = inflow;
  run(exec, whole);

  const auto values = download(exec, ghosts.read(exec).inflow);
  std::vector<Scalar> sums(conditions.counts.size() - 1);
  for (std::size_t i = 0; i < values.size(); ++i)
    if (const int part = conditions.parts[i / space.per_facet]; part >= 0) sums[part] += values[i];
  space.mesh.communicator().sum(sums.data(), static_cast<int>(sums.size()));
  return sums;
}

void DiffusionData::require_matrix_free() const {
  if (!properties.matrix_free)
    refuse("a SAT ", sat.t4 != 0 ? "with a nonzero t4" : "that is not conservative",
           " needs the assembled matrix: analyze it, or solve a steady problem with the direct method");
}

}  // namespace sbpsat::detail
