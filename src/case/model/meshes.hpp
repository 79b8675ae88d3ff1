#pragma once

#include <sbpsat/mesh.hpp>

#include "case/spec/reporter.hpp"
#include "case/spec/spec.hpp"

namespace sbpsat::cases {

/// A case's mesh: read, scaled, joined, partitioned, refined, warped, and cut along inner lines that have a
/// Dirichlet value. Says what is wrong with it, and with what the case selects of it. `check_size` is a
/// SizeCheck.
Mesh build_mesh(const Spec& input, const std::function<void(double, int)>& check_size, Reporter& reporter);
/// The same checks of what a case selects, on a mesh that it has already.
void check_selections(const Mesh& mesh, const Spec& input, Reporter& reporter);

std::vector<Contact> contacts_of(const Spec& input);

template <class Table>
std::vector<Selector> selectors_of(const std::vector<Table>& tables) {
  std::vector<Selector> selectors;
  selectors.reserve(tables.size());
  for (const Table& table : tables) selectors.push_back(table.selector);
  return selectors;
}

}  // namespace sbpsat::cases
