#include "mesh/jacobian.hpp"

#include <algorithm>
#include <limits>
#include <mutex>
#include <numeric>

#include "reference/bernstein.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {
namespace {

double row_times(const DenseMatrix& matrix, int row, const std::vector<double>& values) {
  double sum = 0;
  for (int j = 0; j < matrix.columns(); ++j) sum += matrix(row, j) * values[j];
  return sum;
}

/// The longest chord, and how far the round-off in the coordinates can move a node; and how far the Jacobian.
struct Extent {
  double size = 0, noise, jacobian_noise;

  Extent(Simplex cell, int order, const Point3* nodes) {
    for (int a = 1; a < cell.corners; ++a)
      for (int b = 0; b < a; ++b) {
        const Point3 chord = nodes[lattice_corner(order, a)] - nodes[lattice_corner(order, b)];
        size = std::max(size, dot(chord, chord));
      }
    size = std::sqrt(size);
    noise = 4 * std::numeric_limits<double>::epsilon() *
            (std::abs(nodes->x) + std::abs(nodes->y) + std::abs(nodes->z) + size);
    jacobian_noise = noise * (cell.is_triangle() ? size : size * size);
  }
};

/// The least angle between two facets.
double least_angle(const MeshData& mesh, int element) {
  const Frame frame = mesh.chord_frame(element);
  double least = M_PI;
  for (int f = 1; f < mesh.cell.facets; ++f)
    for (int e = 0; e < f; ++e) {
      const Point3 a = unit(frame.cofactors(mesh.cell.normal(f))),
                   b = unit(frame.cofactors(mesh.cell.normal(e)));
      least = std::min(least, std::atan2(length(cross(a, b)), -dot(a, b)));
    }
  return least * 180 / M_PI;
}

}  // namespace

/// They are made once, since those of a tetrahedron of order 5 have 455 rows.
struct Jacobian::Tables {
  int degree;
  Frames frames;
  DenseMatrix to_bernstein;
  std::vector<double> weights;
  std::vector<DenseMatrix> to_child;

  Tables(Simplex cell, int order)
      : degree(std::max(1, cell.dimension * (order - 1))),
        frames(cell, order, lattice(cell, degree)),
        to_bernstein(lattice_to_bernstein(cell, degree)),
        weights(to_bernstein.rows()) {
    for (int i = 0; i < to_bernstein.rows(); ++i)  // Bernstein polynomials all have the same integral
      for (int j = 0; j < to_bernstein.rows(); ++j)
        weights[j] += cell.measure() * to_bernstein(i, j) / to_bernstein.rows();
    for (int child = 0; child < cell.children; ++child)
      to_child.push_back(lagrange(cell, degree, child_lattice(cell, degree, child)));
  }

  static const Tables& of(Simplex cell, int order) {
    static std::mutex mutex;
    static std::map<std::pair<int, int>, Tables> all;
    const std::scoped_lock lock(mutex);
    return all.try_emplace({cell.dimension, order}, cell, order).first->second;
  }
};

Jacobian::Jacobian(Simplex cell, int order)
    : cell_(cell), order_(order), tables_(Tables::of(cell, order)), values_(tables_.weights.size()) {}

const std::vector<double>& Jacobian::values(const Point3* nodes) {
  for (int i = 0; i < static_cast<int>(values_.size()); ++i)
    values_[i] = order_ == 1 && i > 0 ? values_[0] : tables_.frames.at(i, nodes).jacobian();
  return values_;
}

double Jacobian::measure(const Point3* nodes) {
  return std::inner_product(tables_.weights.begin(), tables_.weights.end(), values(nodes).begin(), 0.0);
}

bool Jacobian::is_positive(const Point3* nodes) {
  return exceeds(values(nodes), Extent(cell_, order_, nodes).jacobian_noise, cell_.is_triangle() ? 8 : 5);
}

