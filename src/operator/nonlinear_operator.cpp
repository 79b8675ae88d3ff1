#include "operator/nonlinear_operator.hpp"

#include <cfloat>

#include "operator/diffusion_data.hpp"
#include "operator/facet_traces.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {
namespace {

constexpr const char* negative_base =
    ". Has a fractional power, a root or a logarithm a negative argument there?";

double entry_of(const ExecutionSpace& exec, Input values, int index) {
  return download(exec, ConstVector(values.data() + index, 1))[0];
}

/// The first entry that is not within these bounds, or the size. With weights, only those that have one
/// count.
int first_outside(const ExecutionSpace& exec, Input vector, Input weights, double least, double most) {
  static const std::string label = "sbpsat::Nonlinear::check";
  const double *values = vector.data(), *mask = data_or_null(weights);
  int first = 0;
  Kokkos::parallel_reduce(
      label, Range(exec, 0, static_cast<int>(vector.size())),
      KOKKOS_LAMBDA(int i, int& found) {
        if (!(values[i] >= least && values[i] <= most) && i < found && (mask == nullptr || mask[i] > 0))
          found = i;
      },
      Kokkos::Min<int>(first));
  return std::min(first, static_cast<int>(vector.size()));
}

/// From the values after a step in u to the magnitudes of their slopes. Says whether any rises by more than
/// round-off.
bool to_slope(const ExecutionSpace& exec, Input before, double step, const Vector& values) {
  static const std::string label = "sbpsat::Nonlinear::slope";
  const double* in = before.data();
  int rising = 0;
  Kokkos::parallel_reduce(
      label, Range(exec, 0, static_cast<int>(values.size())),
      KOKKOS_LAMBDA(int i, int& count) {
        if (values(i) - in[i] > 1e-12 * math::fabs(in[i])) ++count;
        const double slope = math::fabs(values(i) - in[i]) / step;
        values(i) = slope <= DBL_MAX ? slope : 0;
      },
      rising);
  return rising > 0;
}

/// The greatest ratio, either way, of shift × scale × capacity + slope to the same of the frozen ones. Null
/// vectors count as 1, 1 and 0.
struct Diagonal {
  const double *capacity, *slope;
  KOKKOS_FUNCTION double at(int i, double mass) const {
    return mass * (capacity == nullptr ? 1 : capacity[i]) + (slope == nullptr ? 0 : slope[i]);
  }
};
double greatest_ratio(const ExecutionSpace& exec, std::size_t size, double shift, const double* inverse_scale,
                      Diagonal now, Diagonal frozen) {
  static const std::string label = "sbpsat::Nonlinear::mismatch";
  double greatest = 1;
  Kokkos::parallel_reduce(
      label, Range(exec, 0, static_cast<int>(size)),
      KOKKOS_LAMBDA(int i, double& most) {
        if (inverse_scale != nullptr && inverse_scale[i] == 0) return;
        const double mass = inverse_scale == nullptr ? shift : shift / inverse_scale[i];
        const double a = math::fabs(now.at(i, mass)), b = math::fabs(frozen.at(i, mass));
        if (const double ratio = a == b ? 1 : a > b ? a / b : b / a; ratio > most) most = ratio;
      },
      Kokkos::Max<double>(greatest));
  return std::max(greatest, 1.0);
}

/// A copy in `to`, which is allocated if it has another size.
template <class Value>
void copy_to(const ExecutionSpace& exec, const Array<const Value>& from, Array<const Value>& to) {
  if (to.size() != from.size()) to = allocate<Value>(exec, "sbpsat::Nonlinear::copy", from.size());
  if (to.size() > 0) Kokkos::deep_copy(exec, Array<Value>(const_cast<Value*>(to.data()), to.size()), from);
}

/// One that the problem may change; or the caller's own, if neither λ nor a conductance depends on u.
Diffusion working_operator(const ExecutionSpace& exec, const Diffusion& given, const Nonlinearity& terms) {
  const DiffusionData& data = given.data();
  data.require_matrix_free();
  const bool sets_lambda = terms.diffusivity || terms.tensor;
  if (!sets_lambda && !terms.conductance) return given;
  if (sets_lambda && !data.is_updatable)
    refuse("a diffusivity that depends on u needs DiffusionOptions::updatable");
  const Coefficients& base = data.coefficients;
  return Diffusion(std::make_shared<DiffusionData>(exec, data, base.diffusivity, base.conditions, base.mass));
}

std::string describe_node(const ExecutionSpace& exec, const Space& space, int index, Input u) {
  return message(space.data().describe_entry(index), ", where u = ", entry_of(exec, u, index));
}

/// A sentence, if u at a node is far from its element's mean.
std::string describe_overshoot(const ExecutionSpace& exec, const Space& space, int index, Input u) {
  const ElementNodes nodes{space.elements(), space.nodes_per_element(), space.lanes()};
  const int first = index - index / nodes.stride % nodes.per_element * nodes.stride;
  const auto values =
      download(exec, ConstVector(u.data() + first, (nodes.per_element - 1) * nodes.stride + 1));
  double mean = 0;
  for (int i = 0; i < nodes.per_element; ++i) mean += values[i * nodes.stride] / nodes.per_element;
  const double own = values[index - first];
  if (!(std::abs(own - mean) > 0.3 * std::max(std::abs(own), std::abs(mean)))) return "";
  return message(". The element's mean is ", mean, ", so that may be an ",
                 own < mean ? "undershoot" : "overshoot",
                 " of its polynomial beside a steep change: refine the mesh there, or bound u in the law "
                 "with min or max");
}

}  // namespace

