#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

TEST(Mesh, RefiningKeepsTheDomainTheGroupsAndTheOrderOfElements) {
  const Mesh coarse = warp(Mesh::rectangle({0, -5}, {20, 5}, 8, 4)), fine = coarse.refined(2);
  EXPECT_EQ(fine.elements(), 16 * 64);
  EXPECT_NEAR(fine.quality().area, 200, 1e-11);
  EXPECT_EQ(fine.quality().boundary_facets, 4 * 24);
  EXPECT_EQ(fine.count_facets(on("top")), 32);
  EXPECT_EQ(fine.count_facets({{"left"}, {}, [](Point p) { return p.x < 1e-9; }}), 16);
  EXPECT_NEAR(fine.map(16 * 7, {-1, -1}).x, coarse.map(7, {-1, -1}).x, 1e-14);
}

TEST(Mesh, PeriodicFacetsAreInteriorEvenOnOneCell) {
  for (const int cells : {1, 2, 3}) {
    const Mesh torus = Mesh::rectangle({0, 0}, {2, 1}, cells, cells)
                           .periodic(on("left"), on("right"))
                           .periodic(on("top"), on("bottom"));
    EXPECT_EQ(torus.quality().boundary_facets, 0);
    const Space space = make_space(torus.refined(3), Family::gamma, 4);
    const Function wave = [](Point p) { return std::sin(M_PI * p.x + 1) * std::cos(2 * M_PI * p.y + 2); };
    for (Sat sat : {Sat::br2(), Sat::ldg()}) {
      sat.switch_direction = {1, 0};  // along some facets
      const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}), {}, sat);
      const Vector b = space.vector("b"), u = space.vector("u");
      diffusion.load(exec(), field(space, [&](Point p) { return 5 * M_PI * M_PI * wave(p); }), {}, b);
      EXPECT_LE(solve(exec(), diffusion, b, u).iterations, 15);
      EXPECT_LT(mismatch(u, field(space, wave)), 2e-3 / std::pow(cells, 4));
    }
  }
}

TEST(Mesh, IsPeriodicByTheFilesRotation) {
  const Mesh sector = read_gmsh(source_path("tests/data/sector.msh"));
  const Function harmonic = [](Point p) {
    return std::pow(std::hypot(p.x, p.y), 4) * std::sin(4 * std::atan2(p.y, p.x) + 1);
  };
  for (const Mesh& mesh : {sector.periodic().refined(), sector.refined().periodic(on("end"), on("start"))}) {
    EXPECT_EQ(mesh.quality().boundary_facets, mesh.count_facets(on("arcs")));
    const Space space = make_space(mesh, Family::omega, 4);
    const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), {1, 0, 1}),
                              {Boundary::dirichlet(on("arcs"))}, Sat::cdg());
    const Vector b = space.vector("b"), u = space.vector("u");
    diffusion.load(exec(), {}, on_boundary(diffusion, [&](Point p, Point, int) { return harmonic(p); }), b);
    solve(exec(), diffusion, b, u);
    EXPECT_LT(mismatch(u, field(space, harmonic)), 1e-5);
  }
}

TEST(Mesh, NamesWhatIsWrong) {
  const Mesh mesh = Mesh::rectangle({0, 0}, {1, 1}, 2, 2);
  MeshArrays arrays;
  arrays.nodes = {{0, 0}, {1, 0}, {0, 1}};
  arrays.triangles = {0, 1, 3};
  EXPECT_THAT(thrown([&] { const Mesh unused(arrays); }), HasSubstr("triangle 0 names node 3"));
  EXPECT_THAT(thrown([&] { mesh.refined(20); }), HasSubstr("the limit is"));
  EXPECT_THAT(thrown([&] { mesh.warped(1, [](Point p) {
                             return Point{p.x * (1.2 - p.x), p.y};
                           }); }),
              HasSubstr("inverted"));
  EXPECT_THAT(thrown([&] { mesh.periodic(on("left"), on("top")); }), HasSubstr("no partner"));
  EXPECT_THAT(thrown([&] { mesh.periodic(); }), HasSubstr("$Periodic"));
  EXPECT_THAT(thrown([] { Mesh::rectangle({0, 0}, {1, 1}, 100000, 100000); }), HasSubstr("at most"));
}

}  // namespace
}  // namespace sbpsat::test
