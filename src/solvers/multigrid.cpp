#include "solvers/multigrid.hpp"

#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// out[position][j] = Σ_i basis(i, j) r_i, in each element.
template <int Degree>
void restrict_elements(const ExecutionSpace& exec, const SpaceData& space, const double* basis,
                       const double* r, double* out) {
  constexpr int count = polynomial_count(Degree);
  const Blocking blocking = space.blocking;
  const int nodes = space.nodes;
  for_each(
      "sbpsat::restrict", exec, space.elements, KOKKOS_LAMBDA(int position) {
        const double* values = r + blocking.at(position, nodes, 0);
        double sums[count] = {};
        for (int i = 0; i < nodes; ++i)
          for (int j = 0; j < count; ++j) sums[j] += basis[i * count + j] * values[i * blocking.lanes];
        for (int j = 0; j < count; ++j) out[position * count + j] = sums[j];
      });
}

/// x_i += Σ_j basis(i, j) coarse[node j], in each element.
template <int Degree>
void prolong_elements(const ExecutionSpace& exec, const SpaceData& space, const double* basis,
                      const int* coarse_nodes, const double* coarse, double* x) {
  constexpr int count = polynomial_count(Degree);
  const Blocking blocking = space.blocking;
  const int nodes = space.nodes;
  for_each(
      "sbpsat::prolong", exec, space.elements, KOKKOS_LAMBDA(int position) {
        double* values = x + blocking.at(position, nodes, 0);
        double local[count];
        for (int j = 0; j < count; ++j) local[j] = coarse[coarse_nodes[position * count + j]];
        for (int i = 0; i < nodes; ++i) {
          double sum = values[i * blocking.lanes];
          for (int j = 0; j < count; ++j) sum += basis[i * count + j] * local[j];
          values[i * blocking.lanes] = sum;
        }
      });
}

constexpr std::array restrictions{restrict_elements<1>, restrict_elements<2>, restrict_elements<3>,
                                  restrict_elements<4>};
constexpr std::array prolongations{prolong_elements<1>, prolong_elements<2>, prolong_elements<3>,
                                   prolong_elements<4>};

Sat symmetric_counterpart(const Sat& sat, Family family) {
  if (properties(sat, family).symmetric) return sat;
  Sat counterpart = sat.t1.on.scalar != 0 ? Sat::sipg() : Sat::br2();
  counterpart.sigma1 = std::max(1.0, sat.sigma1);
  counterpart.sigma_d = std::max(1.0, sat.sigma_d);
  counterpart.mu = std::max(0.0, sat.mu);
  return counterpart;
}

std::optional<FacetCoefficients> symmetric_facets(const ExecutionSpace& exec, const DiffusionData& op) {
  if (op.properties.symmetric) return std::nullopt;
  return FacetCoefficients(exec, op.space, op.conditions,
                           symmetric_counterpart(op.sat, op.space.reference.family), op.diffusivity);
}

/// PᵀKP. A continuous function has no jumps, so this is a sum over the elements, and the kernels find one
/// column of every element's matrix at a time.
SparseMatrix galerkin_matrix(const ExecutionSpace& exec, DiffusionData& op,
                             const ShiftedOperator& without_jumps, const ContinuousSpace& nodes,
                             const FloatingPieces& floating) {
  const SpaceData& space = op.space;
  const DenseMatrix basis = lagrange(nodes.degree, space.reference.nodes);
  const Vector table = upload(exec, "sbpsat::Multigrid::basis", basis.values());
  const Vector column = allocate<double>(exec, "sbpsat::Multigrid::column", space.size());
  const std::size_t places = nodes.nodes.size();
  const Vector matrices =
      allocate<double>(exec, "sbpsat::Multigrid::element_matrices", places * nodes.per_element);
  std::vector<double> values(space.nodes);
  for (int j = 0; j < nodes.per_element; ++j) {
    for (int i = 0; i < space.nodes; ++i) values[i] = basis(i, j);
    fill_elements(exec, space, values, column.data());
    op.run(exec, op.call(without_jumps, column.data(), column.data()));
    restrictions[nodes.degree - 1](exec, space, table.data(), column.data(), matrices.data() + j * places);
  }
  if (nodes.degree == 1) {
    std::vector<int> entries;
    for (const int element : floating.anchors())
      entries.push_back(space.order.positions[element] * nodes.per_element);
    const auto anchors = upload(exec, "sbpsat::Multigrid::anchors", entries);
    for_each(
        "sbpsat::Multigrid::anchors", exec, anchors.size(),
        KOKKOS_LAMBDA(int i) { matrices(anchors(i)) *= 2; });
  }
  return nodes.assemble(exec, matrices);
}

}  // namespace

Multigrid::Multigrid(const ExecutionSpace& exec, DiffusionData& op, double shift,
                     const FloatingPieces& floating, const Vector& diagonal)
    : op_(op),
      symmetric_(symmetric_facets(exec, op)),
      matrix_{symmetric_ ? symmetric_->rows() : op.facets.rows(), shift},
      smoother_(exec, op, matrix_, diagonal) {
  const SpaceData& space = op.space;
  const ContinuousSpace nodes(exec, space, space.reference.degree);
  const FacetCoefficients boundary(exec, space, op.conditions,
                                   symmetric_counterpart(op.sat, space.reference.family), op.diffusivity,
                                   true);
  coarse_ = std::make_unique<CoarseLevel>(exec, space, nodes, [&](const ContinuousSpace& level) {
    return galerkin_matrix(exec, op, {boundary.rows(), shift}, level, floating);
  });
  spare_ = allocate<double>(exec, "sbpsat::Multigrid::spare", space.size());
  by_element_ = allocate<double>(exec, "sbpsat::Multigrid::restricted", nodes.nodes.size());
  basis_ = upload(exec, "sbpsat::Multigrid::basis", lagrange(nodes.degree, space.reference.nodes).values());
  nodes_ = nodes.nodes;
  scatter_ = nodes.scatter;
}

void Multigrid::apply(const ExecutionSpace& exec, const Vector& r, const Vector& z) {
  const int degree = op_.space.reference.degree;
  Vector x = z, spare = spare_;  // they change places an even number of times
  smoother_.smooth(exec, r, true, x, spare);
  Call residual = op_.call(matrix_, x.data(), spare.data());
  residual.update.rhs = r.data();
  op_.run(exec, residual);
  restrictions[degree - 1](exec, op_.space, basis_.data(), spare.data(), by_element_.data());
  scatter_.apply(exec, -1, by_element_, 0, coarse_->rhs());
  prolongations[degree - 1](exec, op_.space, basis_.data(), nodes_.data(), coarse_->cycle(exec).data(),
                            x.data());
  smoother_.smooth(exec, r, false, x, spare);
}

}  // namespace sbpsat::detail
