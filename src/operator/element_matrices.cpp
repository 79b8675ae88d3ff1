// What is made of the elements' matrices while they are in the cache: a diagonal, the inverses of the
// diagonal blocks, and the matrices of multigrid's levels.
#include "operator/diffusion_data.hpp"
#include "operator/matrix_kernel.hpp"
#include "reference/basis_tables.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

using Lanes = kernels::WidestLanes;
using Real = Lanes::Real;
using Work = kernels::Rows<Lanes, double>;
constexpr int width = Lanes::width, group = Lanes::simd ? width : 1;

template <class Number>
using OutputRows = kernels::LayoutRows<Number>;

/// Replaces a matrix by the inverse of its Cholesky factor. Returns the number of pivots that are negative,
/// in the lanes that are filled.
SBPSAT_INLINE int invert_factor(const Work& work, int size, int filled) {
  int indefinite = 0;
  for (int j = 0; j < size; ++j) {  // by columns, whose entries do not wait for each other
    double before[group];
    double* pivot = work.first + lower_entry(j, j) * width;
    for (int lane = 0; lane < group; ++lane) before[lane] = pivot[lane];
    for (int i = j; i < size; ++i) {
      Real sum = work[lower_entry(i, j)];
      for (int k = 0; k < j; ++k) sum -= work[lower_entry(i, k)] * work[lower_entry(j, k)];
      work.set(lower_entry(i, j), i == j ? sum : sum * work[lower_entry(j, j)]);
      for (int lane = 0; lane < group && i == j; ++lane) {
        if (lane < filled && !(pivot[lane] > -1e-6 * before[lane])) ++indefinite;
        // An element that floats alone has a singular block. The diagonal holds the reciprocals.
        pivot[lane] = 1 / math::sqrt(pivot[lane] > 1e-14 * before[lane] ? pivot[lane] : before[lane]);
      }
    }
  }
  for (int i = 1; i < size; ++i)
    for (int j = 0; j < i; ++j) {
      Real sum{};
      for (int k = j; k < i; ++k) sum -= work[lower_entry(i, k)] * work[lower_entry(k, j)];
      work.set(lower_entry(i, j), sum * work[lower_entry(i, i)]);
    }
  return indefinite;
}

/// Each thread takes a run of groups, in work memory of its own.
template <int Dimension>
struct EachGroup {
  MatrixKernel<Dimension> kernel;
  MatrixOutput out;
  double* memory;
  int workers;  ///< each has a block's worth of threads

  SBPSAT_INLINE void operator()(int thread, int& indefinite) const {
    const int worker = thread / Lanes::threads, lane = thread % Lanes::threads, size = kernel.columns;
    const Work work(memory, std::ptrdiff_t{worker} * kernel.rows.count, lane);
    const std::int64_t blocks = (kernel.elements + width - 1) / width;
    for (auto block = blocks * worker / workers; block < blocks * (worker + 1) / workers; ++block) {
      const int first = static_cast<int>(block) * width + lane;
      if (first >= kernel.elements) return;
      kernel.build(first, work);
      const auto rows = [&](auto* array, int count) SBPSAT_INLINED {
        return OutputRows<std::remove_pointer_t<decltype(array)>>(array, out.lanes, count, first,
                                                                  kernel.elements);
      };
      if (out.off_diagonal != nullptr)
        round_off_diagonal(work, rows(out.off_diagonal, lower_entry(size - 1, 0)));
      if (out.diagonal != nullptr) {
        const auto diagonal = rows(out.diagonal, size);
        for (int a = 0; a < size; ++a) diagonal.set(a, work[lower_entry(a, a)]);
      }
      if (out.lower != nullptr) copy(work, 1, rows(out.lower, lower_entry(size, 0)));
      if (out.inverse_factors == nullptr) continue;
      indefinite += invert_factor(work, size, kernel.elements - first);
      copy(work, out.scale, rows(out.inverse_factors, lower_entry(size, 0)));
    }
  }

  template <class Number>
  SBPSAT_INLINE void copy(const Work& work, double scale, const OutputRows<Number>& to) const {
    for (int entry = 0; entry < kernel.rows.tests; ++entry) to.set(entry, scale * work[entry]);
  }

  /// What the rounding takes from a row goes to its diagonal.
  SBPSAT_INLINE void round_off_diagonal(const Work& work, const OutputRows<float>& to) const {
    const double inverse = 1 / out.scale;
    for (int a = 1, entry = 0; a < kernel.columns; ++a)
      for (int b = 0; b < a; ++b, ++entry) {
        to.set(entry, out.scale * work[lower_entry(a, b)]);
        const Real lost = work[lower_entry(a, b)] - inverse * to[entry];
        work.set(lower_entry(a, a), work[lower_entry(a, a)] + lost);
        work.set(lower_entry(b, b), work[lower_entry(b, b)] + lost);
      }
  }
};

