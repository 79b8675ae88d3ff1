#include "operator/host_problem.hpp"

#include "operator/diffusion_data.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

HostProblem Operator::on_host(const ExecutionSpace& exec) const {
  const DiffusionData& data = diffusion_.data();
  const SpaceData& on = data.space;
  const Coefficients& own = data.coefficients;
  HostProblem problem{on.mesh.data(), on.connectivity, on.reference, data.sat, own.conditions};
  const auto tensors = download_tensors(exec, own.diffusivity, 0, own.diffusivity.size());
  const auto factors = download(exec, own.diffusivity.factor),
             circumferences = download(exec, on.revolution.circumferences);
  for (int e = 0; e < on.elements; ++e)
    for (int i = 0; i < on.nodes; ++i) {
      const int at = on.index(e, i);
      const double scale =
          (factors.empty() ? 1 : factors[at]) * (circumferences.empty() ? 1 : circumferences[at]);
      problem.diffusivity.push_back(scale * tensors[tensors.size() == on.size() ? at
                                                    : tensors.size() == 1       ? 0
                                                                                : e]);
    }
  if (own.mass.reaction.size() > 0) problem.reaction = space().to_host(exec, own.mass.reaction);
  for (const Point3 point : download(exec, on.boundary.points))
    problem.circumferences.push_back(on.revolution.circumference(point));
  return problem;
}

}  // namespace sbpsat::detail