std::string describe_greatest(const ExecutionSpace& exec, const Space& space, Input values, Input u) {
  const double below =
      std::nextafter(space.mesh().communicator().max(greatest_magnitude(exec, values)), -1.0);
  const int index = first_outside(exec, values, space.weights(), -below, below);
  const std::string own =
      index < static_cast<int>(u.size()) ? describe_node(exec, space, index, u) + '\n' : "";
  const std::vector<char> all =
      space.mesh().communicator().all_gather(std::vector<char>(own.begin(), own.end()));
  return {all.begin(), std::find(all.begin(), all.end(), '\n')};
}

void require_range(const ExecutionSpace& exec, const Space& space, Input values, double least,
                   const std::string& name, Input u) {
  const int bad = first_outside(exec, values, space.weights(), least, DBL_MAX);
  space.mesh().communicator().together([&] {
    if (bad < static_cast<int>(values.size()))
      give_up("the ", name, " must be ", least > 0 ? "positive" : "finite", ", but is ",
              entry_of(exec, values, bad), " in ", describe_node(exec, space, bad, u),
              std::isnan(entry_of(exec, values, bad)) ? negative_base : "",
              describe_overshoot(exec, space, bad, u));
  });
}

NonlinearOperator::NonlinearOperator(const ExecutionSpace& exec, const Diffusion& diffusion,
                                     Nonlinearity laws)
    : given(diffusion),
      op(working_operator(exec, diffusion, laws)),
      terms(std::move(laws)),
      diffusivity_(diffusion.data().coefficients.diffusivity),
      extrapolate_(exec, diffusion.space()),
      node_peaks_(exec, terms.peaks, false),
      trace_peaks_(exec, terms.peaks, true) {
  const DiffusionData& data = diffusion.data();
  if (terms.enthalpy && !terms.capacity) refuse("an enthalpy needs its slope too, as the capacity");
  const std::size_t size = data.space.size(), boundary_size = data.space.boundary.points.size();
  const auto vector = [&](bool is_needed, std::size_t entries) {
    return is_needed ? allocate<double>(exec, "sbpsat::Nonlinear::values", entries) : Vector();
  };
  diffusivity_.factor = factor_ = vector(static_cast<bool>(terms.diffusivity), size);
  if (terms.tensor) {
    const bool is_flat = data.space.cell.is_triangle();
    diffusivity_.plane = allocate<Tensor>(exec, "sbpsat::Nonlinear::diffusivity", is_flat ? size : 0);
    diffusivity_.solid = allocate<Tensor3>(exec, "sbpsat::Nonlinear::diffusivity", is_flat ? 0 : size);
    const void* numbers =
        is_flat ? static_cast<const void*>(diffusivity_.plane.data()) : diffusivity_.solid.data();
    tensor_ = Vector(static_cast<double*>(const_cast<void*>(numbers)), size * data.space.cell.tensor_entries);
  }
  source_rate_ = source_ = vector(static_cast<bool>(terms.source), size);
  if (op.has_capacity()) {
    source_rate_ = vector(static_cast<bool>(terms.source), size);
    inverse_capacity_ = vector(true, size);
    multiply(exec, data.space.weights, data.coefficients.mass.inverse, 0, inverse_capacity_);
  }
  traces_ = vector(terms.flux || !terms.radiating.empty(), boundary_size);
  flux_ = vector(static_cast<bool>(terms.flux), boundary_size);
  shifted_traces_ = vector(true, traces_.size());
  other_traces_ = vector(!terms.peaks.empty(), traces_.size());
  flux_slope_ = vector(true, flux_.size());
  if (terms.conductance) {
    const Conditions& conditions = data.coefficients.conditions;
    if (!conditions.has_contacts) refuse("a law for the conductance needs DiffusionOptions::contacts");
    contacts_ =
        std::make_shared<FacetTraces>(exec, diffusion.space(), conditions, conditions.is_in_contact());
    means_ = vector(true, contacts_->size());
    conductance_ = vector(true, contacts_->size());
  }
  for (const int boundary : terms.radiating)
    if (boundary < 0 || boundary + 1 >= static_cast<int>(data.coefficients.conditions.counts.size()))
      refuse("there is no boundary ", boundary, " to radiate");
  for (const int part : data.coefficients.conditions.parts)
    radiates_.insert(radiates_.end(), data.space.per_facet,
                     std::count(terms.radiating.begin(), terms.radiating.end(), part) > 0);
  if (!terms.tensor) follow_given(exec);
}

