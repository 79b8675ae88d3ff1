#include "operator/field_system.hpp"

#include <cfloat>
#include <set>

#include "operator/diffusion_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat {
namespace detail {
namespace {

void check_fields(const Space& space, const std::vector<Field>& fields, const Laws& laws) {
  if (fields.empty() || fields.size() > max_fields)
    refuse("there must be from 1 to ", max_fields, " fields, not ", fields.size());
  if (laws.in_double && laws.count != static_cast<int>(fields.size()))
    refuse("the reactions are for ", laws.count, " fields, but there are ", fields.size());
  space.mesh().communicator().together([&] { checked_index(fields.size() * space.size()); });
  std::set<std::string> names;
  std::set<const DiffusionData*> operators;
  for (const Field& field : fields) {
    if (!names.insert(field.name).second) refuse("two fields have the name '", field.name, "'");
    if (field.diffusion && &field.diffusion->data().space != &space.data())
      refuse("the Diffusion of the field '", field.name, "' is on another Space");
    const bool has_lambda =
        field.diffusivity || field.tensor || laws.sets_factor(static_cast<int>(names.size()) - 1);
    if (!field.diffusion && (has_lambda || field.flux || field.conductance || !field.forcing.terms.empty() ||
                             field.forcing.source || field.forcing.boundary))
      refuse("the field '", field.name,
             "' has no Diffusion, so its only terms can be its rate and its capacity");
    if ((has_lambda || field.conductance) && !operators.insert(&field.diffusion->data()).second)
      refuse(has_lambda ? "the diffusivity" : "the conductance", " of the field '", field.name,
             "' depends on the fields, so it needs a Diffusion of its own");
  }
}

/// Of the two one-sided slopes, the lesser; so a switch beside a node, or the end of a law's range, does not
/// show.
void set_slopes(const ExecutionSpace& exec, const double* below, const double* rates, const double* above,
                double step, std::size_t size, double* out) {
  for_each(
      "sbpsat::Fields::jacobian", exec, size, KOKKOS_LAMBDA(int i) {
        const double up = (above[i] - rates[i]) / step, down = (rates[i] - below[i]) / step;
        const bool has_up = math::fabs(up) <= DBL_MAX, has_down = math::fabs(down) <= DBL_MAX;
        out[i] = !has_up                             ? (has_down ? down : 0)
                 : !has_down                         ? up
                 : up * down <= 0                    ? 0
                 : math::fabs(up) < math::fabs(down) ? up
                                                     : down;
      });
}

/// Gershgorin's bound, in the scaling that makes each pair of entries alike. So it does not depend on the
/// units.
double greatest_row(const ExecutionSpace& exec, const double* jacobian, const double* capacities,
                    const double* weights, int count, int size) {
  double greatest = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Fields::radius", Range(exec, 0, size),
      KOKKOS_LAMBDA(int i, double& most) {
        const auto entry = [&](int f, int g) {
          const double slope = math::fabs(jacobian[std::ptrdiff_t{f * count + g} * size + i]);
          return capacities == nullptr ? slope : slope / capacities[f * size + i];
        };
        for (int f = 0; f < count && weights[i] > 0; ++f) {
          double sum = 0;
          for (int g = 0; g < count; ++g) sum += math::sqrt(entry(f, g)) * math::sqrt(entry(g, f));
          if (sum > most) most = sum;
        }
      },
      Kokkos::Max<double>(greatest));
  return std::max(greatest, 0.0);
}

}  // namespace

FieldSystem::FieldSystem(const ExecutionSpace& exec, const Space& on, std::vector<Field> given,
                         Laws pointwise)
    : space(on),
      fields(std::move(given)),
      laws(std::move(pointwise)),
      problems_(fields.size()),
      extrapolate_(exec, on) {
  check_fields(space, fields, laws);
  const auto any = [&](Nonlinearity::Field Field::*law) {
    return std::any_of(fields.begin(), fields.end(),
                       [&](const Field& each) { return static_cast<bool>(each.*law); });
  };
  const std::string label = "sbpsat::Fields::values";
  if (laws.in_double) rates_ = allocate<double>(exec, label, size());
  if (any(&Field::flux))
    traces_ = allocate<double>(exec, label, fields.size() * space.boundary_weights().size());
  if (any(&Field::capacity)) {
    capacities_ = allocate<double>(exec, label, size());
    add_constant(exec, capacities_, 1, capacities_);
  }
  for (int f = 0; f < count(); ++f) {
    if (!fields[f].diffusion) continue;
    problems_[f] = std::make_unique<NonlinearOperator>(exec, *fields[f].diffusion, own_laws(f));
    if (!any_diffusion_) any_diffusion_ = fields[f].diffusion;
  }
  if (any_diffusion_) return;
  if (space.dimension() == 2) {
    any_diffusion_.emplace(exec, space, Space::constant_tensor(exec, Tensor{1, 0, 1}),
                           std::vector<Boundary>());
  } else {
    any_diffusion_.emplace(exec, space, Space::constant_tensor(exec, Tensor3{1, 0, 0, 1, 0, 1}),
                           std::vector<Boundary>());
  }
}

