#include "operator/facet_coefficients.hpp"

#include "operator/facet_norm.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using Kind = Boundary::Kind;

void weigh_sides(const ExecutionSpace& exec, const SpaceData& space, const FacetDiffusivity& kappa,
                 const double* unweighted_p, double* values, int stride) {
  static const std::string label = "sbpsat::Diffusion::weigh";
  const Blocking blocking = space.blocking;
  const double* own = kappa.values.data();
  const int* across = kappa.across.data();
  for_each(
      label, exec, 3 * space.elements, KOKKOS_LAMBDA(int facet) {
        if (across[facet] < 0) return;
        const double s = own[across[facet]] / (own[facet] + own[across[facet]]);
        const auto p = blocking.at(facet / 3, stride, 3 + facet % 3);
        values[blocking.at(facet / 3, stride, facet % 3)] = s;
        values[p] = 4 * s * s * unweighted_p[p];
      });
}

void scale_tau(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
               const int* offsets, const double* fixed, const double* factor, double* tau) {
  static const std::string label = "sbpsat::Diffusion::tau";
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        double greatest = 0;
        for (int i = 0; i < lambda.nodes; ++i) {
          const Tensor t = lambda.at(position, i);
          const double eigenvalue = (t.xx + t.yy) / 2 + math::hypot((t.xx - t.yy) / 2, t.xy);
          if (eigenvalue > greatest) greatest = eigenvalue;
        }
        const int block = position / lambda.blocking.lanes;
        for (int row = offsets[block]; row < offsets[block + 1]; ++row) {
          const auto at = lambda.blocking.at_row(position, row);
          tau[at] = fixed[at] + greatest * factor[at];
        }
      });
}

/// A block needs τ for each node where it can vary along a facet.
std::vector<int> lay_out_tau(const SpaceData& space, const Conditions& conditions, bool inside,
                             bool on_dirichlet) {
  std::vector<int> offsets(space.blocks + 1);
  for (int facet = 0; facet < 3 * space.elements; ++facet) {
    const int block = space.order.positions[facet / 3] / space.blocking.lanes;
    const bool is_robin = conditions.is(Kind::robin, facet);
    if (is_robin ||
        (conditions.is_interior(facet) ? inside : on_dirichlet && conditions.is(Kind::dirichlet, facet)))
      offsets[block + 1] =
          std::max(offsets[block + 1], is_robin || space.is_curved(block) ? 3 * space.per_facet : 3);
  }
  for (int block = 0; block < space.blocks; ++block) offsets[block + 1] += offsets[block];
  return offsets;
}

}  // namespace

