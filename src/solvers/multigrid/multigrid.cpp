#include "solvers/multigrid/multigrid.hpp"

#include "mesh/connectivity.hpp"
#include "solvers/multigrid/assembly.hpp"
#include "solvers/multigrid/coarse_level.hpp"
#include "solvers/multigrid/coarsening.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using Effort = Multigrid::Effort;

/// The more of the SBP space the continuous one is, the less is left to do on the fine level.
Smoothing fine_smoothing(const ReferenceElement& reference, Effort effort) {
  const bool is_near = reference.degree >= 3 && reference.family != Family::diag_e;
  const int count = (reference.degree == 1 ? 6 : is_near ? 3 : 4) - (effort == Effort::light ? 1 : 0);
  return {count, std::max(6.0, 5.0 * (count - 1))};
}

/// A point smoother needs many steps where λ is anisotropic. They are cheapest at degree 2, and count most
/// there.
Smoothing coarse_smoothing(int degree, Effort effort) {
  if (effort == Effort::light) return degree == 2 ? Smoothing{8, 70} : Smoothing{3, 12};
  return degree == 2 ? Smoothing{16, 200} : Smoothing{8, 60};
}

class Hierarchy {
 public:
  const ExecutionSpace& exec;
  const Operator& op;
  double shift;
  const FloatingPieces& floating;
  Effort effort;
  Form form;
  const Connectivity& connectivity;

  ContinuousNodes nodes_of_degree(int degree) const {
    return {op.space().mesh(), connectivity, op.elements(), degree,
            form == Form::broken ? ContinuousNodes::Joined::through_facets
                                 : ContinuousNodes::Joined::wherever_they_touch};
  }

  std::unique_ptr<CoarseLevel> continuous_level(const ContinuousNodes& nodes,
                                                const Transfer& transfer) const {
    if (nodes.degree == 1) {
      const SparseRows matrix = assemble_on_host(exec, op, form, shift, nodes, transfer, floating.anchors());
#ifdef SBPSAT_ENABLE_MPI
      if (op.ranks().size() > 1)
        return std::make_unique<CoarseLevel>(
            exec, nodes.size, Halo(exec, op.ranks(), nodes.shared),
            amg_solver(op.ranks(), matrix, nodes.numbers, nodes.owned, op.space().dimension()));
#endif
      return algebraic_level(matrix);
    }
    auto level = std::make_unique<CoarseLevel>(exec, level_by_elements(exec, op, form, shift, transfer),
                                               op.ranks(), &nodes, coarse_smoothing(nodes.degree, effort));
    const ContinuousNodes coarse = nodes_of_degree(nodes.degree - 1);
    const Transfer to_coarse(exec, op, coarse);
    level->set_below(interpolation_in_degree(exec, nodes, transfer.nodes, to_coarse.nodes, coarse.degree),
                     continuous_level(coarse, to_coarse));
    return level;
  }

