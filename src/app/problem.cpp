#include "app/problem.hpp"

#include <fmt/format.h>
#include <sbpsat/gmsh.hpp>

#include "app/formulas.hpp"
#include "app/located.hpp"
#include "expression/program.hpp"

namespace sbpsat::app {
namespace {

using expression::Program;

Mesh build_mesh(const MeshTable& table, const Communicator& ranks) {
  std::optional<Mesh> mesh;
  ranks.together([&] {
    mesh = table.file.empty()
               ? located(table.place,
                         [&] {
                           return Mesh::rectangle(table.lower, table.upper, table.cells[0], table.cells[1]);
                         })
               : read_gmsh(table.file);
  });
  for (const auto& joined : table.periodic)
    mesh = located(joined.place, [&] {
      return joined.pair.empty() ? mesh->periodic() : mesh->periodic(joined.pair[0], joined.pair[1]);
    });
  return located(table.place, [&] {
    // A mesh with only a few elements for each rank would not split evenly.
    int levels = table.refine;
    for (; levels > 0 && ranks.size() > 1 && mesh->elements() < 16 * ranks.size(); --levels)
      mesh = mesh->refined();
    mesh = mesh->partitioned(ranks).refined(levels);
    if (table.warp_degree == 0) return *mesh;
    return mesh->warped(table.warp_degree, [x = Program(table.warp_x), y = Program(table.warp_y)](Point p) {
      return Point{x(p), y(p)};
    });
  });
}

Space build_space(const ExecutionSpace& exec, const Case& input, Console& console) {
  const Mesh mesh = build_mesh(input.mesh, console.ranks());
  Space space = located(input.mesh.place, [&] { return Space(exec, mesh, input.family, input.degree); });
  if (space.mesh().order() < mesh.order())
    console.warn(
        fmt::format("the geometry has order {}, and degree {} allows at most {}: it was lowered to that",
                    mesh.order(), input.degree, space.mesh().order()));
  return space;
}

template <class T>
std::vector<T> to_host(const Array<const T>& array) {
  const auto mirror = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), array);
  return {mirror.data(), mirror.data() + mirror.size()};
}

double greatest_asymmetry(const ExecutionSpace& exec, const TensorField& lambda, const Vector& yx) {
  double greatest = 0;
  Kokkos::parallel_reduce(
      "sbpsat::case::asymmetry", Kokkos::RangePolicy<ExecutionSpace>(exec, 0, yx.size()),
      KOKKOS_LAMBDA(std::int64_t i, double& most) {
        const double size = fabs(lambda(i).xx) + fabs(lambda(i).yy), difference = fabs(lambda(i).xy - yx(i));
        if (difference > most * size && difference > 0) most = difference / size;
      },
      Kokkos::Max<double>(greatest));
  return greatest;
}

}  // namespace

Problem::Problem(const ExecutionSpace& exec, const Case& input, Console& console)
    : input_(input), space_(build_space(exec, input, console)) {
  assign_materials(exec, console);
  std::vector<Boundary> boundaries;
  for (const BoundaryTable& table : input.boundaries) {
    if (located(table.place, [&] { return space_.mesh().count_facets(table.selector); }) == 0 &&
        !(table.selector.names.empty() && table.selector.numbers.empty()))
      throw InputError(table.place +
                       ": matches no facet on the boundary. Is the line inside the domain, or periodic?");
    boundaries.push_back(
        {table.kind, table.selector, [coefficient = Program(table.coefficient)](Point point, Point normal) {
           return coefficient(point, normal);
         }});
  }
  const bool has_capacity = std::any_of(input.materials.begin(), input.materials.end(),
                                        [](const Material& each) { return each.capacity.constant() != 1.0; });
  const Vector capacity = has_capacity ? space_.vector("sbpsat::case::capacity") : Vector();
  if (has_capacity)
    evaluate(exec, space_, by_material([](const Material& each) { return each.capacity; }), 0,
             capacity.data());
  const Vector reaction = values(exec, by_material([](const Material& each) { return each.reaction; }), 0);
  const TensorField lambda = diffusivity(exec);
  located(input.path, [&] {
    diffusion_.emplace(exec, space_, lambda, boundaries, input.sat, DiffusionOptions{capacity, reaction});
  });
  assign_boundaries(console);

  if (!diffusion_->properties().energy_stable)
    console.warn(
        fmt::format("the stability of the SAT ({}, with these coefficients) is not assured", input.sat.name));
  if (const double jump = input.sat.weighted || lambda.size() == 1 ? 1 : diffusion_->diffusivity_jump(exec);
      jump > 100)
    console.warn(
        fmt::format("the diffusivity jumps by {:.3g} times across a facet: sat = \"br2-weighted\" is better "
                    "conditioned there",
                    jump));
}

