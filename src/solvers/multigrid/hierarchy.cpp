#include "solvers/multigrid/hierarchy.hpp"

#include "solvers/multigrid/assembly.hpp"
#include "solvers/multigrid/coarsening.hpp"
#include "solvers/multigrid/lines.hpp"

namespace sbpsat::detail {
namespace {

/// Each step more widens the range that Chebyshev's polynomial damps as much by the square.
Smoothing with_steps(int count) { return {count, count * count + 3.0}; }

/// A point smoother needs more steps the more anisotropic λ is in the elements' own frames. They are cheapest
/// at degree 2, and count most there; below it, Ruge-Stüben coarsening follows the anisotropy itself. The
/// rule is fitted to the fastest counts on a box, on Gmsh's tetrahedra and with the paper's tensor.
Smoothing point_smoothing(int degree, const Hierarchy::Values& values) {
  const double fitted =
      (values.op.space().dimension() == 2 ? 2.4 : 1.5) * values.anisotropy * values.anisotropy;
  const int count = static_cast<int>(std::lround(std::clamp(fitted, 3.0, 8.0)));
  if (degree == 1) return with_steps(std::min(count + 1, 6));
  if (degree == 2) return with_steps(std::min(2 * count - 2, values.is_light ? 8 : 14));
  return with_steps(values.is_light ? 3 : count);
}

/// A factorization pays up to a larger size in the plane, on a CPU. A GPU copies 16 kB for the coarsest
/// level, at the most.
int most_direct_rows(const Operator& op) {
  return op.is_for_cpu() && op.space().dimension() == 2 ? 40'000 : 1'000;
}

/// Where edges meet at right angles, half of the entries are zero but for round-off. They would fill the
/// coarser levels.
SparseRows without_zeros(const SparseRows& matrix) {
  std::vector<double> diagonal(matrix.rows());
  for (int row = 0; row < matrix.rows(); ++row)
    for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry)
      if (matrix.indices[entry] == row) diagonal[row] = matrix.values[entry];
  SparseRows kept;
  kept.columns = matrix.columns;
  for (int row = 0; row < matrix.rows(); kept.end_row(), ++row)
    for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry)
      if (const int column = matrix.indices[entry];
          column == row ||
          !(std::abs(matrix.values[entry]) < 1e-14 * std::min(diagonal[row], diagonal[column])))
        kept.add(column, matrix.values[entry]);
  return kept;
}

std::unique_ptr<CoarseLevel> algebraic_level(const ExecutionSpace& exec, const SparseRows& matrix,
                                             const Hierarchy::Values& values) {
  if (matrix.rows() <= most_direct_rows(values.op))
    return std::make_unique<CoarseLevel>(exec, matrix.rows(), Halo(),
                                         SparseCholesky(matrix).factorize(matrix));
  auto level = std::make_unique<CoarseLevel>(exec, level_by_rows(exec, matrix), Sharing(exec, matrix.rows()),
                                             point_smoothing(1, values));
  const Coarsening coarse(matrix);
  if (coarse.interpolation.columns > 0 && coarse.interpolation.columns < matrix.rows())
    level->set_below(interpolation_by_rows(exec, coarse.interpolation),
                     algebraic_level(exec, coarse.matrix, values));
  return level;
}

}  // namespace

Hierarchy::Hierarchy(const Operator& op, const std::vector<bool>* cut)
    : form_(cut != nullptr ? Form::broken : Form::continuous), top_degree_(op.space().reference().degree) {
  if (cut != nullptr) cut_ = op.connectivity().without(*cut);
}

ContinuousNodes Hierarchy::number(const Operator& op, int degree) const {
  return {op.space().mesh(), cut_ ? *cut_ : op.connectivity(), op.elements(), degree,
          cut_ ? ContinuousNodes::Joined::through_facets : ContinuousNodes::Joined::wherever_they_touch};
}

void Hierarchy::build_structure(const ExecutionSpace& exec, const Operator& op) {
  for (int degree = 1; degree <= top_degree_; ++degree) {
    ContinuousNodes nodes = number(op, degree);
    Degree& own =
        degrees_.emplace(degree, Degree{{exec, op, nodes}, {exec, op.ranks(), nodes}}).first->second;
    if (degree == 1) {
      own.nodes = std::move(nodes);
    } else {
      own.from_below = interpolation_in_degree(exec, nodes, own.transfer.nodes,
                                               degrees_.at(degree - 1).transfer.nodes, degree - 1);
    }
  }
}