FacetCoefficients::FacetCoefficients(const ExecutionSpace& exec, const SpaceData& space,
                                     const Conditions& conditions, const Sat& sat,
                                     const Array<const Tensor>& diffusivity, bool boundary_only)
    : space_(space) {
  const MeshData& mesh = space.mesh.data();
  const int lanes = space.blocking.lanes, per_facet = space.per_facet;
  // Rows of three: s, p, then -t unless it equals s, then ω if the SAT is wide.
  const bool is_symmetric = properties(sat, space.reference.family).symmetric;
  rows_.c = space.reference.family == Family::diag_e ? 0 : sat.sigma5 * sat.t5;
  const int t_row = is_symmetric ? 0 : 6, omega_row = std::max(t_row, 3) + 3,
            stride = omega_row + (rows_.c != 0 ? 3 : 0);

  const bool scalar_inside = sat.t1.on.scalar != 0 || sat.t1.off.scalar != 0,
             has_scalar = scalar_inside || sat.dirichlet.scalar != 0;
  const auto offsets = lay_out_tau(space, conditions, !boundary_only && (scalar_inside || sat.mu != 0),
                                   has_scalar || sat.mu != 0);
  const auto norms =
      has_scalar ? facet_norms(mesh, space.reference, space.order.curved) : std::vector<double>();
  const auto switches = facet_switches(mesh, space.connectivity, sat.switch_direction);
  const ElementGeometry geometry(mesh, space.reference);
  std::vector<double> values(static_cast<std::size_t>(space.blocks) * stride * lanes),
      fixed(static_cast<std::size_t>(offsets.back()) * lanes);
  std::vector<double> factor(has_scalar ? fixed.size() : 0), stretch(3 * per_facet);

  for (int position = 0; position < space.elements; ++position) {
    const int e = space.order.elements[position], block = position / lanes,
              tau_rows = offsets[block + 1] - offsets[block];
    if (boundary_only && conditions.is_interior(3 * e) && conditions.is_interior(3 * e + 1) &&
        conditions.is_interior(3 * e + 2))
      continue;
    std::array<double, 3> lengths{};
    double perimeter = 0;
    for (int f = 0; f < 3; ++f) {
      for (int k = 0; k < per_facet; ++k) {  // stretch = B / B̂
        const double unit = space.reference.facet_weights[k];
        const int node = f * per_facet + k;
        stretch[node] = k == 0 || space.order.curved[e] ? length(geometry.weighted_normal(e, node)) / unit
                                                        : stretch[node - 1];
        lengths[f] += unit * stretch[node];
      }
      perimeter += (conditions.is(Kind::dirichlet, 3 * e + f) ? 2 : 1) * lengths[f];
    }
    for (int f = 0; f < 3; ++f) {
      const int facet = 3 * e + f;
      const bool is_dirichlet = conditions.is(Kind::dirichlet, facet), on = switches[facet] != 0;
      double tau = 0, tau_factor = 0;
      if (is_dirichlet || (conditions.is_interior(facet) && !boundary_only)) {
        const double alpha = (is_dirichlet ? 2 : 1) * lengths[f] / perimeter,
                     scale = is_dirichlet ? sat.sigma_d : sat.sigma1;
        const Sat::Penalty penalty = is_dirichlet ? sat.dirichlet : on ? sat.t1.on : sat.t1.off;
        const double s = is_dirichlet ? 1 : 1 - (on ? sat.t3.on : sat.t3.off);
        const auto row = [&](int first) -> double& {
          return values[space.blocking.at(position, stride, first + f)];
        };
        row(t_row) = is_dirichlet ? 1 : -(on ? sat.t2.on : sat.t2.off);
        row(0) = s;
        row(3) = scale * (penalty.lifted / alpha + penalty.plain);
        if (rows_.c != 0) row(omega_row) = is_dirichlet && !sat.extended_boundary ? 0 : s;
        tau = sat.mu / lengths[f] / (is_dirichlet ? 1 : 2);
        if (has_scalar) tau_factor = scale * penalty.scalar * norms[facet] / alpha;
      }
      for (int k = 0; k < tau_rows / 3; ++k) {
        if (conditions.is(Kind::robin, facet))
          tau = conditions.robin[conditions.index[facet] * per_facet + k];
        const auto at = space.blocking.at_row(position, offsets[block] + f * tau_rows / 3 + k);
        fixed[at] = tau * stretch[f * per_facet + k];
        if (has_scalar) factor[at] = tau_factor * stretch[f * per_facet + k];
      }
    }
  }

  values_ = upload(exec, "sbpsat::Diffusion::sat", values);
  const auto rows_from = [&](int row) {
    return kernels::SatRows::PerFacet{values_.data() + (values.empty() ? 0 : row * lanes), stride};
  };
  rows_.s = rows_from(0);
  rows_.p = rows_from(3);
  rows_.minus_t = rows_from(t_row);
  rows_.omega = rows_from(rows_.c != 0 ? omega_row : 0);
  if (!fixed.empty()) {
    tau_ = upload(exec, "sbpsat::Diffusion::tau", fixed);
    tau_offsets_ = upload(exec, "sbpsat::Diffusion::tau_offsets", offsets);
    rows_.tau = tau_.data();
    rows_.tau_offsets = tau_offsets_.data();
  }
  if (!factor.empty()) {
    fixed_tau_ = upload(exec, "sbpsat::Diffusion::fixed_tau", fixed);
    tau_per_diffusivity_ = upload(exec, "sbpsat::Diffusion::tau_per_diffusivity", factor);
  }
  if (sat.weighted && !boundary_only) {
    unweighted_p_ = upload(exec, "sbpsat::Diffusion::unweighted_sat", values);
    kappa_ = std::make_unique<FacetDiffusivity>(exec, space);
  }
  update(exec, diffusivity);
}

void FacetCoefficients::update(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity) {
  const TensorReader lambda(space_, diffusivity);
  if (fixed_tau_.size() > 0)
    scale_tau(exec, space_, lambda, tau_offsets_.data(), fixed_tau_.data(), tau_per_diffusivity_.data(),
              tau_.data());
  if (!kappa_) return;
  kappa_->update(exec, lambda);
  weigh_sides(exec, space_, *kappa_, unweighted_p_.data(), values_.data(), rows_.s.stride);
}

kernels::SatRows FacetCoefficients::transposed() const {
  kernels::SatRows rows = rows_;
  std::swap(rows.s, rows.minus_t);
  return rows;
}

}  // namespace sbpsat::detail
