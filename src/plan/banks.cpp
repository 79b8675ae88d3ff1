#include "plan/banks.hpp"

#include <algorithm>

namespace sbpsat::detail {

std::vector<int> assign_banks(const std::vector<int>& readers, int banks) {
  const int count = static_cast<int>(readers.size()), rows = count / banks;
  // The rows and then the groups of readers are the vertices. This has the column of each colour at each.
  std::vector<int> holders(
      static_cast<std::size_t>(rows + 1 + *std::max_element(readers.begin(), readers.end())) * banks, -1);
  std::vector<int> colours(count), path;
  const auto holder = [&](int vertex, int colour) -> int& { return holders[vertex * banks + colour]; };
  const auto first_free = [&](int vertex, int other) {
    int colour = 0;
    while (colour < banks && (holder(vertex, colour) >= 0 || holder(other, colour) >= 0)) ++colour;
    return colour;
  };
  const auto hold = [&](int column, int value) {
    holder(column / banks, colours[column]) = holder(rows + readers[column], colours[column]) = value;
  };
  for (int column = 0; column < count; ++column) {
    if (readers[column] < 0) continue;
    const int row = column / banks, group = rows + readers[column];
    colours[column] = first_free(row, group);
    if (colours[column] == banks) {  // exchanging two colours along a path frees one
      const int a = colours[column] = first_free(row, row), b = first_free(group, group);
      path.clear();
      for (int vertex = group, colour = a; holder(vertex, colour) >= 0; colour = a + b - colour) {
        path.push_back(holder(vertex, colour));
        vertex = vertex < rows ? rows + readers[path.back()] : path.back() / banks;
      }
      for (const int each : path) hold(each, -1);
      for (const int each : path) {
        colours[each] = a + b - colours[each];
        hold(each, each);
      }
    }
    hold(column, column);
  }
  for (int column = 0; column < count; ++column)
    if (readers[column] < 0)
      holder(column / banks, colours[column] = first_free(column / banks, column / banks)) = column;
  return colours;
}

}  // namespace sbpsat::detail
