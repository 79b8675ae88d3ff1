#include <rapidcheck.h>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

struct Pulses : testing::Test {
  Space space = make_space(Mesh::rectangle({0, 0}, {2, 1}, 2, 1), Family::gamma, 2);
  Vector capacity = field(space, [](Point p) { return 1 + p.x; }),
         ones = field(space, [](Point) { return 1; });
  Diffusion insulated{
      exec(), space,         Space::constant_tensor(exec(), {1e-3, 0, 1e-3}), {Boundary::neumann()},
      {},     {capacity, {}}};
  Vector flux = on_boundary(insulated, [](Point, Point, int) { return 0.5; });
};

TEST_F(Pulses, TheHeatGainedIsWhatWentIn) {
  EXPECT_TRUE(rc::check([&] {
    const auto share = [] { return *rc::gen::resize(100, rc::gen::inRange(0, 1000)) / 1000.0; };
    const double on = 90 * share(), off = on + std::pow(10, -4 * share()), peak = 5 + 90 * share(),
                 width = std::pow(10, -0.5 - 3 * share());
    Forcing forcing;
    forcing.terms = {
        {[=](double t) { return t > on && t < off ? 1 / (off - on) : 0; }, ones, {}},
        {[=](double t) { return std::exp(-std::pow((t - peak) / width, 2)) / width; }, {}, flux}};
    forcing.breaks = {off, on};
    forcing.peaks = {peak};
    TimeOptions options;
    options.method = *rc::gen::element(TimeMethod::automatic, TimeMethod::rk4, TimeMethod::chebyshev,
                                       TimeMethod::implicit);
    options.end = 100;
    options.tolerance = 1e-5;
    options.solver.preconditioner = Preconditioner::jacobi;
    const Vector u = space.vector("u");
    RC_ASSERT(advance(exec(), insulated, forcing, u, options).warnings.empty());
    RC_ASSERT(std::abs(space.inner_product(exec(), capacity, u) / (2 + 3 * std::sqrt(M_PI)) - 1) < 1e-4);
  }));
}

TEST_F(Pulses, AForcingThatIsOnlySampledGetsAWarning) {
  const Forcing forcing{{{[](double t) { return t; }, ones, {}}}, {}, {}};
  TimeOptions options;
  options.end = 1;
  EXPECT_THAT(advance(exec(), insulated, forcing, space.vector("u"), options).warnings,
              testing::ElementsAre(HasSubstr("max_step")));
  options.max_step = 0.5;
  EXPECT_THAT(advance(exec(), insulated, forcing, space.vector("u"), options).warnings, testing::IsEmpty());
}

}  // namespace
}  // namespace sbpsat::test
