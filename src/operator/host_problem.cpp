#include "operator/host_problem.hpp"

#include "operator/diffusion_data.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

HostProblem Operator::on_host(const ExecutionSpace& exec) const {
  const DiffusionData& data = diffusion_.data();
  const SpaceData& on = data.space;
  HostProblem problem{on.mesh.data(),
                      on.connectivity,
                      on.reference,
                      data.sat,
                      data.conditions.index,
                      data.conditions.kinds,
                      data.conditions.robin,
                      data.conditions.takes_flux,
                      data.conditions.contacts.index,
                      data.conditions.contacts.conductance,
                      {},
                      {}};
  const auto tensors = download_tensors(exec, data.diffusivity, 0, data.diffusivity.size());
  const auto factors = download(exec, data.diffusivity.factor), turns = download(exec, on.revolution.turns);
  for (int e = 0; e < on.elements; ++e)
    for (int i = 0; i < on.nodes; ++i) {
      const int at = on.index(e, i);
      const double scale = (factors.empty() ? 1 : factors[at]) * (turns.empty() ? 1 : turns[at]);
      problem.diffusivity.push_back(scale * tensors[tensors.size() == 1 ? 0 : at]);
    }
  if (data.mass.reaction.size() > 0) problem.reaction = space().to_host(exec, data.mass.reaction);
  for (const Point3 point : download(exec, on.boundary.points))
    problem.turns.push_back(on.revolution.turn(point));
  return problem;
}

}  // namespace sbpsat::detail
