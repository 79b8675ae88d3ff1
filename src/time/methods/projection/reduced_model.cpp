#include "time/methods/projection/reduced_model.hpp"

#include <Eigen/Eigenvalues>
#include <utility>

#include "reference/cubature.hpp"

namespace sbpsat::detail {
namespace {

/// ∫₀¹ exp(-z (1 - s)) P_k(2s - 1) ds for each k, which is exp(-z/2) times a modified spherical Bessel
/// function of z/2.
void decay_moments(double z, std::vector<double>& moments) {
  const int count = static_cast<int>(moments.size());
  const double x = z / 2;
  moments[0] = z == 0 ? 1 : -std::expm1(-z) / z;
  if (x > std::max(20, count * count)) {  // where the recurrence is stable upwards
    for (int k = 1; k < count; ++k)
      moments[k] = (k == 1 ? moments[0] : moments[k - 2]) - (2 * k - 1) / x * moments[k - 1];
  } else if (count > 1) {
    double ratio = 0;
    for (int k = count + 10 + static_cast<int>(6 * std::sqrt(x)); k > 0; --k) {
      ratio = x / (2 * k + 1 + x * ratio);
      if (k < count) moments[k] = ratio;
    }
    for (int k = 1; k < count; ++k) moments[k] *= moments[k - 1];
  }
}

}  // namespace

AmplitudePiece::AmplitudePiece(double from, double to, const TimeNodes& nodes,
                               const std::vector<std::vector<double>>& values)
    : start(from), end(to), coefficients(values.size(), std::vector<double>(nodes.count())) {
  static const LineRule rule = gauss_legendre(16);
  std::vector<double> basis(nodes.count());
  for (std::size_t q = 0; q < rule.points.size(); ++q) {
    const double x = rule.points[q];
    nodes.basis((x + 1) / 2, basis.data());
    for (std::size_t load = 0; load < values.size(); ++load) {
      double value = 0, legendre = 1, previous = 0;  // a constant stays exact
      for (int j = 0; j < nodes.count(); ++j) value += basis[j] * (values[load][j] - values[load][0]);
      for (int k = 0; k < nodes.count(); ++k) {
        coefficients[load][k] += (k + 0.5) * rule.weights[q] * legendre * value;
        previous = std::exchange(legendre, ((2 * k + 1) * x * legendre - k * previous) / (k + 1));
      }
    }
  }
  for (std::size_t load = 0; load < values.size(); ++load) {
    std::vector<double>& own = coefficients[load];
    own[0] += values[load][0];
    const double size = Eigen::VectorXd::Map(own.data(), nodes.count()).lpNorm<Eigen::Infinity>();
    while (!own.empty() && std::abs(own.back()) <= 4e-15 * size) own.pop_back();
  }
}

/// ∫₀ᵗ exp(-rate (t - s)) g_j(s) ds, with a row for each of some rates and a column for each amplitude.
class Responses {
 public:
  Responses() = default;
  Responses(Eigen::VectorXd of_rates, Eigen::Index loads)
      : rates(std::move(of_rates)), settled_(Eigen::MatrixXd::Zero(rates.size(), loads)) {}

  Eigen::MatrixXd at(const AmplitudePieces& history, std::size_t settled, std::size_t pieces) {
    advance(settled_, history, std::exchange(done_, settled), settled);
    Eigen::MatrixXd values = settled_;
    advance(values, history, settled, pieces);
    return values;
  }

  Eigen::VectorXd rates;

 private:
  void advance(Eigen::MatrixXd& values, const AmplitudePieces& history, std::size_t first,
               std::size_t last) const {
    std::vector<double> moments;
    for (Eigen::Index row = 0; row < values.rows() && first < last; ++row) {
      const double rate = rates(row), end = history[last - 1].end;
      values.row(row) *= std::exp(-rate * (end - history[first].start));
      for (std::size_t i = last; i > first && rate * (end - history[i - 1].end) < 60; --i) {
        const AmplitudePiece& piece = history[i - 1];
        std::size_t count = 1;
        for (const auto& own : piece.coefficients) count = std::max(count, own.size());
        moments.resize(count);
        decay_moments(rate * (piece.end - piece.start), moments);
        const double weight = (piece.end - piece.start) * std::exp(-rate * (end - piece.end));
        for (Eigen::Index load = 0; load < values.cols(); ++load)
          for (std::size_t k = 0; k < piece.coefficients[load].size(); ++k)
            values(row, load) += weight * piece.coefficients[load][k] * moments[k];
      }
    }
  }

