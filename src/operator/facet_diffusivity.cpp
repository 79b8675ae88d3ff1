#include "operator/facet_diffusivity.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

void average_normal_diffusivity(const ExecutionSpace& exec, const SpaceData& space,
                                const TensorReader& lambda, const Point* normals, double* out) {
  static const std::string label = "sbpsat::Diffusion::kappa";
  const double* weights = space.weights.data();
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        Tensor sum;
        double area = 0;
        for (int i = 0; i < lambda.nodes; ++i) {
          const double weight = weights[lambda.blocking.at(position, lambda.nodes, i)];
          const Tensor t = lambda.at(position, i);
          sum = {sum.xx + weight * t.xx, sum.xy + weight * t.xy, sum.yy + weight * t.yy};
          area += weight;
        }
        for (int facet = 3 * position; facet < 3 * position + 3; ++facet) {
          const Point n = normals[facet];
          out[facet] = (n.x * n.x * sum.xx + 2 * n.x * n.y * sum.xy + n.y * n.y * sum.yy) / area;
        }
      });
}

}  // namespace

FacetDiffusivity::FacetDiffusivity(const ExecutionSpace& exec, const SpaceData& space) : space_(space) {
  const auto place = [&](int facet) { return 3 * space.order.positions[facet / 3] + facet % 3; };
  const MeshData& mesh = space.mesh.data();
  int count = 3 * space.elements;
  std::vector<int> table(count);
  std::vector<Point> normals(count);
  for (int facet = 0; facet < count; ++facet) {
    const int other = space.connectivity.across[facet];
    const Point chord = mesh.corner(facet / 3, facet % 3 + 1) - mesh.corner(facet / 3, facet % 3);
    table[place(facet)] = other < 0 ? -1 : place(other);
    normals[place(facet)] = 1 / length(chord) * Point{chord.y, -chord.x};
  }
  HaloPattern pattern;
  for (const auto& [facet, rank] : space.connectivity.remote)
    pattern.add(rank, place(facet), table[place(facet)] = count++);
  halo_ = Halo(exec, mesh.ranks, pattern);
  values = allocate<double>(exec, "sbpsat::Diffusion::kappa", count);
  across = upload(exec, "sbpsat::Diffusion::across", table);
  normals_ = upload(exec, "sbpsat::Diffusion::chord_normals", normals);
}

void FacetDiffusivity::update(const ExecutionSpace& exec, const TensorReader& lambda) {
  average_normal_diffusivity(exec, space_, lambda, normals_.data(), values.data());
  halo_.exchange(exec, values.data(), Halo::Arrival::replace);
}

}  // namespace sbpsat::detail
