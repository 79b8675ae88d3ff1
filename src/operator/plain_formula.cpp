#include "operator/plain_formula.hpp"

#include "mesh/element_geometry.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

PlainTables::PlainTables(const ExecutionSpace& exec, const Diffusion& diffusion,
                         const std::vector<bool>& is_listed)
    : diffusion_(diffusion),
      traces_(exec, diffusion.space(), diffusion.data().coefficients.conditions, is_listed) {
  const SpaceData& on = diffusion.data().space;
  const ElementGeometry geometry(on.mesh.data(), on.reference);
  std::vector<int> places(is_listed.size());
  std::vector<Point3> normals;
  for (int facet = 0; facet < static_cast<int>(is_listed.size()); ++facet) {
    const int e = on.cell.element_of(facet), f = on.cell.side_of(facet);
    places[on.cell.facet_of(on.order.positions[e], f)] = traces_.places()[facet];
    for (int k = 0; k < on.per_facet && is_listed[facet] && on.cell.is_triangle(); ++k)
      normals.push_back(geometry.weighted_normal(e, f * on.per_facet + k));
  }
  const std::string label = "sbpsat::Diffusion::formula";
  extrapolation_ = upload(exec, label, on.reference.extrapolation.values());
  facet_weights_ = upload(exec, label, on.reference.facet_weights);
  normals_ = upload(exec, label, normals);
  places_ = upload(exec, label, places);
}

PlainField PlainTables::field(const ExecutionSpace& exec, Input u, Input boundary_values, Storage& storage) {
  const Space& space = diffusion_.space();
  const auto ensure = [&](Vector& vector, std::size_t size) {
    if (vector.size() != size) vector = allocate<double>(exec, "sbpsat::Diffusion::formula", size);
  };
  ensure(storage.jumps, traces_.size());
  traces_.jumps(exec, u, boundary_values, storage.jumps);
  if (space.dimension() == 2) {
    ensure(storage.along_x, space.size());
    ensure(storage.along_y, space.size());
    space.gradient(exec, u, storage.along_x, storage.along_y);
  }
  return {u.data(), storage.jumps.data(), storage.along_x.data(), storage.along_y.data()};
}

}  // namespace sbpsat::detail