  Eigen::MatrixXd settled_;
  std::size_t done_ = 0;
};

namespace {

/// A mode that decays by less than this in the whole run acts like one that does not decay.
constexpr double least_decay = 0.05;
/// Between the rates at which f is sampled. It changes its sign a few times in a decade.
constexpr double grid_ratio = 1.4;

Eigen::VectorXd as_vector(const std::vector<double>& numbers) {
  return Eigen::VectorXd::Map(numbers.data(), static_cast<Eigen::Index>(numbers.size()));
}

}  // namespace

struct ReducedModel::State {
  double shift = 0;
  Responses grid, modes;
  /// ρ is this times g and -y. It has a row for each column of W, and then one for each solve's residual.
  Eigen::MatrixXd mixing;
  Eigen::MatrixXd root;  ///< Z M⁻¹ W is a matrix with orthonormal columns, times this
  Eigen::MatrixXd stiffness, loads;
  Eigen::VectorXd leftovers;
  Eigen::MatrixXd vectors, mode_loads;  ///< the modes in V, and their loads

  void find_modes() {
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(stiffness);
    modes = {solver.eigenvalues().cwiseMax(0), loads.cols()};
    vectors = solver.eigenvectors();
    mode_loads = vectors.transpose().lazyProduct(loads);
  }
};

ReducedModel::ReducedModel(const Numbers& units, double shift, double duration, double spectral_radius)
    : state_(std::make_shared<State>()) {
  std::vector<double> rates{least_decay / duration};
  while (rates.back() < spectral_radius) rates.push_back(grid_ratio * rates.back());
  const auto loads = static_cast<Eigen::Index>(units.size());
  state_->shift = shift;
  state_->grid = {as_vector(rates), loads};
  state_->mixing = as_vector(units).cwiseInverse().asDiagonal();
  state_->loads.resize(0, loads);
}

int ReducedModel::size() const { return state_ ? static_cast<int>(state_->stiffness.rows()) : 0; }

ReducedModel::Numbers ReducedModel::relation(const Column& column) const {
  const Eigen::Index count = state_->loads.cols();
  Numbers factors = column.source;
  for (Eigen::Index j = 0; j < count; ++j)
    for (int k = 0; k < size(); ++k) factors[j] -= state_->mixing(j, count + k) * column.coordinates[k];
  return factors;
}

void ReducedModel::add_vector(const Column& column, int replaced) {
  State& state = *state_;
  Eigen::MatrixXd& mixing = state.mixing;
  const Eigen::Index k = size(), count = state.loads.cols(), rows = mixing.rows();
  if (column.coordinates.empty()) {
    mixing.conservativeResizeLike(Eigen::MatrixXd::Zero(rows, count + k + 1));
  } else {
    // This combination of the rows' vectors is zero. The last two rows are the new residual's and K v's.
    Eigen::VectorXd factors = Eigen::VectorXd::Zero(rows + 2);
    factors.head(count) = as_vector(column.source);
    for (Eigen::Index i = 0; i < k; ++i) factors.head(rows) -= column.coordinates[i] * mixing.col(count + i);
    factors.tail(2) << -1, -column.coordinates[k];
    mixing.conservativeResizeLike(Eigen::MatrixXd::Zero(rows + 2, count + k + 1));
    mixing(rows + 1, count + k) = 1;
    const Eigen::Index dropped = replaced < 0 ? rows + 1 : replaced;
    const Eigen::RowVectorXd spread = mixing.row(dropped) / factors(dropped);
    mixing -= factors.lazyProduct(spread);
    mixing.row(dropped) = mixing.row(rows + 1).eval();
    mixing.conservativeResize(rows + 1, Eigen::NoChange);
    state.leftovers.conservativeResize(rows + 1 - count);
    state.leftovers(rows - count) = column.leftover;
  }
  state.stiffness.conservativeResizeLike(Eigen::MatrixXd::Zero(k + 1, k + 1));
  state.stiffness.row(k) = as_vector(column.stiffness);
  state.loads.conservativeResize(k + 1, Eigen::NoChange);
  state.loads.row(k) = as_vector(column.loads);
  state.find_modes();
}

// By Cholesky's method.
ReducedModel::Numbers ReducedModel::set_products(const Numbers& products) {
  State& state = *state_;
  const Eigen::Index count = state.loads.cols();
  Eigen::MatrixXd& root = state.root = Eigen::MatrixXd::Zero(count, count);
  for (Eigen::Index j = 0; j < count; ++j) {
    for (Eigen::Index i = 0; i < j; ++i)
      if (root(i, i) > 0)
        root(i, j) = (products[j * count + i] - root.col(i).head(i).dot(root.col(j).head(i))) / root(i, i);
    const double whole = products[j * count + j], rest = whole - root.col(j).squaredNorm();
    root(j, j) = std::sqrt(std::max(rest, 0.0));
    if (!(rest < 1e-4 * whole && whole > 1e-280)) continue;
    Numbers factors(j);
    for (Eigen::Index i = j - 1; i >= 0; --i) {
      double sum = root(i, j);
      for (Eigen::Index k = i + 1; k < j; ++k) sum -= root(i, k) * factors[k];
      factors[i] = root(i, i) > 0 ? sum / root(i, i) : 0;
      state.mixing.row(i) += factors[i] * state.mixing.row(j);
    }
    return factors;
  }
  return {};
}

ReducedModel::Solution ReducedModel::solve(const AmplitudePieces& history, std::size_t settled,
                                           std::size_t pieces) {
  State& state = *state_;
  const Eigen::VectorXd &rates = state.grid.rates, &own_rates = state.modes.rates;
  const double elapsed = history[pieces - 1].end - history[0].start;
  const Eigen::MatrixXd on_grid = state.grid.at(history, settled, pieces);
  Eigen::VectorXd z(size()), of_solves = Eigen::VectorXd::Zero(state.leftovers.size());
  Eigen::VectorXd transform(state.mixing.cols());  // of g and of -y
  if (size() > 0) z = state.modes.at(history, settled, pieces).cwiseProduct(state.mode_loads).rowwise().sum();
  Eigen::VectorXd of_loads = Eigen::VectorXd::Zero(on_grid.cols()), worst = of_loads;
  double greatest = 0;
  for (Eigen::Index point = 0; point < rates.size(); ++point) {
    const double rate = rates(point);
    // Near a mode's own rate, or at one too slow to tell from it, the quotient below loses its digits.
    if (point + 1 < rates.size() &&
        (rate * elapsed < least_decay / grid_ratio || ((own_rates.array() - rate).abs() < 1e-3 * rate).any()))
      continue;
    const Eigen::VectorXd forced = on_grid.row(point);
    transform.head(forced.size()) = forced;
    if (size() > 0) {
      const Eigen::VectorXd of_modes =
          (z - state.mode_loads.lazyProduct(forced)).array() / (own_rates.array() - rate);
      transform.tail(size()) = state.vectors.lazyProduct(of_modes);
    }
    const Eigen::VectorXd all = (state.shift + rate) * state.mixing.lazyProduct(transform),
                          f = all.head(forced.size());
    of_solves = of_solves.cwiseMax(all.tail(of_solves.size()).cwiseAbs());
    const Eigen::VectorXd parts = state.root.lazyProduct(f).cwiseAbs();
    if (!parts.allFinite()) return {{}, HUGE_VAL, 0, {}};
    of_loads = of_loads.cwiseMax(parts);
    if (parts.sum() > greatest) {
      greatest = parts.sum();
      worst = f;
    }
  }
  Solution found{{}, of_loads.sum(), 0, {worst.data(), worst.data() + worst.size()}};
  if (size() == 0) return found;
  const Eigen::VectorXd y = state.vectors.lazyProduct(z);
  found.y.assign(y.data(), y.data() + size());
  found.leftover = of_solves.size() == 0 ? 0 : of_solves.cwiseProduct(state.leftovers).stableNorm();
  return found;
}

}  // namespace sbpsat::detail
