#include "time/expansion.hpp"

#include <cmath>
#include <unsupported/Eigen/FFT>

#include "reference/cubature.hpp"

namespace sbpsat::detail {

TimeNodes::TimeNodes(int count) {
  for (int j = 0; j < count; ++j) {
    const double angle = M_PI * (j + 0.5) / count;
    nodes_.push_back(std::pow(std::sin(angle / 2), 2));
    weights_.push_back((j % 2 == 0 ? 1 : -1) * std::sin(angle));
  }
}

void TimeNodes::basis(double s, double* values) const {
  double sum = 0;
  for (int j = 0; j < count(); ++j)
    sum += values[j] = weights_[j] / (s == nodes_[j] ? 1e-100 : s - nodes_[j]);
  const double scale = 1 / sum;
  for (int j = 0; j < count(); ++j) values[j] *= scale;
}

// The coefficients of exp(z) are Bessel functions, whose tail from k on is below exp(-k² / (stiffness + k)).
// The other functions are mixtures of slower exponentials. Boundary data are `stiffness` times larger than
// their effect, and the solution may decay during the step, hence the margins.
int expansion_terms(double stiffness, double tolerance) {
  const double digits = std::min(36.0, std::log(1e3 * (1 + stiffness) / tolerance));
  int terms = 1 + static_cast<int>(digits / 2 + std::sqrt(digits * (digits / 4 + stiffness)));
  // A short step converges faster than that: like (stiffness / 4)^k / k!.
  while (terms > 3 && (terms - 1) * std::log(stiffness / 4) - std::lgamma(terms) < -digits - 2) --terms;
  return terms;
}

DenseMatrix expansion(const TimeNodes& nodes, double stiffness, int terms) {
  int points = 8;
  while (points < terms) points *= 2;
  const int count = nodes.count();
  static const LineRule rule = gauss_legendre(40);
  std::vector<std::vector<double>> values(count + 1,
                                          std::vector<double>(2 * static_cast<std::size_t>(points)));
  std::vector<double> basis(count);
  for (int i = 0; i <= points; ++i) {
    const double decay = stiffness * std::pow(std::sin(M_PI * i / (2 * points)), 2);
    const double reach = decay > 38 ? 38 / decay : 1;  // further back, exp() is below round-off
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      const double ago = reach * (rule.points[q] + 1) / 2,
                   weight = reach * rule.weights[q] / 2 * std::exp(-decay * ago);
      nodes.basis(1 - ago, basis.data());
      for (int j = 0; j < count; ++j) values[j][i] += weight * basis[j];
    }
    values[count][i] = std::exp(-decay);
    for (auto& each : values) each[(2 * points - i) % (2 * points)] = each[i];
  }
  DenseMatrix coefficients(terms, count + 1);
  Eigen::FFT<double> transform;
  std::vector<std::complex<double>> spectrum;
  for (int j = 0; j <= count; ++j) {
    transform.fwd(spectrum, values[j]);
    for (int k = 0; k < terms; ++k) coefficients(k, j) = spectrum[k].real() / points / (k == 0 ? 2 : 1);
  }
  return coefficients;
}

}  // namespace sbpsat::detail
