#pragma once

#include <sbpsat/mesh.hpp>

#include "app/case.hpp"
#include "app/console.hpp"

namespace sbpsat::app {

/// Gets the number of elements that a mesh will have, and its dimension, before the work of making it. It may
/// throw InputError.
using SizeCheck = std::function<void(double, int)>;

/// A case's mesh: read, scaled, joined, partitioned, refined, warped, and cut along inner lines that have a
/// Dirichlet value. Says what is wrong with it, and with what the case selects of it.
Mesh build_mesh(const Case& input, const SizeCheck& check_size, Console& console);

std::vector<Contact> contacts_of(const Case& input);

template <class Table>
std::vector<Selector> selectors_of(const std::vector<Table>& tables) {
  std::vector<Selector> selectors;
  selectors.reserve(tables.size());
  for (const Table& table : tables) selectors.push_back(table.selector);
  return selectors;
}

}  // namespace sbpsat::app
