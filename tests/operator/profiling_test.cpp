// What Kokkos Tools sees of the library.
#include <set>

#include "support/fixtures.hpp"

namespace {
int fences = 0;
}

#ifdef KOKKOS_ENABLE_CUDA
// Kokkos 3.4 tells its tools of no fence, so the linker sends CUDA's waits through these.
extern "C" {
cudaError_t __real_cudaStreamSynchronize(cudaStream_t stream);
cudaError_t __real_cudaDeviceSynchronize();
cudaError_t __wrap_cudaStreamSynchronize(cudaStream_t stream) {
  ++fences;
  return __real_cudaStreamSynchronize(stream);
}
cudaError_t __wrap_cudaDeviceSynchronize() {
  ++fences;
  return __real_cudaDeviceSynchronize();
}
}
#endif

namespace sbpsat::test {
namespace {

class Observed {
 public:
  static inline int allocations = 0, copies = 0, reductions = 0;
  static inline std::set<std::string> labels;

  Observed() {
    namespace tools = Kokkos::Tools::Experimental;
    using Handle = Kokkos::Tools::SpaceHandle;
    allocations = copies = reductions = 0;
    labels.clear();
    tools::set_allocate_data_callback(
        [](Handle, const char* label, const void*, std::uint64_t) { note(label, allocations); });
    tools::set_begin_deep_copy_callback(
        [](Handle, const char*, const void*, Handle, const char*, const void*, std::uint64_t) { ++copies; });
    tools::set_begin_parallel_for_callback(
        [](const char* label, std::uint32_t, std::uint64_t*) { labels.insert(label); });
    tools::set_begin_parallel_reduce_callback(
        [](const char* label, std::uint32_t, std::uint64_t*) { note(label, reductions); });
    tools::set_push_region_callback([](const char* label) { labels.insert(label); });
  }
  Observed(const Observed&) = delete;
  Observed& operator=(const Observed&) = delete;
  ~Observed() { Kokkos::Tools::Experimental::set_callbacks({}); }

