#include "mesh/jacobian.hpp"

#include <algorithm>
#include <limits>

#include "support/message.hpp"

namespace sbpsat {
namespace detail {
namespace {

double row_times(const DenseMatrix& matrix, int row, const std::vector<double>& values) {
  double sum = 0;
  for (int j = 0; j < matrix.columns(); ++j) sum += matrix(row, j) * values[j];
  return sum;
}

/// The longest chord, and how far the round-off in the coordinates can move a node.
std::array<double, 2> size_and_noise(const Point* nodes, int order) {
  const Point a = nodes[0], b = nodes[order], c = nodes[polynomial_count(order) - 1];
  const double size = std::sqrt(std::max({dot(b - a, b - a), dot(c - b, c - b), dot(a - c, a - c)}));
  return {size, 4 * std::numeric_limits<double>::epsilon() * (std::abs(a.x) + std::abs(a.y) + size)};
}

}  // namespace

Jacobian::Jacobian(int order) : order_(order) {
  const int degree = std::max(1, 2 * (order - 1));
  along_xi_ = lagrange(order, lattice(degree), Derivative::xi);
  along_eta_ = lagrange(order, lattice(degree), Derivative::eta);
  to_bernstein_ = lattice_to_bernstein(degree);
  affine_ = lagrange(1, lattice(order));
  for (int child = 0; child < 4; ++child) to_child_[child] = lagrange(degree, child_lattice(degree, child));
  values_.resize(polynomial_count(degree));
}

const std::vector<double>& Jacobian::values(const Point* nodes) {
  for (int i = 0; i < along_xi_.rows(); ++i)
    values_[i] = cross(combine(along_xi_, i, nodes, 0), combine(along_eta_, i, nodes, 0));
  return values_;
}

double Jacobian::area(const Point* nodes) {
  values(nodes);
  double sum = 0;  // Bernstein polynomials all have the same integral
  for (int i = 0; i < to_bernstein_.rows(); ++i) sum += row_times(to_bernstein_, i, values_);
  return 2 * sum / to_bernstein_.rows();
}

bool Jacobian::is_positive(const Point* nodes) {
  const auto [size, noise] = size_and_noise(nodes, order_);
  return exceeds(values(nodes), size * noise, 8);
}

bool Jacobian::exceeds(const std::vector<double>& values, double floor, int depth) const {
  bool proved = true;
  for (int i = 0; i < to_bernstein_.rows(); ++i) {
    if (!(values[i] > floor && std::isfinite(values[i]))) return false;
    proved = proved && row_times(to_bernstein_, i, values) > 0;
  }
  if (proved || depth == 0) return proved;
  std::vector<double> part(values.size());
  for (const DenseMatrix& to_child : to_child_) {
    for (int i = 0; i < to_child.rows(); ++i) part[i] = row_times(to_child, i, values);
    if (!exceeds(part, floor, depth - 1)) return false;
  }
  return true;
}

bool Jacobian::is_straight(const Point* nodes) const {
  if (order_ == 1) return true;
  const auto [size, noise] = size_and_noise(nodes, order_);
  const std::array<Point, 3> corners{nodes[0], nodes[order_], nodes[affine_.rows() - 1]};
  const double height = std::abs(cross(corners[1] - corners[0], corners[2] - corners[0])) / size;
  for (int i = 0; i < affine_.rows(); ++i)
    if (length(nodes[i] - combine(affine_, i, corners.data(), 1)) > 1e-13 * height + 2 * noise) return false;
  return true;
}

void require_valid_elements(const MeshData& mesh, const std::string& stage) {
  mesh.ranks.together([&] {
    Jacobian jacobian(mesh.order);
    for (int e = 0; e < mesh.size(); ++e) {
      const Point* nodes = mesh.nodes_of(e);
      if (jacobian.is_positive(nodes)) continue;
      const auto [size, noise] = size_and_noise(nodes, mesh.order);
      const double area = jacobian.area(nodes);
      refuse(stage, mesh.describe(e),
             !std::isfinite(area)                 ? ", has a coordinate that is not finite, or is too large"
             : std::abs(area) <= 4 * size * noise ? ", is degenerate: it has no area"
                                                  : ", is inverted: its Jacobian is not positive everywhere");
    }
  });
}

}  // namespace detail

MeshQuality Mesh::quality() const {
  using namespace detail;
  const MeshData& mesh = *data_;
  Jacobian jacobian(mesh.order);
  MeshQuality own{0, 1, 60, std::numeric_limits<double>::infinity(), 0, 0, 0};
  for (int e = 0; e < mesh.size(); ++e) {
    own.area += jacobian.area(mesh.nodes_of(e));
    if (!jacobian.is_straight(mesh.nodes_of(e))) {
      const auto& values = jacobian.values(mesh.nodes_of(e));
      const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
      own.min_jacobian_ratio = std::min(own.min_jacobian_ratio, *least / *greatest);
      ++own.curved_elements;
    }
    for (int c = 0; c < 3; ++c) {
      const Point next = mesh.corner(e, c + 1) - mesh.corner(e, c),
                  previous = mesh.corner(e, c + 2) - mesh.corner(e, c);
      own.min_angle =
          std::min(own.min_angle, std::atan2(cross(next, previous), dot(next, previous)) * 180 / M_PI);
      own.min_edge = std::min(own.min_edge, length(next));
      own.max_edge = std::max(own.max_edge, length(next));
      if (mesh.elements[e].boundary_sets[c] != Element::interior) ++own.boundary_facets;
    }
  }
  const Communicator& ranks = mesh.ranks;
  const auto total = [&](GlobalIndex count) {
    return static_cast<GlobalIndex>(ranks.sum(static_cast<double>(count)));
  };
  return {ranks.sum(own.area),       ranks.min(own.min_jacobian_ratio), ranks.min(own.min_angle),
          ranks.min(own.min_edge),   ranks.max(own.max_edge),           total(own.curved_elements),
          total(own.boundary_facets)};
}

}  // namespace sbpsat
