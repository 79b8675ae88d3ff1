#include "space/revolution.hpp"

#include "mesh/mesh_data.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

Revolution::Revolution(const ExecutionSpace& exec, const Mesh& mesh, const ReferenceElement& reference,
                       const std::function<int(int, int)>& index, std::size_t size)
    : is_on(true) {
  const MeshData& data = mesh.data();
  if (!data.cell.is_triangle())
    refuse("only a mesh of triangles can be axisymmetric, and this one has tetrahedra");
  double extent = 0;
  for (const Point3 node : data.nodes) extent = std::max(extent, std::abs(node.x));
  // A drawing's axis may be off by its tolerance. A hole that is a millionth of any element is taken for
  // that.
  double narrowest = HUGE_VAL;
  for (int e = 0; e < data.size(); ++e) {
    const auto [least, most] = std::minmax({data.corner(e, 0).x, data.corner(e, 1).x, data.corner(e, 2).x});
    narrowest = std::min(narrowest, most - least);
  }
  axis_width = std::max(1e-10 * data.ranks.max(extent), 1e-6 * data.ranks.min(narrowest));
  data.ranks.together([&] {
    for (const Point3 node : data.nodes)
      if (node.x < -axis_width)
        refuse("x is the radius of an axisymmetric mesh, so it must not be negative, but the mesh reaches ",
               data.show(node));
  });
  const DenseMatrix basis = lagrange(data.cell, data.order, reference.nodes3);
  std::vector<double> values(size);
  data.ranks.together([&] {
    for (int e = 0; e < data.size(); ++e)
      for (int i = 0; i < basis.rows(); ++i) {
        values[index(e, i)] = circumference(combine(basis, i, data.nodes_of(e), 1));
        if (values[index(e, i)] == 0)
          refuse("the family ", to_string(reference.family), " has a node on the axis in ", data.describe(e),
                 ", where it would have no weight: use omega, whose nodes are inside the elements");
      }
  });
  circumferences = upload(exec, "sbpsat::Space::circumferences", values);
}

}  // namespace sbpsat::detail
