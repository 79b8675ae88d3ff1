#include "operator/facet_coefficients.hpp"

#include "operator/facet_norm.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using Kind = FacetKind;

void weigh_sides(const ExecutionSpace& exec, const SpaceData& space, const FacetDiffusivity& kappa,
                 const double* unweighted_p, const ShareTable& shares, double* p) {
  static const std::string label = "sbpsat::Diffusion::weigh";
  const Blocking blocking = space.blocking;
  const Blocking entries{shares.together};
  double* table = shares.values.data();
  const double* own = kappa.values.data();
  const int *across = kappa.across.data(), facets = space.cell.facets;
  for_each(
      label, exec, facets * space.elements, KOKKOS_LAMBDA(int facet) {
        if (across[facet] < 0) return;
        const double s = own[across[facet]] / (own[facet] + own[across[facet]]);
        const int position = facet / facets, f = facet % facets;
        const auto at = blocking.at(position, facets, f);
        table[entries.at(position, kernels::shares_per_facet * facets, f)] = s;
        if (unweighted_p != nullptr) p[at] = 4 * s * s * unweighted_p[at];
      });
}

/// By Jacobi's rotations, which unlike the cubic's formula keep their accuracy where eigenvalues are equal.
KOKKOS_FUNCTION double greatest_eigenvalue(Tensor3 t) {
  for (int rotation = 0;
       rotation < 18 && math::fabs(t.xy) + math::fabs(t.xz) + math::fabs(t.yz) > 1e-16 * (t.xx + t.yy + t.zz);
       ++rotation) {
    const double half = (t.yy - t.xx) / 2;
    const double tangent = t.xy == 0 ? 0 : t.xy / (half + (half < 0 ? -1 : 1) * math::hypot(half, t.xy));
    const double cosine = 1 / math::sqrt(1 + tangent * tangent), sine = tangent * cosine;
    // It clears xy; and then y, z and x become x, y and z.
    t = {t.yy + tangent * t.xy,       sine * t.xz + cosine * t.yz, 0, t.zz,
         cosine * t.xz - sine * t.yz, t.xx - tangent * t.xy};
  }
  return math::fmax(t.xx, math::fmax(t.yy, t.zz));
}

void scale_tau(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
               const int* offsets, const double* fixed, const double* factor, double* tau) {
  static const std::string label = "sbpsat::Diffusion::tau";
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        double greatest = 0;
        for (int i = 0; i < lambda.nodes; ++i) {
          const double eigenvalue = greatest_eigenvalue(lambda.at(position, i));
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
  const Simplex cell = space.cell;
  std::vector<int> offsets(space.blocks + 1);
  for (int facet = 0; facet < cell.facets * space.elements; ++facet) {
    const int block = space.order.positions[cell.element_of(facet)] / space.blocking.lanes;
    const bool is_robin = conditions.is_cooled(facet) || conditions.is(Kind::contact, facet);
    if (is_robin ||
        (conditions.is(Kind::interior, facet) ? inside
                                              : on_dirichlet && conditions.is(Kind::dirichlet, facet)))
      offsets[block + 1] =
          std::max(offsets[block + 1],
                   is_robin || space.geometry.is_curved(block) ? cell.facets * space.per_facet : cell.facets);
  }
  for (int block = 0; block < space.blocks; ++block) offsets[block + 1] += offsets[block];
  return offsets;
}

}  // namespace

