// Meshes of tetrahedra.
#include <set>

#include "support/fixtures.hpp"

namespace sbpsat::test {
namespace {

/// Adds a mesh's elements, moved, with nodes of their own.
void add_moved(const Mesh& mesh, Point3 shift, MeshArrays3& arrays) {
  std::map<std::array<long, 3>, int> known;
  for (int e = 0; e < mesh.elements(); ++e)
    for (int c = 0; c < 4; ++c) {
      const Point3 p = mesh.corner3(e, c);
      const auto [entry, is_new] =
          known.try_emplace({std::lround(1e6 * p.x), std::lround(1e6 * p.y), std::lround(1e6 * p.z)},
                            static_cast<int>(arrays.nodes.size()));
      if (is_new) arrays.nodes.push_back({p.x + shift.x, p.y + shift.y, p.z + shift.z});
      arrays.tetrahedra.push_back(entry->second);
    }
}

Mesh cube(int cells, double size = 1) {
  return Mesh::box({0, 0, 0}, {size, size, size}, cells, cells, cells);
}

Mesh two_cubes(const Mesh& second, Point3 shift) {
  MeshArrays3 arrays;
  add_moved(cube(2), {}, arrays);
  add_moved(second, shift, arrays);
  return Mesh(arrays);
}

TEST(Solids, ARefinedBoxIsTheBoxOfTwiceTheCells) {
  const auto centres = [](const Mesh& mesh) {
    std::set<std::array<long, 3>> all;
    for (int e = 0; e < mesh.elements(); ++e) {
      const Point3 p = mesh.map3(e, {-0.5, -0.5, -0.5});
      all.insert({std::lround(1e6 * p.x), std::lround(1e6 * p.y), std::lround(1e6 * p.z)});
    }
    return all;
  };
  const Mesh refined = Mesh::box({0, 0, 0}, {3, 1, 2}, 2, 1, 1).refined(2);
  EXPECT_EQ(centres(refined), centres(Mesh::box({0, 0, 0}, {3, 1, 2}, 8, 4, 4)));
  EXPECT_NEAR(refined.quality().volume(), 6, 1e-13);
  EXPECT_EQ(refined.count_facets(on("right")), 32);
  EXPECT_EQ(refined.count_facets(on("top")), 64);
  EXPECT_EQ(refined.count_facets(where([](Point3 p) { return p.y < 1e-9; })),
            refined.count_facets(on("front")));
  EXPECT_NEAR(cube(1).quality().min_angle, 45, 1e-12);
}

TEST(Solids, RefiningJoinsTheFacetsThatReadingWould) {
  const Mesh refined = box_mesh().refined(2);
  MeshArrays3 arrays;
  add_moved(refined, {}, arrays);
  const auto product = [](const Mesh& mesh) {
    const Space space = make_space(mesh, Family::omega, 2);
    const Diffusion diffusion(exec(), space, tensors3(space, box_diffusivity), {}, Sat::ldg());
    return device(space.to_host(exec(), times(diffusion, field3(space, [](Point3 p) {
                                                return std::sin(40 * p.x * p.y + 30 * p.z);
                                              }))));
  };
  EXPECT_LT(mismatch(product(refined), product(Mesh(arrays))), 1e-11);
}

TEST(Solids, PeriodicFacetsAreInteriorEvenOnOneCell) {
  const Mesh joined = cube(1)
                          .periodic(on("left"), on("right"))
                          .periodic(on("front"), on("back"))
                          .periodic(on("bottom"), on("top"));
  EXPECT_EQ(joined.quality().boundary_facets, 0);
  const Space space = make_space(joined.refined(2), Family::omega, 3);
  const Vector wave = field3(space, [](Point3 p) { return std::sin(2 * M_PI * (p.x + p.y - p.z) + 1); }),
               b = space.vector("b"), u = space.vector("u");
  const Diffusion diffusion(exec(), space, Space::constant_tensor(exec(), Tensor3{1, 0, 0, 1, 0, 1}), {},
                            Sat::cdg());
  diffusion.load(exec(), wave, {}, b);
  solve(exec(), diffusion, b, u);
  EXPECT_LT(space.norm(exec(), sum(wave, -12 * M_PI * M_PI, u)), 0.01);
}

TEST(Solids, NameWhatTheirAuthorDidNotMean) {
  for (const int cells : {2, 3})
    EXPECT_THAT(two_cubes(cube(cells), {1, 0, 0}).warnings(),
                testing::ElementsAre(HasSubstr("are not joined")));
  EXPECT_THAT(two_cubes(cube(2), {1.01, 0, 0}).warnings(), testing::IsEmpty());
  EXPECT_THAT(thrown([] { two_cubes(cube(2), {0.7, 0.2, 0.1}); }), HasSubstr("overlaps itself"));
  EXPECT_THAT(thrown([] { two_cubes(cube(2), {0.5, 0, 0}); }), HasSubstr("overlaps itself"));
  EXPECT_THAT(thrown([] { two_cubes(cube(1, 0.1), {0.3, 0.3, 0.3}); }), HasSubstr("overlaps itself"));

  MeshArrays3 arrays;
  arrays.nodes = {{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {0, 0, -1}, {0.5, 0, 0}, {0.1, 0.1, 0.5}};
  const auto fault = [&](std::vector<int> tetrahedra) {
    arrays.tetrahedra = std::move(tetrahedra);
    return thrown([&] { const Mesh unused(arrays); });
  };
  EXPECT_THAT(fault({0, 1, 2, 3, 0, 5, 2, 4, 5, 1, 2, 4}), HasSubstr("hanging node at (0.5, 0, 0)"));
  EXPECT_THAT(fault({0, 1, 2, 3, 0, 1, 2, 6}), HasSubstr("inverted"));
  EXPECT_THAT(fault({0, 1, 2, 5}), HasSubstr("no volume"));
  EXPECT_THAT(fault({0, 1, 2, 3, 0, 1, 2, 4, 0, 1, 2, 6}), HasSubstr("three tetrahedra"));
  EXPECT_THAT(thrown([] { cube(2).warped(2, [](Point3 p) {
                            return Point3{p.x, p.y, p.z * (1.2 - p.z)};
                          }); }),
              HasSubstr("inverted"));
}

TEST(Solids, GmshFilesOfEveryOrderGiveTheBall) {
  double error = 1;
  for (int order = 1; order <= max_mesh_order; ++order) {
    const Mesh mesh = read_gmsh(source_path("tests/data/ball_" + std::to_string(order) + ".msh"));
    EXPECT_EQ(mesh.order(), order);
    EXPECT_THAT(mesh.warnings(), testing::IsEmpty());
    EXPECT_GT(mesh.count_facets(on("skin")), 0);
    EXPECT_EQ(mesh.count_elements(on("ball")), mesh.elements());
    const double found = std::abs(mesh.quality().volume() / (M_PI / 6) - 1);
    EXPECT_LT(found, order == 1 ? 0.3 : order < 4 ? 0.01 : error / 2) << order;
    if (order < 4) error = found;
  }
}

}  // namespace
}  // namespace sbpsat::test
