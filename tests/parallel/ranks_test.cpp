// Run under mpirun. Each rank also solves the whole problem alone, to compare with.
#include "support/fixtures.hpp"

namespace {
int collective_calls = 0;
}

// MPI's profiling interface lets the test count the library's calls.
// NOLINTNEXTLINE(readability-*)
extern "C" int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                             MPI_Comm ranks) {
  ++collective_calls;
  return PMPI_Allreduce(in, out, count, type, op, ranks);
}

namespace sbpsat::test {
namespace {

double rough(Point p) { return std::sin(3 * p.x * p.y + p.x); }

void expect_same_apply(const Mesh& whole, const Mesh& share, Family family, int degree) {
  const Space alone = make_space(whole, family, degree), space = make_space(share, family, degree);
  const std::vector<Boundary> boundaries{Boundary::dirichlet(where([](Point p) { return p.y < 0; }))};
  for_each_sat([&](const Sat& sat) {
    const auto results = [&](const Space& on) {
      const Diffusion diffusion(exec(), on, tensors(on, paper_diffusivity), boundaries, sat);
      const Vector diagonal = on.vector("diagonal");
      diffusion.diagonal(exec(), diagonal);
      return std::array{on.to_host(exec(), times(diffusion, field(on, rough))), on.to_host(exec(), diagonal)};
    };
    const auto expected = results(alone), found = results(space);
    for (int k = 0; k < 2; ++k) {
      const double size = max_abs(device(expected[k]));
      for (std::size_t i = 0, nodes = space.nodes_per_element(); i < found[k].size(); ++i)
        ASSERT_NEAR(found[k][i],
                    expected[k][share.global_number(static_cast<int>(i / nodes)) * nodes + i % nodes],
                    1e-13 * size);
    }
  });
}

TEST(Ranks, ApplyAsOneRankDoes) {
  const Communicator ranks(MPI_COMM_WORLD);
  const Mesh periodic =
      Mesh::rectangle({0, -1}, {2, 1}, 1, 1).periodic(on("left"), on("right"));  // two elements
  for_each_operator([&](Family family, int degree) {
    expect_same_apply(warp(paper_mesh(68).refined()), warp(paper_mesh(68).partitioned(ranks).refined()),
                      family, degree);
    expect_same_apply(periodic.refined(), periodic.partitioned(ranks).refined(), family, degree);
  });
}

TEST(Ranks, ApplyAndSolveOnTetrahedraAsOneRankDoes) {
  const Communicator ranks(MPI_COMM_WORLD);
  for (const Mesh& coarse :
       {box_mesh(), Mesh::box({0, 0, 0}, {1, 1, 1}, 2, 1, 1).periodic(on("front"), on("back"))}) {
    const Space alone = make_space(coarse.refined(), Family::gamma, 3),
                space = make_space(coarse.partitioned(ranks).refined(), Family::gamma, 3);
    for (const Sat& sat : {Sat::ldg(), Sat::br2_weighted()}) {
      std::vector<std::array<double, 4>> found;
      for (const Space& each : {alone, space}) {
        const Diffusion diffusion = box_operator(each, sat);
        const Vector b = times(diffusion,
                               field3(each, [](Point3 p) { return std::sin(30 * p.x * p.y + 20 * p.z); })),
                     u = each.vector("u");
        const double iterations = solve(exec(), diffusion, b, u).iterations;
        const double size = each.norm(exec(), u);
        diffusion.diagonal(exec(), u);
        found.push_back({each.norm(exec(), b), size, iterations, each.norm(exec(), u)});
      }
      EXPECT_NEAR(found[1][0] / found[0][0], 1, 1e-13);
      EXPECT_NEAR(found[1][1] / found[0][1], 1, 1e-8);
      EXPECT_LE(found[1][2], found[0][2] + 2);
      EXPECT_NEAR(found[1][3] / found[0][3], 1, 1e-13);
    }
  }
}

TEST(Ranks, TakeAMeshThatIsPartitionedAlready) {
  const Communicator ranks(MPI_COMM_WORLD);
  const int rows = 2 * ranks.size();
  MeshArrays own;  // two rows of two cells
  for (int j = 2 * ranks.rank(); j <= 2 * ranks.rank() + 2; ++j)
    for (int i = 0; i <= 2; ++i) {
      own.nodes.push_back({1.0 * i, -1 + 2.0 * j / rows});
      own.global_nodes.push_back(GlobalIndex{1'000'000'000'000} - 7 * (3 * j + i));
    }
  for (const int n : {0, 1, 3, 4})
    own.triangles.insert(own.triangles.end(), {n, n + 1, n + 4, n, n + 4, n + 3});
  const Mesh share(own, ranks);
  EXPECT_EQ(share.quality().boundary_facets, 4 + 2 * rows);
  expect_same_apply(Mesh::rectangle({0, -1}, {2, 1}, 2, rows).refined(), share.refined(), Family::omega, 3);

  if (ranks.rank() == ranks.size() - 1) own.nodes[0] = own.nodes[1];
  EXPECT_THAT(thrown([&] { const Mesh unused(own, ranks); }), HasSubstr("degenerate"));
}

TEST(Ranks, AllThrowForAViewOfTheWrongSizeOnOne) {
  const Communicator ranks(MPI_COMM_WORLD);
  const Space space = make_space(paper_mesh(68).partitioned(ranks));
  const Diffusion diffusion = paper_operator(space);
  const bool is_last = ranks.rank() == ranks.size() - 1;
  const Vector good = field(space, [](Point) { return 1; }),
               u = is_last ? Vector("short", 7) : space.vector("u");
  const TensorField lambda = tensors(space, paper_diffusivity);
  const std::vector<std::function<void()>> calls{
      [&] { space.norm(exec(), u); },
      [&] { space.integral(exec(), u); },
      [&] { solve(exec(), diffusion, good, u); },
      [&] { advance(exec(), diffusion, {}, u, {}); },
      [&] {
        advance(exec(), diffusion, {{{{}, u, {}}}, {}, {}}, good, {});
      },
      [&] { diffusion.boundary_flux(exec(), u, {}); },
      [&] { diffusion.diagonal(exec(), u); },
      [&] {
        functional(exec(), diffusion, {u, {}}, good, {});
      },
      [&] {
        Probes(exec(), space, {{1, 1}}).evaluate(exec(), u);
      },
      [&] { write_checkpoint(exec(), space, testing::TempDir() + "unwritten.h5", u); },
      [&] {
        const Diffusion unused(exec(), space, lambda, {}, {}, {u, {}});
      },
      [&] { const Diffusion unused(exec(), space, is_last ? TensorField("short", 7) : lambda, {}); }};
  for (const auto& call : calls) EXPECT_THAT(thrown(call), HasSubstr("has 7 entries"));
}

TEST(Ranks, ASolverMayOutliveMpi) {
  const Space space = make_space(paper_mesh(68).partitioned(Communicator(MPI_COMM_WORLD)));
  const Diffusion diffusion = paper_operator(space);
  const auto solver = std::make_shared<Solver>(exec(), diffusion);
  EXPECT_LE(solver->solve(exec(), paper_load(diffusion), space.vector("u")).residual, 1e-10);
  kept_past_mpi = solver;  // main() fails if its end aborts
}

TEST(Ranks, AnExplicitStepNeedsNoCollectiveCall) {
  const Space space = make_space(warp(paper_mesh(68).partitioned(Communicator(MPI_COMM_WORLD))));
  TimeOptions options;
  options.method = TimeMethod::rk4;
  options.step = 1e-6;
  TimeStepper stepper(exec(), paper_operator(space, Sat::br1()), {}, options);
  const Vector u = field(space, rough);
  collective_calls = 0;
  EXPECT_EQ(stepper.advance_to(exec(), u, 2e-4).steps, 200);
  EXPECT_EQ(collective_calls, space.mesh().communicator().size() > 1 ? 2 : 0);  // the checks before and after
}

}  // namespace
}  // namespace sbpsat::test
