#include <sbpsat/reference.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <cmath>
#include <mutex>

#include "reference/cubature.hpp"
#include "reference/symmetries.hpp"
#include "reference/wide_matrix.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using namespace detail;

std::vector<std::string> family_names() { return {"omega", "gamma", "diag-e"}; }

/// f + s for the point a share s in [0, 1) along facet f, and 3 for a point inside.
double perimeter_position(Point3 point) {
  constexpr double tolerance = 1e-12;
  if (point.y < -1 + tolerance) return (point.x + 1) / 2;
  if (point.x + point.y > -tolerance) return 1 + (point.y + 1) / 2;
  if (point.x < -1 + tolerance) return 2 + (1 - point.y) / 2;
  return 3;
}

WideMatrix vandermonde_of(const ReferenceElement& element, const std::vector<Point3>& points,
                          int axis = no_derivative) {
  return wide_monomials(Simplex{element.dimension}, element.degree, points, axis);
}

/// (VᵀV)⁻¹Vᵀ
WideMatrix least_squares(const WideMatrix& v) {
  return inverse(v.transpose().lazyProduct(v)).lazyProduct(v.transpose());
}

/// (VᵀHV)⁻¹VᵀH: from nodal values to the monomial coefficients of the nearest polynomial.
WideMatrix projection(const ReferenceElement& element) {
  const WideMatrix vandermonde = vandermonde_of(element, element.nodes3);
  WideMatrix weighted = vandermonde.transpose();
  for (int i = 0; i < element.node_count(); ++i) weighted.col(i) *= element.weights[i];
  return inverse(weighted.lazyProduct(vandermonde)).lazyProduct(weighted);
}

/// The nodes go round the perimeter first, which gives R the pattern that kernels/element/shape.hpp states.
DenseMatrix triangle_extrapolation(const ReferenceElement& element, const std::vector<double>& gauss_points) {
  if (element.family == Family::omega) return element.evaluation3(element.facet_nodes3);
  const int p = element.degree;
  DenseMatrix extrapolation(triangle.facets * (p + 1), element.node_count());
  const auto place = [&](int k) { return 2 * perimeter_position(element.nodes3[k]) - 1; };
  for (int f = 0; f < triangle.facets; ++f)
    for (int k = 0; k <= p; ++k) {
      const int row = f * (p + 1) + k;
      if (element.family == Family::diag_e) {
        extrapolation(row, row) = 1;
        continue;
      }
      for (int i = 0; i <= p; ++i) {
        double value = 1;
        for (int j = 0; j <= p; ++j)
          if (j != i) value *= (gauss_points[k] - place(j)) / (place(i) - place(j));
        extrapolation(row, (f * p + i) % (3 * p)) = value;
      }
    }
  return extrapolation;
}

/// On omega the fit to all nodes is not weighted. The other families interpolate from the facet's own.
DenseMatrix tetrahedron_extrapolation(const ReferenceElement& element) {
  if (element.family == Family::omega)
    return narrow(vandermonde_of(element, element.facet_nodes3)
                      .lazyProduct(least_squares(vandermonde_of(element, element.nodes3))));
  const int per_facet = element.nodes_per_facet();
  DenseMatrix extrapolation(tetrahedron.facets * per_facet, element.node_count());
  for (int f = 0; f < tetrahedron.facets; ++f) {
    const auto within = [f](Point3 point) {
      const auto shares = tetrahedron.shares(point);
      return Point3{2 * shares[tetrahedron.facet_corner(f, 1)] - 1,
                    2 * shares[tetrahedron.facet_corner(f, 2)] - 1, 0};
    };
    std::vector<int> near;
    std::vector<Point3> from, to;
    for (int i = 0; i < element.node_count(); ++i)
      if (tetrahedron.shares(element.nodes3[i])[f] < 1e-12) {
        near.push_back(i);
        from.push_back(within(element.nodes3[i]));
      }
    for (int k = 0; k < per_facet; ++k) to.push_back(within(element.facet_nodes3[f * per_facet + k]));
    if (element.family == Family::diag_e) {
      for (int k = 0; k < per_facet; ++k) extrapolation(f * per_facet + k, near[find_point(from, to[k])]) = 1;
      continue;
    }
    const DenseMatrix part =
        narrow(wide_monomials(triangle, element.degree, to)
                   .lazyProduct(inverse(wide_monomials(triangle, element.degree, from))));
    for (int k = 0; k < per_facet; ++k)
      for (int l = 0; l < part.columns(); ++l) extrapolation(f * per_facet + k, near[l]) = part(k, l);
  }
  return extrapolation;
}

