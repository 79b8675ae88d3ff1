#include "operator/tensors.hpp"

#include <cfloat>

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

using kernels::ElementClass;

void require_tensor_size(const SpaceData& space, const Diffusivity& diffusivity) {
  space.mesh.communicator().together([&] {
    require_dimension(space.cell.dimension, diffusivity.dimension, "the diffusivity");
    if (diffusivity.size() != 1 && diffusivity.size() != static_cast<std::size_t>(space.elements))
      require_size(diffusivity.size(), space.size(), "the diffusivity");
  });
}

std::vector<int> varying_blocks(const ExecutionSpace& exec, const SpaceData& space,
                                const TensorReader& lambda) {
  const auto flags = allocate<int>(exec, "sbpsat::Diffusion::varying_blocks", space.blocks);
  const int elements = space.elements, lanes = space.blocking.lanes;
  for_each(
      "sbpsat::Diffusion::classify", exec, space.blocks, KOKKOS_LAMBDA(int block) {
        for (int position = block * lanes;
             position < (block + 1) * lanes && position < elements && flags(block) == 0; ++position)
          flags(block) = lambda.varies_in(position) ? 1 : 0;
      });
  return download(exec, flags);
}

KOKKOS_FUNCTION bool is_definite(Tensor3 t, int dimension) {
  const double second = t.yy - t.xy / t.xx * t.xy, coupling = t.yz - t.xy / t.xx * t.xz;
  return t.xx > 0 && second > 0 && t.xx <= DBL_MAX && t.yy <= DBL_MAX &&
         (dimension == 2 || (t.zz <= DBL_MAX && t.xz / t.xx * t.xz + coupling / second * coupling < t.zz));
}

/// The first entry that is not positive definite, or varies in a block of constant λ; or size().
int first_bad_tensor(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
                     const kernels::Block* blocks) {
  static const std::string label = "sbpsat::Diffusion::check";
  int first = 0;
  Kokkos::parallel_reduce(
      label, Range(exec, 0, space.elements),
      KOKKOS_LAMBDA(int position, int& least) {
        const bool may_vary = has_nodal_tensors(blocks[position / lambda.blocking.lanes].kind);
        int bad = may_vary || !lambda.varies_in(position) ? -1 : 0;
        for (int i = 0; i < (lambda.is_uniform ? 1 : lambda.nodes); ++i)
          if (!is_definite(lambda.at(position, i), lambda.dimension)) bad = i;
        if (const int index = static_cast<int>(lambda.blocking.at(position, lambda.nodes, bad));
            bad >= 0 && index < least)
          least = index;
      },
      Kokkos::Min<int>(first));
  return std::min(first, static_cast<int>(space.size()));
}

void transform_triangles(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
                         const kernels::Block* blocks, double* out) {
  static const std::string label = "sbpsat::Diffusion::tensors";
  const double *weights = space.geometry.weights.data(), *unit = space.geometry.reference_weights.data(),
               *mapping = space.geometry.mapping.data();
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        const Blocking blocking = lambda.blocking;
        const kernels::Block& block = blocks[position / blocking.lanes];
        const double* linear = mapping + blocking.at_row(position, block.mapping + 2);
        for (int kind = 0; kind < kernels::element_classes; ++kind) {
          if (block.tensor[kind] < 0) continue;
          // The columns of the map from the kernel's frame to (Q_x, Q_y).
          const bool is_curved = kind == static_cast<int>(ElementClass::curved);
          const Point a = is_curved ? Point{1, 0} : Point{linear[blocking.lanes], -linear[0]};
          const Point b =
              is_curved ? Point{0, 1} : Point{linear[3 * blocking.lanes], -linear[2 * blocking.lanes]};
          Tensor transformed;
          double* row = out + blocking.at_row(position, block.tensor[kind]);
          auto at = blocking.at(position, lambda.nodes, 0);
          const bool is_nodal = has_nodal_tensors(static_cast<ElementClass>(kind));
          const int count = is_nodal ? lambda.nodes : 1;
          for (int i = 0; i < count; ++i, at += blocking.lanes, row += 3 * blocking.lanes) {
            if (i == 0 || is_curved || !lambda.is_uniform) {
              const Tensor3 t = lambda.unscaled(at);
              const double metric = (is_curved ? 1 : unit[i]) / weights[at];
              const auto form = [&](Point p, Point q) {
                return metric * (p.x * (t.xx * q.x + t.xy * q.y) + p.y * (t.xy * q.x + t.yy * q.y));
              };
              transformed = {form(a, a), form(a, b), form(b, b)};
            }
            const double scale = is_nodal ? lambda.scale(at) : 1;
            row[0] = scale * transformed.xx;
            row[blocking.lanes] = scale * transformed.xy;
            row[2 * blocking.lanes] = scale * transformed.yy;
          }
        }
      });
}