void NonlinearOperator::follow_given(const ExecutionSpace& exec) {
  given_version_ = given.data().coefficients.version;
  diffusivity_ = given.data().coefficients.diffusivity;
  if (!terms.diffusivity && terms.conductance)
    op.diffusion().data().coefficients.set_diffusivity(exec, diffusivity_);
  if (!terms.diffusivity) return;
  diffusivity_.factor = factor_;
  op.diffusion().data().plan_for_factors(exec, diffusivity_);
}

void NonlinearOperator::evaluate(const ExecutionSpace& exec, double time, Input u) {
  if (terms.together.in_double) {
    terms.together.in_double(exec, time, {u.data(), source_rate_.data(), nullptr, nullptr, {factor_.data()}});
  } else {
    if (terms.diffusivity) terms.diffusivity(exec, time, u.view(), factor_);
    if (terms.source) terms.source(exec, time, u.view(), source_);
    if (terms.source && op.has_capacity()) multiply(exec, inverse_capacity_, source_, 0, source_rate_);
  }
  Coefficients& coefficients = op.diffusion().data().coefficients;
  if (terms.tensor) {
    terms.tensor(exec, time, u.view(), tensor_);
    coefficients.set_diffusivity(exec, diffusivity_);
  } else if (given_version_ != given.data().coefficients.version) {
    follow_given(exec);
  } else if (terms.diffusivity) {
    coefficients.follow_factor(exec);
  }
  extrapolate_(exec, u, traces_);
  if (terms.flux) terms.flux(exec, time, traces_, flux_);
  if (!terms.conductance) return;
  contact_means(exec, u, means_);
  terms.conductance(exec, time, means_, conductance_);
  coefficients.set_more_conductance(exec, conductance_);
}

void NonlinearOperator::contact_means(const ExecutionSpace& exec, Input u, Output means) const {
  contacts_->means(exec, u, means);
}

