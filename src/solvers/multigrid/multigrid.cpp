#include "solvers/multigrid/multigrid.hpp"

#include "solvers/multigrid/hierarchy.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// The more of the SBP space the continuous one is, the less is left to do on the fine level. The ranges are
/// those that measure the fewest iterations.
Smoothing fine_smoothing(const ReferenceElement& reference, Multigrid::Effort effort) {
  const bool is_near = reference.degree >= 3 && reference.family != Family::diag_e;
  const int count = (reference.degree == 1 ? 6
                     : is_near             ? 3
                                           : 4) -
                    (effort == Multigrid::Effort::light ? 1 : 0);
  return {count, std::max(6.0, (reference.dimension == 2 ? 5.0 : 7.0) * (count - 1))};
}

}  // namespace

/// What stays as long as the space and its contacts do.
struct Multigrid::Structure {
  Space space;
  std::vector<bool> contacts;
  Hierarchy continuous;
  std::optional<Hierarchy> broken;
  BlockSmoother smoother;
  Vector inverse_diagonal, spare;
};

bool Multigrid::serves(const Operator& op, double shift) const {
  return values_ && &values_->op.diffusion().data() == &op.diffusion().data() &&
         values_->version == op.version() &&
         (shift == values_->shift || (shift < 3 * values_->shift && values_->shift < 3 * shift));
}

void Multigrid::release() {
  values_.reset();
  if (structure_) structure_->smoother.release();
}

bool Multigrid::prepare(const ExecutionSpace& exec, const Operator& op, double shift) {
  if (serves(op, shift)) return false;
  const Region region("sbpsat::Solver::set_up");
  release();
  const ContactSurvey contacts = op.contacts(exec);
  if (op.ranks().min(structure_ && &structure_->space.data() == &op.space().data() &&
                             structure_->contacts == contacts.facets
                         ? 1
                         : 0) == 0) {
    structure_.reset();
    structure_ = std::make_shared<Structure>(Structure{op.space(),
                                                       contacts.facets,
                                                       {op, nullptr},
                                                       {},
                                                       {},
                                                       op.vector(exec, "sbpsat::Solver::inverse_diagonal"),
                                                       op.vector(exec, "sbpsat::Multigrid::spare")});
  }
  Structure& own = *structure_;
  const FloatingPieces floating = shift == 0 ? FloatingPieces(exec, op) : FloatingPieces();
  const ShapeSurvey shapes = op.shapes(exec);
  const Vector& diagonal = own.inverse_diagonal;
  own.smoother.set_values(exec, op, shift, fine_smoothing(op.space().reference(), effort_), contacts, shapes,
                          diagonal);
  const Hierarchy::Values values{
      op,
      shift,
      floating.anchors(),
      op.ranks().max(greatest_magnitude(exec, diagonal)),
      shapes.anisotropy,
      own.smoother.has_stacks() ? download(exec, shapes.strengths) : std::vector<float>(),
      effort_ == Effort::light};
  reciprocal(exec, diagonal, own.inverse_diagonal);
  own.continuous.set_values(exec, values);
  if (contacts.has_weak && !own.broken) own.broken.emplace(op, &contacts.facets);
  if (contacts.has_weak) own.broken->set_values(exec, values);
  values_ = Values{op, op.version(), shift, floating, contacts.has_weak};
  return true;
}

const Vector& Multigrid::inverse_diagonal() const { return structure_->inverse_diagonal; }

LinearSystem Multigrid::system(const ExecutionSpace& exec) {
  LinearSystem system;
  system.precondition = [this, &exec](const Vector& r, const Vector& z) { apply(exec, r, z); };
  system.inverse_diagonal = inverse_diagonal();
  system.floating = &floating();
  return system;
}

void Multigrid::apply(const ExecutionSpace& exec, const Vector& r, const Vector& z) {
  Structure& own = *structure_;
  Vector x = z, spare = own.spare;  // they change places an even number of times
  own.smoother.smooth(exec, r, true, x, spare);
  Hierarchy* broken = values_->has_weak_contacts ? &*own.broken : nullptr;
  for (Hierarchy* levels : {broken, &own.continuous, broken}) {
    if (levels == nullptr) continue;
    op().map(exec, Form::symmetric, shift())(-1, x, 1, r, spare);
    levels->correct(exec, spare, x);
  }
  own.smoother.smooth(exec, r, false, x, spare);
}

}  // namespace sbpsat::detail
