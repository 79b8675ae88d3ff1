#include "problems.hpp"

#include <sbpsat/error.hpp>

#include <algorithm>
#include <numeric>
#include <random>

namespace sbpsat::perf {

Mesh benchmark_mesh(const std::string& geometry, double elements) {
  const int rows = std::max(4, static_cast<int>(std::lround(std::sqrt(elements / 4)))), columns = 2 * rows;
  const double h = 10.0 / rows;
  std::mt19937 random(1);
  std::uniform_real_distribution<double> jitter(-0.2 * h, 0.2 * h);
  std::vector<int> names(static_cast<std::size_t>(rows + 1) * (columns + 1));
  std::iota(names.begin(), names.end(), 0);
  std::shuffle(names.begin(), names.end(), random);
  const auto node = [&](int i, int j) { return names[j * (columns + 1) + i]; };

  MeshArrays arrays;
  arrays.nodes.resize(names.size());
  std::vector<std::array<int, 3>> triangles;
  for (int j = 0; j <= rows; ++j)
    for (int i = 0; i <= columns; ++i) {
      arrays.nodes[node(i, j)] = {i * h + (i % columns == 0 ? 0 : jitter(random)),
                                  j * h - 5 + (j % rows == 0 ? 0 : jitter(random))};
      if (i == columns || j == rows) continue;
      std::array<int, 4> cell{node(i, j), node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)};
      std::rotate(cell.begin(), cell.begin() + random() % 4, cell.end());
      triangles.insert(triangles.end(), {{cell[0], cell[1], cell[2]}, {cell[2], cell[3], cell[0]}});
    }
  std::shuffle(triangles.begin(), triangles.end(), random);
  for (const auto& triangle : triangles)
    arrays.triangles.insert(arrays.triangles.end(), triangle.begin(), triangle.end());
  Mesh mesh(arrays);
  if (geometry == "curved")
    return mesh.warped(2, [](Point p) {
      const double x = p.x + 1.25 * std::sin(M_PI * p.x / 20) * std::cos(3 * M_PI * p.y / 10);
      return Point{x, p.y + 0.625 * std::sin(M_PI * x / 5) * std::cos(M_PI * p.y / 10)};
    });
  if (geometry != "boundary") return mesh;
  return mesh.warped(2, [h](Point p) {  // moves the middles of the boundary's edges, and no corner
    const auto bulge = [h](double along) { return 0.03 * h * std::pow(std::sin(M_PI * along / h), 2); };
    const auto side = [](double across, double half) {
      return std::abs(across) > half - 1e-9 ? across / half : 0;
    };
    return Point{p.x + side(p.x - 10, 10) * bulge(p.y + 5), p.y + side(p.y, 5) * bulge(p.x)};
  });
}

Mesh benchmark_solid(const std::string& geometry, double elements) {
  if (geometry == "boundary") throw InputError("the geometry `boundary` is for triangles alone");
  const int cells = std::max(2, static_cast<int>(std::lround(std::cbrt(elements / 6)))), side = cells + 1;
  std::mt19937 random(1);
  std::uniform_real_distribution<double> jitter(-0.15, 0.15);
  std::vector<int> names(static_cast<std::size_t>(side) * side * side),
      mirrored(3 * static_cast<std::size_t>(cells));
  std::iota(names.begin(), names.end(), 0);
  std::shuffle(names.begin(), names.end(), random);
  for (int& each : mirrored) each = static_cast<int>(random() % 2);

  MeshArrays3 arrays;
  arrays.nodes.resize(names.size());
  std::vector<std::array<int, 4>> tetrahedra;
  const auto place = [&](int i) { return (i + (i % cells == 0 ? 0 : jitter(random))) / cells; };
  for (int node = 0; node < side * side * side; ++node) {
    const std::array<int, 3> at{node % side, node / side % side, node / side / side},
        strides{1, side, side * side};
    arrays.nodes[names[node]] = {place(at[0]), place(at[1]), place(at[2])};
    if (std::count(at.begin(), at.end(), cells) > 0) continue;
    std::array<int, 3> axes{0, 1, 2};
    do {
      int corner = node;
      for (const int a : axes) corner += mirrored[3 * at[a] + a] * strides[a];
      std::array<int, 4>& path = tetrahedra.emplace_back(std::array<int, 4>{names[corner]});
      for (int k = 0; k < 3; ++k)
        path[k + 1] = names[corner += (1 - 2 * mirrored[3 * at[axes[k]] + axes[k]]) * strides[axes[k]]];
      std::shuffle(path.begin(), path.end(), random);
    } while (std::next_permutation(axes.begin(), axes.end()));
  }
  std::shuffle(tetrahedra.begin(), tetrahedra.end(), random);
  for (const auto& each : tetrahedra)
    arrays.tetrahedra.insert(arrays.tetrahedra.end(), each.begin(), each.end());
  Mesh mesh(arrays);
  if (geometry != "curved") return mesh;
  return mesh.warped(2, [](Point3 p) {
    return Point3{p.x + p.y * p.z / 5, p.y + p.x * p.x / 8, p.z + p.x * p.y / 6};
  });
}

Diffusion benchmark_operator(const ExecutionSpace& exec, const Space& space, const std::string& geometry,
                             const Sat& sat) {
  const auto paper = KOKKOS_LAMBDA(Point p) { return Tensor{4 * p.x + 1, p.y, p.y * p.y + 1}; };
  const bool varies = geometry == "variable" || geometry == "curved";
  const auto full = KOKKOS_LAMBDA(Point3 p) {
    return Tensor3{2 + p.x, p.y / 4, p.z / 5, 1 + p.y * p.y, p.x / 6, 1.5 + p.z};
  };
  if (space.dimension() == 3)
    return {exec,
            space,
            varies ? space.tensor_field(exec, full)
                   : Space::constant_tensor(exec, Tensor3{2, 0.5, 0.2, 1, 0.1, 1.5}),
            {Boundary::dirichlet()},
            sat};
  return {exec,
          space,
          varies ? space.tensor_field(exec, paper) : Space::constant_tensor(exec, {2, 0.5, 1}),
          {Boundary::neumann(where([](Point p) { return p.x > 20 - 1e-9; })), Boundary::dirichlet()},
          sat};
}

Vector benchmark_field(const ExecutionSpace& exec, const Space& space) {
  if (space.dimension() == 3)
    return space.field(
        exec, KOKKOS_LAMBDA(Point3 p) { return sin(9 * p.x * p.y + p.z); });
  return space.field(
      exec, KOKKOS_LAMBDA(Point p) { return sin(p.x * p.y); });
}

}  // namespace sbpsat::perf