SparseRows Hierarchy::assemble(const ExecutionSpace& exec, const Values& values, int degree) {
  std::optional<ContinuousNodes>& nodes = degrees_.at(degree).nodes;
  if (!nodes) nodes = number(values.op, degree);
  return assemble_on_host(exec, values.op, form_, values.shift, *nodes, values.anchors);
}

std::unique_ptr<CoarseLevel> Hierarchy::linear_level(const ExecutionSpace& exec, const Values& values) {
  const SparseRows matrix = assemble(exec, values, 1);
  Degree& own = degrees_.at(1);
  if (const Communicator& ranks = values.op.ranks(); ranks.size() > 1)
    return std::make_unique<CoarseLevel>(
        exec, matrix.rows(), own.sharing.halo,
        amg_solver(ranks, matrix, own.nodes->numbers, own.nodes->owned, values.op.space().dimension()));
  if (matrix.rows() > most_direct_rows(values.op))
    return algebraic_level(exec, without_zeros(matrix), values);
  if (!own.cholesky) own.cholesky.emplace(matrix);
  return std::make_unique<CoarseLevel>(exec, matrix.rows(), Halo(), own.cholesky->factorize(matrix));
}

// A line that is cut between ranks would do no good. And beyond an aspect ratio of about 20,000, the
// level's floats have lost the weak couplings, which are all that lines leave.
std::optional<Bands> Hierarchy::lines(const ExecutionSpace& exec, const Values& values, int degree) const {
  if (values.strengths.empty() || values.op.ranks().size() > 1 ||
      *std::max_element(values.strengths.begin(), values.strengths.end()) > 1e9)
    return std::nullopt;
  const ContinuousNodes nodes = number(values.op, degree);
  const std::vector<int> groups = find_lines(nodes, values.strengths);
  return factorize_lines(
      exec, groups, assemble_on_host(exec, values.op, form_, values.shift, nodes, values.anchors, groups));
}

std::unique_ptr<CoarseLevel> Hierarchy::continuous_level(const ExecutionSpace& exec, const Values& values,
                                                         int degree) {
  if (degree == 1) return linear_level(exec, values);
  Degree& own = degrees_.at(degree);
  std::optional<Bands> blocks = lines(exec, values, degree);
  const Smoothing smoothing = blocks ? with_steps(4) : point_smoothing(degree, values);
  auto level = std::make_unique<CoarseLevel>(
      exec,
      level_by_elements(exec, values.op, form_, values.shift, own.transfer, values.magnitude, own.matrices),
      own.sharing, smoothing, std::move(blocks));
  level->set_below(own.from_below, continuous_level(exec, values, degree - 1));
  return level;
}

// A thin body's factorization is as sparse as a plane one's, and unlike lines it needs no short edges. This
// is null on several ranks, and if it would cost more than about a hundred cycles.
std::unique_ptr<CoarseLevel> Hierarchy::direct_level(const ExecutionSpace& exec, const Values& values) {
  const Space& space = values.op.space();
  Degree& top = degrees_.at(top_degree_);
  const auto is_dear = [&] {
    return top.cholesky && top.cholesky->operations() > 3e4 * static_cast<double>(space.global_dofs());
  };
  if (values.op.ranks().size() > 1 ||
      top.transfer.nodes.size > (space.dimension() == 2 ? 1'000'000 : 200'000) || is_dear())
    return nullptr;
  const SparseRows matrix = assemble(exec, values, top_degree_);
  if (!top.cholesky) top.cholesky.emplace(matrix);
  return is_dear()
             ? nullptr
             : std::make_unique<CoarseLevel>(exec, matrix.rows(), Halo(), top.cholesky->factorize(matrix));
}

void Hierarchy::set_values(const ExecutionSpace& exec, const Values& values) {
  if (degrees_.empty()) build_structure(exec, values.op);
  top_.reset();
  if (!values.strengths.empty()) top_ = direct_level(exec, values);
  if (!top_) top_ = continuous_level(exec, values, top_degree_);
}

void Hierarchy::correct(const ExecutionSpace& exec, Input r, Output x) {
  const Transfer& transfer = degrees_.at(top_degree_).transfer;
  transfer.to_coarse(exec, r, top_->rhs());
  transfer.add_to_fine(exec, top_->cycle(exec), x);
}

}  // namespace sbpsat::detail
