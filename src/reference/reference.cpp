#include <sbpsat/reference.hpp>
#include <sbpsat/text.hpp>

#include <algorithm>
#include <cmath>

#include "reference/cubature.hpp"
#include "reference/wide_matrix.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace {

using detail::Derivative;
using detail::WideMatrix;

std::vector<std::string> family_names() { return {"omega", "gamma", "diag-e"}; }

/// f + s for the point a share s in [0, 1) along facet f, and 3 for a point inside.
double perimeter_position(Point point) {
  constexpr double tolerance = 1e-12;
  if (point.y < -1 + tolerance) return (point.x + 1) / 2;
  if (point.x + point.y > -tolerance) return 1 + (point.y + 1) / 2;
  if (point.x < -1 + tolerance) return 2 + (1 - point.y) / 2;
  return 3;
}

/// (VᵀHV)⁻¹VᵀH: from nodal values to the monomial coefficients of the nearest polynomial.
WideMatrix projection(const ReferenceElement& element) {
  const WideMatrix vandermonde = detail::wide_monomials(element.degree, element.nodes);
  WideMatrix weighted = vandermonde.transpose();
  for (int i = 0; i < element.node_count(); ++i) weighted.col(i) *= element.weights[i];
  return detail::inverse(weighted.lazyProduct(vandermonde)).lazyProduct(weighted);
}

/// The nodes go round the perimeter first, which gives R the pattern that kernels/shape.hpp states.
DenseMatrix build_extrapolation(const ReferenceElement& element, const std::vector<double>& gauss_points) {
  if (element.family == Family::omega) return element.evaluation(element.facet_nodes);
  const int p = element.degree;
  DenseMatrix extrapolation(3 * (p + 1), element.node_count());
  const auto place = [&](int k) { return 2 * perimeter_position(element.nodes[k]) - 1; };
  for (int f = 0; f < 3; ++f)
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

/// Q = S + E/2, with the skew S of least Frobenius norm that makes D = H⁻¹Q exact for degree p.
DenseMatrix build_weak_derivative(const ReferenceElement& element, Derivative along) {
  const WideMatrix extrapolation = detail::widen(element.extrapolation);
  WideMatrix weighted = extrapolation;
  for (int row = 0; row < weighted.rows(); ++row) {
    const Point tangent = detail::reference_tangents[row / element.nodes_per_facet()];
    weighted.row(row) *= element.facet_weights[row % element.nodes_per_facet()] *
                         (along == Derivative::xi ? tangent.y : -tangent.x);
  }
  const WideMatrix half_boundary = extrapolation.transpose().lazyProduct(weighted) / 2;
  const WideMatrix vandermonde = detail::wide_monomials(element.degree, element.nodes);
  const WideMatrix pseudo_inverse =
      detail::inverse(vandermonde.transpose().lazyProduct(vandermonde)).lazyProduct(vandermonde.transpose());

  WideMatrix target = detail::wide_monomials(element.degree, element.nodes, along);  // S V = H V' - E V / 2
  for (int i = 0; i < element.node_count(); ++i) target.row(i) *= element.weights[i];
  target -= half_boundary.lazyProduct(vandermonde);
  const WideMatrix on_polynomials = target.lazyProduct(pseudo_inverse);
  const WideMatrix projector = vandermonde.lazyProduct(pseudo_inverse);
  const WideMatrix skew =
      on_polynomials - on_polynomials.transpose() + on_polynomials.transpose().lazyProduct(projector);
  return detail::narrow((skew - skew.transpose()) / 2 + half_boundary);
}

ReferenceElement build_reference(Family family, int degree) {
  ReferenceElement element;
  element.family = family;
  element.degree = degree;
  auto rule = detail::cubature(family, degree);
  std::stable_sort(rule.begin(), rule.end(), [](const auto& a, const auto& b) {
    return perimeter_position(a.point) < perimeter_position(b.point);
  });
  for (const auto& [point, weight] : rule) {
    element.nodes.push_back(point);
    element.weights.push_back(weight);
  }
  const auto gauss = detail::gauss_legendre(degree + 1);
  element.facet_weights = gauss.weights;
  for (int f = 0; f < 3; ++f) {
    const Point start = detail::reference_corners[f], tangent = detail::reference_tangents[f];
    for (const double s : gauss.points)
      element.facet_nodes.push_back({start.x + (s + 1) * tangent.x, start.y + (s + 1) * tangent.y});
  }
  element.extrapolation = build_extrapolation(element, gauss.points);
  element.q_xi = build_weak_derivative(element, Derivative::xi);
  element.q_eta = build_weak_derivative(element, Derivative::eta);
  return element;
}

}  // namespace

std::string to_string(Family family) { return family_names().at(static_cast<std::size_t>(family)); }

Family family_from_string(std::string_view name) {
  return static_cast<Family>(find_name(name, family_names(), "family"));
}

DenseMatrix ReferenceElement::evaluation(const std::vector<Point>& points) const {
  return detail::narrow(detail::wide_monomials(degree, points).lazyProduct(projection(*this)));
}

const ReferenceElement& reference_element(Family family, int degree) {
  if (degree < 1 || degree > max_degree)
    detail::refuse("the degree must be 1 to ", max_degree, ", not ", degree);
  static const auto elements = [] {
    std::vector<ReferenceElement> all;
    for (const Family each : all_families)
      for (int p = 1; p <= max_degree; ++p) all.push_back(build_reference(each, p));
    return all;
  }();
  return elements.at(static_cast<int>(family) * max_degree + degree - 1);
}

}  // namespace sbpsat