/// Each facet towards another rank gives its penalty and its τ.
template <int Dimension>
struct PackFacets {
  typename CoefficientReader<Dimension>::Arrays arrays;
  const int* facets;
  double* values;
  int count;

  KOKKOS_FUNCTION void operator()(int item) const {
    using Reader = CoefficientReader<Dimension>;
    const Reader own(arrays, facets[item] / Reader::facets);
    const int f = facets[item] % Reader::facets;
    double* out = values + std::ptrdiff_t{item} * count;
    for (int i = 0; i < arrays.lambda.nodes; ++i, out += Reader::penalty_entries) own.penalty(f, i, out, 1);
    for (int k = 0; k < arrays.per_facet; ++k) out[k] = own.tau(f, k);
  }
};

template <int Dimension>
int find_matrices(const ExecutionSpace& exec, DiffusionData& data, Form form, double shift,
                  const DenseMatrix& basis, const MatrixOutput& out) {
  using Kernel = MatrixKernel<Dimension>;
  const SpaceData& space = data.space;
  const Mass& mass = data.coefficients.mass;
  const BasisTables tables(space.reference, basis, space.mesh.order());
  std::vector<double> inverse_weights = space.reference.weights;
  for (double& weight : inverse_weights) weight = 1 / weight;
  const std::string label = "sbpsat::element_matrices";
  const std::array uploaded{upload(exec, label, inverse_weights), upload(exec, label, tables.at_nodes),
                            upload(exec, label, tables.at_points),
                            upload(exec, label, space.reference.facet_weights)};
  Kernel kernel{{data.coefficients.of(exec, form), TensorReader(space, data.coefficients.diffusivity),
                 space.geometry.weights.data(), uploaded[0].data(), space.per_facet,
                 space.is_for_cpu() ? space.blocking.lanes : 1},
                {space.nodes, space.per_facet, tables.columns}};
  kernel.elements = space.elements;
  kernel.nodes = space.nodes;
  kernel.per_facet = space.per_facet;
  kernel.columns = tables.columns;
  kernel.at_nodes = uploaded[1].data();
  kernel.at_points = uploaded[2].data();
  kernel.entries = tables.entries;
  kernel.facet_weights = uploaded[3].data();
  kernel.mapping_offsets = space.geometry.offsets.data();
  kernel.shift = shift;
  kernel.mass = mass.values.data();
  kernel.reaction = data_or_null(mass.reaction);

  Vector messages;
  if (kernel.arrays.op.is_coupled) {
    const int count = Kernel::Reader::penalty_entries * space.nodes + space.per_facet;
    FacetLinks& links =
        data.shared->links ? *data.shared->links : data.shared->links.emplace(exec, space, count);
    messages = allocate<double>(exec, label, 2 * links.sent.size() * count);
    for_each(label, exec, links.sent.size(),
             PackFacets<Dimension>{kernel.arrays, links.sent.data(), messages.data(), count});
    links.halo.exchange(exec, messages.data(), Halo::Arrival::replace);
    kernel.links = links.links.data();
    kernel.remote_sides = links.remote_sides.data();
    kernel.mirror_nodes = links.mirror_nodes.data();
    kernel.facing_points = links.facing_points.data();
    kernel.received = messages.data() + messages.size() / 2;
  }

  // A GPU gets as many workers as have 256 MB between them.
  const int size = kernel.rows.count * width,
            workers = std::min((space.elements + width - 1) / width,
                               on_host ? exec.concurrency() : (1 << 25) / size);
  const Vector memory = allocate<double>(exec, label, static_cast<std::size_t>(workers) * size);
  int indefinite = 0;
  Kokkos::parallel_reduce(label, Range(exec, 0, workers * Lanes::threads),
                          EachGroup<Dimension>{kernel, out, memory.data(), workers}, indefinite);
  return indefinite;
}

}  // namespace

int Operator::element_matrices(const ExecutionSpace& exec, Form form, double shift, const DenseMatrix& basis,
                               const MatrixOutput& out) const {
  return (space().dimension() == 2 ? find_matrices<2> : find_matrices<3>)(exec, diffusion_.data(), form,
                                                                          shift, basis, out);
}

}  // namespace sbpsat::detail