/// Q = S + E/2, with the skew S of least Frobenius norm that makes D = H⁻¹Q exact for degree p.
DenseMatrix build_weak_derivative(const ReferenceElement& element, int axis) {
  const WideMatrix extrapolation = widen(element.extrapolation);
  WideMatrix weighted = extrapolation;
  for (int row = 0; row < weighted.rows(); ++row)
    weighted.row(row) *= element.facet_weights[row % element.nodes_per_facet()] *
                         along(Simplex{element.dimension}.normal(row / element.nodes_per_facet()), axis);
  const WideMatrix half_boundary = extrapolation.transpose().lazyProduct(weighted) / 2;
  const WideMatrix vandermonde = vandermonde_of(element, element.nodes3);
  const WideMatrix pseudo_inverse = least_squares(vandermonde);

  WideMatrix target = vandermonde_of(element, element.nodes3, axis);  // S V = H V' - E V / 2
  for (int i = 0; i < element.node_count(); ++i) target.row(i) *= element.weights[i];
  target -= half_boundary.lazyProduct(vandermonde);
  const WideMatrix on_polynomials = target.lazyProduct(pseudo_inverse);
  const WideMatrix projector = vandermonde.lazyProduct(pseudo_inverse);
  const WideMatrix skew =
      on_polynomials - on_polynomials.transpose() + on_polynomials.transpose().lazyProduct(projector);
  return narrow((skew - skew.transpose()) / 2 + half_boundary);
}

/// Those on a facet come first.
void set_nodes(ReferenceElement& element, std::vector<WeightedPoint> rule, double (*rank)(Point3)) {
  std::stable_sort(rule.begin(), rule.end(),
                   [&](const auto& a, const auto& b) { return rank(a.point) < rank(b.point); });
  for (const auto& [point, weight] : rule) {
    element.nodes3.push_back(point);
    element.weights.push_back(weight);
  }
}

void build_triangle(ReferenceElement& element) {
  set_nodes(element, cubature(element.family, element.degree), perimeter_position);
  const auto gauss = gauss_legendre(element.degree + 1);
  element.facet_weights = gauss.weights;
  for (int f = 0; f < triangle.facets; ++f) {
    const Point3 start = triangle.corner_point(f), end = triangle.corner_point(triangle.facet_corner(f, 1));
    for (const double s : gauss.points) element.facet_nodes3.push_back(start + (s + 1) / 2 * (end - start));
  }
  element.nodes = flat(element.nodes3);
  element.facet_nodes = flat(element.facet_nodes3);
  element.extrapolation = triangle_extrapolation(element, gauss.points);
}

void build_tetrahedron(ReferenceElement& element) {
  set_nodes(element, tetrahedron_cubature(element.family, element.degree),
            [](Point3 point) { return lies_on_facet(tetrahedron, point) ? 0.0 : 1.0; });
  const auto rule = face_cubature(element.family, element.degree);
  for (int f = 0; f < tetrahedron.facets; ++f)
    for (const auto& [point, weight] : rule) {
      if (f == 0) element.facet_weights.push_back(weight);
      Point3& node = element.facet_nodes3.emplace_back();
      for (int k = 0; k < triangle.corners; ++k)
        node = node + triangle.shares(point)[k] * tetrahedron.corner_point(tetrahedron.facet_corner(f, k));
    }
  element.extrapolation = tetrahedron_extrapolation(element);
  element.q_zeta = build_weak_derivative(element, 2);
}

ReferenceElement build_reference(Family family, int degree, int dimension) {
  ReferenceElement element;
  element.family = family;
  element.degree = degree;
  element.dimension = dimension;
  dimension == 2 ? build_triangle(element) : build_tetrahedron(element);
  element.q_xi = build_weak_derivative(element, 0);
  element.q_eta = build_weak_derivative(element, 1);
  return element;
}

}  // namespace

std::string to_string(Family family) { return family_names().at(static_cast<std::size_t>(family)); }

Family family_from_string(std::string_view name) {
  return static_cast<Family>(find_name(name, family_names(), "family"));
}

void detail::require_dimension(int of_mesh, int written_for, const char* what) {
  if (of_mesh != written_for)
    refuse(what, " is for ", Simplex{written_for}.plural(), ", but the mesh has ", Simplex{of_mesh}.plural(),
           ": ",
           of_mesh == 2 ? "use the form with two coordinates, Point and Tensor"
                        : "use the form with three coordinates, Point3 and Tensor3");
}

DenseMatrix ReferenceElement::evaluation(const std::vector<Point>& points) const {
  require_dimension(dimension, 2, "ReferenceElement::evaluation");
  return evaluation3(solid(points));
}

DenseMatrix ReferenceElement::evaluation3(const std::vector<Point3>& points) const {
  return narrow(vandermonde_of(*this, points).lazyProduct(projection(*this)));
}

const ReferenceElement& reference_element(Family family, int degree, int dimension) {
  if (degree < 1 || degree > max_degree) refuse("the degree must be 1 to ", max_degree, ", not ", degree);
  if (dimension != 2 && dimension != 3) refuse("the dimension must be 2 or 3, not ", dimension);
  constexpr std::size_t count = 2 * all_families.size() * max_degree;
  static std::array<ReferenceElement, count> elements;
  static std::array<std::once_flag, count> built;
  const int which = (static_cast<int>(family) * max_degree + degree - 1) * 2 + dimension - 2;
  std::call_once(built.at(which), [&] { elements[which] = build_reference(family, degree, dimension); });
  return elements[which];
}

}  // namespace sbpsat
