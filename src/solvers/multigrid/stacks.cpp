#include "solvers/multigrid/stacks.hpp"

#include <numeric>

#include "mesh/connectivity.hpp"
#include "support/disjoint_sets.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// Each thin element costs CG about an iteration at worst, so a few slivers are left to it.
constexpr double least_thin_share = 0.01;
/// It bounds the work of a factorization where a stack is wide, as across a wire.
constexpr int most_members = 192;

using Member = Bands::Member;
using Rows = Bands::Rows;

/// The stacks of two elements or more, each in breadth-first order from one end.
std::vector<std::vector<int>> group_elements(const Operator& op, const std::vector<float>& by_position) {
  const Simplex cell{op.space().dimension()};
  const std::vector<int>& across = op.connectivity().across;
  std::vector<double> strength(across.size());
  for (int at = 0; at < static_cast<int>(across.size()); ++at)
    strength[cell.facet_of(op.elements()[cell.element_of(at)], cell.side_of(at))] = by_position[at];
  std::vector<std::pair<double, int>> joints;
  for (int facet = 0; facet < static_cast<int>(across.size()); ++facet)
    if (across[facet] > facet &&
        std::max(strength[facet], strength[across[facet]]) > ShapeSurvey::tied_strength)
      joints.emplace_back(-std::max(strength[facet], strength[across[facet]]), facet);
  std::sort(joints.begin(), joints.end());
  DisjointSets sets;
  std::vector<int> sizes(op.space().elements(), 1);
  for (const auto& joint : joints) {
    const auto a = sets.find(cell.element_of(joint.second)),
               b = sets.find(cell.element_of(across[joint.second]));
    if (a == b || sizes[a] + sizes[b] > most_members) continue;
    sizes[std::min(a, b)] = sizes[a] + sizes[b];
    sets.join(a, b);
  }
  const auto neighbours = [&](int element, const auto& visit) {
    for (int side = 0; side < cell.facets; ++side) {
      const int facet = across[cell.facet_of(element, side)];
      if (facet >= 0 && sets.find(cell.element_of(facet)) == sets.find(element))
        visit(cell.element_of(facet));
    }
  };
  std::vector<std::vector<int>> stacks;
  for (const int element : op.elements())
    if (sets.find(element) == element && sizes[element] > 1)
      stacks.push_back(banded_order(element, neighbours));
  return stacks;
}

/// A colour for each element that is `wanted`, and -1 for the others, such that no element has two of one
/// colour among itself and its neighbours. The ranks take turns.
std::vector<int> colour_elements(const Operator& op, const std::vector<int>& wanted) {
  const Simplex cell{op.space().dimension()};
  const Connectivity& links = op.connectivity();
  std::vector<int> colours(op.space().elements(), -1);
  std::vector<std::uint32_t> seen(colours.size()), by_facet(links.across.size());
  const auto from_neighbours = [&](const auto& value) {
    for (int facet = 0; facet < static_cast<int>(by_facet.size()); ++facet)
      by_facet[facet] = value(cell.element_of(facet));
    return links.from_across(by_facet);
  };
  for (int rank = 0; rank < op.ranks().size(); ++rank) {
    const auto bits = from_neighbours([&](int e) { return colours[e] < 0 ? 0U : 1U << colours[e]; });
    for (int facet = 0; facet < static_cast<int>(bits.size()); ++facet)
      seen[cell.element_of(facet)] |= bits[facet];
    const auto remote = from_neighbours([&](int e) { return seen[e]; });
    if (rank != op.ranks().rank()) continue;
    for (const int element : wanted) {
      const auto near = [&](int side) {
        const int facet = links.across[cell.facet_of(element, side)];
        return facet < 0 ? element : cell.element_of(facet);
      };
      std::uint32_t taken = seen[element];
      for (int side = 0; side < cell.facets; ++side)
        taken |= seen[near(side)] | remote[cell.facet_of(element, side)];
      unsigned colour = 0;
      while ((taken >> colour) % 2 == 1) ++colour;
      colours[element] = static_cast<int>(colour);
      seen[element] |= 1U << colour;
      for (int side = 0; side < cell.facets; ++side) seen[near(side)] |= 1U << colour;
    }
  }
  return colours;
}

