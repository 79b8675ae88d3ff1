// With j the jumps of ψ, the element formula gives
//
//   ψᵀK u = Σ over nodes H (∇ψ · Λ (volume field of u) + Σ_f lift_f(j) · Λ (facet field of u)) + Σ τ B j
//   (jump of u).
//
// That is linear in Λ and in τ at each node, so the slopes of the laws take their places there.
#include "operator/adjoint_terms.hpp"

#include <cfloat>

#include "mesh/element_geometry.hpp"
#include "operator/plain_formula.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// A law's slope at these values, by a central difference; empty if there is no law. The step is near the
/// cube root of the rounding unit, and a little shorter, since a law may change over a small part of u's
/// size.
Vector slope_of(const ExecutionSpace& exec, const Nonlinearity::Field& law, Input values, double magnitude,
                std::size_t size) {
  if (!law) return {};
  const double step = 1e-6 * (magnitude > 0 ? magnitude : 1);
  const std::string label = "sbpsat::adjoint::slope";
  const Vector shifted = allocate<double>(exec, label, values.size()),
               below = allocate<double>(exec, label, size);
  Vector slope = allocate<double>(exec, label, size);
  add_constant(exec, values, -step, shifted);
  law(exec, 0, shifted, below);
  add_constant(exec, values, step, shifted);
  law(exec, 0, shifted, slope);
  for_each(
      label, exec, size, KOKKOS_LAMBDA(int i) {
        const double value = (slope(i) - below(i)) / (2 * step);
        slope(i) = math::fabs(value) <= DBL_MAX ? value : 0;  // at the end of a law's range
      });
  wait_for(exec);
  return slope;
}

template <class Formula>
struct TransposedSlopes {
  Formula formula;
  PlainField u, psi;
  const double *factor_slope, *tensor_slope, *source_slope, *weights;
  const double* on_points;  ///< what multiplies ψ's jump at each facet node
  double scale;
  double* out;

  KOKKOS_FUNCTION Tensor3 slope_of_lambda(std::ptrdiff_t entry) const {
    const TensorReader& lambda = formula.arrays.lambda;
    Tensor3 slope;
    if (tensor_slope != nullptr) {
      const double* t = tensor_slope + entry * (Formula::facets == 3 ? 3 : 6);
      slope = lambda.scale(entry) * (Formula::facets == 3 ? Tensor3{t[0], t[1], 0, t[2], 0, 0}
                                                          : Tensor3{t[0], t[1], t[2], t[3], t[4], t[5]});
    }
    if (factor_slope == nullptr) return slope;
    const Tensor3 more =
        factor_slope[entry] * lambda.scale(entry) / lambda.factor(entry) * lambda.unscaled(entry);
    return {slope.xx + more.xx, slope.xy + more.xy, slope.xz + more.xz,
            slope.yy + more.yy, slope.yz + more.yz, slope.zz + more.zz};
  }

  KOKKOS_FUNCTION void operator()(int item) const {
    const auto node = formula.node(item / formula.frames.nodes, item % formula.frames.nodes);
    double sum = source_slope == nullptr
                     ? 0
                     : -weights[node.entry] * source_slope[node.entry] * psi.values[node.entry];
    if (factor_slope != nullptr || tensor_slope != nullptr) {
      const Tensor3 slope = node.weight * slope_of_lambda(node.entry);
      const auto fields = formula.fields(node, u);
      sum += dot(formula.gradient(node, psi), slope * fields.volume);
      for (int f = 0; f < Formula::facets; ++f)
        sum += dot(formula.lift(node, f, psi.jumps), slope * fields.on_facets[f]);
    }
    for (int f = 0; f < Formula::facets && on_points != nullptr; ++f)
      for (int k = 0, at = formula.first_point(node.position, f); k < formula.arrays.per_facet; ++k, ++at)
        sum += formula.r(f, k, node.number) * on_points[at] * psi.jumps[at];
    out[node.entry] += scale * sum;
  }
};

