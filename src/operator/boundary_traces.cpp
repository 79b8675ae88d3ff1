#include "operator/boundary_traces.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {

BoundaryTraces::BoundaryTraces(const ExecutionSpace& exec, const Space& space,
                               const std::vector<BoundaryFacet>& facets)
    : space_(space),
      facets_(upload(exec, "sbpsat::Nonlinear::facets", facets)),
      extrapolation_(
          upload(exec, "sbpsat::Nonlinear::extrapolation", space.reference().extrapolation.values())) {}

template <class Number>
void BoundaryTraces::extrapolate(const ExecutionSpace& exec, const Number* in, Output out) const {
  static const std::string label = "sbpsat::Nonlinear::traces";
  const NodeMap map = space_.node_map();
  const BoundaryFacet* facets = facets_.data();
  const double* r = extrapolation_.data();
  double* traces = out.data();
  const int nodes = space_.nodes_per_element(), per_facet = space_.nodes_per_facet(), lanes = space_.lanes();
  for_each(
      label, exec, out.size(), KOKKOS_LAMBDA(int i) {
        const BoundaryFacet facet = facets[i / per_facet];
        const double* row = r + (facet.facet * per_facet + i % per_facet) * nodes;
        const Number* values = in + map.index(facet.element, 0);
        double sum = 0;
        for (int j = 0; j < nodes; ++j) sum += row[j] * values[j * lanes];
        traces[i] = sum;
      });
}

template void BoundaryTraces::extrapolate(const ExecutionSpace&, const double*, Output) const;
template void BoundaryTraces::extrapolate(const ExecutionSpace&, const float*, Output) const;

}  // namespace sbpsat::detail
