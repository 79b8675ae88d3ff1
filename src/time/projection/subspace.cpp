#include "time/projection/subspace.hpp"

#include "support/algebra.hpp"

namespace sbpsat::detail {

void Subspace::start(const ExecutionSpace& exec, Input u, int loads, bool keeps_heat) {
  if (start_.size() == 0)
    for (Vector* vector : {&start_, &work_}) *vector = op_.vector(exec, "sbpsat::TimeStepper::work");
  assign(exec, u, start_);
  op_.apply(exec, {u, load(exec, 0), -1});
  load_count_ = loads;
  keeps_heat_ = keeps_heat;
  model_ = {};
  of_start_ = errors_ = {};
  ends_.clear();
  const double scale = rescaling(op_.ranks().max(greatest_magnitude(exec, u)));
  const Vector scaled = vectors_.vector(exec, 0);
  combine(exec, Terms().add(scale, u), scaled);
  multiply(exec, op_.diffusion().mass(), scaled, 0, work_);
  start_norm_ = std::sqrt(op_.ranks().sum(local_dot(exec, scaled, work_))) / scale;
  if (keeps_heat) {  // with the constant in the space, the projection conserves as the scheme does
    op_.fill_elements(exec, std::vector<double>(op_.nodes().per_element, 1), scaled);
    adopt(exec, 0);
  }
}

bool Subspace::adopt(const ExecutionSpace& exec, double error) {
  const ConstVector mass = op_.diffusion().mass();
  const int count = size();
  const Vector w = vectors_.vector(exec, count);
  double first_square = 0, square = 0;
  for (int pass = 0; pass < 2; ++pass) {  // Gram-Schmidt, twice
    multiply(exec, mass, w, 0, work_);
    std::vector<double> parts = vectors_.products(exec, count, work_, w);
    square = parts.back();
    parts.pop_back();
    if (pass == 0) first_square = square;
    for (const double part : parts) square -= part * part;
    if (pass == 1 && !(square > 1e-26 * first_square)) return false;
    const double scale = pass == 0 ? 1 : 1 / std::sqrt(square);
    for (double& part : parts) part *= -scale;
    vectors_.combine(exec, scale, w, parts, w);
  }
  errors_.push_back(std::min(1.0, error * std::sqrt(first_square / square)));
  multiply(exec, mass, start_, 0, work_);
  std::vector<double> loads = loads_.products(exec, load_count_, w, work_);
  of_start_.push_back(loads.back());
  loads.pop_back();
  op_.apply(exec, {w, work_});
  std::vector<double> stiffness = vectors_.products(exec, count, work_, w);
  if (keeps_heat_ && count == 0) loads[0] = 0;
  if (keeps_heat_) stiffness[0] = 0;
  model_.add_vector(std::move(stiffness), std::move(loads));
  return true;
}

void Subspace::add_chain(const ExecutionSpace& exec, ShiftedSolver& solver,
                         const std::vector<double>& factors, double tolerance) {
  loads_.combine(exec, 0, {}, factors, work_);
  if (adopt(exec, solver.solve(exec, work_, tolerance, vectors_.vector(exec, size()))))
    ends_.push_back(size() - 1);
}

void Subspace::extend(const ExecutionSpace& exec, ShiftedSolver& solver, const std::vector<double>& weights,
                      double tolerance) {
  const auto end =
      std::max_element(ends_.begin(), ends_.end(), [&](int a, int b) { return weights[a] < weights[b]; });
  multiply(exec, op_.diffusion().mass(), vectors_.vector(exec, *end), 0, work_);
  const double error =
      solver.solve(exec, work_, tolerance / std::min(1.0, weights[*end]), vectors_.vector(exec, size()));
  ends_.erase(end);
  if (adopt(exec, error)) ends_.push_back(size() - 1);
}

Subspace::Estimate Subspace::estimate(const AmplitudePieces& history, std::size_t settled,
                                      std::size_t pieces) {
  Estimate found;
  found.y = model_.solve(size(), history, settled, pieces);
  const int fewer = std::max(0, size() - std::max(2, size() / 5));
  const std::vector<double> earlier = can_grow() ? model_.solve(fewer, history, settled, pieces) : found.y;
  double unit = start_norm_;  // so that the squares stay in range
  for (const double value : found.y) unit = std::max(unit, std::abs(value));
  found.weights.assign(size(), 0);
  if (unit == 0) return found;

  double square = std::pow(start_norm_ / unit, 2), change = 0;
  for (int k = 0; k < size(); ++k) {
    square += found.y[k] / unit * (found.y[k] + 2 * of_start_[k]) / unit;
    change += std::pow((found.y[k] - (k < static_cast<int>(earlier.size()) ? earlier[k] : 0)) / unit, 2);
  }
  found.norm = unit * std::sqrt(std::max(square, 0.0));
  const double reference = std::max({found.norm, 1e-3 * start_norm_, 1e-305});
  for (int k = 0; k < size(); ++k) {
    found.weights[k] = std::abs(found.y[k]) / reference;
    found.of_solves = std::hypot(found.of_solves, errors_[k] * found.weights[k]);
  }
  found.truncation = std::sqrt(change) * unit / reference;
  for (const int end : ends_) found.truncation = std::max(found.truncation, found.weights[end]);
  return found;
}

}  // namespace sbpsat::detail