 private:
  static void note(const char* label, int& count) {
    labels.insert(label);
    ++count;
  }
};

TEST(Profiling, AnApplyNeitherAllocatesNorCopiesNorReduces) {
  const Space space = make_space(warp(paper_mesh(68)));
  const Vector u = noise(space, 1), y = space.vector("y");
  for_each_sat([&](const Sat& sat) {
    Diffusion diffusion = paper_operator(space, sat);
    const Vector values = space.boundary_vector("values");
    diffusion.set_diffusivity(exec(),
                              diffusion.diffusivity());  // lets Kokkos size its own buffer for reductions
    const Observed observed;
    diffusion.apply(exec(), 2, u, 1, y);
    diffusion.apply_transpose(exec(), 1, u, 0, y);
    diffusion.time_derivative(exec(), u, u, values, y);
    EXPECT_THAT(Observed::labels, testing::Contains("sbpsat::apply::element"));
    EXPECT_EQ(Observed::allocations + Observed::copies + Observed::reductions, 0);
    diffusion.set_diffusivity(exec(), diffusion.diffusivity());
    EXPECT_EQ(Observed::allocations, 0);
  });
}

std::vector<Diffusion> both_dimensions() {
  return {paper_operator(make_space(warp(paper_mesh(68)))),
          box_operator(make_space(box_mesh(), Family::omega, 2))};
}

TimeStepper explicit_stepper(const Diffusion& diffusion) {
  TimeOptions options;
  options.method = TimeMethod::rk4;
  options.step = 1e-6;
  const Space& space = diffusion.space();
  return {exec(),
          diffusion,
          {{{[](double t) { return t; }, noise(space, 2), space.boundary_vector("values")}}, {}, {}},
          options};
}

TEST(Profiling, AnExplicitStepNeitherAllocatesNorCopiesNorReduces) {
  for (const Diffusion& diffusion : both_dimensions()) {
    const Vector u = noise(diffusion.space(), 1);
    TimeStepper stepper = explicit_stepper(diffusion);
    const Observed observed;
    EXPECT_EQ(stepper.advance_to(exec(), u, 5e-5).steps, 50);
    EXPECT_EQ(Observed::allocations + Observed::copies, 0);
    EXPECT_EQ(Observed::reductions, 2);  // the checks before and after
  }
}

// Kokkos fences around a tool's callbacks, so this test sets none.
TEST(Profiling, AnExplicitStepDoesNotWaitForTheDevice) {
  fences = 0;
  exec().fence();
  if (fences == 0) GTEST_SKIP() << "a fence can be seen with CUDA alone";
  for (const Diffusion& diffusion : both_dimensions()) {
    const Vector u = noise(diffusion.space(), 1);
    TimeStepper stepper = explicit_stepper(diffusion);
    const auto fences_to = [&](double time) {
      fences = 0;
      stepper.advance_to(exec(), u, time);
      return fences;
    };
    fences_to(2e-6);
    const int in_two_steps = fences_to(4e-6);
    EXPECT_EQ(fences_to(24e-6), in_two_steps);
  }
}

TEST(Profiling, AnIterationOfJacobiCgReducesAtMostTwice) {
  const Space space = make_space(warp(paper_mesh(68)));
  const Diffusion diffusion = paper_operator(space);
  const Vector b = paper_load(diffusion), u = space.vector("u");
  std::vector<int> waits;
  SolverOptions options;
  options.preconditioner = Preconditioner::jacobi;
  options.monitor = [&](int, double) {
    waits.push_back(Observed::reductions + Observed::copies + Observed::allocations);
  };
  const Observed observed;
  solve(exec(), diffusion, b, u, options);
  // Kokkos does not see the dot product if Kokkos Kernels hands it to a vendor's BLAS.
  EXPECT_GE(waits.at(60) - waits.at(10), 50);
  EXPECT_LE(waits.at(60) - waits.at(10), 2 * 50);
}

void expect_own_labels() {
  EXPECT_GT(Observed::labels.size(), 50);
  for (const std::string& label : Observed::labels)
    EXPECT_THAT(label, testing::AnyOf(testing::StartsWith("sbpsat::"), testing::StartsWith("Kokkos")));
}

template <class Place>
struct Cooling {
  KOKKOS_FUNCTION double operator()(Place /*place*/, double /*time*/, double u) const {
    return 1 - u * u * u;
  }
};

void use_triangles() {
  const Mesh mesh = warp(paper_mesh(14));
  const Space outside = make_space(mesh);
  const Vector u = noise(outside, 1), b = noise(outside, 2), x = outside.vector("x"), y = outside.vector("y");
  const Observed observed;
  const Space space = make_space(mesh);
  for (const Sat& sat : {Sat::br2_weighted(), Sat::nipg()}) {
    const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}), paper_boundaries(),
                              sat, {space.weights(), space.weights()});
    solve(exec(), diffusion, b, x);
    diffusion.diagonal(exec(), y);
    diffusion.flux(exec(), u, x, y);
    diffusion.boundary_flux(exec(), u, {});
    functional(exec(), diffusion, {b, {}}, u, {});
    Probes(exec(), space, {{1, 1}}).evaluate(exec(), u);
    for (const TimeMethod method : {TimeMethod::automatic, TimeMethod::implicit}) {
      TimeOptions options;
      options.method = method;
      options.end = options.step = 1e-6;
      advance(exec(), diffusion, {{{{}, b, {}}}, {}, {}}, u, options);
    }
  }
}

TEST(Profiling, EveryLabelIsTheLibrarysOwn) {
  use_triangles();  // lets Kokkos size its buffer for sums, which has no label
  use_triangles();
  expect_own_labels();
}

TEST(Profiling, EveryLabelIsTheLibrarysOwnOnTetrahedraAndWithLaws) {
  use_triangles();
  for (const Diffusion& diffusion : both_dimensions()) {
    const Space& space = diffusion.space();
    const Vector u = noise(space, 1), b = noise(space, 2), x = space.vector("x");
    Nonlinearity terms;
    terms.source =
        space.dimension() == 2 ? of_solution(space, Cooling<Point>{}) : of_solution(space, Cooling<Point3>{});
    const Observed observed;
    solve(exec(), diffusion, b, x);
    extremes(exec(), space, u);
    TimeOptions options;
    options.end = 1e-4;
    options.tolerance = 1e-2;
    options.method = TimeMethod::krylov;
    advance(exec(), diffusion, {{{{}, b, {}}}, {}, {}}, u, options);
    const Nonlinear problem(exec(), diffusion, terms);
    options.method = TimeMethod::implicit;
    TimeStepper(exec(), problem, {}, options).advance_to(exec(), u, options.end);
    problem.solve(exec(), {}, {}, u);
    expect_own_labels();
  }
}

}  // namespace
}  // namespace sbpsat::test
