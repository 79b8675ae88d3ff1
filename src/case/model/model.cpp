#include "case/model/model.hpp"

#include <sbpsat/checkpoint.hpp>

#include "case/spec/located.hpp"
#include "case/spec/sentence.hpp"

namespace sbpsat::cases {

ModelData::ModelData(const ExecutionSpace& exec, Case given, const Space& space, Reporter& reporter)
    : handle(std::move(given)) {
  const Spec& input = handle.data();
  for (const auto& [name, values] : input.source.inputs->arrays)
    if (static_cast<GlobalIndex>(values.size()) != space.global_dofs())
      throw InputError(sentence(input.path, ": the array '", name, "' has ", values.size(),
                                " values, but the case has ", space.global_dofs(), " nodes"));
  fields.reserve(std::max<std::size_t>(1, input.fields.size()));
  if (input.fields.empty()) fields.emplace_back(exec, input, space, reporter);
  for (const Spec& field : input.fields) fields.emplace_back(exec, field, space, reporter);
}

Model make_model(const ExecutionSpace& exec, const Case& input, const Space& space,
                 const std::optional<Mesh>& unadapted, Reporter& reporter, const Stopwatch& stopwatch) {
  const auto made = std::make_shared<ModelData>(exec, input, space, reporter);
  made->unadapted = unadapted;
  made->warnings = reporter.warnings;
  made->setup_seconds = stopwatch.seconds();
  return Model(made);
}

Model make_model(const ExecutionSpace& exec, const Case& input, const SizeCheck& check_size,
                 const std::string& restart, Reporter& reporter) {
  const Stopwatch stopwatch;
  const Spec& spec = input.data();
  for (const std::string& warning : spec.warnings) reporter.warn(warning);
  const Mesh own = build_mesh(
      spec,
      [&](double elements, int dimension) {
        Space::require_room(spec.family, spec.degree, elements / reporter.ranks().size(), 0, dimension);
        if (check_size) check_size(elements, dimension);
      },
      reporter);
  const std::optional<Mesh> adapted = restart.empty() ? std::nullopt : read_checkpoint_mesh(restart, own);
  const Space space = located(spec.mesh.origin, [&] {
    return Space(exec, adapted.value_or(own), spec.family, spec.degree,
                 {Layout::automatic, spec.mesh.axisymmetric});
  });
  if (space.mesh().order() < own.order())
    reporter.warn(sentence("the geometry has order ", own.order(), ", and degree ", spec.degree,
                           " allows at most ", space.mesh().order(), ": it was lowered to that"));
  return make_model(exec, input, space, adapted ? std::optional(own) : std::nullopt, reporter, stopwatch);
}

}  // namespace sbpsat::cases

namespace sbpsat {

Model::Model(const ExecutionSpace& exec, const Case& input, const Host& host, const SizeCheck& check_size) {
  cases::Reporter reporter{host};
  *this = cases::make_model(exec, input, check_size, "", reporter);
}

Model Model::changed(const ExecutionSpace& exec, const Case& input, const Host& host) const {
  if (&input.data() == &this->input().data()) return *this;
  cases::Reporter reporter{host};
  reporter.host.ranks = space().mesh().communicator();
  if (input.data().space_print() != this->input().data().space_print()) return {exec, input, reporter.host};
  const cases::Stopwatch stopwatch;
  for (const std::string& warning : input.warnings()) reporter.warn(warning);
  check_selections(space().mesh(), input.data(), reporter);
  return cases::make_model(exec, input, space(), data_->unadapted, reporter, stopwatch);
}

const Case& Model::input() const { return data_->handle; }
const Space& Model::space() const { return data_->space(); }
const Diffusion& Model::diffusion() const { return diffusion(0); }
const Diffusion& Model::diffusion(int field) const {
  if (field < 0 || field >= static_cast<int>(data_->fields.size()) || !data_->fields[field].diffuses())
    throw InputError(cases::sentence("the case has no field ", field, " that diffuses"));
  return data_->fields[field].diffusion();
}

}  // namespace sbpsat
