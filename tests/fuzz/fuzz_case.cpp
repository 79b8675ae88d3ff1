// Any bytes give a case or an InputError. They are tried as a case file, as a setting, as an expression and
// as a table.
#include <sbpsat/error.hpp>

#include "case/spec/formulas.hpp"
#include "expression/timeline.hpp"

namespace {

void exercise(std::string_view text, const std::vector<std::string>& settings) {
  using namespace sbpsat;
  try {
    const cases::Spec input = cases::parse_spec(
        {std::make_shared<const std::string>(text), std::make_shared<const CaseInputs>(), settings},
        "case.toml");
    const cases::Expression source = source_formula(input, input.materials.front()).linear;
    for (const cases::BoundaryTable& boundary : input.boundaries)
      boundary_formula(input, boundary, input.materials.front());
    separate(source, 6);
    const expression::Program hoisted(source, true);
    const expression::Program whole(source);
    whole({1, 2}, {}, 3);
    const expression::Tape tape(source);
    tape.pruned(tape.enclose({{0, 1}, {-2, 2}, {2, 4}})).rebuilt(*input.graph);
    expression::Timeline timeline(source);
    timeline(3);
  } catch (const InputError&) {
  }
}

}  // namespace

// NOLINTNEXTLINE(readability-*)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string text(reinterpret_cast<const char*>(data), size);
  const std::string small =
      "mesh.file = 'a.msh'\ntime.end = 1\nequation = {source = 'exact', exact = "
      "'x'}\n[[boundary]]\ndirichlet = 0\n";
  try {
    sbpsat::parse_table(text, "table.csv");
  } catch (const sbpsat::InputError&) {
  }
  exercise(text, {});
  exercise(small, {text});
  exercise(small, {"equation.exact=" + text});
  return 0;
}
