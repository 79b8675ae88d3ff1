#include "plan/plan.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

Plan::Plan(const ExecutionSpace& exec, const SpaceData& space,
           std::vector<kernels::ElementClass> block_classes, bool is_wide)
    : classes(std::move(block_classes)), formats(classes.size()) {
  space.is_fused() ? plan_fused(exec, space, is_wide) : plan_slots(exec, space);
}

Workspace::Workspace(const ExecutionSpace& exec, const SpaceData& space, std::shared_ptr<const Plan> shared)
    : plan(std::move(shared)),
      values(allocate<double>(exec, "sbpsat::Diffusion::slots", plan->value_count)),
      launcher_(*space.launcher),
      copy_(allocate<double>(exec, "sbpsat::Diffusion::copy", space.is_fused() ? space.size() : 0)),
      halo_(exec, space.mesh.communicator(), plan->messages) {}

void Workspace::run(const ExecutionSpace& exec, kernels::Job<Scalar> job) {
  if (copy_.size() > 0 && job.u == job.update.out) {
    assign(exec, {job.u, copy_.size()}, copy_);
    job.u = copy_.data();
  }
  job.slots.values = values.data();
  job.slots.starts = plan->starts.data();
  job.slots.neighbours = plan->neighbours.data();
  job.slots.orientations = plan->orientations.data();
  const auto launch = [&](Plan::Phase phase) {
    for (const kernels::Work& work : plan->phases[phase]) launcher_.launch(exec, job, work);
  };
  double *traces = values.data(), *phi = traces + plan->phi_offset;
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

}  // namespace sbpsat::detail
