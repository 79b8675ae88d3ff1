#include <climits>
#include <cmath>
#include <set>

#include "space/space_data.hpp"
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "support/memory.hpp"
#include "support/message.hpp"

namespace sbpsat {

void detail::require_size(std::size_t size, std::size_t expected, const char* argument) {
  if (size != expected) refuse(argument, " has ", size, " entries, but needs ", expected);
}

namespace {

using namespace detail;
using LocalJob = kernels::LocalJob<Scalar>;

Vector zeros(const SpaceData& space, const std::string& label, std::size_t size) {
  if (!space.other_device) return Vector(label, size);
  Vector values = allocate<double>(*space.other_device, label, size);
  wait_for(*space.other_device);
  return values;
}

std::size_t facet_size(const SpaceData& space) {
  return space.size() / space.nodes * space.cell.facets * space.per_facet;
}

void run_local(const ExecutionSpace& exec, const SpaceData& space, LocalJob::Kind kind, Input in, Output out,
               Output out_y = {}) {
  if (!in.empty() && (in.data() == out.data() || in.data() == out_y.data() || out.data() == out_y.data()))
    refuse("the arguments of a gradient or an extrapolation must not be the same View");
  if (!space.cell.is_triangle())
    return dense_extrapolate(exec, space, kind == LocalJob::Kind::extrapolate_transpose, in, out);
  LocalJob job;
  job.kind = kind;
  job.in = in.data();
  job.out = out.data();
  job.out_y = out_y.data();
  job.mapping = space.geometry.mapping.data();
  job.mapping_offsets = space.geometry.offsets.data();
  job.weights = space.geometry.weights.data();
  space.launcher->local(exec, job, space.blocks);
}

/// Σ H (scale a) (scale b) on this rank, where a null vector stands for ones.
double weighted_sum(const ExecutionSpace& exec, const SpaceData& space, const double* a, const double* b,
                    double scale = 1) {
  const double* weights = space.weights.data();
  double sum = 0;
  Kokkos::parallel_reduce(
      "sbpsat::Space::sum", Range(exec, 0, static_cast<int>(space.size())),
      KOKKOS_LAMBDA(int i, double& part) {
        part += weights[i] * (a == nullptr ? 1 : scale * a[i]) * (b == nullptr ? 1 : scale * b[i]);
      },
      sum);
  return sum;
}

void require_element_shape(const SpaceData& space, std::size_t rows, std::size_t columns) {
  require_size(rows, space.elements, "the first extent of an (element, node) View");
  require_size(columns, space.nodes, "the second extent of an (element, node) View");
}

}  // namespace

Space::Space(const ExecutionSpace& exec, const Mesh& mesh, Family family, int degree,
             const SpaceOptions& options) {
  const Region region("sbpsat::Space");
  data_ = std::make_shared<SpaceData>(exec, mesh, family, degree, options);
}

void Space::require_room(Family family, int degree, double elements, double vectors, int dimension) {
  const ReferenceElement& reference = reference_element(family, degree, dimension);
  // Slots are indexed with 32 bits.
  const int limit = std::min(
      max_elements_per_rank,
      INT_MAX / (2 * Simplex{dimension}.facets * reference.nodes_per_facet() + reference.node_count()) / 8 *
          7);
  if (elements > limit)
    refuse("the mesh has ", elements, " elements a rank, and the limit for this operator is ", limit);
  require_memory(elements * (250 + 8 * (6 + (on_host ? vectors : 0)) * reference.node_count()),
                 message("a problem with ", elements, " elements"));
}

const Mesh& Space::mesh() const { return data_->mesh; }
const ReferenceElement& Space::reference() const { return data_->reference; }
bool Space::is_axisymmetric() const { return data_->revolution.is_on; }
std::size_t Space::size() const { return data_->size(); }
int Space::lanes() const { return data_->blocking.lanes; }
int Space::index(int element, int node) const {
  if (element < 0 || element >= elements() || node < 0 || node >= data_->nodes)
    refuse("there is no node ", node, " of an element ", element, " among ", elements());
  return data_->index(element, node);
}
const NodeMap& Space::node_map() const { return data_->node_map; }
Array<const int> Space::all_elements() const { return data_->element_at; }
const std::vector<BoundaryFacet>& Space::boundary_facets() const { return data_->boundary.facets; }
Array<const Point> Space::boundary_points() const {
  require_dimension(dimension(), 2, "Space::boundary_points");
  return data_->boundary.flat_points;
}
Array<const Point> Space::boundary_normals() const {
  require_dimension(dimension(), 2, "Space::boundary_normals");
  return data_->boundary.flat_normals;
}
Array<const Point3> Space::boundary_points3() const { return data_->boundary.points; }
Array<const Point3> Space::boundary_normals3() const { return data_->boundary.normals; }
ConstVector Space::boundary_weights() const { return data_->boundary.weights; }
ConstVector Space::weights() const { return data_->weights; }

Vector Space::vector(const std::string& label) const { return zeros(*data_, label, size()); }
Vector Space::facet_vector(const std::string& label) const {
  return zeros(*data_, label, facet_size(*data_));
}
Vector Space::boundary_vector(const std::string& label) const {
  return zeros(*data_, label, data_->boundary.weights.size());
}

TensorField Space::constant_tensor(const ExecutionSpace& exec, Tensor value) {
  return upload(exec, "sbpsat::Space::constant_tensor", std::vector<Tensor>{value});
}

TensorField3 Space::one_tensor(const ExecutionSpace& exec, Tensor3 value) {
  return upload(exec, "sbpsat::Space::constant_tensor", std::vector<Tensor3>{value});
}

Array<const int> Space::select(const ExecutionSpace& exec, const Selector& selector) const {
  const std::vector<int> matches = mesh().first_matches({selector});
  std::vector<int> chosen;
  for (const int element : data_->order.elements)
    if (matches[element] == 0) chosen.push_back(element);
  return upload(exec, "sbpsat::Space::selection", chosen);
}

void Space::to_elements(const ExecutionSpace& exec, Input vector, const ElementView& out) const {
  require_size(vector.size(), size(), "the vector");
  require_element_shape(*data_, out.extent(0), out.extent(1));
  const NodeMap map = node_map();
  const double* in = vector.data();
  const int nodes = data_->nodes;
  for_each(
      "sbpsat::Space::to_elements", exec, out.size(),
      KOKKOS_LAMBDA(int i) { out(i / nodes, i % nodes) = in[map.index(i / nodes, i % nodes)]; });
}

void Space::from_elements(const ExecutionSpace& exec, const ConstElementView& in, Output vector) const {
  require_size(vector.size(), size(), "the vector");
  require_element_shape(*data_, in.extent(0), in.extent(1));
  const NodeMap map = node_map();
  double* out = vector.data();
  const int nodes = data_->nodes;
  for_each(
      "sbpsat::Space::from_elements", exec, in.size(),
      KOKKOS_LAMBDA(int i) { out[map.index(i / nodes, i % nodes)] = in(i / nodes, i % nodes); });
}

std::vector<Scalar> Space::to_host(const ExecutionSpace& exec, Input vector) const {
  require_size(vector.size(), size(), "the vector");
  const auto blocked = download(exec, vector.view());
  std::vector<Scalar> values;
  values.reserve(blocked.size());
  for (int e = 0; e < data_->elements; ++e)
    for (int i = 0; i < data_->nodes; ++i) values.push_back(blocked[data_->index(e, i)]);
  return values;
}

void Space::from_host(const ExecutionSpace& exec, const std::vector<Scalar>& values, Output vector) const {
  require_size(vector.size(), size(), "the vector");
  require_size(values.size(), static_cast<std::size_t>(data_->elements) * data_->nodes,
               "the list of host values");
  std::vector<Scalar> blocked(size());
  for (int e = 0; e < data_->elements; ++e)
    for (int i = 0; i < data_->nodes; ++i) blocked[data_->index(e, i)] = values[e * data_->nodes + i];
  copy_from_host(exec, vector.view(), blocked.data());
}

void Space::apply_weights(const ExecutionSpace& exec, Input x, Output y) const {
  require_size(x.size(), size(), "x");
  require_size(y.size(), size(), "y");
  const double *in = x.data(), *weights = data_->weights.data();
  double* out = y.data();
  for_each(
      "sbpsat::H", exec, size(), KOKKOS_LAMBDA(int i) { out[i] = weights[i] * in[i]; });
}

void Space::apply_inverse_weights(const ExecutionSpace& exec, Input x, Output y) const {
  require_size(x.size(), size(), "x");
  require_size(y.size(), size(), "y");
  const double *in = x.data(), *weights = data_->weights.data();
  double* out = y.data();
  for_each(
      "sbpsat::H^-1", exec, size(),
      KOKKOS_LAMBDA(int i) { out[i] = weights[i] > 0 ? in[i] / weights[i] : 0; });
}

Scalar Space::inner_product(const ExecutionSpace& exec, Input x, Input y) const {
  return mesh().communicator().sum_together([&] {
    require_size(x.size(), size(), "the vector");
    require_size(y.size(), size(), "the second vector");
    return weighted_sum(exec, *data_, x.data(), y.data());
  });
}

Scalar Space::norm(const ExecutionSpace& exec, Input x) const {
  const double square = inner_product(exec, x, x);
  if (std::isnan(square) || (square > 1e-280 && square < 1e280)) return std::sqrt(square);
  const Communicator& ranks = mesh().communicator();
  const double scale = rescaling(ranks.max(greatest_magnitude(exec, x)));
  return std::sqrt(ranks.sum(weighted_sum(exec, *data_, x.data(), x.data(), scale))) / scale;
}

Scalar Space::integral(const ExecutionSpace& exec, Input x) const {
  return mesh().communicator().sum_together([&] {
    require_size(x.size(), size(), "the vector");
    return weighted_sum(exec, *data_, x.data(), nullptr);
  });
}

Scalar Space::area(const ExecutionSpace& exec) const {
  return mesh().communicator().sum(weighted_sum(exec, *data_, nullptr, nullptr));
}

void Space::gradient(const ExecutionSpace& exec, Input u, Output along_x, Output along_y) const {
  require_dimension(dimension(), 2, "a gradient or a flux of two components");
  require_size(u.size(), size(), "u");
  require_size(along_x.size(), size(), "along_x");
  require_size(along_y.size(), size(), "along_y");
  run_local(exec, *data_, LocalJob::Kind::gradient, u, along_x, along_y);
}

void Space::gradient(const ExecutionSpace& exec, Input u, Output along_x, Output along_y,
                     Output along_z) const {
  require_dimension(dimension(), 3, "a gradient or a flux of three components");
  require_size(u.size(), size(), "u");
  require_size(along_x.size(), size(), "along_x");
  require_size(along_y.size(), size(), "along_y");
  require_size(along_z.size(), size(), "along_z");
  if (!u.empty() &&
      std::set<const double*>{u.data(), along_x.data(), along_y.data(), along_z.data()}.size() < 4)
    refuse("the arguments of a gradient must not be the same View");
  dense_gradient(exec, *data_, u, {along_x, along_y, along_z});
}

void Space::extrapolate(const ExecutionSpace& exec, Input u, Output on_facets) const {
  require_size(u.size(), size(), "u");
  require_size(on_facets.size(), facet_size(*data_), "the facet vector");
  run_local(exec, *data_, LocalJob::Kind::extrapolate, u, on_facets);
}

void Space::extrapolate_transpose(const ExecutionSpace& exec, Input on_facets, Output u) const {
  require_size(u.size(), size(), "u");
  require_size(on_facets.size(), facet_size(*data_), "the facet vector");
  run_local(exec, *data_, LocalJob::Kind::extrapolate_transpose, on_facets, u);
}

}  // namespace sbpsat
