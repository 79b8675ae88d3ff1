#include "plan/plan.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

Plan::Plan(const ExecutionSpace& exec, const SpaceData& space,
           std::vector<kernels::ElementClass> block_classes, bool is_wide)
    : classes(std::move(block_classes)), formats(classes.size()), is_for_wide_sat(is_wide) {
  if (space.is_for_cpu()) {
    plan_slots(exec, space);
  } else {
    space.cell.is_triangle() ? plan_fused(exec, space, is_wide) : plan_gathering(exec, space, is_wide);
  }
}

std::shared_ptr<const Plan> Plan::shared(const ExecutionSpace& exec, const SpaceData& space,
                                         std::vector<kernels::ElementClass> block_classes, bool is_wide) {
  const std::scoped_lock lock(space.plans_mutex);
  std::vector<std::weak_ptr<const Plan>>& plans = space.plans;
  plans.erase(std::remove_if(plans.begin(), plans.end(), [](const auto& each) { return each.expired(); }),
              plans.end());
  std::shared_ptr<const Plan> plan;
  for (const auto& each : plans)
    if (const auto known = each.lock();
        known && known->classes == block_classes && known->is_for_wide_sat == is_wide)
      plan = known;
  if (space.mesh.communicator().min(plan ? 1 : 0) > 0) return plan;
  plan = std::make_shared<const Plan>(exec, space, std::move(block_classes), is_wide);
  plans.emplace_back(plan);
  return plan;
}

void Plan::lay_out_ghosts(const ExecutionSpace& exec, const SpaceData& space) {
  const int per_facet = phi_offset = space.per_facet;
  std::vector<int> own, ghosts;
  checked_index(4 * (space.boundary.facets.size() + space.connectivity.remote.size()) * per_facet);
  int start = 0;
  for (; own.size() < space.boundary.facets.size(); start += 4 * per_facet) {
    ghosts.push_back(start);
    own.push_back(start + 2 * per_facet);
  }
  for (const auto& remote : space.connectivity.remote) {
    for (int k = start; k < start + per_facet; ++k) messages.add(remote.rank, k + 2 * per_facet, k);
    start += 4 * per_facet;
  }
  value_count = start;
  boundary_traces = upload(exec, "sbpsat::Diffusion::boundary_slots", own);
  ghost_traces = upload(exec, "sbpsat::Diffusion::ghost_slots", ghosts);
}

template <class Number>
Workspace<Number>::Workspace(const ExecutionSpace& exec, const SpaceData& space,
                             const kernels::Launcher<Number>& launcher, std::shared_ptr<const Plan> shared)
    : plan(std::move(shared)),
      values(allocate<Number>(exec, "sbpsat::Diffusion::slots", plan->value_count)),
      launcher_(launcher),
      copy_(allocate<Number>(exec, "sbpsat::Diffusion::copy", plan->works_in_place ? 0 : space.size())),
      halo_(exec, space.mesh.communicator(), plan->messages) {}

template <class Number>
void Workspace<Number>::run(const ExecutionSpace& exec, kernels::Job<Number> job) {
  if (copy_.size() > 0 && job.u == job.update.out) {
    combine(exec, TermsOf<Number>().add(1, {job.u, copy_.size()}), copy_);
    job.u = copy_.data();
  }
  job.slots.values = values.data();
  job.slots.starts = plan->starts.data();
  job.slots.neighbours = plan->neighbours.data();
  job.slots.orientations = plan->orientations.data();
  job.slots.first_slot = plan->first_slot;
  const auto launch = [&](Plan::Phase phase) {
    for (const kernels::Work& work : plan->phases[phase]) launcher_.launch(exec, job, work);
  };
  Number *traces = values.data(), *phi = traces + plan->phi_offset;
  launch(Plan::before_traces);
  halo_.start(exec, traces);
  launch(Plan::during_traces);
  halo_.finish(exec, traces, Halo::Arrival::replace);
  launch(Plan::before_phi);
  halo_.start(exec, phi);
  launch(Plan::during_phi);
  halo_.finish(exec, phi, Halo::Arrival::replace);
  launch(Plan::after_phi);
}

template class Workspace<double>;
template class Workspace<float>;

}  // namespace sbpsat::detail
