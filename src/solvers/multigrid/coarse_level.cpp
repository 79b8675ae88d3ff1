#include "solvers/multigrid/coarse_level.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

Vector level_vector(const ExecutionSpace& exec, std::size_t size) {
  return allocate<double>(exec, "sbpsat::Multigrid::coarse", size);
}

/// A product and the update that follows it, in one pass. If `product` is given, it is A x; if x is null,
/// that is zero.
void sweep_rows(const ExecutionSpace& exec, CoarseLevel::Sweep how, SlicedMatrix::Rows rows,
                const double* diagonal, const double* rhs, const double* product, const double* x,
                Output result) {
  double* out = result.data();
  for_each(
      "sbpsat::smooth", exec, result.size(), KOKKOS_LAMBDA(int i) {
        const double own = x == nullptr ? 0 : x[i];
        const double ax = x == nullptr         ? 0
                          : product != nullptr ? product[i]
                                               : diagonal[i] * own + rows.times(i, x);
        const double residual = (how.rhs_factor == 0 ? 0 : rhs[i]) - ax, gain = !how.is_scaled ? how.gain
                                                                                : diagonal[i] > 0
                                                                                    ? how.gain / diagonal[i]
                                                                                    : 0;
        out[i] = how.a * own + (how.b == 0 ? 0 : how.b * out[i]) + gain * residual;
      });
}

}  // namespace

CoarseLevel::CoarseLevel(const ExecutionSpace& exec, int size, Halo halo, CoarseSolver solver)
    : halo_(std::move(halo)), b_(level_vector(exec, size)), x_(b_), solver_(std::move(solver)) {}

CoarseLevel::CoarseLevel(const ExecutionSpace& exec, LevelMatrix matrix, const Communicator& ranks,
                         const ContinuousNodes* nodes, Smoothing smoothing)
    : halo_(exec, ranks, nodes == nullptr ? HaloPattern() : nodes->shared),
      diagonal_(matrix.diagonal),
      matrix_(std::move(matrix)) {
  for (Vector* vector : {&b_, &x_, &spare_}) *vector = level_vector(exec, diagonal_.size());
  if (halo_.has_peers()) {
    for (Vector* vector : {&diagonal_, &product_}) *vector = level_vector(exec, b_.size());
    assign(exec, matrix_.diagonal, diagonal_);
    halo_.exchange(exec, diagonal_.data(), Halo::Arrival::add);
  }
  steps_ = chebyshev_steps(smoothing, estimate_bound(exec, ranks, nodes));
}

double CoarseLevel::estimate_bound(const ExecutionSpace& exec, const Communicator& ranks,
                                   const ContinuousNodes* nodes) {
  auto values = download(exec, diagonal_);
  for (std::size_t row = 0; row < values.size(); ++row)
    values[row] = std::sqrt(std::abs(values[row])) * noise(nodes == nullptr ? row : nodes->numbers[row]);
  copy_from_host(exec, x_, values.data());
  reciprocal(exec, diagonal_, b_);
  const Vector owned = halo_.has_peers() ? upload(exec, "sbpsat::Multigrid::owned", nodes->owned) : Vector();
  const Pencil pencil{[&](double a, const Vector& x, double b, const Vector& y) {
                        sweep(exec, {0, b, -a, 0, false}, x, y);
                      },
                      [&](const Vector& x, const Vector& y) { multiply(exec, b_, x, 0, y); },
                      [&](const Vector& x, const Vector& y) {
                        if (halo_.has_peers()) multiply(exec, owned, x, 0, spare_);
                        return ranks.sum(local_dot(exec, halo_.has_peers() ? spare_ : x, y));
                      }};
  return smoothing_bound(exec, pencil, x_);
}

void CoarseLevel::set_below(const ExecutionSpace& exec, SparseRows interpolation,
                            const ContinuousNodes* nodes, std::unique_ptr<CoarseLevel> below) {
  from_below_ = SlicedMatrix(exec, interpolation);
  for (int row = 0; row < interpolation.rows() && halo_.has_peers();
       ++row)  // a node with copies must count once
    for (int entry = interpolation.starts[row]; entry < interpolation.starts[row + 1]; ++entry)
      interpolation.values[entry] *= nodes->owned[row];
  to_below_ = SlicedMatrix(exec, interpolation.transposed());
  below_ = std::move(below);
}

void CoarseLevel::sweep(const ExecutionSpace& exec, const Sweep& how, Input x, Output out) {
  const SlicedMatrix::Rows rows = matrix_.off_diagonal.rows();
  const bool is_shared = halo_.has_peers() && !x.empty();
  if (is_shared) {
    sweep_rows(exec, {0, 0, -1, 0, false}, rows, matrix_.diagonal.data(), nullptr, nullptr, x.data(),
               product_);
    halo_.exchange(exec, product_.data(), Halo::Arrival::add);
  }
  sweep_rows(exec, how, rows, diagonal_.data(), b_.data(), is_shared ? product_.data() : nullptr, x.data(),
             out);
}

void CoarseLevel::smooth(const ExecutionSpace& exec, bool from_zero) {
  for (std::size_t i = 0; i < steps_.size(); ++i) {
    const auto [momentum, gain] = steps_[i];
    sweep(exec, {1 + momentum, from_zero && i == 1 ? 0 : -momentum, gain, 1, true},
          from_zero && i == 0 ? Input() : Input(x_), spare_);
    std::swap(x_, spare_);
  }
}

const Vector& CoarseLevel::cycle(const ExecutionSpace& exec) {
  halo_.exchange(exec, b_.data(), Halo::Arrival::add);
  if (solver_) {
    auto values = download(exec, b_);
    solver_(values);
    copy_from_host(exec, x_, values.data());
    halo_.exchange(exec, x_.data(), Halo::Arrival::add);
    return x_;
  }
  smooth(exec, true);
  if (below_) {
    sweep(exec, {0, 0, 1, 1, false}, x_, spare_);
    to_below_.apply(exec, spare_, 0, below_->rhs());
    from_below_.apply(exec, below_->cycle(exec), 1, x_);
  }
  smooth(exec, false);
  return x_;
}

}  // namespace sbpsat::detail
