// A case file, and the program that hosts its run. This and <sbpsat/simulation.hpp> are in sbpsat::case.
#pragma once

#include <sbpsat/communicator.hpp>
#include <sbpsat/error.hpp>
#include <sbpsat/mesh.hpp>
#include <sbpsat/methods.hpp>
#include <sbpsat/sat.hpp>

#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace sbpsat {

struct Progress {
  double fraction = 0;  ///< of the present solve, or of the way to the end time
  double seconds = 0;   ///< since that began
  std::string text;     ///< such as "iteration 3" or "t = 0.25"
};

/// What the library asks of its caller, since it prints nothing and installs no signal handler. Each function
/// may be empty, and is called on every rank: give it on all ranks, or on none.
struct Host {
  Communicator ranks;
  /// Each text comes once. Summary::warnings has them all.
  std::function<void(const std::string&)> warn{};
  /// These two are called after each iteration of a steady solve, and about 20 times a second in an unsteady
  /// run, which waits for a GPU only if there is one of them. A wish to stop on any rank stops all.
  std::function<void(const Progress&)> progress{};
  std::function<bool()> should_stop{};
};

/// A file, and what messages call it.
struct NamedPath {
  std::string name, path;
};

/// What a program can give a case beside its text.
struct CaseInputs {
  /// Names with a value at each node, element by element in the mesh's order. They may stand in coefficients,
  /// sources and initial values, and replace the names of [define].
  std::map<std::string, std::vector<double>> arrays{};
  std::optional<Mesh> mesh{};  ///< whole on every rank; in place of mesh.file
  bool has_lines = true;       ///< false for a text that nobody wrote, whose lines would tell nothing
};

namespace cases {
struct Spec;
}

/// A case that has been read and checked; docs/case-files.md has the keys. It needs no Kokkos. Copies share
/// their expressions, so use them from one thread at a time.
class Case {
 public:
  /// Each setting is table.key=value, as for --set. Both throw InputError with the line, the key and the
  /// cause.
  static Case read(const std::string& path, const std::vector<std::string>& settings = {});
  /// From TOML text. `path` is for messages, and the paths in the text are relative to it.
  static Case parse(std::string_view text, const std::string& path = "case.toml",
                    const std::vector<std::string>& settings = {}, CaseInputs inputs = {});

  /// The same with more settings. It reads the case's tables again.
  Case with(const std::vector<std::string>& settings) const;
  /// The same with its mesh refined so many more times.
  Case refined(int levels) const;
  /// The same with no VTK file, checkpoint, history or line.
  Case without_files() const;

  Family family() const;
  int degree() const;
  const Sat& sat() const;
  Precision precision() const;
  bool is_steady() const;
  double end_time() const;                  ///< 0 if it is steady
  std::vector<std::string> fields() const;  ///< the names in [fields], in their order; or none
  /// If the problem is nonlinear, as one with [fields] counts: the file, the line and the table that first
  /// make it so.
  std::optional<std::string> nonlinear_origin() const;
  const std::string& checkpoint() const;  ///< the path of output.checkpoint, or nothing
  const std::vector<std::string>& warnings() const;

  /// Throws InputError if one of these files would replace one of the case's inputs, or another of them.
  void require_apart(const std::vector<NamedPath>& outputs) const;
  /// The same for the case's own outputs, and if one cannot be written. Simulation::run() calls it, but
  /// calling it first finds the fault before any work. Collective.
  void require_outputs(const Communicator& ranks, const std::string& restart = "") const;

  const cases::Spec& data() const { return *data_; }  ///< for the library's own use

 private:
  explicit Case(cases::Spec spec);
  std::shared_ptr<const cases::Spec> data_;
};

}  // namespace sbpsat
