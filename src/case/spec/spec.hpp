// A case file, read and checked. docs/case-files.md describes each key.
#pragma once

#include <sbpsat/case.hpp>

#include <memory>

#include "expression/graph.hpp"

namespace sbpsat::cases {

using expression::Expression;

/// An expression, or the word "exact".
struct Value {
  Expression expression;
  bool is_exact = false;
};

/// A table that picks elements or facets.
struct Picked {
  std::string origin;  ///< for messages: the file, the line and the table
  Selector selector;
  int number = 0;            ///< among the tables of its kind, in the file
  std::string name{};        ///< in the results
  std::string test_print{};  ///< the fingerprint of its `where`
};

struct Material : Picked {
  std::array<Expression, 9> diffusivity;  ///< by rows; triangles read the first two of the first two
  Expression capacity, reaction;
  Value source;
  bool sets_diffusivity = false, sets_capacity = false;  ///< itself, or through [equation]
  /// If the source is still a power, which the model spreads: the origin of the table that gives it.
  std::string power_origin{};
  std::optional<Value> initial{};
  std::string capacity_fault{};  ///< why it has none, which matters only if an unsteady run has elements here
};

struct BoundaryTable : Picked {
  /// Either the first, or any of the others, which add up. The last two are ambient values.
  std::optional<Value> dirichlet, neumann, robin, radiation;
  Expression coefficient;  ///< of robin, or 0
  Expression emissivity;   ///< times σ
  bool has_power = false;  ///< `neumann` is still that, which the model spreads
};

struct ContactTable : Picked {
  std::vector<Selector> between;
  Expression conductance;
};

struct PointTable {
  std::string origin;
  Point3 at;
  Expression power;
};

struct MeshTable {
  struct Periodic {
    std::string origin;
    std::vector<Selector> pair;  ///< empty for all of the mesh's own $Periodic section
  };
  std::string origin, file;
  std::optional<Mesh> given;
  Point3 lower, upper;
  std::array<int, 3> cells{};  ///< the last is 0 for a rectangle
  double scale = 1;
  bool axisymmetric = false;
  int refine = 0;
  int warp_degree = 0;  ///< 0 for no warp
  std::array<Expression, 3> warp;
  std::vector<Periodic> periodic;
};

struct TimeTable {
  std::string origin;
  TimeMethod method = TimeMethod::automatic;
  Value initial;
  double end = 0, step = 0, max_step = 0, tolerance = 1e-8, absolute_tolerance = 0;
  bool states_tolerance = false;  ///< either
  double spectral_radius = 0;
  std::string initial_file{};  ///< a checkpoint, in place of `initial`
};

struct SolverTable {
  std::string origin;
  SolverMethod method = SolverMethod::automatic;
  bool is_direct = false;  ///< in place of that
  Preconditioner preconditioner = Preconditioner::automatic;
  double tolerance = 1e-10, max_imbalance = 0;
  int max_iterations = 10000, restart = 100;

  bool uses_multigrid() const {
    return preconditioner == Preconditioner::automatic || preconditioner == Preconditioner::multigrid;
  }
};

struct FunctionalTable {
  Value volume, dirichlet, neumann;
  bool adjoint = false;
  Expression exact_adjoint;
  std::optional<double> exact_value;
};

struct LineTable {
  std::string origin, csv;
  Point3 from, to;
  int points = 0;
};

struct GoalTable {
  enum class Kind { functional, boundary_flux, probe, region_mean, region_max };
  std::string origin, of;
  Kind kind = Kind::functional;
  int number = 0;  ///< of the boundary or the probe
  std::string region{};
  double tolerance = 0, max_dofs = 0;                           ///< the first is 0 for an estimate alone
  std::vector<std::pair<std::string, double>> sensitivities{};  ///< the names, and their values
};

struct OutputTable {
  std::string origin, vtk, checkpoint, history;  ///< `vtk` has no extension
  double every = 0;
  std::vector<Point3> probes;
  std::vector<double> times{};  ///< rising; in place of `every`
  double vtk_every = 0;
  std::vector<LineTable> lines{};
};

inline constexpr std::size_t most_fields = 32;

/// One of [fields].
struct FieldTable {
  std::string origin, name;
  int number = 0;
  bool diffuses = true;
  Value initial;
  std::vector<std::string> all_names;
  std::vector<Expression> all_exact;  ///< each may be empty
};

/// What a case was read from, so that it can be read again with other settings.
struct SpecSource {
  std::shared_ptr<const std::string> text;
  std::shared_ptr<const CaseInputs> inputs;
  std::vector<std::string> settings;
  int more_levels = 0;  ///< of Case::refined()
  bool has_files = true;
};

/// A case with [fields] has one Spec for each of them too, like that of a case with just that field. Its own
/// regions, boundaries and contacts then only say which elements and facets are named, and it has no points.
struct Spec {
  std::string path;
  SpecSource source;
  std::shared_ptr<expression::Graph> graph;
  double absolute_zero = 0;  ///< in the case's unit of temperature
  bool states_unit = false;
  MeshTable mesh;
  Family family = Family::omega;
  int degree = 3;
  Sat sat;
  Precision precision = Precision::full;
  std::vector<Spec> fields;
  std::optional<FieldTable> field;  ///< in each of those
  std::vector<Material> materials;  ///< the regions, and last [equation], which picks everything
  Expression exact;
  std::vector<std::string> table_files;
  std::vector<BoundaryTable> boundaries;
  std::vector<ContactTable> contacts;
  std::vector<PointTable> points;
  std::optional<TimeTable> time;
  SolverTable solver;
  std::optional<FunctionalTable> functional;
  std::optional<GoalTable> goal;
  OutputTable output;
  std::vector<std::string> warnings;
  /// Only the mesh tells the dimension. For triangles and for tetrahedra: the first key that rules them out,
  /// and why.
  std::array<std::string, 2> objections;

  /// Throws InputError with that objection.
  void require_dimension(int dimension) const;
  /// Two cases that agree in the first have the same space, and in the second the same tests of `where`.
  std::string space_print() const;
  std::string tests_print() const;
};

/// Each setting is table.key=value. Throws InputError with the line, the key and the cause.
Spec parse_spec(const SpecSource& source, const std::string& path);

}  // namespace sbpsat::cases
