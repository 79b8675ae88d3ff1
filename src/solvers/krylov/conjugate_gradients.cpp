// An iteration with the Jacobi preconditioner is four kernels and one wait: the apply; pᵀAp, which stays on
// the device; the new residual with its sums; and the new solution and direction.
#include "solvers/krylov/krylov_run.hpp"
#include "support/message.hpp"
#include "support/sums.hpp"

namespace sbpsat::detail {
namespace {

struct TwoProducts {
  const double *a, *b;
  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    sums[0] += a[i] * a[i];
    sums[1] += a[i] * b[i];
  }
};

struct Product {
  const double *a, *b;
  KOKKOS_FUNCTION void operator()(int i, double* sums) const { sums[0] += a[i] * b[i]; }
};

/// r -= (rz / pᵀAp) q, unless q is null. Then rᵀr; zᵀz and rᵀz for z = d r, without d's scale; and pᵀAp
/// again.
struct NewResidual {
  double rz;
  const double *curvature, *q;
  const float* d;
  double* r;

  KOKKOS_FUNCTION void operator()(int i, double* sums) const {
    double residual = r[i];
    if (q != nullptr) r[i] = residual -= (*curvature > 0 ? rz / *curvature : 0) * q[i];
    const double z = d == nullptr ? residual : d[i] * residual;
    sums[0] += residual * residual;
    sums[1] += z * z;
    sums[2] += residual * z;
    if (i == 0 && q != nullptr) sums[3] += *curvature;
  }
};

const float* entries_of(const ShortDiagonal& diagonal) {
  return diagonal.values.size() > 0 ? diagonal.values.data() : nullptr;
}

Array<float> shortened(const ExecutionSpace& exec, Input values, double scale) {
  auto floats = allocate<float>(exec, "sbpsat::Solver::jacobi", values.size());
  const double* in = values.data();
  for_each(
      "sbpsat::Solver::jacobi", exec, values.size(),
      KOKKOS_LAMBDA(int i) { floats(i) = static_cast<float>(in[i] / scale); });
  return floats;
}

/// x += step p, and then p = scale d z + factor p.
void advance(const ExecutionSpace& exec, double step, double factor, const ShortDiagonal& diagonal, Input z,
             Output x, Output p) {
  static const std::string label = "sbpsat::Solver::direction";
  const float* d = entries_of(diagonal);
  const double *in = z.data(), scale = diagonal.scale;
  double *solution = x.data(), *direction = p.data();
  for_each(
      label, exec, x.size(), KOKKOS_LAMBDA(int i) {
        const double old = step == 0 ? 0 : direction[i];
        solution[i] += step * old;
        direction[i] = (d == nullptr ? in[i] : scale * d[i] * in[i]) + factor * old;
      });
}

}  // namespace

ShortDiagonal::ShortDiagonal(const ExecutionSpace& exec, const Communicator& ranks, Input diagonal)
    : scale(ranks.max(greatest_magnitude(exec, diagonal))) {
  values = shortened(exec, diagonal, scale);
}

double Krylov::Run::new_residual(const double* curvature, const Vector& q, const Vector& r) {
  static const std::string label = "sbpsat::Solver::residual";
  const NewResidual body{sums.rz, curvature, curvature == nullptr ? nullptr : q.data(),
                         entries_of(system.jacobi), r.data()};
  auto values = sums_of<4>(label, exec, r.size(), body);
  ranks.sum(values.data(), 3);
  const double scale = system.jacobi.scale;
  sums = {values[0], sums.xx, system.is_plain ? 0 : scale * scale * values[1], scale * values[2]};
  return values[3];
}

void Krylov::Run::precondition(const Vector& r, const Vector& z) {
  system.precondition(r, z);
  auto values = sums_of<2>("sbpsat::Solver::sums", exec, z.size(), TwoProducts{z.data(), r.data()});
  ranks.sum(values.data(), 2);
  sums.zz = values[0];
  sums.rz = values[1];
}

void Krylov::Run::require_finite() const {
  if (!std::isfinite(sums.rr + sums.xx + sums.zz))
    give_up("the solver broke down in iteration ", iterations, ": a value is no longer finite");
}

void Krylov::Run::measure(const Vector& r, const Vector& z) {
  new_residual(nullptr, {}, r);
  sums.xx = dot(x, x);
  if (system.precondition) precondition(r, z);
  require_finite();
}

void Krylov::conjugate_gradients(Run& run) {
  static const std::string label = "sbpsat::Solver::curvature";
  const LinearSystem& system = run.system;
  const Vector& z = system.precondition ? z_ : r_;
  advance(run.exec, 0, 0, system.jacobi, z, run.x, p_);
  for (bool knows_size = false, is_last = false; !is_last;) {
    system.apply(p_, {}, q_);
    queue_sums<1>(label, run.exec, p_.size(), Product{p_.data(), q_.data()}, curvature_);
    double curvature = 0;
    if (run.ranks.size() > 1) {
      curvature = run.ranks.sum(download(run.exec, curvature_)[0]);
      copy_from_host(run.exec, curvature_, &curvature);
    }
    const Run::Sums before = run.sums;
    const double found = run.new_residual(curvature_.data(), q_, r_);
    if (run.ranks.size() == 1) curvature = found;
    if (curvature <= 0 || before.rz <= 0) {
      if (std::sqrt(before.rr) < 1e-13 * run.b_norm)
        return;  // round-off, in the null space of a semidefinite operator
      give_up("CG broke down in iteration ", run.iterations + 1,
              ": the operator is indefinite or singular. Is the SAT's penalty too small?");
    }
    const double step = before.rz / curvature;
    if (!knows_size && run.residual() <= run.target) {  // from here on the solution hardly changes
      const Vector& solution = q_;
      combine(run.exec, Terms().add(1, run.x).add(step, p_), solution);
      run.sums.xx = run.dot(solution, solution);
      knows_size = true;
    }
    const auto is_done = [&] { return knows_size && run.worst() <= run.target; };
    if (system.precondition) {
      // The check of the true residual will apply the preconditioner anyway, so a step that is clearly the
      // last does not.
      run.sums.zz = 16 * before.zz * (run.sums.rr / before.rr);
      if (!is_done()) run.precondition(r_, z_);
    }
    run.require_finite();
    is_last = is_done() || run.iterations + 1 >= run.options.max_iterations;
    is_last ? axpby(run.exec, step, p_, 1, run.x)
            : advance(run.exec, step, run.sums.rz / before.rz, system.jacobi, z, run.x, p_);
    run.count(run.residual());
  }
}

}  // namespace sbpsat::detail