void Problem::assign_materials(const ExecutionSpace& exec, Console& console) {
  material_of_.assign(space_.elements(), -1);
  for (const Material& material : input_.materials) {
    std::vector<int> own;
    for (const int element :
         to_host(located(material.place, [&] { return space_.select(exec, material.selector); })))
      if (material_of_[element] < 0) {
        material_of_[element] = static_cast<int>(elements_.size());
        own.push_back(element);
      }
    elements_.push_back(to_device(own));
    if (console.ranks().max(own.empty() ? 0 : 1) == 0 && &material != &input_.materials.back())
      console.warn(material.place + " matches no element that an earlier region does not");
  }
}

TensorField Problem::diffusivity(const ExecutionSpace& exec) const {
  const auto& first = input_.materials[0].diffusivity;
  bool is_uniform = true, is_symmetric = true;
  for (const Material& material : input_.materials) {
    for (int i = 0; i < 4; ++i)
      is_uniform = is_uniform && first[i].constant() && material.diffusivity[i].id == first[i].id;
    is_symmetric = is_symmetric && material.diffusivity[1].id == material.diffusivity[2].id;
  }
  if (is_uniform && is_symmetric)
    return Space::constant_tensor(exec, {first[0].constant().value_or(0), first[1].constant().value_or(0),
                                         first[3].constant().value_or(0)});

  TensorField lambda("sbpsat::case::diffusivity", space_.size());
  const auto entry = [&](int i) {
    return by_material([i](const Material& material) { return material.diffusivity[i]; });
  };
  for (const int i : {0, 1, 3})
    evaluate(exec, space_, entry(i), 0, reinterpret_cast<double*>(lambda.data()) + std::min(i, 2), 3);
  if (is_symmetric) return lambda;
  const Vector yx = space_.vector("sbpsat::case::diffusivity_yx");
  evaluate(exec, space_, entry(2), 0, yx.data());
  if (space_.mesh().communicator().max(greatest_asymmetry(exec, lambda, yx)) > 1e-12)
    throw InputError(input_.path +
                     ": the diffusivity must be symmetric, but its two off-diagonal entries differ");
  return lambda;
}

void Problem::assign_boundaries(Console& console) {
  const auto parts = to_host(diffusion_->boundary_parts());
  std::map<std::pair<int, int>, std::vector<int>> entries;
  // Every rank has the same pieces, even empty ones, so that all build the same forcing.
  for (int part = -1; part < static_cast<int>(input_.boundaries.size()); ++part)
    for (int material = 0; material < static_cast<int>(elements_.size()); ++material)
      entries[{part, material}];
  for (int i = 0; i < static_cast<int>(parts.size()); ++i)
    entries[{parts[i], material_of_[space_.boundary_facets()[i / space_.nodes_per_facet()].element]}]
        .push_back(i);
  for (const auto& [key, list] : entries) boundary_entries_[key] = to_device(list);
  for (std::size_t i = 0; i < input_.boundaries.size(); ++i)
    if (diffusion_->facet_counts()[i] == 0)
      console.warn(input_.boundaries[i].place +
                   " matches no boundary facet that an earlier boundary does not");
}

std::vector<Piece> Problem::by_material(const std::function<Expression(const Material&)>& formula) const {
  std::vector<Piece> pieces;
  for (std::size_t i = 0; i < elements_.size(); ++i)
    pieces.push_back(
        {located(input_.materials[i].place, [&] { return formula(input_.materials[i]); }), elements_[i]});
  return pieces;
}

std::vector<Piece> Problem::by_boundary(
    const std::function<Expression(const BoundaryTable*, const Material&)>& formula) const {
  std::vector<Piece> pieces;
  pieces.reserve(boundary_entries_.size());
  for (const auto& [key, entries] : boundary_entries_)
    pieces.push_back(
        {formula(key.first < 0 ? nullptr : &input_.boundaries[key.first], input_.materials[key.second]),
         entries, true});
  return pieces;
}

std::vector<Piece> Problem::source() const {
  return by_material([&](const Material& material) { return source_formula(input_, material); });
}

std::vector<Piece> Problem::boundary_values() const {
  return by_boundary([&](const BoundaryTable* boundary, const Material& material) {
    return boundary == nullptr ? input_.graph->constant(0) : boundary_formula(input_, *boundary, material);
  });
}

Vector Problem::values(const ExecutionSpace& exec, const std::vector<Piece>& pieces, double time) const {
  if (std::all_of(pieces.begin(), pieces.end(), [](const Piece& piece) { return piece.formula.is_zero(); }))
    return {};
  Vector result = pieces[0].is_boundary ? space_.boundary_vector("sbpsat::case::values")
                                        : space_.vector("sbpsat::case::values");
  evaluate(exec, space_, pieces, time, result.data());
  return result;
}

}  // namespace sbpsat::app