bool Jacobian::exceeds(const std::vector<double>& values, double floor, int depth) const {
  bool proved = true;
  for (int i = 0; i < tables_.to_bernstein.rows(); ++i) {
    if (!(values[i] > floor && std::isfinite(values[i]))) return false;
    proved = proved && row_times(tables_.to_bernstein, i, values) > 0;
  }
  if (proved || depth == 0) return proved;
  std::vector<double> part(values.size());
  for (const DenseMatrix& to_child : tables_.to_child) {
    for (int i = 0; i < to_child.rows(); ++i) part[i] = row_times(to_child, i, values);
    if (!exceeds(part, floor, depth - 1)) return false;
  }
  return true;
}

std::vector<bool> curved_elements(const MeshData& mesh) {
  const DenseMatrix affine = lagrange(mesh.cell, 1, lattice(mesh.cell, mesh.order));
  std::vector<bool> curved(mesh.size());
  for (int e = 0; e < mesh.size() && mesh.order > 1; ++e) {
    const Extent extent(mesh.cell, mesh.order, mesh.nodes_of(e));
    std::array<Point3, max_corners> corners;
    for (int c = 0; c < mesh.cell.corners; ++c) corners[c] = mesh.corner(e, c);
    const double tolerance = 1e-13 * mesh.least_height(e) + 2 * extent.noise;
    for (int i = 0; i < affine.rows() && !curved[e]; ++i)
      curved[e] = length(mesh.nodes_of(e)[i] - combine(affine, i, corners.data(), 1)) > tolerance;
  }
  return curved;
}

void require_valid_elements(const MeshData& mesh, const std::string& stage) {
  mesh.ranks.together([&] {
    Jacobian jacobian(mesh.cell, mesh.order);
    for (int e = 0; e < mesh.size(); ++e) {
      const Point3* nodes = mesh.nodes_of(e);
      if (jacobian.is_positive(nodes)) continue;
      const double measure = jacobian.measure(nodes);
      if (!std::isfinite(measure))
        refuse(stage, mesh.describe(e), ", has a coordinate that is not finite, or is too large");
      // Nodes in another program's order can even cancel the whole measure.
      if (mesh.order > 1 &&
          std::abs(mesh.chord_frame(e).jacobian()) > 4 * Extent(mesh.cell, mesh.order, nodes).jacobian_noise)
        refuse(stage, mesh.describe(e),
               ", is inverted: its Jacobian is not positive everywhere. Its corners are sound, so the nodes "
               "on its edges are too far from their middles",
               stage.empty() ? ", or are not in Gmsh's order" : "");
      if (std::abs(measure) <= 4 * Extent(mesh.cell, mesh.order, nodes).jacobian_noise)
        refuse(stage, mesh.describe(e), ", is degenerate: it has no ",
               mesh.cell.is_triangle() ? "area" : "volume");
      refuse(stage, mesh.describe(e), ", is inverted: its Jacobian is not positive everywhere");
    }
  });
}

}  // namespace detail

MeshQuality Mesh::quality() const {
  using namespace detail;
  const MeshData& mesh = *data_;
  Jacobian jacobian(mesh.cell, mesh.order);
  const std::vector<bool> curved = curved_elements(mesh);
  MeshQuality own{0, 1, 180, std::numeric_limits<double>::infinity(), 0, 0, 0};
  for (int e = 0; e < mesh.size(); ++e) {
    own.area += jacobian.measure(mesh.nodes_of(e));
    if (curved[e]) {
      const auto& values = jacobian.values(mesh.nodes_of(e));
      const auto [least, greatest] = std::minmax_element(values.begin(), values.end());
      own.min_jacobian_ratio = std::min(own.min_jacobian_ratio, *least / *greatest);
      ++own.curved_elements;
    }
    own.min_angle = std::min(own.min_angle, least_angle(mesh, e));
    for (int c = 0; c < mesh.cell.corners; ++c) {
      for (int other = 0; other < c; ++other) {
        const double edge = length(mesh.corner(e, c) - mesh.corner(e, other));
        own.min_edge = std::min(own.min_edge, edge);
        own.max_edge = std::max(own.max_edge, edge);
      }
      if (!mesh.elements[e].is_inner(c)) ++own.boundary_facets;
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
