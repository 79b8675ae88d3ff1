// Any bytes give a case or an InputError. They are tried as a case file, as a setting, and as an expression.
#include <sbpsat/error.hpp>

#include "app/formulas.hpp"
#include "expression/program.hpp"

namespace {

void exercise(std::string_view text, const std::vector<std::string>& settings) {
  using namespace sbpsat;
  try {
    const app::Case input = app::parse_case(text, "case.toml", settings);
    const app::Expression source = source_formula(input, input.materials.front());
    separate(source, 6);
    const expression::Program hoisted(source, true);
    const expression::Program whole(source);
    whole({1, 2}, {}, 3);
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
  exercise(text, {});
  exercise(small, {text});
  exercise(small, {"equation.exact=" + text});
  return 0;
}