FacetCoefficients::FacetCoefficients(const ExecutionSpace& exec, const SpaceData& space,
                                     const Conditions& conditions, const Sat& sat,
                                     const Diffusivity& diffusivity, Scope scope)
    : space_(space) {
  const bool boundary_only = !scope.interior;
  const MeshData& mesh = space.mesh.data();
  const Simplex cell = space.cell;
  const int lanes = space.blocking.lanes, per_facet = space.per_facet;
  rows_.c = wide_factor(sat, space.reference);
  const bool scalar_inside = sat.t1.on.scalar != 0 || sat.t1.off.scalar != 0,
             has_scalar = scalar_inside || sat.dirichlet.scalar != 0;
  const auto offsets = lay_out_tau(space, conditions, !boundary_only && (scalar_inside || sat.mu != 0),
                                   has_scalar || sat.mu != 0);
  const auto norms =
      has_scalar ? facet_norms(mesh, space.reference, space.order.curved) : std::vector<double>();
  const auto as_tuple = [](Sat::Penalty each) { return std::tuple(each.lifted, each.plain, each.scalar); };
  const bool has_sides =
      sat.t2.on != sat.t2.off || sat.t3.on != sat.t3.off || as_tuple(sat.t1.on) != as_tuple(sat.t1.off);
  const auto switches =
      has_sides && !boundary_only ? facet_switches(mesh, space.connectivity, sat) : std::vector<char>();
  std::vector<ShareSet> sets(space.connectivity.across.size());
  const ElementGeometry geometry(mesh, space.reference);
  std::vector<double> values(static_cast<std::size_t>(space.blocks) * cell.facets * lanes),
      fixed(static_cast<std::size_t>(offsets.back()) * lanes);
  std::vector<double> factor(has_scalar ? fixed.size() : 0), stretch(cell.facets * per_facet);
  std::vector<ContactTau> contact_tau(conditions.conductance.size());

  for (int position = 0; position < space.elements; ++position) {
    const int e = space.order.elements[position], block = position / lanes,
              tau_rows = offsets[block + 1] - offsets[block];
    const auto kinds = conditions.kinds.begin() + cell.facet_of(e, 0);
    if (boundary_only && *std::max_element(kinds, kinds + cell.facets) == Kind::interior) continue;
    std::array<double, max_corners> sizes{};
    double whole = 0;
    for (int f = 0; f < cell.facets; ++f) {
      for (int k = 0; k < per_facet; ++k) {  // stretch = B / B̂
        const double unit = space.reference.facet_weights[k];
        const int node = f * per_facet + k;
        stretch[node] = k == 0 || space.order.curved[e] ? length(geometry.weighted_normal(e, node)) / unit
                                                        : stretch[node - 1];
        sizes[f] += unit * stretch[node];
      }
      whole += (conditions.is(Kind::dirichlet, cell.facet_of(e, f)) ? 2 : 1) * sizes[f];
    }
    for (int f = 0; f < cell.facets; ++f) {
      const int facet = cell.facet_of(e, f);
      const bool is_dirichlet = conditions.is(Kind::dirichlet, facet),
                 on = switches.empty() || switches[facet] != 0;
      double tau = 0, tau_factor = 0;
      if (is_dirichlet || (conditions.is(Kind::interior, facet) && !boundary_only)) {
        const double alpha = (is_dirichlet ? 2 : 1) * sizes[f] / whole,
                     scale = is_dirichlet ? sat.sigma_d : sat.sigma1;
        const Sat::Penalty penalty = is_dirichlet ? sat.dirichlet : on ? sat.t1.on : sat.t1.off;
        sets[cell.facet_of(position, f)] = is_dirichlet ? ShareSet::dirichlet
                                           : on         ? ShareSet::switch_on
                                                        : ShareSet::switch_off;
        values[space.blocking.at(position, cell.facets, f)] =
            scale * (penalty.lifted / alpha + penalty.plain);
        tau = sat.mu / (cell.is_triangle() ? sizes[f] : std::sqrt(sizes[f])) / (is_dirichlet ? 1 : 2);
        if (has_scalar) tau_factor = scale * penalty.scalar * norms[facet] / alpha;
      }
      for (int k = 0; k < tau_rows / cell.facets; ++k) {
        if (conditions.is_cooled(facet)) tau = conditions.robin[conditions.index[facet] * per_facet + k];
        if (conditions.is(Kind::contact, facet))
          tau = scope.contacts * conditions.conductance[conditions.index[facet] * per_facet + k];
        const auto at = space.blocking.at_row(position, offsets[block] + f * tau_rows / cell.facets + k);
        fixed[at] = tau * stretch[f * per_facet + k];
        if (const int node = conditions.index[facet] * per_facet + k; conditions.is(Kind::contact, facet))
          contact_tau[node] = {
              at, fixed[at],
              scope.contacts * conditions.contact_circumferences[node] * stretch[f * per_facet + k]};
        if (has_scalar) factor[at] = tau_factor * (cell.is_triangle() ? stretch[f * per_facet + k] : 1);
      }
    }
  }

  const bool has_p = std::any_of(values.begin(), values.end(), [](double p) { return p != 0; });
  if (!has_p) values.assign(static_cast<std::size_t>(cell.facets) * lanes, 0);
  p_ = upload(exec, "sbpsat::Diffusion::penalties", values);
  rows_.p = p_.data();
  rows_.p_stride = has_p ? cell.facets : 0;
  shares_.emplace(exec, space, sat, sets, !sat.weighted || boundary_only);
  rows_.shares = shares_->values.data();
  rows_.entries = shares_->entries.size() > 0 ? shares_->entries.data() : nullptr;
  rows_.minus_t_row = properties(sat, space.reference.family, cell.dimension).symmetric ? 0 : cell.facets;
  if (!fixed.empty()) {
    tau_ = upload(exec, "sbpsat::Diffusion::tau", fixed);
    tau_offsets_ = upload(exec, "sbpsat::Diffusion::tau_offsets", offsets);
    rows_.tau = tau_.data();
    rows_.tau_offsets = tau_offsets_.data();
  }
  if (!contact_tau.empty()) contact_tau_ = upload(exec, "sbpsat::Diffusion::contact_tau", contact_tau);
  if (!factor.empty()) {
    fixed_tau_ = upload(exec, "sbpsat::Diffusion::fixed_tau", fixed);
    tau_per_diffusivity_ = upload(exec, "sbpsat::Diffusion::tau_per_diffusivity", factor);
  }
  if (sat.weighted && !boundary_only) {
    if (rows_.p_stride > 0) unweighted_p_ = upload(exec, "sbpsat::Diffusion::unweighted_sat", values);
    kappa_ = std::make_unique<FacetDiffusivity>(exec, space, conditions, diffusivity);
  }
  update(exec, diffusivity);
}