void NonlinearOperator::evaluate_flux(const ExecutionSpace& exec, double time, const float* u) {
  if (!terms.flux) return;
  extrapolate_.extrapolate(exec, u, traces_);
  terms.flux(exec, time, traces_, flux_);
}

void NonlinearOperator::rate_single(const ExecutionSpace& exec, ApplyOf<float> apply,
                                    Span<const float> factor) {
  Coefficients& coefficients = op.diffusion().data().coefficients;
  if (coefficients.takes_factor_in_kernels()) {
    apply.factor = factor;
  } else if (terms.diffusivity) {
    add_single(exec, {}, factor, factor_);
    coefficients.follow_factor(exec);
  }
  apply.inflow = flux_;
  op.apply_single(exec, apply);
}

Diffusivity NonlinearOperator::snapshot(const ExecutionSpace& exec, Diffusivity& storage) const {
  Diffusivity lambda = diffusivity_;
  if (terms.diffusivity) {
    copy_to(exec, lambda.factor, storage.factor);
    lambda.factor = storage.factor;
  }
  if (!terms.tensor) return lambda;
  copy_to(exec, lambda.plane, storage.plane);
  copy_to(exec, lambda.solid, storage.solid);
  return {lambda.dimension, storage.plane, storage.solid, lambda.factor};
}

void NonlinearOperator::publish(const ExecutionSpace& exec) {
  Coefficients& theirs = given.data().coefficients;
  const int before = theirs.version;
  if (terms.diffusivity || terms.tensor) theirs.set_diffusivity(exec, snapshot(exec, published_));
  if (terms.conductance) theirs.set_more_conductance(exec, conductance_);
  given_version_ += theirs.version - before;  // that is no new λ of the caller's
}

void NonlinearOperator::rate(const ExecutionSpace& exec, Apply apply) const {
  apply.terms.add(-apply.alpha, source_rate_);
  apply.inflow = flux_;
  op.apply(exec, apply);
}

void NonlinearOperator::require_valid(const ExecutionSpace& exec, Input u) const {
  const DiffusionData& data = op.diffusion().data();
  const SpaceData& on = data.space;
  if (terms.diffusivity) require_range(exec, factor_, DBL_MIN, "diffusivity", u);
  if (terms.source) require_range(exec, source_rate_, -DBL_MAX, "source or reaction", u);
  if (terms.conductance) {
    const int bad = first_outside(exec, conductance_, {}, 0, DBL_MAX);
    op.ranks().together([&] {
      if (bad < static_cast<int>(conductance_.size()))
        give_up("the conductance must be finite and not negative, but is ", entry_of(exec, conductance_, bad),
                " at ", on.mesh.data().show(download(exec, given.contact_points())[bad]),
                ", where u = ", entry_of(exec, means_, bad));
    });
  }
  if (!terms.tensor && !terms.flux) return;
  const int size = static_cast<int>(on.size()),
            tensor = terms.tensor ? data.coefficients.tensors.first_fault(exec, diffusivity_) : size;
  const int flux = first_outside(exec, flux_, on.boundary.weights, -DBL_MAX, DBL_MAX);
  op.ranks().together([&] {
    if (tensor < size)
      give_up("the diffusivity must be positive definite, but is ",
              describe_tensor(download_tensors(exec, diffusivity_, tensor, 1)[0], on.cell.dimension), " in ",
              describe_node(exec, op.space(), tensor, u));
    if (flux < static_cast<int>(flux_.size()))
      give_up(
          "the boundary flux is not finite at ",
          on.mesh.data().show(download(exec, on.boundary.points)[flux]),
          ", where u = ", entry_of(exec, traces_, flux),
          radiates_[flux]
              ? ": radiation needs an emissivity and an absolute ambient temperature that are not negative"
              : negative_base);
  });
}

