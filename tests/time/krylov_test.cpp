// The krylov method against exact solutions of the semi-discrete problem, at every output.
#include "time/exponential.hpp"

namespace sbpsat::test {
namespace {

void expect_tolerance_at_every_output(const Exponential& problem, const Signal& signal, double tolerance) {
  const Vector start = noise(problem.space, 1), u = noise(problem.space, 1);
  TimeOptions options = using_method(TimeMethod::krylov, tolerance);
  options.end = 1;
  Forcing forcing = problem.forcing(signal, false);
  forcing.breaks = {0.3, 0.5, 0.937, 0.947};
  TimeStepper stepper(exec(), problem.diffusion, forcing, options);
  for (const double time : {1e-6, 1e-4, 0.01, 0.31, 0.5, 0.94, 1.0}) {
    EXPECT_EQ(stepper.advance_to(exec(), u, time).time, time);
    EXPECT_LT(problem.error_at(time, signal, start, u), tolerance) << signal.name << " at " << time;
  }
}

TEST(Krylov, MeetsItsToleranceFromARoughStart) {
  const Exponential problem;
  for (const Signal& signal : signals())
    for (const double tolerance : {1e-3, 1e-8}) expect_tolerance_at_every_output(problem, signal, tolerance);
  EXPECT_LT(problem.error(signals()[0], using_method(TimeMethod::krylov, 1e-6), true), 1e-6);
}

TEST(Krylov, MeetsItsToleranceWithAJumpOfAMillion) {
  const Exponential problem{[](Point p) { return p.x < 10 ? Tensor{1e-3, 0, 1e-3} : Tensor{1e3, 0, 1e3}; }};
  for (const Signal& signal : signals()) expect_tolerance_at_every_output(problem, signal, 1e-6);
}

TEST(Krylov, MeetsItsToleranceWithNoDirichletFacet) {
  const Exponential problem{paper_diffusivity, {Boundary::neumann({})}};
  for (const int i : {0, 1, 2}) expect_tolerance_at_every_output(problem, signals()[i], 1e-8);
}

TEST(Krylov, TakesFewAppliesHoweverStiff) {
  const Space space = make_space(paper_mesh(68).refined());
  const Diffusion diffusion = paper_operator(space);
  const Forcing forcing{
      {{[](double t) { return std::cos(t / 100); }, field(space, paper_solution), {}}}, {}, {}};
  for (const double end : {1.0, 1e3}) {
    TimeOptions options = using_method(TimeMethod::krylov);
    options.end = end;
    const auto before = diffusion.applies();
    advance(exec(), diffusion, forcing, noise(space, 1), options);
    EXPECT_LT(diffusion.applies() - before, 6000) << end;
  }
}

}  // namespace
}  // namespace sbpsat::test
