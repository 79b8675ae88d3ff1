#include "case/goal/adaptation.hpp"

#include <sbpsat/transfer.hpp>

#include "case/goal/estimate.hpp"
#include "case/goal/marking.hpp"
#include "case/goal/sensitivities.hpp"
#include "case/spec/sentence.hpp"
#include "support/message.hpp"

namespace sbpsat::cases {
namespace {

/// The error that a run takes itself to have. The richer space sees only about half of it at a corner. And
/// shares of both signs can cancel by chance, which the sum of their sizes does not.
double cautious_error(const Estimate& estimate, const Marking& marking) {
  return std::max(2 * std::abs(estimate.error), marking.total() / 2);
}

/// A cycle aims at no more than this gain, since the shares of a coarse mesh say little about a far finer
/// one.
constexpr double most_gain = 16;

class Adaptation {
 public:
  Adaptation(const ExecutionSpace& exec, std::shared_ptr<SimulationData>& data)
      : exec_(exec),
        data_(data),
        handle_(data->handle.input()),
        goal_(*handle_.data().goal),
        marking_(handle_.degree()) {}

  void run() {
    for (GoalSummary found{goal_.of};;) {
      SimulationData& on = *data_;
      if (goal_.tolerance > 0)
        on.stage = sentence("cycle ", found.cycles + 1, ", ", on.space.global_dofs(), " DoFs, ");
      // The solver's error is then a hundredth of the goal's, at most.
      const double tolerance = on.input.solver.tolerance;
      on.solve(exec_, goal_.tolerance > 0 ? std::min(tolerance, std::max(0.01 * goal_.tolerance, 1e-13))
                                          : tolerance);
      const Stopwatch stopwatch;
      const Quantity goal(exec_, on);
      // It must be well within its discretization error, which is what a transferred one starts with.
      const bool has_guess = found.cycles++ > 0;
      if (!has_guess) on.goal_adjoint = on.space.vector("sbpsat::goal::adjoint");
      goal.improve_adjoint(exec_, on.goal_adjoint,
                           has_guess                     ? 1e-2
                           : goal_.sensitivities.empty() ? 1e-7
                                                         : 1e-11);
      const Estimate estimate = estimate_error(exec_, on, goal);
      found.value = goal.value();
      found.estimated_error = estimate.error;
      const std::shared_ptr<SimulationData> next = goal_.tolerance > 0 ? refined(estimate, found) : nullptr;
      if (!next && !goal_.sensitivities.empty()) {
        if (has_guess) goal.improve_adjoint(exec_, on.goal_adjoint, 1e-7);
        found.sensitivities = sensitivities(exec_, on, goal);
      }
      found.seconds += stopwatch.seconds() - (next ? next->found.setup_seconds : 0);
      if (!next) {
        found.shares = estimate.shares;
        on.found.goal = found;
        return;
      }
      next->found.setup_seconds += on.found.setup_seconds;
      next->found.solve_seconds += on.found.solve_seconds;
      data_ = next;
    }
  }

 private:
  /// The next cycle's simulation; or none, with a warning unless the tolerance is met.
  std::shared_ptr<SimulationData> refined(const Estimate& estimate, const GoalSummary& found) {
    SimulationData& on = *data_;
    const Mesh& mesh = on.space.mesh();
    marking_.observe(mesh, estimate.shares);
    const double error = cautious_error(estimate, marking_),
                 allowed = goal_.tolerance * std::abs(found.value);
    if (error <= allowed) return nullptr;
    require_convergence();
    const auto give_up = [&](const std::string& cause) {
      on.reporter.warn(sentence(goal_.origin, ": the tolerance of ", goal_.tolerance, " is not met, since ",
                                cause, ". The goal is ", digits(found.value, 10),
                                ", with an estimated error of ", digits(estimate.error, 3), ", on ",
                                on.space.global_dofs(), " DoFs"));
      return nullptr;
    };
    if (error <= 4 * estimate.noise)
      return give_up(
          "round-off and solver.tolerance make up the error. The tolerance is relative: is the goal zero?");
    if (marking_.frozen() > 0.5 * marking_.total())
      return give_up("the elements near " + worst_place() + " are as small as round-off allows");

    // A little beyond the tolerance, so that a near miss does not cost another cycle.
    double gain = std::clamp(error / (0.7 * allowed), 1.5, most_gain);
    for (; !is_full_ && gain > 1.1; gain = std::sqrt(gain)) {
      const Marks marks = marking_.marks(marking_.total() / gain);
      std::vector<ElementOrigin> origins;
      const Mesh fine = mesh.bisected(marks.times, &origins, marks.at_corners);
      if (static_cast<double>(fine.global_elements()) * on.space.nodes_per_element() > goal_.max_dofs)
        continue;
      if (fine.global_elements() == mesh.global_elements()) break;
      is_full_ =
          static_cast<double>(fine.global_elements()) * on.space.nodes_per_element() > 0.9 * goal_.max_dofs;
      on.release_solver();
      return moved_to(fine, std::move(origins));
    }
    return give_up(sentence("a finer mesh would exceed max_dofs, ", goal_.max_dofs));
  }

