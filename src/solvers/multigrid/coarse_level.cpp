#include "solvers/multigrid/coarse_level.hpp"

#include "solvers/lanczos.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"

namespace sbpsat::detail {
namespace {

Vector level_vector(const ExecutionSpace& exec, std::size_t size) {
  return allocate<double>(exec, "sbpsat::Multigrid::coarse", size);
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
    assign(exec, matrix_->diagonal, diagonal_);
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
  const Pencil pencil{[&](double a, Input x, double b, Input /*y*/, Output y) {
                        sweep(exec, {0, b, -a, 0, false}, x, y);
                      },
                      [&](const Vector& x, const Vector& y) { multiply(exec, b_, x, 0, y); },
                      [&](const Vector& x, const Vector& y) {
                        if (halo_.has_peers()) multiply(exec, owned, x, 0, spare_);
                        return ranks.sum(local_dot(exec, halo_.has_peers() ? spare_ : x, y));
                      }};
  return smoothing_bound(exec, pencil, x_);
}

void CoarseLevel::set_below(Interpolation interpolation, std::unique_ptr<CoarseLevel> below) {
  interpolation_ = std::move(interpolation);
  below_ = std::move(below);
}

void CoarseLevel::sweep(const ExecutionSpace& exec, const levels::Sweep& how, Input x, Output out) {
  if (x.empty()) return levels::sweep(exec, how, {}, 0, diagonal_, b_, x, out);
  const levels::Product rest = matrix_->off_diagonal_times(exec, x);
  if (!halo_.has_peers()) return levels::sweep(exec, how, rest, 1, diagonal_, b_, x, out);
  levels::sweep(exec, {0, 0, -1, 0, false}, rest, 1, matrix_->diagonal, {}, x, product_);
  halo_.exchange(exec, product_.data(), Halo::Arrival::add);
  levels::sweep(exec, how, {product_.data()}, 0, diagonal_, b_, x, out);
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
    interpolation_.to_coarse(exec, spare_, below_->rhs());
    interpolation_.add_to_fine(exec, below_->cycle(exec), x_);
  }
  smooth(exec, false);
  return x_;
}

}  // namespace sbpsat::detail