/// At every facet node: -B times the slope of a flux; and on a contact, half of B times the slope of the
/// conductance times u's jump.
std::vector<double> facet_slopes(const ExecutionSpace& exec, const NonlinearOperator& problem, Input u,
                                 double magnitude, const Vector& jumps_of_u) {
  const Space& space = problem.op.space();
  const SpaceData& on = space.data();
  const Conditions& conditions = problem.op.diffusion().data().coefficients.conditions;
  const auto slopes = [&](const Nonlinearity::Field& law, Input values) {
    return download(exec, slope_of(exec, law, values, magnitude, values.size()));
  };
  const Vector traces = space.boundary_vector("sbpsat::adjoint::traces"),
               means = allocate<double>(exec, "sbpsat::adjoint::traces", conditions.conductance.size());
  const BoundaryTraces extrapolate(exec, space);
  extrapolate(exec, u, traces);
  if (problem.terms.conductance) problem.contact_means(exec, u, means);
  const std::vector<double> flux = slopes(problem.terms.flux, traces),
                            conductance = slopes(problem.terms.conductance, means),
                            weights = download(exec, on.boundary.weights), jumps = download(exec, jumps_of_u);
  const ElementGeometry geometry(on.mesh.data(), on.reference);
  std::vector<double> all(jumps.size());
  for (int point = 0; point < static_cast<int>(all.size()); ++point) {
    const int facet = point / on.per_facet,
              node = conditions.index[facet] * on.per_facet + point % on.per_facet;
    if (conditions.kinds[facet] >= FacetKind::neumann && !flux.empty())
      all[point] = -weights[node] * flux[node];
    if (conditions.is(FacetKind::contact, facet) && !conductance.empty())
      all[point] = 0.5 * conductance[node] * jumps[point] * conditions.contact_circumferences[node] *
                   length(geometry.weighted_normal(on.cell.element_of(facet),
                                                   point % (on.cell.facets * on.per_facet)));
  }
  return all;
}

}  // namespace

struct AdjointTerms::State {
  Space space;
  PlainTables tables;
  PlainTables::Storage of_u{}, of_psi{};
  PlainField u{};
  Vector factor_slope{}, tensor_slope{}, source_slope{}, on_points{};
};

AdjointTerms::AdjointTerms(const ExecutionSpace& exec, const NonlinearOperator& problem, Input u,
                           Input boundary_values) {
  const Space& space = problem.op.space();
  const Simplex cell = space.data().cell;
  const Nonlinearity& terms = problem.terms;
  const std::vector<bool> all(static_cast<std::size_t>(cell.facets) * space.elements(), true);
  state_ = std::make_shared<State>(State{space, {exec, problem.op.diffusion(), all}});
  State& own = *state_;
  own.u = own.tables.field(exec, u, boundary_values, own.of_u);
  const double magnitude = problem.op.ranks().max(greatest_magnitude(exec, u));
  own.factor_slope = slope_of(exec, terms.diffusivity, u, magnitude, u.size());
  own.tensor_slope = slope_of(exec, terms.tensor, u, magnitude, u.size() * cell.tensor_entries);
  own.source_slope = slope_of(exec, terms.source, u, magnitude, u.size());
  if (terms.flux || terms.conductance)
    own.on_points =
        upload(exec, "sbpsat::adjoint::slope", facet_slopes(exec, problem, u, magnitude, own.of_u.jumps));
}

void AdjointTerms::add(const ExecutionSpace& exec, double factor, Input psi, Input weights,
                       Output out) const {
  State& own = *state_;
  const PlainField field = own.tables.field(exec, psi, weights, own.of_psi);
  own.tables.with_formula(exec, [&](auto formula) {
    for_each("sbpsat::adjoint::slopes", exec,
             static_cast<std::size_t>(own.space.elements()) * own.space.nodes_per_element(),
             TransposedSlopes<decltype(formula)>{formula, own.u, field, data_or_null(own.factor_slope),
                                                 data_or_null(own.tensor_slope),
                                                 data_or_null(own.source_slope), own.space.weights().data(),
                                                 data_or_null(own.on_points), factor, out.data()});
  });
}

}  // namespace sbpsat::detail
