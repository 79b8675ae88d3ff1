// Bisection, and the transfer of a field between meshes.
#include <random>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

/// Halves one element in five, at random.
Mesh bisected_at_random(const Mesh& mesh, unsigned seed, std::vector<ElementOrigin>* origins = nullptr) {
  std::mt19937 random(seed);
  std::vector<int> times(mesh.elements());
  for (int& each : times) each = random() % 5 == 0 ? 1 : 0;
  times[seed % times.size()] = 2;
  return mesh.bisected(times, origins);
}

TEST(Bisection, KeepsTheDomainAndItsNames) {
  for (Mesh mesh : {paper_mesh(14), warp(paper_mesh(14)), box_mesh(), warp3(box_mesh())}) {
    const Mesh first = mesh;
    for (unsigned seed = 0; seed < 3; ++seed) mesh = bisected_at_random(mesh, seed);
    EXPECT_GT(mesh.elements(), first.elements() * 3 / 2);
    EXPECT_EQ(mesh.order(), first.order());
    EXPECT_THAT(mesh.region_sizes(), testing::Pointwise(testing::DoubleNear(1e-9), first.region_sizes()));
    // A hanging node would leave facets on the boundary that have no name.
    GlobalIndex named = 0;
    const std::vector<BoundarySize> sizes = mesh.boundary_sizes(), before = first.boundary_sizes();
    for (std::size_t b = 0; b < sizes.size(); ++b) {
      named += sizes[b].facets;
      EXPECT_NEAR(sizes[b].area / before[b].area, 1, first.order() == 1 ? 1e-12 : 1e-5);
    }
    EXPECT_EQ(named, mesh.quality().boundary_facets);
  }
}

TEST(Bisection, KeepsTheAnglesTowardsACorner) {
  for (Mesh mesh : {paper_mesh(14), box_mesh()}) {
    const MeshQuality first = mesh.quality();
    for (int cycle = 0; cycle < 30; ++cycle) {
      std::vector<int> times(mesh.elements());
      for (int e = 0; e < mesh.elements(); ++e)
        for (int c = 0; c <= mesh.dimension(); ++c) {
          const Point3 p = mesh.corner3(e, c);
          if (p.x == 0 && p.y == (mesh.dimension() == 2 ? -5 : 0) && p.z == 0) times[e] = 1;
        }
      mesh = mesh.bisected(times);
    }
    EXPECT_LT(mesh.quality().min_edge, first.min_edge / 100);
    EXPECT_GT(mesh.quality().min_angle, first.min_angle / (mesh.dimension() == 2 ? 2 : 3));
  }
}

TEST(Bisection, KeepsPeriodicJoins) {
  for (Mesh mesh : {Mesh::rectangle({0, 0}, {1, 1}, 1, 1).periodic(on("left"), on("right")),
                    Mesh::box({0, 0, 0}, {1, 2, 1}, 1, 1, 1)
                        .periodic(on("left"), on("right"))
                        .periodic(on("front"), on("back"))}) {
    mesh = mesh.periodic(on("bottom"), on("top"));
    for (unsigned seed = 0; seed < 5; ++seed) mesh = bisected_at_random(mesh, seed);
    EXPECT_EQ(mesh.quality().boundary_facets, 0);
    const Space space = make_space(mesh, Family::omega, 2);
    const Diffusion diffusion =
        mesh.dimension() == 2
            ? Diffusion(exec(), space, Space::constant_tensor(exec(), Tensor{1, 0, 1}), {})
            : Diffusion(exec(), space, Space::constant_tensor(exec(), Tensor3{1, 0, 0, 1, 0, 1}), {});
    const Vector u = noise(space, 1), v = noise(space, 2);
    EXPECT_NEAR(dot(u, times(diffusion, v)), dot(v, times(diffusion, u)), 1e-8);
  }
}

TEST(Bisection, RefusesMarksOfAnotherLength) {
  EXPECT_THAT(thrown([] { paper_mesh(14).bisected({1, 0}); }), HasSubstr("14"));
}

TEST(Transfer, IsExactForAPolynomialOfBothSpaces) {
  const auto quadratic = [](Point3 p) { return 1 + p.x * (p.y - 2 * p.z) + p.y * p.y; };
  const auto sample = [&](const Space& space) {
    return space.mesh().dimension() == 3 ? field3(space, quadratic) : field(space, [&](Point p) {
      return quadratic({p.x, p.y, 0});
    });
  };
  for (const Mesh& mesh : {paper_mesh(14), box_mesh()}) {
    std::vector<ElementOrigin> origins;
    const Space coarse = make_space(mesh, Family::gamma, 2);
    const Space fine = make_space(bisected_at_random(mesh, 1, &origins), Family::omega, 3);
    const Vector known = fine.vector("known"), searched = fine.vector("searched"),
                 back = coarse.vector("back");
    transfer(exec(), coarse, sample(coarse), fine, origins, known);
    transfer(exec(), coarse, sample(coarse), fine, searched);
    transfer(exec(), fine, known, coarse, back);
    EXPECT_LT(mismatch(known, sample(fine)), 1e-11);
    EXPECT_LT(mismatch(searched, sample(fine)), 1e-11);
    EXPECT_LT(mismatch(back, sample(coarse)), 1e-11);
  }
}

}  // namespace
}  // namespace sbpsat::test
