#include "operator/facet_norm.hpp"

#include <Eigen/Eigenvalues>

namespace sbpsat::detail {
namespace {

double facet_norm(const ReferenceElement& reference, const std::vector<double>& volume_weights,
                  const std::vector<double>& facet_weights, int facet) {
  const int size = reference.nodes_per_facet();
  Eigen::MatrixXd gram = Eigen::MatrixXd::Zero(size, size);
  for (int i = 0; i < reference.node_count(); ++i) {
    const double inverse = 1 / volume_weights[i];
    for (int k = 0; k < size; ++k)
      for (int l = 0; l <= k; ++l)
        gram(k, l) += reference.extrapolation(facet * size + k, i) *
                      reference.extrapolation(facet * size + l, i) * inverse;
  }
  for (int k = 0; k < size; ++k)
    for (int l = 0; l <= k; ++l) gram(k, l) *= std::sqrt(facet_weights[k] * facet_weights[l]);
  return Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>(gram, Eigen::EigenvaluesOnly).eigenvalues()(size - 1);
}

}  // namespace

std::vector<double> facet_norms(const MeshData& mesh, const ReferenceElement& reference,
                                const std::vector<bool>& curved) {
  const ElementGeometry geometry(mesh, reference);
  std::vector<double> norms, volume = reference.weights, facet = reference.facet_weights;
  const double unit = facet_norm(reference, volume, facet, 0);  // the rules are symmetric
  const int size = reference.nodes_per_facet();
  for (int e = 0; e < mesh.size() && !mesh.cell.is_triangle(); ++e) {
    std::array<double, max_corners> greatest{};
    for (int i = 0; i < (curved[e] ? reference.node_count() : 1); ++i) {
      const Frame frame = geometry.frame(e, i);
      for (int f = 0; f < mesh.cell.facets; ++f) {
        const Point3 normal = frame.cofactors(mesh.cell.normal(f));
        greatest[f] = std::max(greatest[f], unit * dot(normal, normal) / frame.jacobian());
      }
    }
    norms.insert(norms.end(), greatest.begin(), greatest.end());
  }
  for (int e = 0; e < mesh.size() && mesh.cell.is_triangle(); ++e) {
    for (int i = 0; i < (curved[e] ? reference.node_count() : 1); ++i) volume[i] = geometry.weight(e, i);
    for (int f = 0; f < triangle.facets; ++f) {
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