  std::shared_ptr<SimulationData> moved_to(const Mesh& mesh, std::vector<ElementOrigin> origins) {
    const SimulationData& on = *data_;
    const Stopwatch stopwatch;
    const Space space(exec_, mesh, handle_.family(), handle_.degree(),
                      {Layout::automatic, on.space.is_axisymmetric()});
    Reporter reporter = first_;
    const Model model = make_model(exec_, handle_, space,
                                   on.handle.data().unadapted.value_or(on.space.mesh()), reporter, stopwatch);
    auto next = std::make_shared<SimulationData>(exec_, model, reporter,
                                                 Start{"", [&](const Space& /*fine*/, const Vector& u) {
                                                         transfer(exec_, on.space, on.u, space, origins, u);
                                                       }});
    next->goal_adjoint = space.vector("sbpsat::goal::adjoint");
    transfer(exec_, on.space, on.goal_adjoint, space, origins, next->goal_adjoint);
    marking_.follow(std::move(origins));
    return next;
  }

  std::string worst_place() const {
    return detail::message(detail::Shown{marking_.worst_place(), data_->space.dimension()});
  }

  /// An error that goes as h^α halves while h falls by 2¹², unless α is below 1/12. That of a goal with a
  /// finite value has α = 4/3 at a re-entrant corner, and 1/4 where a checkerboard's conductivities differ by
  /// 100.
  void require_convergence() {
    past_.emplace_back(marking_.worst_size(), marking_.total());
    for (std::size_t i = 0; i + 4 < past_.size(); ++i)
      if (past_[i].first > 4096 * past_.back().first && past_.back().second > past_[i].second / 2)
        throw RunError(
            goal_.origin + ": the goal seems to have no finite value. The elements near " + worst_place() +
            " have shrunk by over 4,000 times, and its error has not halved. Is there a point source, or a "
            "jump in a Dirichlet value?");
  }

  const ExecutionSpace& exec_;
  std::shared_ptr<SimulationData>& data_;
  const Case handle_;
  const GoalTable& goal_;
  const Reporter first_ = data_->reporter;
  Marking marking_;
  std::vector<std::pair<double, double>> past_;  // of each cycle: the worst element's size, and the total
  bool is_full_ = false;
};

}  // namespace

void pursue_goal(const ExecutionSpace& exec, std::shared_ptr<SimulationData>& data) {
  require_finite_goal(exec, *data);
  check_sensitivities(*data);
  if (!data->model.diffusion().properties().adjoint_consistent)
    data->reporter.warn(
        data->input.goal->origin + ": the SAT " + data->input.sat.name +
        " is not adjoint consistent. The goal converges at a lower order with it, and the estimate and its "
        "shares are less sure. Take br2");
  // What is wrong with a mesh that is then refined is no longer so. Only the last one's warnings are given.
  const Reporter caller = std::exchange(data->reporter, muted(data->reporter));
  const auto speak = [&] {
    for (const std::string& warning : std::exchange(data->reporter, caller).warnings)
      data->reporter.warn(warning);
    data->stage.clear();
  };
  try {
    Adaptation(exec, data).run();
  } catch (...) {
    speak();
    throw;
  }
  speak();
}

}  // namespace sbpsat::cases
