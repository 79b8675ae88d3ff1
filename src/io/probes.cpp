#include <sbpsat/probes.hpp>

#include "operator/space_data.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

struct Location {
  int element;
  Point reference;
  double outside;  ///< how far, in reference coordinates; 0 inside
};

/// By Newton's method, for each element that is near enough to hold the point.
std::vector<Location> locate(const MeshData& mesh, Point point) {
  std::vector<Location> found;
  for (int e = 0; e < mesh.size(); ++e) {
    const Point* nodes = mesh.nodes_of(e);
    double reach = 0;
    for (int i = 1; i < polynomial_count(mesh.order); ++i)
      reach = std::max(reach, dot(nodes[i] - nodes[0], nodes[i] - nodes[0]));
    if (!(dot(point - nodes[0], point - nodes[0]) <= 2 * reach)) continue;
    Point at{-1.0 / 3, -1.0 / 3};
    for (int iteration = 0; iteration < 30; ++iteration) {
      const auto value = [&](Derivative derivative) {
        return combine(lagrange(mesh.order, {at}, derivative), 0, nodes, 0);
      };
      const Point xi = value(Derivative::xi), eta = value(Derivative::eta),
                  miss = point - nodes[0] - value(Derivative::none);
      const Point step = 1 / cross(xi, eta) * Point{cross(miss, eta), cross(xi, miss)};
      at = at + 1 / std::max(1.0, 2 * length(step)) * step;
      if (!(length(step) < 1e-10)) continue;
      found.push_back({e, at, std::max({0.0, -1 - at.x, -1 - at.y, at.x + at.y})});
      break;
    }
  }
  return found;
}

}  // namespace

Probes::Probes(const ExecutionSpace& exec, const Space& space, const std::vector<Point>& points)
    : space_(space), count_(static_cast<int>(points.size())) {
  const Communicator& ranks = space.mesh().communicator();
  std::vector<int> indices;
  for (int probe = 0; probe < count_; ++probe) {
    auto found = locate(space.mesh().data(), points[probe]);
    double nearest = HUGE_VAL;
    for (const Location& each : found) nearest = std::min(nearest, each.outside);
    nearest = ranks.min(nearest);
    // A point on a curved boundary may lie just outside its polynomial.
    if (nearest > (space.mesh().order() > 1 ? 1e-3 : 1e-8))
      refuse("probe ", probe + 1, ", at ", points[probe], ", is outside the mesh");
    found.erase(std::remove_if(found.begin(), found.end(),
                               [&](const Location& each) { return each.outside > nearest + 1e-9; }),
                found.end());
    const double sharers = ranks.sum(static_cast<double>(found.size()));
    for (const Location& each : found) {
      const DenseMatrix row = space.reference().evaluation({each.reference});
      for (int i = 0; i < row.columns(); ++i) {
        indices.push_back(space.data().index(each.element, i));
        probes_.push_back(probe);
        weights_.push_back(row(0, i) / sharers);
      }
    }
  }
  indices_ = upload(exec, "sbpsat::Probes::indices", indices);
}

std::vector<Scalar> Probes::evaluate(const ExecutionSpace& exec, Input u) const {
  require_size(u.size(), space_.size(), "u");
  const Vector picked = allocate<double>(exec, "sbpsat::Probes::values", indices_.size());
  const int* indices = indices_.data();
  const double* field = u.data();
  for_each(
      "sbpsat::Probes::pick", exec, picked.size(), KOKKOS_LAMBDA(int i) { picked(i) = field[indices[i]]; });
  const auto values = download(exec, picked);
  std::vector<Scalar> sums(count_);
  for (std::size_t i = 0; i < values.size(); ++i) sums[probes_[i]] += weights_[i] * values[i];
  space_.mesh().communicator().sum(sums.data(), count_);
  return sums;
}

}  // namespace sbpsat
