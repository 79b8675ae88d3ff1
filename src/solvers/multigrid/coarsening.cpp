#include "solvers/multigrid/coarsening.hpp"

#include <Eigen/SparseCore>
#include <algorithm>

namespace sbpsat::detail {
namespace {

enum class Role : char { open, coarse, fine };

template <class Visit>
void each_in_row(const SparseRows& matrix, int row, const Visit& visit) {
  for (int entry = matrix.starts[row]; entry < matrix.starts[row + 1]; ++entry)
    visit(matrix.indices[entry], matrix.values[entry]);
}

/// The entries on which each row depends strongly.
SparseRows strong_part(const SparseRows& matrix) {
  SparseRows strong;
  strong.columns = matrix.columns;
  for (int row = 0; row < matrix.rows(); ++row) {
    double least = 0, diagonal = 0, sum = 0;
    each_in_row(matrix, row, [&](int column, double value) {
      column == row ? diagonal = value : least = std::min(least, value);
      sum += value;
    });
    each_in_row(matrix, row, [&](int column, double value) {
      if (column != row && value < 0.3 * least && sum < 0.9 * diagonal) strong.add(column, value);
    });
    strong.end_row();
  }
  return strong;
}

/// Again and again, the open node on which most others depend becomes coarse, and they become fine.
std::vector<Role> choose_coarse(const SparseRows& strong) {
  const SparseRows dependents = strong.transposed();
  std::vector<Role> roles(strong.rows(), Role::open);
  std::vector<int> weights(strong.rows());
  std::vector<std::vector<int>> by_weight(1);  // with stale entries
  int greatest = 0;
  const auto weigh = [&](int node, int change) {
    if (roles[node] != Role::open) return;
    greatest = std::max(greatest, weights[node] += change);
    if (greatest >= static_cast<int>(by_weight.size())) by_weight.resize(greatest + 1);
    by_weight[weights[node]].push_back(node);
  };
  for (int node = strong.rows() - 1; node >= 0; --node)
    weigh(node, dependents.starts[node + 1] - dependents.starts[node]);
  while (greatest > 0) {
    if (by_weight[greatest].empty()) {
      --greatest;
      continue;
    }
    const int node = by_weight[greatest].back();
    by_weight[greatest].pop_back();
    if (roles[node] != Role::open || weights[node] != greatest) continue;
    roles[node] = Role::coarse;
    each_in_row(dependents, node, [&](int other, double) {
      if (roles[other] != Role::open) return;
      roles[other] = Role::fine;
      each_in_row(strong, other, [&](int next, double) { weigh(next, 1); });
    });
    each_in_row(strong, node, [&](int other, double) { weigh(other, -1); });
  }
  // Two fine nodes that are coupled strongly need a coarse one in common.
  std::vector<int> serves(strong.rows(), -1);
  for (int node = 0; node < strong.rows(); ++node) {
    if (roles[node] == Role::coarse) continue;
    each_in_row(strong, node,
                [&](int other, double) { serves[other] = roles[other] == Role::coarse ? node : -1; });
    each_in_row(strong, node, [&](int other, double) {
      bool shares = roles[other] == Role::coarse;
      each_in_row(strong, other, [&](int next, double) { shares = shares || serves[next] == node; });
      if (shares) return;
      roles[other] = Role::coarse;
      serves[other] = node;
    });
  }
  return roles;
}

/// A fine node's equation, with each other neighbour replaced by a mean of the coarse ones, or else by the
/// node itself.
SparseRows interpolate(const SparseRows& matrix, const SparseRows& strong, const std::vector<Role>& roles) {
  SparseRows result;
  std::vector<int> numbers(matrix.rows()), entry_of(matrix.rows(), -1);
  for (int node = 0; node < matrix.rows(); ++node)
    if (roles[node] == Role::coarse) numbers[node] = result.columns++;
  for (int node = 0; node < matrix.rows(); result.end_row(), ++node) {
    if (roles[node] == Role::coarse) {
      result.add(numbers[node], 1);
      continue;
    }
    const int first = result.starts.back();
    each_in_row(strong, node, [&](int other, double) {
      if (roles[other] != Role::coarse) return;
      entry_of[other] = static_cast<int>(result.values.size());
      result.add(numbers[other], 0);
    });
    double diagonal = 0;
    each_in_row(matrix, node, [&](int other, double value) {
      double total = 0;
      const auto is_source = [&](int next, double coupling) {
        return entry_of[next] >= first && coupling < 0;
      };
      if (other != node && entry_of[other] < first && value < 0)
        each_in_row(matrix, other,
                    [&](int next, double coupling) { total += is_source(next, coupling) ? coupling : 0; });
      if (total == 0) {
        (entry_of[other] >= first ? result.values[entry_of[other]] : diagonal) += value;
        return;
      }
      each_in_row(matrix, other, [&](int next, double coupling) {
        if (is_source(next, coupling)) result.values[entry_of[next]] += value * (coupling / total);
      });
    });
    for (std::size_t entry = first; entry < result.values.size(); ++entry)
      result.values[entry] *= diagonal > 0 ? -1 / diagonal : 0;
  }
  return result;
}

using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

/// Changing the storage order sorts the indices.
Eigen::SparseMatrix<double> sorted(const SparseRows& rows) {
  return Eigen::Map<const Sparse>(rows.rows(), rows.columns, rows.starts.back(), rows.starts.data(),
                                  rows.indices.data(), rows.values.data());
}

}  // namespace

Coarsening::Coarsening(const SparseRows& fine) {
  const SparseRows strong = strong_part(fine);
  interpolation = interpolate(fine, strong, choose_coarse(strong));
  if (interpolation.columns == 0) return;
  const Eigen::SparseMatrix<double> p = sorted(interpolation), product = sorted(fine) * p;
  const Sparse coarse = Eigen::SparseMatrix<double>(p.transpose()) * product;
  matrix = {interpolation.columns,
            {coarse.outerIndexPtr(), coarse.outerIndexPtr() + coarse.rows() + 1},
            {coarse.innerIndexPtr(), coarse.innerIndexPtr() + coarse.nonZeros()},
            {coarse.valuePtr(), coarse.valuePtr() + coarse.nonZeros()}};
}

}  // namespace sbpsat::detail
