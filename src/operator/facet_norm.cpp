#include "operator/facet_norm.hpp"

#include <Eigen/Eigenvalues>

namespace sbpsat::detail {
namespace {

double facet_norm(const ReferenceElement& reference, const std::vector<double>& volume_weights,
                  const std::vector<double>& facet_weights, int facet) {
  using Small = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, max_degree + 1, max_degree + 1>;
  const int size = reference.nodes_per_facet();
  Small gram = Small::Zero(size, size);
  for (int i = 0; i < reference.node_count(); ++i) {
    const double inverse = 1 / volume_weights[i];
    for (int k = 0; k < size; ++k)
      for (int l = 0; l <= k; ++l)
        gram(k, l) += reference.extrapolation(facet * size + k, i) *
                      reference.extrapolation(facet * size + l, i) * inverse;
  }
  for (int k = 0; k < size; ++k)
    for (int l = 0; l <= k; ++l) gram(k, l) *= std::sqrt(facet_weights[k] * facet_weights[l]);
  return Eigen::SelfAdjointEigenSolver<Small>(gram, Eigen::EigenvaluesOnly).eigenvalues()(size - 1);
}

}  // namespace

std::vector<double> facet_norms(const MeshData& mesh, const ReferenceElement& reference,
                                const std::vector<bool>& curved) {
  const ElementGeometry geometry(mesh, reference);
  std::vector<double> norms, volume = reference.weights, facet = reference.facet_weights;
  const double unit = facet_norm(reference, volume, facet, 0);  // the rules are symmetric
  const int size = reference.nodes_per_facet();
  for (int e = 0; e < mesh.size(); ++e) {
    for (int i = 0; i < (curved[e] ? reference.node_count() : 1); ++i) volume[i] = geometry.weight(e, i);
    for (int f = 0; f < 3; ++f) {
      for (int k = 0; k < (curved[e] ? size : 1); ++k)
        facet[k] = length(geometry.weighted_normal(e, f * size + k));
      norms.push_back(curved[e] ? facet_norm(reference, volume, facet, f)
                                : unit * (facet[0] / reference.facet_weights[0]) /
                                      (volume[0] / reference.weights[0]));
    }
  }
  return norms;
}

}  // namespace sbpsat::detail