/// Λ̂ = J A⁻¹ λ A⁻ᵀ, and over Ĥ where it varies. The kernels multiply by the factor.
void transform_tetrahedra(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
                          const kernels::Block* blocks, double* out) {
  static const std::string label = "sbpsat::Diffusion::tensors";
  const FrameReader frames = space.geometry.frames;
  const double* unit = space.geometry.reference_weights.data();
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        const int lanes = lambda.blocking.lanes;
        const kernels::Block& block = blocks[position / lanes];
        const bool varies = has_nodal_tensors(block.kind);
        double* row = out + lambda.blocking.at_row(position, block.tensor[static_cast<int>(block.kind)]);
        const bool is_curved = frames.is_curved(position / lanes);
        auto at = lambda.blocking.at(position, lambda.nodes, 0);
        Frame frame;
        Tensor3 transformed;
        for (int i = 0; i < (varies ? lambda.nodes : 1); ++i, at += lanes, row += 6 * lanes) {
          if (i == 0 || is_curved) frame = frames.at(position, i);
          if (i == 0 || is_curved || !lambda.is_uniform) {
            const Point3 a = cross(frame.eta, frame.zeta), b = cross(frame.zeta, frame.xi),
                         c = cross(frame.xi, frame.eta);
            const Tensor3 t = 1 / frame.jacobian() * lambda.unscaled(at);
            transformed = {dot(a, t * a), dot(a, t * b), dot(a, t * c),
                           dot(b, t * b), dot(b, t * c), dot(c, t * c)};
          }
          const Tensor3 entries = (varies ? 1 / unit[i] : 1) * transformed;
          row[0] = entries.xx;
          row[lanes] = entries.xy;
          row[2 * lanes] = entries.xz;
          row[3 * lanes] = entries.yy;
          row[4 * lanes] = entries.yz;
          row[5 * lanes] = entries.zz;
        }
      });
}

}  // namespace

std::vector<Tensor3> download_tensors(const ExecutionSpace& exec, const Diffusivity& field, std::size_t first,
                                      std::size_t count) {
  if (field.dimension == 3) return download(exec, Array<const Tensor3>(field.solid.data() + first, count));
  std::vector<Tensor3> all;
  for (const Tensor each : download(exec, Array<const Tensor>(field.plane.data() + first, count)))
    all.push_back(solid(each));
  return all;
}

std::string describe_tensor(Tensor3 t, int dimension) {
  const auto row = [&](double x, double y, double z) {
    return dimension == 2 ? message('[', x, ", ", y, ']') : message('[', x, ", ", y, ", ", z, ']');
  };
  return message('[', row(t.xx, t.xy, t.xz), ", ", row(t.xy, t.yy, t.yz),
                 dimension == 2 ? "" : ", " + row(t.xz, t.yz, t.zz), ']');
}