  /// On thin elements point smoothers do little; but a thin body's factorization is as sparse as a plane
  /// one's. This is null on several ranks, and if it would cost more than about a hundred cycles.
  std::unique_ptr<CoarseLevel> direct_level(const ContinuousNodes& nodes, const Transfer& transfer) const {
    if (op.ranks().size() > 1 || nodes.size > (op.space().dimension() == 2 ? 1'000'000 : 200'000))
      return nullptr;
    CoarseSolver solver =
        cholesky_solver(assemble_on_host(exec, op, form, shift, nodes, transfer, floating.anchors()),
                        3e4 * static_cast<double>(op.space().global_dofs()));
    return solver ? std::make_unique<CoarseLevel>(exec, nodes.size, Halo(), std::move(solver)) : nullptr;
  }

  /// A factorization pays up to a larger size on a CPU. A GPU copies 16 kB for the coarsest level, at the
  /// most.
  std::unique_ptr<CoarseLevel> algebraic_level(const SparseRows& matrix) const {
    if (matrix.rows() <= (!op.is_for_cpu() ? 1'000 : op.space().dimension() == 2 ? 40'000 : 2'500))
      return std::make_unique<CoarseLevel>(exec, matrix.rows(), Halo(), cholesky_solver(matrix));
    auto level = std::make_unique<CoarseLevel>(exec, level_by_rows(exec, matrix), Communicator(), nullptr,
                                               Smoothing{6, 30});
    const Coarsening coarse(matrix);
    if (coarse.interpolation.columns > 0 && coarse.interpolation.columns < matrix.rows())
      level->set_below(interpolation_by_rows(exec, coarse.interpolation), algebraic_level(coarse.matrix));
    return level;
  }
};

}  // namespace

/// The levels below the SBP space.
struct Branch {
  Transfer transfer;
  std::unique_ptr<CoarseLevel> top;
};
struct Multigrid::Cycle {
  Operator op;
  int version;
  double shift;
  FloatingPieces floating;
  Vector inverse_diagonal;
  ContactSurvey contacts;
  BlockSmoother smoother;
  std::optional<Branch> continuous, broken;
  Vector spare;

  Cycle(const ExecutionSpace& exec, const Operator& given, double of_mass, Effort effort);
};

Multigrid::Cycle::Cycle(const ExecutionSpace& exec, const Operator& given, double of_mass, Effort effort)
    : op(given),
      version(op.version()),
      shift(of_mass),
      floating(shift == 0 ? FloatingPieces(exec, op) : FloatingPieces()),
      inverse_diagonal(op.vector(exec, "sbpsat::Solver::inverse_diagonal")),
      contacts(op.contacts(exec)),
      smoother(exec, op, shift, fine_smoothing(op.space().reference(), effort), contacts, inverse_diagonal) {
  reciprocal(exec, inverse_diagonal, inverse_diagonal);
  const auto branch = [&](Form form, const Connectivity& connectivity) {
    const Hierarchy hierarchy{exec, op, shift, floating, effort, form, connectivity};
    const ContinuousNodes nodes = hierarchy.nodes_of_degree(op.space().reference().degree);
    const Transfer transfer(exec, op, nodes);
    std::unique_ptr<CoarseLevel> top =
        smoother.has_stacks() ? hierarchy.direct_level(nodes, transfer) : nullptr;
    return Branch{transfer, top ? std::move(top) : hierarchy.continuous_level(nodes, transfer)};
  };
  continuous = branch(Form::continuous, op.connectivity());
  if (contacts.has_weak) broken = branch(Form::broken, op.connectivity().without(contacts.facets));
  spare = op.vector(exec, "sbpsat::Multigrid::spare");
}

bool Multigrid::serves(const Operator& op, double shift) const {
  return cycle_ && &cycle_->op.diffusion().data() == &op.diffusion().data() &&
         cycle_->version == op.version() &&
         (shift == cycle_->shift || (shift < 3 * cycle_->shift && cycle_->shift < 3 * shift));
}

bool Multigrid::prepare(const ExecutionSpace& exec, const Operator& op, double shift) {
  if (serves(op, shift)) return false;
  const Region region("sbpsat::Solver::set_up");
  release();
  cycle_ = std::make_shared<Cycle>(exec, op, shift, effort_);
  return true;
}

const Operator& Multigrid::op() const { return cycle_->op; }
double Multigrid::shift() const { return cycle_->shift; }
const FloatingPieces& Multigrid::floating() const { return cycle_->floating; }
const Vector& Multigrid::inverse_diagonal() const { return cycle_->inverse_diagonal; }

LinearSystem Multigrid::system(const ExecutionSpace& exec) {
  LinearSystem system;
  system.precondition = [this, &exec](const Vector& r, const Vector& z) { apply(exec, r, z); };
  system.inverse_diagonal = cycle_->inverse_diagonal;
  system.floating = &cycle_->floating;
  return system;
}

void Multigrid::apply(const ExecutionSpace& exec, const Vector& r, const Vector& z) {
  Cycle& cycle = *cycle_;
  Vector x = z, spare = cycle.spare;  // they change places an even number of times
  cycle.smoother.smooth(exec, r, true, x, spare);
  for (std::optional<Branch>* each : {&cycle.broken, &cycle.continuous, &cycle.broken}) {
    if (!*each) continue;
    const Branch& branch = **each;
    cycle.op.map(exec, Form::symmetric, cycle.shift)(-1, x, 1, r, spare);
    branch.transfer.to_coarse(exec, 1, spare, branch.top->rhs());
    branch.transfer.add_to_fine(exec, branch.top->cycle(exec), x);
  }
  cycle.smoother.smooth(exec, r, false, x, spare);
}

}  // namespace sbpsat::detail
