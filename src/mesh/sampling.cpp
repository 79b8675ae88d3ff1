#include "mesh/sampling.hpp"

#include <numeric>

#include "mesh/mapping.hpp"
#include "mesh/origins.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

double row_of(const DenseMatrix& matrix, int row, const double* values) {
  const double* first = &matrix.values()[static_cast<std::size_t>(row) * matrix.columns()];
  return std::inner_product(first, first + matrix.columns(), values, 0.0);
}

/// For each point, the element that it is least outside of.
std::vector<Location> nearest_locations(const Mesh& mesh, const std::vector<Point3>& points) {
  // A chord of a circle is within this of its arc, unless it is longer than the radius.
  constexpr double reach = 0.25;
  std::vector<Location> best(points.size(), {0, 0, {}, HUGE_VAL});
  for (const Location& each : locate(mesh, points))
    if (each.outside < best[each.point].outside) best[each.point] = each;
  std::vector<int> missed;
  std::vector<Point3> places;
  for (int i = 0; i < static_cast<int>(points.size()); ++i)
    if (best[i].outside > reach) {
      missed.push_back(i);
      places.push_back(points[i]);
    }
  for (const Location& each : locate(mesh, places, reach))
    if (each.outside < best[missed[each.point]].outside) best[missed[each.point]] = each;
  for (const int i : missed)
    if (!(best[i].outside <= reach))
      refuse("its mesh does not cover this one, whose point ", Shown{points[i], mesh.dimension()},
             " is outside it");
  return best;
}

}  // namespace

std::vector<double> on_descendants(const ReferenceElement& from, const std::vector<double>& values,
                                   const ReferenceElement& to, const std::vector<ElementOrigin>& origins) {
  ChildMatrices matrices(Simplex{to.dimension}, to.nodes3,
                         [&](const std::vector<Point3>& points) { return from.evaluation3(points); });
  const auto parents = static_cast<GlobalIndex>(values.size()) / from.node_count();
  std::vector<double> result;
  result.reserve(origins.size() * to.node_count());
  for (const ElementOrigin& origin : origins) {
    if (origin.parent < 0 || origin.parent >= parents)
      refuse("an origin names the element ", origin.parent, ", but the coarse mesh has ", parents);
    const double* own = &values[origin.parent * from.node_count()];
    const DenseMatrix* matrix = &from == &to && matrices.is_whole(origin) ? nullptr : &matrices.of(origin);
    for (int i = 0; i < to.node_count(); ++i)
      result.push_back(matrix == nullptr ? own[i] : row_of(*matrix, i, own));
  }
  return result;
}

std::vector<ElementOrigin> own_origins(const Mesh& mesh) {
  std::vector<ElementOrigin> origins(mesh.elements());
  for (int e = 0; e < mesh.elements(); ++e) {
    origins[e].parent = mesh.global_number(e);
    for (int c = 0; c <= mesh.dimension(); ++c)
      origins[e].corners[c] = Simplex{mesh.dimension()}.corner_point(c);
  }
  return origins;
}

// It samples at omega's nodes, which lie inside their elements. So where the values jump on a facet that both
// meshes have, each side keeps its own.
std::vector<double> on_other_mesh(const Mesh& whole, const ReferenceElement& from,
                                  const std::vector<double>& values, const Mesh& target,
                                  const ReferenceElement& to) {
  const ReferenceElement& inner = reference_element(Family::omega, to.degree, to.dimension);
  const DenseMatrix to_nodes = inner.evaluation3(to.nodes3);
  const Images images(target, inner.nodes3);
  const int chunk = 16384, count = inner.node_count();  // it bounds the memory of the search
  std::vector<double> result;
  for (int first = 0; first < target.elements(); first += chunk) {
    std::vector<Point3> points;
    for (int e = first; e < std::min(first + chunk, target.elements()); ++e)
      for (int i = 0; i < count; ++i) points.push_back(images.at(e, i));
    const std::vector<Location> found = nearest_locations(whole, points);
    for (std::size_t i = 0; i < points.size(); ++i) points[i] = found[i].reference;
    const DenseMatrix rows = from.evaluation3(points);
    std::vector<double> samples(points.size());
    for (int i = 0; i < rows.rows(); ++i)
      samples[i] = row_of(rows, i, &values[static_cast<std::size_t>(found[i].element) * from.node_count()]);
    for (std::size_t at = 0; at < samples.size(); at += count)
      for (int i = 0; i < to.node_count(); ++i) result.push_back(row_of(to_nodes, i, &samples[at]));
  }
  return result;
}

}  // namespace sbpsat::detail
