// K u - G g = -H D⁽²⁾ u + (interface SATs) + (boundary SATs), one row of blocks at a time.
#include <map>

#include "analysis/element_matrices.hpp"
#include "reference/symmetries.hpp"

namespace sbpsat::detail {
namespace {

using Eigen::MatrixXd;

class Assembler {
 public:
  explicit Assembler(const HostProblem& problem)
      : problem_(problem),
        cell_(problem.mesh.cell),
        sat_(problem.sat),
        nodes_(problem.reference.node_count()),
        per_facet_(problem.reference.nodes_per_facet()),
        switches_(facet_switches(problem.mesh, problem.connectivity, problem.sat)),
        orientations_(facet_orientations(problem.mesh, problem.connectivity)) {
    for (int orientation = 0; orientation < cell_.facet_orientations; ++orientation)
      facing_[orientation] = facing_points(problem.reference, orientation);
    const MatrixXd r = to_eigen(problem.reference.extrapolation);
    for (int f = 0; f < cell_.facets; ++f) extrapolation_[f] = r.middleRows(f * per_facet_, per_facet_);
    const ElementGeometry geometry(problem.mesh, problem.reference);
    elements_.reserve(problem.mesh.size());
    for (int e = 0; e < problem.mesh.size(); ++e) elements_.push_back(element_matrices(problem, geometry, e));
  }

  /// The blocks of an element's rows: those of K by element, and those of G by boundary facet.
  void build_row(int element) {
    k_blocks.clear();
    boundary_blocks.clear();
    MatrixXd& own = k_blocks[element] = -elements_[element].second_derivative;
    for (int i = 0; i < nodes_ && !problem_.reaction.empty(); ++i)
      own(i, i) += problem_.reaction[static_cast<std::size_t>(element) * nodes_ + i];
    for (int facet = cell_.facet_of(element, 0); facet < cell_.facet_of(element + 1, 0); ++facet)
      is_contact(facet)    ? add_contact(facet)
      : across(facet) >= 0 ? add_interface(facet)
                           : add_boundary(facet);
  }

  std::map<int, MatrixXd> k_blocks, boundary_blocks;

 private:
  int across(int facet) const { return problem_.connectivity.across[facet]; }
  const ElementMatrices& of(int facet) const { return elements_[cell_.element_of(facet)]; }
  bool is_dirichlet(int facet) const { return problem_.facets.is(FacetKind::dirichlet, facet); }
  bool is_contact(int facet) const { return problem_.facets.is(FacetKind::contact, facet); }
  /// One facet's values, of a list with those of many, as a diagonal.
  MatrixXd on_facet(const std::vector<double>& values, std::size_t index) const {
    return Eigen::Map<const Eigen::VectorXd>(&values[index * per_facet_], per_facet_).asDiagonal();
  }
  const MatrixXd& r(int facet) const { return extrapolation_[cell_.side_of(facet)]; }
  MatrixXd d(int facet) const {
    return of(facet).normal_derivative.middleRows(cell_.side_of(facet) * per_facet_, per_facet_);
  }
  MatrixXd b(int facet) const {
    return of(facet).facet_weights.segment(cell_.side_of(facet) * per_facet_, per_facet_).asDiagonal();
  }
  MatrixXd lifts(int facet, int other) const {
    return of(facet).lifts.block(cell_.side_of(facet) * per_facet_, cell_.side_of(other) * per_facet_,
                                 per_facet_, per_facet_);
  }
  /// Rows for the neighbour's points on a facet, in the order of this side's.
  MatrixXd seen_from(int facet, const MatrixXd& rows) const {
    MatrixXd result = rows;
    for (int k = 0; k < per_facet_; ++k) result.row(k) = rows.row(facing_[orientations_[facet]][k]);
    return result;
  }
  static MatrixXd times(const MatrixXd& left, const MatrixXd& right) { return left * right; }

  template <class T>
  T side(const Sat::Sided<T>& sided, int facet) const {
    return switches_[facet] != 0 ? sided.on : sided.off;
  }

  /// This side's share of the mean flux: T⁽³⁾ = (1 - s) B.
  double s(int facet) const {
    if (across(facet) < 0) return is_dirichlet(facet) && sat_.extended_boundary ? 1 : 0;
    if (is_contact(facet)) return 0;
    if (!sat_.weighted) return 1 - side(sat_.t3, facet);
    const double other = of(across(facet)).kappa[cell_.side_of(across(facet))];
    return other / (of(facet).kappa[cell_.side_of(facet)] + other);
  }

  MatrixXd penalty(const Sat::Penalty& coefficients, int facet) const {
    const double alpha = of(facet).alpha[cell_.side_of(facet)];
    return (coefficients.lifted / alpha + coefficients.plain) * lifts(facet, facet) +
           coefficients.scalar / alpha *
               MatrixXd(of(facet).tau.segment(cell_.side_of(facet) * per_facet_, per_facet_).asDiagonal());
  }

  static void add(std::map<int, MatrixXd>& blocks, int column, const MatrixXd& block) {
    if (const auto [entry, is_new] = blocks.try_emplace(column, block); !is_new) entry->second += block;
  }

  /// left × (R u - the neighbour's R u, or the boundary values)
  void add_jump(const MatrixXd& left, int facet) {
    add(k_blocks, cell_.element_of(facet), times(left, r(facet)));
    if (across(facet) < 0) return add(boundary_blocks, problem_.facets.index[facet], left);
    add(k_blocks, cell_.element_of(across(facet)), -times(left, seen_from(facet, r(across(facet)))));
  }

