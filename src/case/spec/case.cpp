#include <sbpsat/error.hpp>
#include <sbpsat/text.hpp>

#include <utility>

#include "case/spec/formulas.hpp"
#include "case/spec/paths.hpp"

namespace sbpsat {

Case::Case(cases::Spec spec) : data_(std::make_shared<const cases::Spec>(std::move(spec))) {}

Case Case::read(const std::string& path, const std::vector<std::string>& settings) {
  return parse(read_file(path), path, settings);
}

Case Case::parse(std::string_view text, const std::string& path, const std::vector<std::string>& settings,
                 CaseInputs inputs) {
  return Case(cases::parse_spec({std::make_shared<const std::string>(text),
                                 std::make_shared<const CaseInputs>(std::move(inputs)), settings},
                                path));
}

Case Case::with(const std::vector<std::string>& settings) const {
  cases::SpecSource source = data_->source;
  source.settings.insert(source.settings.end(), settings.begin(), settings.end());
  const int levels = std::exchange(source.more_levels, 0);
  const Case read = Case(cases::parse_spec(source, data_->path)).refined(levels);
  return source.has_files ? read : read.without_files();
}

Case Case::refined(int levels) const {
  if (levels < 0) throw InputError("a case cannot be refined a negative number of times");
  cases::Spec spec = *data_;
  constexpr int most = 100;  // far beyond any limit on elements
  spec.mesh.refine = std::min(spec.mesh.refine, most) + std::min(levels, most);
  spec.source.more_levels = std::min(spec.source.more_levels, most) + std::min(levels, most);
  return Case(spec);
}

Case Case::without_files() const {
  cases::Spec spec = *data_;
  spec.output.vtk = spec.output.checkpoint = spec.output.history = "";
  spec.output.lines.clear();
  spec.source.has_files = false;
  return Case(spec);
}

Family Case::family() const { return data_->family; }
int Case::degree() const { return data_->degree; }
const Sat& Case::sat() const { return data_->sat; }
Precision Case::precision() const { return data_->precision; }
bool Case::is_steady() const { return !data_->time; }
double Case::end_time() const { return data_->time ? data_->time->end : 0; }
std::optional<std::string> Case::nonlinear_origin() const { return cases::nonlinear_origin(*data_); }
std::vector<std::string> Case::fields() const {
  return data_->fields.empty() ? std::vector<std::string>() : data_->fields[0].field->all_names;
}
const std::string& Case::checkpoint() const { return data_->output.checkpoint; }
const std::vector<std::string>& Case::warnings() const { return data_->warnings; }
void Case::require_apart(const std::vector<NamedPath>& outputs) const {
  cases::require_own_files(*data_, outputs);
}
void Case::require_outputs(const Communicator& ranks, const std::string& restart) const {
  cases::require_outputs(*data_, ranks, restart);
}

}  // namespace sbpsat