// An operator gives its laws its own field alone. These read the rest from the last evaluation.
Nonlinearity FieldSystem::own_laws(int field) {
  const Field& given = fields[field];
  const auto of_all = [this](const Nonlinearity::Field& law) -> Nonlinearity::Field {
    if (!law) return {};
    return [this, &law](const ExecutionSpace& exec, double time, const ConstVector&, const Vector& out) {
      law(exec, time, u_.view(), out);
    };
  };
  Nonlinearity terms;
  terms.diffusivity = of_all(given.diffusivity);
  if (laws.sets_factor(field))
    terms.diffusivity = [](const ExecutionSpace&, double, const ConstVector&, const Vector&) {};
  terms.tensor = of_all(given.tensor);
  terms.radiating = given.radiating;
  terms.absolute_zero = given.absolute_zero;
  if (given.conductance)
    terms.conductance =
        [this, field,
         means = Vector("sbpsat::Fields::values", fields.size() * given.diffusion->contact_points().size())](
            const ExecutionSpace& exec, double time, const ConstVector& own, const Vector& out) {
          for (int f = 0; f < count(); ++f)
            problems_[field]->contact_means(exec, part(u_, f), part_of(Output(means), own.size(), f));
          fields[field].conductance(exec, time, means, out);
        };
  if (given.flux)
    terms.flux = [this, field](const ExecutionSpace& exec, double time, const ConstVector& own,
                               const Vector& out) {
      assign(exec, own, part_of(Output(traces_), own.size(), field));  // it may be shifted, for a slope
      fields[field].flux(exec, time, traces_, out);
    };
  return terms;
}

template <class Work>
void FieldSystem::for_each_problem(const Work& work) const {
  for (int f = 0; f < count(); ++f) try {
      if (problems_[f]) work(*problems_[f], f);
    } catch (const RunError& error) {
      give_up("in the field '", fields[f].name, "', ", error.what());
    }
}

void FieldSystem::evaluate(const ExecutionSpace& exec, double time, Input u) {
  u_ = u;
  time_ = time;
  if (laws.in_double) {
    LawArrays<Scalar> arrays{u.data(), rates_.data()};
    for (int f = 0; f < count(); ++f)
      if (laws.sets_factor(f)) arrays.factors[f] = problems_[f]->factor().data();
    laws.in_double(exec, time, arrays);
  }
  for (int f = 0; f < count(); ++f) {
    if (fields[f].capacity) fields[f].capacity(exec, time, u.view(), part(capacities_, f).view());
    extrapolate_(exec, part(u, f), part_of(Output(traces_), traces_.size() / fields.size(), f));
  }
  for_each_problem([&](NonlinearOperator& problem, int f) { problem.evaluate(exec, time, part(u, f)); });
}

void FieldSystem::evaluate_fluxes(const ExecutionSpace& exec, double time, const float* u) {
  for (int f = 0; f < count(); ++f)
    extrapolate_.extrapolate(exec, u + f * space.size(),
                             part_of(Output(traces_), traces_.size() / fields.size(), f));
  for_each_problem(
      [&](NonlinearOperator& problem, int f) { problem.evaluate_flux(exec, time, u + f * space.size()); });
}

void FieldSystem::require_valid(const ExecutionSpace& exec) const {
  for (int f = 0; f < count(); ++f) {
    const std::string of_field = " of the field '" + fields[f].name + "'";
    if (laws.in_double)
      require_range(exec, space, rates(f), -DBL_MAX, "source or reaction" + of_field, part(u_, f));
    if (fields[f].capacity)
      require_range(exec, space, part(capacities_, f), DBL_MIN, "capacity" + of_field, part(u_, f));
  }
  for_each_problem(
      [&](const NonlinearOperator& problem, int f) { problem.require_valid(exec, part(u_, f)); });
}

void FieldSystem::require_absolute(const ExecutionSpace& exec) const {
  for_each_problem(
      [&](const NonlinearOperator& problem, int f) { problem.require_absolute(exec, part(u_, f)); });
}