void FacetCoefficients::update(const ExecutionSpace& exec, const Diffusivity& diffusivity) {
  const TensorReader lambda(space_, diffusivity);
  if (fixed_tau_.size() > 0)
    scale_tau(exec, space_, lambda, tau_offsets_.data(), fixed_tau_.data(), tau_per_diffusivity_.data(),
              tau_.data());
  if (!kappa_) return;
  kappa_->update(exec, lambda);
  weigh_sides(exec, space_, *kappa_, unweighted_p_.data(), *shares_, p_.data());
}

void FacetCoefficients::set_more_conductance(const ExecutionSpace& exec, Input more) {
  static const std::string label = "sbpsat::Diffusion::conductance";
  const ContactTau* nodes = contact_tau_.data();
  const double* values = more.data();
  double *tau = tau_.data(), *fixed = fixed_tau_.size() > 0 ? fixed_tau_.data() : tau;
  for_each(
      label, exec, contact_tau_.size(), KOKKOS_LAMBDA(int i) {
        fixed[nodes[i].at] = tau[nodes[i].at] = nodes[i].fixed + nodes[i].slope * values[i];
      });
}

kernels::SatRows<Scalar> FacetCoefficients::transposed() const {
  kernels::SatRows<Scalar> rows = rows_;
  std::swap(rows.s_row, rows.minus_t_row);
  return rows;
}

}  // namespace sbpsat::detail
