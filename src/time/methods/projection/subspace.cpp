#include "time/methods/projection/subspace.hpp"

#include "support/algebra.hpp"

namespace sbpsat::detail {

Subspace::Subspace(const ExecutionSpace& exec, const Operator& op)
    : op_(op),
      vectors_(op.ranks(), op.space().size()),
      loads_(vectors_),
      rests_(vectors_),
      images_(vectors_) {
  for (Vector* vector : {&start_, &work_, &spare_}) *vector = op_.vector(exec, "sbpsat::TimeStepper::work");
}

void Subspace::start(const ExecutionSpace& exec, ShiftedSolver& solver, Input u, const Problem& problem) {
  const ConstVector mass = op_.diffusion().mass();
  const auto dot = [&](Input a, Input b) { return op_.ranks().sum(local_dot(exec, a, b)); };
  solver_ = &solver;
  load_count_ = problem.loads;
  keeps_heat_ = problem.keeps_heat;
  of_start_.clear();
  assign(exec, u, start_);
  const double scale = rescaling(op_.ranks().max(greatest_magnitude(exec, u)));
  combine(exec, Terms().add(scale, u), spare_);
  multiply(exec, mass, spare_, 0, work_);
  start_norm_ = std::sqrt(dot(spare_, work_)) / scale;

  const Vector ones = vectors_.vector(exec, 0);
  op_.fill_elements(exec, std::vector<double>(op_.nodes().per_element, 1), ones);
  std::vector<double> units;  // a power of 2 for each load, which keeps the squares in range
  first_sizes_.clear();
  for (int j = 0; j < load_count_; ++j) {
    const Vector load = loads_.vector(exec, j);
    problem.find_load(j, load);
    if (j == 0) {
      // Where heat is kept, neither u's mean nor round-off in K u may change it.
      combine(exec, Terms().add(1, u).add(keeps_heat_ ? -dot(mass, u) / dot(mass, ones) : 0, ones), spare_);
      op_.apply(exec, {spare_, work_});
      combine(
          exec,
          Terms().add(1, load).add(-1, work_).add(keeps_heat_ ? dot(ones, work_) / dot(mass, ones) : 0, mass),
          load);
    }
    units.push_back(rescaling(op_.ranks().max(greatest_magnitude(exec, load))));
    combine(exec, Terms().add(units[j], load), rests_.vector(exec, j));
    solver.cycle(exec, rests_.vector(exec, j), images_.vector(exec, j));
    first_sizes_.push_back(size_of(exec, images_.vector(exec, j)));
  }
  model_ = {units, solver.multigrid().shift(), problem.duration, problem.spectral_radius};
  // With the constant in the space, the projection conserves as the scheme does.
  if (keeps_heat_) adopt(exec, {{}, {}, std::vector<double>(load_count_), {}, 0}, true);
  measure_loads(exec);
}

double Subspace::size_of(const ExecutionSpace& exec, const Vector& image) {
  multiply(exec, op_.diffusion().mass(), image, 0, work_);
  return std::sqrt(op_.ranks().sum(local_dot(exec, work_, image)));
}

// A column loses its digits as V takes more and more of it, which a smooth load lets V do far faster than the
// error falls. K v has the same direction, but costs a cycle.
int Subspace::renew_rest(const ExecutionSpace& exec, const ReducedModel::Column& column, const Vector& v) {
  const std::vector<double> factors = model_.relation(column);
  int greatest = 0;
  std::vector<double> sizes;
  for (int j = 0; j < load_count_; ++j) {
    sizes.push_back(size_of(exec, images_.vector(exec, j)));
    if (std::abs(factors[j]) * sizes[j] > std::abs(factors[greatest]) * sizes[greatest]) greatest = j;
  }
  if (factors[greatest] == 0) return -1;
  if (sizes[greatest] > 1e-3 * first_sizes_[greatest]) {  // the same may befall a combination of them
    images_.combine(exec, 0, {}, factors, spare_);
    if (size_of(exec, spare_) > 0.1 * std::abs(factors[greatest]) * sizes[greatest]) return -1;
  }
  const Vector rest = rests_.vector(exec, greatest);
  vectors_.combine(exec, 0, {}, column.stiffness, work_);
  op_.map(exec, Form::own, 0)(-1, v, 0, {}, rest);
  multiply(exec, op_.diffusion().mass(), work_, 1, rest);
  combine(exec, Terms().add(-1, rest), rest);
  solver_->cycle(exec, rest, images_.vector(exec, greatest));
  first_sizes_[greatest] = size_of(exec, images_.vector(exec, greatest));
  return greatest;
}

void Subspace::measure_loads(const ExecutionSpace& exec) {
  const std::size_t count = load_count_;
  std::vector<double> products(count * count);
  for (std::size_t first = 0;;) {
    for (std::size_t j = first; j < count; ++j) {
      multiply(exec, op_.diffusion().mass(), images_.vector(exec, j), 0, work_);
      const std::vector<double> row = images_.products(exec, j, work_, images_.vector(exec, j));
      std::copy(row.begin(), row.end(), products.begin() + static_cast<std::ptrdiff_t>(j * count));
    }
    std::vector<double> factors = model_.set_products(products);
    if (factors.empty()) return;
    first = factors.size();
    for (double& factor : factors) factor = -factor;
    for (Basis* each : {&rests_, &images_})
      each->combine(exec, 1, each->vector(exec, first), factors, each->vector(exec, first));
  }
}

bool Subspace::adopt(const ExecutionSpace& exec, ReducedModel::Column column, bool is_constant) {
  const ConstVector mass = op_.diffusion().mass();
  const int count = size();
  const Vector v = vectors_.vector(exec, count);
  column.coordinates.assign(count + 1, 0);
  double first_square = 0;
  for (int pass = 0; pass < 2; ++pass) {  // Gram-Schmidt, twice
    multiply(exec, mass, v, 0, work_);
    std::vector<double> parts = vectors_.products(exec, count, work_, v);
    double square = parts.back();
    parts.pop_back();
    if (pass == 0) first_square = square;
    for (int k = 0; k < count; ++k) {
      square -= parts[k] * parts[k];
      column.coordinates[k] += parts[k];
    }
    if (pass == 1 && !(square > 1e-24 * first_square)) return false;
    const double scale = pass == 0 ? 1 : 1 / (column.coordinates[count] = std::sqrt(square));
    for (double& part : parts) part *= -scale;
    vectors_.combine(exec, scale, v, parts, v);
  }
  op_.apply(exec, {v, work_});
  column.stiffness = vectors_.products(exec, count, work_, v);
  if (keeps_heat_) column.stiffness[0] = 0;
  multiply(exec, mass, start_, 0, work_);
  column.loads = loads_.products(exec, load_count_, v, work_);
  of_start_.push_back(column.loads.back());
  column.loads.pop_back();

  // A cycle is linear, so one of them brings the images of all loads up to date.
  multiply(exec, mass, v, 0, work_);
  solver_->cycle(exec, work_, spare_);
  const std::vector<double> parts = rests_.products(exec, load_count_, v, v);
  for (int j = 0; j < load_count_; ++j) {
    axpby(exec, -parts[j], work_, 1, rests_.vector(exec, j));
    axpby(exec, -parts[j], spare_, 1, images_.vector(exec, j));
  }
  if (is_constant) column.coordinates.clear();
  model_.add_vector(column, is_constant ? -1 : renew_rest(exec, column, v));
  if (!is_constant) measure_loads(exec);
  return true;
}

bool Subspace::extend(const ExecutionSpace& exec, const Estimate& estimate, double tolerance) {
  std::vector<double> source = estimate.worst;
  for (double& factor : source) factor /= estimate.truncation;  // so the solution is of about unit size
  const Vector x = vectors_.vector(exec, size());
  rests_.combine(exec, 0, {}, source, work_);
  images_.combine(exec, 0, {}, source, x);
  const double leftover =
      solver_->solve(exec, solver_->multigrid().shift(), work_, {op_.diffusion().mass(), tolerance}, x, true);
  return adopt(exec, {{}, {}, source, {}, leftover}, false);
}

Subspace::Estimate Subspace::estimate(const AmplitudePieces& history, std::size_t settled,
                                      std::size_t pieces) {
  Estimate found{model_.solve(history, settled, pieces)};
  found.truncation *= solver_->amplification(solver_->multigrid().shift());
  double unit = start_norm_;  // so that the squares stay in range
  for (const double value : found.y) unit = std::max(unit, std::abs(value));
  if (unit == 0) return found;
  double square = std::pow(start_norm_ / unit, 2);
  for (std::size_t k = 0; k < found.y.size(); ++k)
    square += found.y[k] / unit * (found.y[k] + 2 * of_start_[k]) / unit;
  found.norm = unit * std::sqrt(std::max(square, 0.0));
  return found;
}

}  // namespace sbpsat::detail