void FieldSystem::publish(const ExecutionSpace& exec) {
  for_each_problem([&](NonlinearOperator& problem, int) { problem.publish(exec); });
}

Linearization FieldSystem::linearized(const ExecutionSpace& exec, int field, Input capacity) {
  return problems_[field]->linearized(exec, time_, part(u_, field), capacity);
}

void FieldSystem::find_jacobian(const ExecutionSpace& exec, const Vector& out) {
  if (!laws.in_double) return Kokkos::deep_copy(exec, out, 0.0);
  if (shifted_.size() == 0)
    for (Vector* vector : {&shifted_, &above_, &below_})
      *vector = allocate<double>(exec, "sbpsat::Fields::jacobian", size());
  assign(exec, u_, shifted_);
  for (int g = 0; g < count(); ++g) {
    // The step is longer than accuracy would have it. Fast reactions cancel in the factorization, and leave
    // their round-off; while their truncation errors cancel too.
    const double magnitude = space.mesh().communicator().max(greatest_magnitude(exec, part(u_, g))),
                 step = 1e-6 * (magnitude > 1e-290 ? magnitude : 1);
    for (const auto& [sign, rates] : {std::pair(1, above_), {-1, below_}}) {
      add_constant(exec, part(u_, g), sign * step, part(shifted_, g));
      laws.in_double(exec, time_, {shifted_.data(), rates.data()});
    }
    assign(exec, part(u_, g), part(shifted_, g));
    for (int f = 0; f < count(); ++f)
      set_slopes(exec, part(below_, f).data(), rates(f).data(), part(above_, f).data(), step, space.size(),
                 out.data() + (f * fields.size() + g) * space.size());
  }
}

double FieldSystem::reaction_radius(const ExecutionSpace& exec, const Vector& jacobian) const {
  return space.mesh().communicator().max(greatest_row(exec, jacobian.data(), data_or_null(capacities_),
                                                      space.weights().data(), count(),
                                                      static_cast<int>(space.size())));
}

std::string FieldSystem::describe_greatest(const ExecutionSpace& exec, Input values, int field) const {
  return "the field '" + fields[field].name + "', in " +
         detail::describe_greatest(exec, space, part(values, field), part(u_, field));
}

}  // namespace detail

ReactionDiffusion::ReactionDiffusion(const ExecutionSpace& exec, const Space& space,
                                     std::vector<Field> fields, Laws laws)
    : data_(std::make_shared<detail::FieldSystem>(exec, space, std::move(fields), std::move(laws))) {
  detail::wait_for(exec);
}

const Space& ReactionDiffusion::space() const { return data_->space; }
const std::vector<Field>& ReactionDiffusion::fields() const { return data_->fields; }

Vector ReactionDiffusion::vector(const std::string& label) const {
  Vector zeros(label, data_->size());
  Kokkos::fence();
  return zeros;
}

Vector ReactionDiffusion::part(const Vector& all, int field) const {
  detail::require_size(all.size(), data_->size(), "the vector of all fields");
  if (field < 0 || field >= data_->count())
    detail::refuse("there is no field ", field, " among ", data_->count());
  return Kokkos::subview(all, std::make_pair(field * space().size(), (field + 1) * space().size()));
}

void ReactionDiffusion::update(const ExecutionSpace& exec, Scalar time, Input u) const {
  space().mesh().communicator().together(
      [&] { detail::require_size(u.size(), data_->size(), "the vector of all fields"); });
  data_->evaluate(exec, time, u);
  data_->require_valid(exec);
  data_->require_absolute(exec);
  data_->publish(exec);
  detail::wait_for(exec);
}

std::vector<Scalar> ReactionDiffusion::boundary_flux(const ExecutionSpace& exec, int field, Scalar time,
                                                     Input u, Input boundary_values, Output loss) const {
  if (field < 0 || field >= data_->count() || data_->problem(field) == nullptr)
    detail::refuse("there is no field ", field, " that diffuses");
  update(exec, time, u);
  return data_->problem(field)->boundary_flux(exec, data_->part(u, field), boundary_values, loss);
}

std::int64_t ReactionDiffusion::applies() const {
  std::set<const std::int64_t*> counters;  // fields may share an operator
  std::int64_t total = 0;
  for (const Field& field : fields())
    if (field.diffusion && counters.insert(field.diffusion->data().applies.get()).second)
      total += field.diffusion->applies();
  return total;
}

}  // namespace sbpsat
