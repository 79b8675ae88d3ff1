// The case library, as a C++ caller uses it.
#include <sbpsat/simulation.hpp>

#include <csignal>
#include <filesystem>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

const std::string rod = R"(
mesh.rectangle = {x = [0, 1], y = [0, 0.25], cells = [8, 2]}
boundary = [{on = ["left", "right"], dirichlet = 0}]
output.probes = [[0.5, 0.1]]
)";
const std::string decay = rod + "time = {initial = 'sin(pi*x)', end = 0.2}\n";

TEST(Cases, ASteadyCaseGivesItsSolutionAndItsAdjoint) {
  Simulation simulation(
      exec(), Case::parse(rod, "rod.toml", {"equation.source=8", "functional={volume = 4, adjoint = true}"}));
  ASSERT_TRUE(simulation.solve(exec()));
  const Space& space = simulation.model().space();
  EXPECT_LT(mismatch(simulation.u(), field(space, [](Point p) { return 4 * p.x * (1 - p.x); })), 1e-8);
  EXPECT_LT(mismatch(simulation.adjoint(), field(space, [](Point p) { return 2 * p.x * (1 - p.x); })), 1e-8);
  const Summary summary = simulation.summary(exec());
  EXPECT_NEAR(summary.probes.at(0), 1, 1e-8);
  EXPECT_NEAR(summary.functional.value_or(0), 2.0 / 3, 1e-8);
  EXPECT_NEAR(summary.boundary_flux.at(0), -2, 1e-8);
  EXPECT_TRUE(summary.steady && summary.adjoint && !summary.unsteady && !summary.error);
  EXPECT_THAT(thrown([&] { simulation.advance_to(exec(), 1); }), HasSubstr("rod.toml: the case is steady"));
}

TEST(Cases, ARunCanBeAdvancedChangedAndAdvancedAgain) {
  const Model model(exec(), Case::parse(decay));
  Simulation changed(exec(), model), plain(exec(), model);
  ASSERT_TRUE(changed.advance_to(exec(), 0.1));
  EXPECT_NEAR(changed.summary(exec()).probes[0], std::exp(-0.1 * M_PI * M_PI), 1e-4);
  Kokkos::deep_copy(changed.u(), sum(changed.u(), 1, changed.u()));
  changed.advance_to(exec(), 0.2);
  plain.advance_to(exec(), 0.2);
  EXPECT_LT(mismatch(changed.u(), sum(plain.u(), 1, plain.u())), 1e-6);
  EXPECT_THAT(thrown([&] { plain.advance_to(exec(), 0.3); }), HasSubstr("after the end, 0.2"));
  EXPECT_THAT(thrown([&] { plain.solve(exec()); }), HasSubstr("unsteady"));
}

TEST(Cases, TheHostGetsWarningsAndNothingIsPrintedOrCaught) {
  const std::string folder = testing::TempDir() + "sbpsat_cases_" + std::to_string(getpid());
  const Case input = Case::parse(decay + "region = [{where = 'x > 5'}]", folder + "/case.toml",
                                 {"output.checkpoint=u.h5", "output.history=rows.csv"});
  std::vector<std::string> heard;
  Host host;
  host.warn = [&](const std::string& text) { heard.push_back(text); };
  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  Simulation(exec(), input).advance_to(exec(), 0.1);
  const bool wrote_unasked = std::filesystem::exists(folder);
#ifdef SBPSAT_ENABLE_HDF5
  const Summary summary = Simulation(exec(), input, host).run(exec());
  EXPECT_TRUE(std::filesystem::exists(folder + "/u.h5") && std::filesystem::exists(folder + "/rows.csv"));
#else
  const Summary summary = Simulation(exec(), input.without_files(), host).run(exec());
#endif
  EXPECT_EQ(testing::internal::GetCapturedStdout() + testing::internal::GetCapturedStderr(), "");
  EXPECT_FALSE(wrote_unasked);
  EXPECT_THAT(heard, testing::ElementsAre(HasSubstr("matches no element")));
  EXPECT_EQ(summary.warnings, heard);
  EXPECT_EQ(std::signal(SIGTERM, SIG_DFL), SIG_DFL);
  std::filesystem::remove_all(folder);
}

TEST(Cases, TheHostCanStopARunAndTheRunCanGoOn) {
  for (const Case& input : {Case::parse(decay, "a.toml", {"time.method=implicit"}),
                            Case::parse(rod, "b.toml", {"equation.source=8"}),
                            Case::parse(rod, "c.toml", {"equation={source = 8, diffusivity = '1 + u'}"})}) {
    bool wants_stop = true;
    int reports = 0;
    Host host;
    host.progress = [&](const Progress& /*now*/) { ++reports; };
    host.should_stop = [&] { return wants_stop; };
    Simulation simulation(exec(), input, host);
    reports = 0;
    EXPECT_TRUE(simulation.run(exec()).stopped);
    EXPECT_GT(reports, 0);
    wants_stop = false;
    const Summary resumed = simulation.run(exec());
    EXPECT_FALSE(resumed.stopped);
    EXPECT_NEAR(resumed.norm, Simulation(exec(), input).run(exec()).norm, 1e-7);
  }
}

}  // namespace
}  // namespace sbpsat::test