  /// left × Σ_ε T⁽⁵⁾_γε (the jump on ε), for γ = facet
  void add_wide(const MatrixXd& left, int facet) {
    for (int other = cell_.facet_of(cell_.element_of(facet), 0);
         other < cell_.facet_of(cell_.element_of(facet) + 1, 0); ++other)
      if (const double factor = sat_.sigma5 * sat_.t5 * s(facet) * s(other); other != facet && factor != 0)
        add_jump(times(left, factor * lifts(facet, other)), other);
  }

  void add_interface(int facet) {
    const int other = across(facet);
    const auto share = [&](int of_side) -> MatrixXd {
      return (sat_.weighted ? 4 * s(of_side) * s(of_side) : 1) * penalty(side(sat_.t1, of_side), of_side);
    };
    const MatrixXd t1 =
        sat_.sigma1 * (share(facet) + seen_from(facet, seen_from(facet, share(other)).transpose())) +
        sat_.mu / of(facet).length[cell_.side_of(facet)] * b(facet);
    const MatrixXd t2 = (sat_.weighted ? -s(facet) : side(sat_.t2, facet)) * b(facet),
                   t3 = (1 - s(facet)) * b(facet), t4 = sat_.t4 * b(facet);
    const MatrixXd r_t = r(facet).transpose(), d_t = d(facet).transpose();
    add_jump(times(r_t, t1) + times(d_t, t2), facet);
    const MatrixXd on_fluxes = times(r_t, t3) + times(d_t, t4);
    add(k_blocks, cell_.element_of(facet), times(on_fluxes, d(facet)));
    add(k_blocks, cell_.element_of(other), times(on_fluxes, seen_from(facet, d(other))));
    add_wide(r_t, facet);
    add_wide(-seen_from(other, r(facet)).transpose(), other);  // T⁽⁶⁾ = -T⁽⁵⁾
  }

  void add_boundary(int facet) {
    const int index = problem_.facets.index[facet];
    const MatrixXd r_t = r(facet).transpose(), weighted = times(r_t, b(facet));
    if (is_dirichlet(facet)) {
      const MatrixXd t_d = sat_.sigma_d * penalty(sat_.dirichlet, facet) +
                           sat_.mu / of(facet).length[cell_.side_of(facet)] * b(facet);
      add_jump(times(r_t, t_d) - times(d(facet).transpose(), b(facet)), facet);
      return add_wide(r_t, facet);
    }
    add(k_blocks, cell_.element_of(facet), times(weighted, d(facet)));
    const MatrixXd cooling = times(weighted, on_facet(problem_.facets.robin, index));
    add(k_blocks, cell_.element_of(facet), times(cooling, r(facet)));
    add(boundary_blocks, index,
        problem_.facets.is(FacetKind::robin, facet)
            ? cooling
            : times(weighted, on_facet(problem_.circumferences, index)));
  }

  void add_contact(int facet) {
    const auto conductance = [&](int side) {
      return on_facet(problem_.facets.conductance, problem_.facets.index[side]);
    };
    const MatrixXd weighted = times(r(facet).transpose(), b(facet));
    const MatrixXd others = seen_from(facet, seen_from(facet, conductance(across(facet))).transpose());
    add(k_blocks, cell_.element_of(facet), times(weighted, d(facet)));
    add_jump(times(weighted, 0.5 * (conductance(facet) + others)), facet);
  }

  const HostProblem& problem_;
  Simplex cell_;
  const Sat& sat_;
  int nodes_, per_facet_;
  std::vector<char> switches_;
  std::vector<std::uint8_t> orientations_;
  std::array<std::vector<int>, orientations.size()> facing_;
  std::array<MatrixXd, max_corners> extrapolation_;
  std::vector<ElementMatrices> elements_;
};

void append_rows(const std::map<int, MatrixXd>& blocks, int first_row, int count,
                 analysis::SparseMatrix& matrix) {
  for (int i = 0; i < count; ++i) {
    matrix.startVec(first_row + i);
    for (const auto& [column, block] : blocks)
      for (int j = 0; j < block.cols(); ++j)
        if (block(i, j) != 0) matrix.insertBack(first_row + i, column * block.cols() + j) = block(i, j);
  }
}

}  // namespace

void assemble_blocks(const HostProblem& problem, analysis::Matrices& matrices) {
  const int nodes = problem.reference.node_count(), elements = problem.mesh.size(), dofs = elements * nodes;
  const double entries =
      1.05 * static_cast<double>(analysis::nonzeros_estimate(problem.reference, problem.sat, elements));
  Assembler assembler(problem);
  matrices.k.resize(dofs, dofs);
  matrices.k.reserve(static_cast<Eigen::Index>(entries));
  matrices.boundary.resize(dofs, static_cast<Eigen::Index>(problem.facets.robin.size()));
  matrices.boundary.reserve(static_cast<Eigen::Index>(problem.facets.robin.size()) * nodes);
  for (int e = 0; e < elements; ++e) {
    assembler.build_row(e);
    append_rows(assembler.k_blocks, e * nodes, nodes, matrices.k);
    append_rows(assembler.boundary_blocks, e * nodes, nodes, matrices.boundary);
  }
  matrices.k.finalize();
  matrices.boundary.finalize();
}

}  // namespace sbpsat::detail
