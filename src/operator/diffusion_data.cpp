// Runs the three passes, with the boundary data and the messages between them.
#include "operator/diffusion_data.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

/// A value of u stands in for the neighbour's trace, and a flux for the neighbour's φ.
void fill_ghosts(const ExecutionSpace& exec, const SpaceData& space, const Conditions& conditions,
                 const Call& call, double* slots) {
  static const std::string label = "sbpsat::apply::boundary";
  const Terms terms = call.boundary;
  const bool robin_as_neumann = call.robin_as_neumann;
  const int *ghosts = space.boundary_ghosts.data(), *parts = conditions.node_parts.data(),
            phi = space.phi_offset();
  const Boundary::Kind* kinds = conditions.node_kinds.data();
  const double* weights = space.boundary_weights.data();
  for_each(
      label, exec, space.boundary_ghosts.size(), KOKKOS_LAMBDA(int i) {
        double value = 0;
        for (int t = 0; t < terms.count && parts[i] >= 0; ++t)
          value += terms.factors[t] * terms.vectors[t][i];
        const bool is_flux =
            kinds[i] == Boundary::Kind::neumann || (robin_as_neumann && kinds[i] == Boundary::Kind::robin);
        slots[ghosts[i]] = is_flux ? 0 : value;
        slots[ghosts[i] + phi] = is_flux ? weights[i] * value : 0;
      });
}

}  // namespace

void fill_elements(const ExecutionSpace& exec, const SpaceData& space, const std::vector<double>& values,
                   double* out) {
  Kokkos::Array<double, 24> local{};
  std::copy(values.begin(), values.end(), local.data());
  const Blocking blocking = space.blocking;
  const int nodes = space.nodes;
  for_each(
      "sbpsat::fill_elements", exec, space.elements, KOKKOS_LAMBDA(int position) {
        double* first = out + blocking.at(position, nodes, 0);
        for (int i = 0; i < nodes; ++i) first[i * blocking.lanes] = local[i];
      });
}

DiffusionData::DiffusionData(const ExecutionSpace& exec, const Space& on, const Array<const Tensor>& lambda,
                             const std::vector<Boundary>& boundaries, const Sat& chosen,
                             const DiffusionOptions& options)
    : handle(on),
      space(on.data()),
      sat(chosen),
      properties(sbpsat::properties(chosen, space.reference.family)),
      diffusivity(lambda),
      conditions(exec, space, boundaries),
      mass(exec, space, options),
      tensors(exec, space, lambda, options.updatable, mass.uniform),
      facets(exec, space, conditions, sat, lambda),
      slots(allocate<double>(exec, "sbpsat::Diffusion::slots", space.slots_size)),
      halo_(exec, space.mesh.communicator(), space.halo) {
  std::vector<double> constants(3 * space.blocking.lanes, 0);
  constants.resize(2 * constants.size(), 1);
  constants_ = upload(exec, "sbpsat::Diffusion::constants", constants);

  for (int phase = 0; phase < 3; ++phase)
    for (const auto kind :
         {kernels::BlockClass::constant, kernels::BlockClass::variable, kernels::BlockClass::curved}) {
      std::vector<kernels::Patch> patches;
      // A CPU thread takes a patch of any classes. On a GPU each class has its own kernel and registers.
      for (const kernels::Patch& patch : space.phases[phase])
        if (kind == (space.simd ? kernels::BlockClass::constant : tensors.kind(patch.begin)))
          patches.push_back(patch);
      if (!patches.empty())
        phases_[phase].push_back({kind, upload(exec, "sbpsat::Diffusion::patches", patches)});
    }
}

Call DiffusionData::call(const ShiftedOperator& op, const double* u, double* out) const {
  Call call;
  call.u = u;
  call.sat = op.sat;
  call.update.out = out;
  call.update.reaction = mass.reaction.size() > 0 ? mass.reaction.data() : nullptr;
  call.update.shift = op.shift;
  call.update.mass = mass.values.data();
  return call;
}

Call DiffusionData::rate_call(double factor, const double* u, double* out) const {
  Call rate = call(u, out);
  rate.update.alpha = -factor;
  rate.update.scale = mass.inverse.data();
  rate.update.element_scale = mass.element_inverse.data();
  return rate;
}

void DiffusionData::run(const ExecutionSpace& exec, const Call& call) {
  ++applies;
  if (call.boundary.count > 0 || ghosts_hold_data_) fill_ghosts(exec, space, conditions, call, slots.data());
  ghosts_hold_data_ = call.boundary.count > 0;

  const kernels::Pass pass{space.tables.data(),
                           tensors.blocks(),
                           space.mapping.data(),
                           space.modes,
                           tensors.values(),
                           call.sat,
                           call.coupling,
                           slots.data(),
                           space.shared_size,
                           space.neighbours.data(),
                           call.u};
  const auto elements = [&](int phase) {
    for (const Launch& launch : phases_[phase])
      space.launcher.elements(exec, pass, call.update, launch.patches.data(),
                              static_cast<int>(launch.patches.size()), launch.kind, space.workers);
  };
  const int rims = static_cast<int>(space.rim_blocks.size());
  double *traces = slots.data(), *phi = traces + space.phi_offset();
  space.launcher.trace(exec, pass, space.rim_blocks.data(), rims);
  halo_.start(exec, traces);
  elements(0);
  halo_.finish(exec, traces, Halo::Arrival::replace);
  elements(1);
  halo_.start(exec, phi);
  elements(2);
  halo_.finish(exec, phi, Halo::Arrival::replace);
  space.launcher.finish(exec, pass, call.update, space.rim_blocks.data(), rims);
}

void DiffusionData::require_matrix_free() const {
  if (!properties.matrix_free)
    refuse("a SAT ", sat.t4 != 0 ? "with a nonzero t4" : "that is not conservative",
           " needs the assembled matrix: analyze it, or solve a steady problem with the direct method");
}

void DiffusionData::block_column(const ExecutionSpace& exec, const ShiftedOperator& op, int node,
                                 const Vector& probe, const Vector& out) {
  std::vector<double> unit(space.nodes);
  unit[node] = 1;
  fill_elements(exec, space, unit, probe.data());
  Call own = call(op, probe.data(), out.data());
  own.coupling = kernels::Coupling::own;
  run(exec, own);

  Call reflected = call({op.sat, 0}, probe.data(), out.data());
  reflected.coupling = kernels::Coupling::reflected;
  reflected.sat.s = zeros();
  reflected.sat.c = 0;
  reflected.update.reaction = nullptr;
  reflected.update.terms.add(1, out.data());
  run(exec, reflected);
}

}  // namespace sbpsat::detail
