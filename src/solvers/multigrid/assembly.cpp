#include "solvers/multigrid/assembly.hpp"

#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

/// A node's row has an entry for each other node of the elements around it.
struct Neighbourhood {
  const int *nodes, *starts, *uses;
  int each;

  /// Calls `visit(use, j, column, may_repeat)` for each. A mask of the columns so far rules out most repeats.
  template <class Visit>
  KOKKOS_FUNCTION void for_each_entry(int row, const Visit& visit) const {
    std::uint64_t seen = 0;
    for (int at = starts[row]; at < starts[row + 1]; ++at) {
      const int* own = nodes + uses[at] / each * each;
      for (int j = 0; j < each; ++j) {
        const std::uint64_t bit = std::uint64_t{1} << (static_cast<unsigned>(own[j]) * 2654435761U >> 26U);
        if (own[j] != row) visit(at, j, own[j], (seen & bit) != 0);
        seen |= bit;
      }
    }
  }

  /// A periodic mesh can have a node twice in one element.
  KOKKOS_FUNCTION int length(int row) const {
    int count = 0;
    for_each_entry(row, [&](int at, int j, int column, bool may_repeat) {
      int repeats = 0;
      for (int earlier = at; may_repeat && earlier >= starts[row] && repeats == 0; --earlier) {
        const int* others = nodes + uses[earlier] / each * each;
        for (int k = 0, last = earlier < at ? each : j; k < last; ++k) repeats += others[k] == column ? 1 : 0;
      }
      count += repeats == 0 ? 1 : 0;
    });
    return count;
  }
};

/// Where an element keeps the entry (i, j) of its matrix, for i != j. One triangle makes the floats
/// symmetric.
KOKKOS_INLINE_FUNCTION int below_diagonal(int i, int j) {
  return i > j ? i * (i - 1) / 2 + j : j * (j - 1) / 2 + i;
}

}  // namespace

Columns::Columns(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                 const Transfer& transfer)
    : op_(op),
      form_(form),
      shift_(shift),
      transfer_(transfer),
      probe_(op.vector(exec, "sbpsat::Multigrid::probe")),
      result_(op.works_in_place() ? probe_ : op.vector(exec, "sbpsat::Multigrid::column")) {}

const Vector& Columns::operator()(const ExecutionSpace& exec, int j) const {
  std::vector<double> values(transfer_.basis.rows(), 1);
  for (int i = 0; i < transfer_.basis.rows() && j >= 0; ++i) values[i] = transfer_.basis(i, j);
  op_.fill_elements(exec, values, probe_);
  op_.apply(exec, {probe_, result_, 1, form_, shift_});
  return transfer_.by_element(exec, result_);
}

LevelMatrix assemble_on_device(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                               const Transfer& transfer) {
  const int each = transfer.per_element, elements = op.nodes().elements,
            size = static_cast<int>(transfer.starts.size()) - 1;
  const std::ptrdiff_t stride = each * (each - 1) / 2;
  const Neighbourhood around{transfer.of_elements.data(), transfer.starts.data(), transfer.uses.data(), each};
  const auto lengths = allocate<int>(exec, "sbpsat::Multigrid::lengths", size);
  for_each(
      "sbpsat::Multigrid::count", exec, size, KOKKOS_LAMBDA(int row) { lengths(row) = around.length(row); });

  const Columns columns(exec, op, form, shift, transfer);
  const auto matrices = allocate<float>(exec, "sbpsat::Multigrid::element_matrices", elements * stride);
  double scale = 1;
  for (int j = 0; j + 1 < each; ++j) {
    const Vector& column = columns(exec, j);
    if (j == 0) scale = scale_near(greatest_magnitude(exec, column));
    for_each(
        "sbpsat::Multigrid::column", exec, elements, KOKKOS_LAMBDA(int place) {
          for (int i = j + 1; i < each; ++i)
            matrices(place * stride + below_diagonal(i, j)) =
                static_cast<float>(column(place * each + i) / scale);
        });
  }

  const double* sums = columns(exec, -1).data();
  LevelMatrix matrix;
  matrix.off_diagonal = SlicedMatrix(exec, download(exec, lengths), scale);
  const Vector diagonal = matrix.diagonal = allocate<double>(exec, "sbpsat::Multigrid::diagonal", size);
  const SlicedMatrix::Rows rows = matrix.off_diagonal.rows();
  for_each(
      "sbpsat::Multigrid::assemble", exec, size, KOKKOS_LAMBDA(int row) {
        constexpr int slice = SlicedMatrix::slice;
        SlicedMatrix::Entry* first = rows.begin(row);
        int count = 0, last_at = -1, place = 0, point = 0;
        around.for_each_entry(row, [&](int at, int j, int column, bool may_repeat) {
          if (at != last_at) {
            place = around.uses[last_at = at] / each;
            point = around.uses[at] - place * each;
          }
          int k = may_repeat ? count - 1 : -1;
          while (k >= 0 && first[k * slice].column != column) --k;
          if (k < 0) first[(k = count++) * slice].column = column;
          first[k * slice].value += matrices(place * stride + below_diagonal(point, j));
        });
        double rest = 0, sum = 0;
        for (int k = 0; k < count; ++k) rest += first[k * slice].value;
        for (int at = around.starts[row]; at < around.starts[row + 1]; ++at) sum += sums[around.uses[at]];
        diagonal(row) = sum - scale * rest;
      });
  wait_for(exec);
  return matrix;
}

SparseRows assemble_on_host(const ExecutionSpace& exec, const Operator& op, Form form, double shift,
                            const ContinuousNodes& nodes, const Transfer& transfer,
                            const std::vector<int>& anchors) {
  const Columns columns(exec, op, form, shift, transfer);
  const int each = nodes.per_element;
  std::vector<std::vector<double>> values(each);
  for (int j = 0; j < each; ++j) values[j] = download(exec, columns(exec, j));
  for (const int place : anchors) values[0][static_cast<std::size_t>(place) * each] *= 2;
  SparseRows matrix;
  matrix.columns = nodes.size;
  std::vector<int> entry_of(nodes.size, -1);
  for (int row = 0; row < nodes.size; ++row) {
    for (int at = nodes.starts[row]; at < nodes.starts[row + 1]; ++at)
      for (int j = 0, use = nodes.uses[at]; j < each; ++j) {
        const int column = nodes.of_elements[use / each * each + j];
        if (entry_of[column] < matrix.starts.back()) {
          entry_of[column] = static_cast<int>(matrix.values.size());
          matrix.add(column, 0);
        }
        matrix.values[entry_of[column]] += values[j][use];
      }
    matrix.end_row();
  }
  return matrix;
}

}  // namespace sbpsat::detail
