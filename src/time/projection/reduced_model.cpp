#include "time/projection/reduced_model.hpp"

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

struct ReducedModel::Modes {
  Eigen::VectorXd rates, state;
  Eigen::MatrixXd vectors, loads;
  std::size_t done = 0;  ///< the pieces that are in `state`

  void advance(Eigen::VectorXd& z, const AmplitudePieces& history, std::size_t first,
               std::size_t last) const {
    std::vector<double> moments;
    for (Eigen::Index mode = 0; mode < z.size() && first < last; ++mode) {
      const double rate = rates(mode), end = history[last - 1].end;
      z(mode) *= std::exp(-rate * (end - history[first].start));
      for (std::size_t i = last; i > first && rate * (end - history[i - 1].end) < 60; --i) {
        const AmplitudePiece& piece = history[i - 1];
        std::size_t count = 1;
        for (const auto& own : piece.coefficients) count = std::max(count, own.size());
        moments.resize(count);
        decay_moments(rate * (piece.end - piece.start), moments);
        double sum = 0;
        for (Eigen::Index load = 0; load < loads.cols(); ++load)
          for (std::size_t k = 0; k < piece.coefficients[load].size(); ++k)
            sum += loads(mode, load) * piece.coefficients[load][k] * moments[k];
        z(mode) += (piece.end - piece.start) * std::exp(-rate * (end - piece.end)) * sum;
      }
    }
  }
};

void ReducedModel::add_vector(std::vector<double> stiffness, std::vector<double> loads) {
  stiffness_.push_back(std::move(stiffness));
  loads_.push_back(std::move(loads));
}

std::vector<double> ReducedModel::solve(int count, const AmplitudePieces& history, std::size_t settled,
                                        std::size_t pieces) {
  if (count == 0) return {};
  std::shared_ptr<Modes>& modes = modes_[count];
  if (!modes) {
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(count, count), loads(count, loads_[0].size());
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j <= i; ++j) matrix(i, j) = stiffness_[i][j];
      for (Eigen::Index load = 0; load < loads.cols(); ++load) loads(i, load) = loads_[i][load];
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
    modes = std::make_shared<Modes>(Modes{solver.eigenvalues().cwiseMax(0), Eigen::VectorXd::Zero(count),
                                          solver.eigenvectors(),
                                          solver.eigenvectors().transpose().lazyProduct(loads)});
  }
  modes->advance(modes->state, history, std::exchange(modes->done, settled), settled);
  Eigen::VectorXd z = modes->state;
  modes->advance(z, history, settled, pieces);
  const Eigen::VectorXd y = modes->vectors.lazyProduct(z);
  return {y.data(), y.data() + count};
}

}  // namespace sbpsat::detail
