#include "operator/conditions.hpp"

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {

Conditions::Conditions(const ExecutionSpace& exec, const SpaceData& space,
                       const std::vector<Boundary>& boundaries)
    : index(space.connectivity.across.size(), -1), robin(space.boundary_points.size()) {
  const auto points = download(exec, space.boundary_points), normals = download(exec, space.boundary_normals);
  const int count = static_cast<int>(boundaries.size());
  std::vector<double> found(count + 1);
  std::vector<int> each_part;
  std::vector<Boundary::Kind> each_kind;
  space.mesh.communicator().together([&] {
    std::vector<Selection> selections;
    for (const Boundary& boundary : boundaries) {
      if (boundary.kind == Boundary::Kind::robin && !boundary.coefficient)
        refuse("a Robin boundary needs a coefficient");
      selections.emplace_back(space.mesh.data(), boundary.facets, Selection::Of::boundaries);
    }
    for (const auto& [element, f] : space.boundary_facets) {
      int part = 0;
      while (part < count && !selections[part].has_facet(element, f)) ++part;
      ++found[part];
      index[3 * element + f] = static_cast<int>(parts.size());
      parts.push_back(part < count ? part : -1);
      kinds.push_back(part < count ? boundaries[part].kind : Boundary::Kind::neumann);
      for (int k = 0; k < space.per_facet; ++k) {
        const std::size_t node = each_part.size();
        each_part.push_back(parts.back());
        each_kind.push_back(kinds.back());
        if (kinds.back() != Boundary::Kind::robin) continue;
        robin[node] = boundaries[part].coefficient(points[node], normals[node]);
        if (!(robin[node] >= 0 && std::isfinite(robin[node])))
          refuse("the Robin coefficient must be finite and not negative, but is ", robin[node], " at ",
                 points[node]);
      }
    }
  });
  space.mesh.communicator().sum(found.data(), count + 1);
  counts.assign(found.begin(), found.end());
  node_parts = upload(exec, "sbpsat::Diffusion::boundary_parts", each_part);
  node_kinds = upload(exec, "sbpsat::Diffusion::boundary_kinds", each_kind);
}

}  // namespace sbpsat::detail