void NonlinearOperator::require_absolute(const ExecutionSpace& exec, Input u) const {
  if (terms.radiating.empty()) return;
  const SpaceData& on = op.space().data();
  const int first = first_outside(exec, traces_, on.boundary.weights, terms.absolute_zero, DBL_MAX);
  if (op.ranks().max(first < static_cast<int>(traces_.size()) ? 1 : 0) == 0) return;
  // A polynomial dips a little below a solution that is zero.
  const double least = terms.absolute_zero - 1e-3 * op.ranks().max(greatest_magnitude(exec, u));
  const std::vector<double> traces = download(exec, traces_);
  op.ranks().together([&] {
    for (std::size_t i = 0; i < traces.size(); ++i)
      if (radiates_[i] && traces[i] < least)
        give_up("radiation needs an absolute temperature, but u = ", traces[i], " at ",
                on.mesh.data().show(download(exec, on.boundary.points)[i]),
                terms.absolute_zero == 0 ? ": is the case in kelvin, and is" : ": is",
                " too much heat drawn off? Beside a point or a steep change "
                "it may be an undershoot, which a finer mesh removes");
  });
}

bool NonlinearOperator::find_slopes(const ExecutionSpace& exec, double time, Input u) {
  if (!terms.source && !terms.flux) return false;
  bool rises = false;
  const double size = op.ranks().max(greatest_magnitude(exec, u)), step = 1e-8 * (size > 0 ? size : 1);
  if (terms.source) {
    if (shifted_.size() == 0)
      for (Vector* vector : {&shifted_, &source_slope_})
        *vector = op.vector(exec, "sbpsat::Nonlinear::slope");
    if (terms.together.in_double && op.has_capacity()) terms.source(exec, time, u.view(), source_);
    add_constant(exec, u, step, shifted_);
    terms.source(exec, time, shifted_, source_slope_);
    rises = to_slope(exec, source_, step, source_slope_);
  }
  if (terms.flux) {
    add_constant(exec, traces_, step, shifted_traces_);
    terms.flux(exec, time, shifted_traces_, flux_slope_);
    rises = to_slope(exec, flux_, step, flux_slope_) || rises;
  }
  return rises;
}

double NonlinearOperator::mismatch(const ExecutionSpace& exec, const Linearization& linear, double time,
                                   Input u, Input capacity, double shift) {
  find_slopes(exec, time, u);
  double most = 1;
  if (terms.source || !capacity.empty())
    most = greatest_ratio(exec, u.size(), shift, data_or_null(inverse_capacity_),
                          {data_or_null(capacity), data_or_null(source_slope_)},
                          {data_or_null(linear.capacity), data_or_null(linear.source_slope)});
  if (terms.diffusivity)
    most = std::max(most, greatest_ratio(exec, u.size(), 1, nullptr, {factor_.data(), nullptr},
                                         {linear.factor.data(), nullptr}));
  if (terms.flux)
    most = std::max(most, greatest_ratio(exec, flux_.size(), shift * linear.depth, nullptr,
                                         {nullptr, flux_slope_.data()}, {nullptr, linear.flux_slope.data()}));
  if (terms.conductance)
    most =
        std::max(most, greatest_ratio(exec, conductance_.size(), shift * linear.depth, nullptr,
                                      {nullptr, conductance_.data()}, {nullptr, linear.conductance.data()}));
  return op.ranks().max(most);
}

double NonlinearOperator::clear_share(const ExecutionSpace& exec, Input from, Input to) const {
  if (terms.peaks.empty()) return 1;
  double share = node_peaks_.clear_share(exec, from, to);
  if (terms.flux) {
    extrapolate_(exec, from, shifted_traces_);
    extrapolate_(exec, to, other_traces_);
    share = std::min(share, trace_peaks_.clear_share(exec, shifted_traces_, other_traces_));
  }
  return op.ranks().min(share);
}