/// `sources` has, for each member, the member of its stack that was probed and that it reads; or -1.
void set_probe(const ExecutionSpace& exec, Rows rows, const Array<const int>& sources, int node,
               const Vector& probe) {
  Kokkos::deep_copy(exec, probe, 0.0);
  for_each(
      "sbpsat::Multigrid::stack_probe", exec, sources.size(), KOKKOS_LAMBDA(int member) {
        if (sources(member) == member) probe(rows.entry(member, node)) = 1;
      });
}

void store_columns(const ExecutionSpace& exec, Rows rows, const Array<const int>& sources, int node,
                   const Vector& columns) {
  for_each(
      "sbpsat::Multigrid::stack_columns", exec, sources.size(), KOKKOS_LAMBDA(int member) {
        const int each = rows.nodes.per_element;
        for (int i = 0; i < each && sources(member) >= 0; ++i)
          rows.values[rows.origin(member * each + i) + sources(member) * each + node] =
              columns(rows.entry(member, i));
      });
}

}  // namespace

std::optional<Bands> find_stacks(const ExecutionSpace& exec, const Operator& op, double shift,
                                 const ShapeSurvey& shapes) {
  if (shapes.thin_share <= least_thin_share) return std::nullopt;
  std::vector<int> elements, starts{0};
  for (const std::vector<int>& stack : group_elements(op, download(exec, shapes.strengths))) {
    elements.insert(elements.end(), stack.begin(), stack.end());
    starts.push_back(static_cast<int>(elements.size()));
  }

  const Simplex cell{op.space().dimension()};
  const std::vector<int> colours = colour_elements(op, elements);
  std::vector<int> positions(colours.size()), member_of(colours.size(), -1);
  for (int position = 0; position < static_cast<int>(positions.size()); ++position)
    positions[op.elements()[position]] = position;
  const int count =
      1 + static_cast<int>(op.ranks().max(std::accumulate(colours.begin(), colours.end(), -1,
                                                          [](int a, int b) { return std::max(a, b); })));
  const std::int64_t each = op.nodes().per_element;
  std::vector<std::vector<int>> sources(count, std::vector<int>(elements.size(), -1));
  std::vector<Member> members;
  std::int64_t size = 0;
  for (std::size_t stack = 0; stack + 1 < starts.size(); ++stack)
    for (int member = starts[stack]; member < starts[stack + 1]; ++member) {
      const int element = elements[member];
      int first = sources[colours[element]][member] = member_of[element] = member;
      for (int side = 0; side < cell.facets; ++side) {
        const int facet = op.connectivity().across[cell.facet_of(element, side)];
        if (facet < 0 || member_of[cell.element_of(facet)] < starts[stack]) continue;
        first = std::min(
            first, sources[colours[cell.element_of(facet)]][member] = member_of[cell.element_of(facet)]);
      }
      members.push_back({positions[element], first, size});
      size += (member - first + 1) * each * each;
    }

  Bands stacks(exec, op.nodes(), members, starts, size);
  const Rows rows = stacks.rows();
  const Vector probe = op.vector(exec, "sbpsat::Multigrid::probe"),
               columns = op.vector(exec, "sbpsat::Multigrid::column");
  for (const std::vector<int>& of_colour : sources) {
    const Array<const int> probed = upload(exec, "sbpsat::Multigrid::stack_sources", of_colour);
    for (int node = 0; node < each; ++node) {
      set_probe(exec, rows, probed, node, probe);
      op.apply(exec, {probe, columns, Form::compact, shift});
      store_columns(exec, rows, probed, node, columns);
    }
    wait_for(exec);
  }
  stacks.factorize(exec);
  return stacks;
}

}  // namespace sbpsat::detail
