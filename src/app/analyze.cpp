#include <sbpsat/analysis.hpp>
#include <sbpsat/files.hpp>
#include <sbpsat/simulation.hpp>
#include <sbpsat/text.hpp>

#include <set>

#include "app/commands.hpp"

namespace sbpsat::app {

Json analyze(const Case& input, const AnalyzeRequest& request, const Host& host) {
  const std::vector<std::string> keys{"dofs",
                                      "nonzeros",
                                      "nonzeros_estimate",
                                      "spectral_radius",
                                      "condition_number",
                                      "max_real_eigenvalue",
                                      "symmetry_defect",
                                      "conservative",
                                      "adjoint_consistent",
                                      "energy_stable"};
  std::set<std::string> wanted;
  try {
    for (const std::string& key : request.only.empty() ? keys : request.only)
      wanted.insert(keys[find_name(key, keys, "key")]);
  } catch (const InputError& error) {
    throw InputError(std::string("--only: ") + error.what());
  }
  input.require_apart({{"--matrix", request.matrix}, {"--spectrum", request.spectrum}});
  for (const std::string& path : {request.matrix, request.spectrum})
    if (!path.empty()) require_writable(path);

  if (!input.fields().empty())
    throw InputError(*input.nonlinear_origin() +
                     ": a case with [fields] has no one matrix to analyze. Give one field as [equation]");
  if (const auto origin = input.nonlinear_origin())
    throw InputError(*origin +
                     ": depends on u, so the problem has no one matrix to analyze. Put a value in its place");
  const ExecutionSpace exec;
  const bool needs_matrix = !request.matrix.empty() || !request.spectrum.empty() ||
                            wanted.count("nonzeros") + wanted.count("spectral_radius") +
                                    wanted.count("condition_number") + wanted.count("max_real_eigenvalue") +
                                    wanted.count("symmetry_defect") >
                                0;
  const auto check_size = [&](double elements, int dimension) {
    const ReferenceElement& reference = reference_element(input.family(), input.degree(), dimension);
    const auto count = static_cast<GlobalIndex>(elements);
    if (!request.spectrum.empty()) analysis::require_spectrum_fits(count * reference.node_count());
    if (needs_matrix) analysis::require_matrix_fits(reference, input.sat(), count);
  };
  const Model model(exec, input, host, check_size);
  const Space& space = model.space();
  std::unique_ptr<const analysis::Matrices> assembled;
  const auto matrices = [&]() -> const analysis::Matrices& {
    // With make_unique the matrices would be copied: Eigen's have no move constructor.
    // NOLINTNEXTLINE(modernize-make-unique)
    if (!assembled) assembled.reset(new analysis::Matrices(analysis::assemble(exec, model.diffusion())));
    return *assembled;
  };

  Json result{{"dofs", space.global_dofs()}};
  const auto give = [&](const char* key, const auto& compute) {
    if (wanted.count(key) > 0) result[key] = compute();
  };
  give("nonzeros", [&] { return analysis::nonzeros(matrices()); });
  give("nonzeros_estimate",
       [&] { return analysis::nonzeros_estimate(space.reference(), input.sat(), space.elements()); });
  give("spectral_radius", [&] { return analysis::spectral_radius(matrices()); });
  give("condition_number", [&] {
    const auto condition = analysis::condition_number(matrices());
    if (!condition) host.warn("the matrix is singular, so it has no condition number");
    return condition ? Json(*condition) : Json();
  });
  if (wanted.count("condition_number") > 0) result["singular"] = result["condition_number"].is_null();
  give("max_real_eigenvalue", [&] { return analysis::max_real_eigenvalue(matrices()); });
  give("symmetry_defect", [&] { return analysis::symmetry_defect(matrices()); });
  const SatProperties& sat = model.diffusion().properties();
  give("conservative", [&] { return sat.conservative; });
  give("adjoint_consistent", [&] { return sat.adjoint_consistent; });
  give("energy_stable", [&] { return sat.energy_stable; });

  if (!request.matrix.empty()) analysis::write_matrix_market(request.matrix, matrices().k);
  if (!request.spectrum.empty())
    write_file(request.spectrum, [values = analysis::spectrum(matrices())](std::ostream& out) {
      out << "real,imag\n";
      for (const auto& value : values) out << value.real() << ',' << value.imag() << '\n';
    });
  return result;
}

}  // namespace sbpsat::app