Linearization NonlinearOperator::linearized(const ExecutionSpace& exec, double time, Input u,
                                            Input capacity) {
  const DiffusionData& data = op.diffusion().data();
  const SpaceData& on = data.space;
  evaluate(exec, time, u);
  require_valid(exec, u);

  const bool has_reaction = op.ranks().max(static_cast<double>(data.coefficients.mass.reaction.size())) > 0;
  const auto copy = [&](const ConstVector& from) {
    ConstVector to;
    copy_to(exec, from, to);
    return to;
  };
  const bool rises = op.ranks().max(find_slopes(exec, time, u) ? 1 : 0) > 0;
  const ConstVector reaction = copy(source_slope_);
  const Vector whole_reaction = has_reaction ? op.vector(exec, "sbpsat::Nonlinear::reaction") : Vector();
  if (has_reaction) {
    op.space().apply_inverse_weights(exec, data.coefficients.mass.reaction, whole_reaction);
    axpby(exec, 1, reaction, 1, whole_reaction);
  }
  const Vector whole_capacity = op.vector(exec, "sbpsat::Nonlinear::capacity");
  op.space().apply_inverse_weights(exec, data.coefficients.mass.values, whole_capacity);
  if (!capacity.empty()) multiply(exec, capacity, whole_capacity, 0, whole_capacity);

  Conditions conditions = data.coefficients.conditions;
  if (terms.flux) conditions.add_cooling(exec, on, download(exec, flux_slope_));
  if (terms.conductance) conditions.add_conductance(on, download(exec, conductance_));
  Diffusivity storage;  // the operator reads λ again for each form of the SAT
  const Diffusivity lambda = snapshot(exec, storage);
  const Mass mass(exec, on, {whole_capacity, has_reaction ? Input(whole_reaction) : Input(reaction)});
  const Diffusion result(std::make_shared<DiffusionData>(exec, data, lambda, std::move(conditions), mass));
  double surface = 0;
  for (const double weight : terms.flux ? download(exec, on.boundary.weights) : std::vector<double>())
    surface += weight;
  const double depth = terms.flux ? op.space().integral(exec, whole_capacity) / op.ranks().sum(surface) : 0;
  Linearization linear{result,        copy(capacity.view()), reaction, copy(flux_slope_),
                       lambda.factor, 0.01 * depth,          rises,    copy(conductance_)};
  wait_for(exec);
  return linear;
}

std::vector<Scalar> NonlinearOperator::boundary_flux(const ExecutionSpace& exec, Input u,
                                                     Input boundary_values, Output loss) const {
  return op.diffusion().data().boundary_flux(exec, u, boundary_values, flux_, loss);
}

std::optional<double> NonlinearOperator::dirichlet_mean(const ExecutionSpace& exec,
                                                        Input boundary_values) const {
  const DiffusionData& data = op.diffusion().data();
  const auto weights = download(exec, data.space.boundary.weights),
             values = download(exec, boundary_values.view());
  std::array<double, 2> sums{};
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const auto [element, f] = data.space.boundary.facets[i / data.space.per_facet];
    if (!data.coefficients.conditions.is(FacetKind::dirichlet, data.space.cell.facet_of(element, f)))
      continue;
    sums[0] += weights[i];
    sums[1] += values.empty() ? 0 : weights[i] * values[i];
  }
  op.ranks().sum(sums.data(), 2);
  return sums[0] > 0 ? std::optional(sums[1] / sums[0]) : std::nullopt;
}

}  // namespace detail

Nonlinear::Nonlinear(const ExecutionSpace& exec, const Diffusion& diffusion, const Nonlinearity& terms)
    : data_(std::make_shared<detail::NonlinearOperator>(exec, diffusion, terms)) {
  detail::wait_for(exec);
}

const Diffusion& Nonlinear::diffusion() const { return data_->given; }

void Nonlinear::update(const ExecutionSpace& exec, Scalar time, Input u) const {
  data_->op.ranks().together([&] { detail::require_size(u.size(), diffusion().space().size(), "u"); });
  data_->evaluate(exec, time, u);
  data_->require_valid(exec, u);
  data_->require_absolute(exec, u);
  data_->publish(exec);
  detail::wait_for(exec);
}

std::vector<Scalar> Nonlinear::boundary_flux(const ExecutionSpace& exec, Scalar time, Input u,
                                             Input boundary_values, Output loss) const {
  update(exec, time, u);
  return data_->boundary_flux(exec, u, boundary_values, loss);
}

}  // namespace sbpsat
