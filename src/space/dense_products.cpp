#include "space/space_data.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {

void dense_gradient(const ExecutionSpace& exec, const SpaceData& space, Input u,
                    const std::array<Output, 3>& out) {
  const FrameReader frames = space.geometry.frames;
  const double *q = space.dense.data(), *in = u.data(), *weights = space.geometry.weights.data();
  double *x = out[0].data(), *y = out[1].data(), *z = out[2].data();
  const int nodes = space.nodes, lanes = space.blocking.lanes;
  for_each(
      "sbpsat::gradient", exec, u.size(), KOKKOS_LAMBDA(int at) {
        const int i = at / lanes % nodes, position = at / lanes / nodes * lanes + at % lanes;
        const auto along_axis = [&](int axis) {
          double sum = 0;
          for (int j = 0; j < nodes; ++j) sum += q[(axis * nodes + i) * nodes + j] * in[at + (j - i) * lanes];
          return sum;
        };
        const Point3 gradient =
            weights[at] > 0
                ? 1 / weights[at] *
                      frames.at(position, i).cofactors({along_axis(0), along_axis(1), along_axis(2)})
                : Point3{};
        x[at] = gradient.x;
        y[at] = gradient.y;
        z[at] = gradient.z;
      });
}

void dense_extrapolate(const ExecutionSpace& exec, const SpaceData& space, bool is_transposed, Input in,
                       Output out) {
  const int nodes = space.nodes, points = space.cell.facets * space.per_facet, lanes = space.blocking.lanes;
  const int outputs = is_transposed ? nodes : points, inputs = is_transposed ? points : nodes;
  const double *r = space.dense.data() + space.cell.dimension * nodes * nodes, *from = in.data();
  double* to = out.data();
  for_each(
      "sbpsat::extrapolate", exec, out.size(), KOKKOS_LAMBDA(int at) {
        const int i = at / lanes % outputs, first = at / lanes / outputs * inputs * lanes + at % lanes;
        double sum = 0;
        for (int j = 0; j < inputs; ++j)
          sum += r[is_transposed ? j * nodes + i : i * nodes + j] * from[first + j * lanes];
        to[at] = sum;
      });
}

}  // namespace sbpsat::detail