std::vector<ElementClass> classify_blocks(const ExecutionSpace& exec, const SpaceData& space,
                                          const Diffusivity& diffusivity, Freedom freedom) {
  require_tensor_size(space, diffusivity);
  const auto varies = varying_blocks(exec, space, TensorReader(space, diffusivity));
  std::vector<ElementClass> classes(space.blocks);
  for (int block = 0; block < space.blocks; ++block)
    classes[block] = space.geometry.is_curved(block)
                         ? (space.cell.is_triangle() ? ElementClass::curved : ElementClass::variable)
                     : freedom == Freedom::any || varies[block] != 0 ? ElementClass::variable
                     : freedom == Freedom::factor                    ? ElementClass::scaled
                                                                     : ElementClass::constant;
  return classes;
}

Tensors::Tensors(const ExecutionSpace& exec, const SpaceData& space, const Diffusivity& diffusivity,
                 const std::vector<ElementClass>& classes, const std::vector<unsigned>& formats,
                 const std::vector<int>& uniform_mass)
    : space_(&space) {
  std::vector<kernels::Block> blocks;
  int rows = 0;
  for (int block = 0; block < space.blocks; ++block) {
    blocks.push_back(
        {space.geometry.host_offsets[block], {-1, -1, -1, -1}, classes[block], uniform_mass[block] != 0});
    for (unsigned kind = 0; kind < kernels::element_classes; ++kind)
      if ((formats[block] >> kind) % 2 == 1)
        blocks.back().tensor[kind] = std::exchange(
            rows, checked_index(std::int64_t{rows} +
                                space.cell.tensor_entries *
                                    (!has_nodal_tensors(static_cast<ElementClass>(kind)) ? 1 : space.nodes)));
  }
  holds_factor_ = space.cell.is_triangle() && std::any_of(formats.begin(), formats.end(), [](unsigned bits) {
                    return bits >> static_cast<unsigned>(ElementClass::variable) != 0;
                  });
  const auto is_like_first = [&](const kernels::Block& block) {
    return block.kind == blocks[0].kind && block.uniform_mass == blocks[0].uniform_mass;
  };
  if (space.blocking.lanes == 1 && rows > 0 && std::all_of(blocks.begin(), blocks.end(), is_like_first))
    alike_rows_ = rows / space.blocks;
  blocks_ = upload(exec, "sbpsat::Diffusion::blocks", blocks);
  values_ = allocate<double>(exec, "sbpsat::Diffusion::tensors",
                             static_cast<std::size_t>(rows) * space.blocking.lanes);
  require_valid(exec, diffusivity);
  transform(exec, diffusivity);
}

void Tensors::require_valid(const ExecutionSpace& exec, const Diffusivity& diffusivity) const {
  require_tensor_size(*space_, diffusivity);
  const TensorReader lambda(*space_, diffusivity);
  const int bad = first_fault(exec, diffusivity);
  if (space_->mesh.communicator().max(bad < static_cast<int>(space_->size()) ? 1 : 0) > 0)
    space_->mesh.communicator().together([&] {
      if (bad == static_cast<int>(space_->size())) return;
      TensorReader reader = lambda;
      if (lambda.element_at != nullptr) reader.element_at = space_->order.elements.data();
      const Tensor3 t = download_tensors(exec, diffusivity, reader.tensor_of(bad), 1)[0];
      if (is_definite(t, lambda.dimension))
        refuse("the new diffusivity varies within ", space_->describe_entry(bad),
               ", where the first was constant; set DiffusionOptions::updatable");
      refuse("the diffusivity is not positive definite in ", space_->describe_entry(bad), ": it is ",
             describe_tensor(t, lambda.dimension));
    });
}

int Tensors::first_fault(const ExecutionSpace& exec, const Diffusivity& diffusivity) const {
  return first_bad_tensor(exec, *space_, TensorReader(*space_, diffusivity), blocks());
}

void Tensors::transform(const ExecutionSpace& exec, const Diffusivity& diffusivity) {
  (space_->cell.is_triangle() ? transform_triangles : transform_tetrahedra)(
      exec, *space_, TensorReader(*space_, diffusivity), blocks(), values_.data());
}

}  // namespace sbpsat::detail
