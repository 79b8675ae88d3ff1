#include "operator/tensors.hpp"

#include <cfloat>

#include "support/kokkos.hpp"
#include "support/message.hpp"

namespace sbpsat::detail {
namespace {

using kernels::BlockClass;

void require_tensor_size(const SpaceData& space, const Array<const Tensor>& diffusivity) {
  if (diffusivity.size() != 1) require_size(diffusivity.size(), space.size(), "the diffusivity");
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

KOKKOS_FUNCTION bool is_definite(Tensor t) {
  return t.xx > 0 && t.yy > 0 && t.xx <= DBL_MAX && t.yy <= DBL_MAX && t.xy / t.xx * t.xy < t.yy;
}

/// The first entry that is not positive definite, or varies in a block of constant λ; or size().
int first_bad_tensor(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
                     const kernels::Block* blocks) {
  static const std::string label = "sbpsat::Diffusion::check";
  int first = 0;
  Kokkos::parallel_reduce(
      label, Range(exec, 0, space.elements),
      KOKKOS_LAMBDA(int position, int& least) {
        const bool may_vary = blocks[position / lambda.blocking.lanes].kind != BlockClass::constant;
        int bad = may_vary || !lambda.varies_in(position) ? -1 : 0;
        for (int i = 0; i < (lambda.is_uniform ? 1 : lambda.nodes); ++i)
          if (!is_definite(lambda.at(position, i))) bad = i;
        if (const int index = static_cast<int>(lambda.blocking.at(position, lambda.nodes, bad));
            bad >= 0 && index < least)
          least = index;
      },
      Kokkos::Min<int>(first));
  return std::min(first, static_cast<int>(space.size()));
}

void fold_metrics(const ExecutionSpace& exec, const SpaceData& space, const TensorReader& lambda,
                  const kernels::Block* blocks, double* out) {
  static const std::string label = "sbpsat::Diffusion::tensors";
  const Metrics metrics(space);
  const double *weights = space.weights.data(), *unit = space.reference_weights.data();
  for_each(
      label, exec, space.elements, KOKKOS_LAMBDA(int position) {
        const Blocking blocking = metrics.blocking;
        const kernels::Block block = blocks[position / blocking.lanes];
        // The columns of the map from the kernel's frame to (Q_x, Q_y).
        const auto slopes = metrics.at(position, 0);
        const bool is_curved = block.kind == BlockClass::curved;
        const Point a = is_curved ? Point{1, 0} : Point{slopes.xi.y, -slopes.xi.x};
        const Point b = is_curved ? Point{0, 1} : Point{slopes.eta.y, -slopes.eta.x};
        for (int i = 0; i < (block.kind == BlockClass::constant ? 1 : metrics.nodes); ++i) {
          const Tensor t = lambda.at(position, i);
          const double scale = (is_curved ? 1 : unit[i]) / weights[blocking.at(position, metrics.nodes, i)];
          const auto form = [&](Point p, Point q) {
            return scale * (p.x * (t.xx * q.x + t.xy * q.y) + p.y * (t.xy * q.x + t.yy * q.y));
          };
          double* row = out + blocking.at_row(position, block.tensor + 3 * i);
          row[0] = form(a, a);
          row[blocking.lanes] = form(a, b);
          row[2 * blocking.lanes] = form(b, b);
        }
      });
}

}  // namespace

Tensors::Tensors(const ExecutionSpace& exec, const SpaceData& space, const Array<const Tensor>& diffusivity,
                 bool updatable, const std::vector<int>& uniform_mass)
    : space_(space) {
  require_tensor_size(space, diffusivity);
  const auto varies = varying_blocks(exec, space, TensorReader(space, diffusivity));
  int rows = 0;
  for (int block = 0; block < space.blocks; ++block) {
    const BlockClass kind = space.is_curved(block)            ? BlockClass::curved
                            : updatable || varies[block] != 0 ? BlockClass::variable
                                                              : BlockClass::constant;
    host_blocks_.push_back(
        {kind, space.slots[block], space.host_mapping_offsets[block], rows, uniform_mass[block] != 0});
    rows += kind == BlockClass::constant ? 3 : 3 * space.nodes;
  }
  blocks_ = upload(exec, "sbpsat::Diffusion::blocks", host_blocks_);
  values_ = allocate<double>(exec, "sbpsat::Diffusion::tensors",
                             static_cast<std::size_t>(rows) * space.blocking.lanes);
  update(exec, diffusivity);
}

void Tensors::update(const ExecutionSpace& exec, const Array<const Tensor>& diffusivity) {
  require_tensor_size(space_, diffusivity);
  const TensorReader lambda(space_, diffusivity);
  const int bad = first_bad_tensor(exec, space_, lambda, blocks());
  if (space_.mesh.communicator().max(bad < static_cast<int>(space_.size()) ? 1 : 0) > 0)
    space_.mesh.communicator().together([&] {
      if (bad == static_cast<int>(space_.size())) return;
      const Tensor t =
          download(exec, Array<const Tensor>(diffusivity.data() + (lambda.is_uniform ? 0 : bad), 1))[0];
      if (is_definite(t))
        refuse("the new diffusivity varies within ", space_.describe_entry(bad),
               ", where the first was constant; set DiffusionOptions::updatable");
      refuse("the diffusivity is not positive definite in ", space_.describe_entry(bad), ": it is [[", t.xx,
             ", ", t.xy, "], [", t.xy, ", ", t.yy, "]]");
    });
  fold_metrics(exec, space_, lambda, blocks(), values_.data());
}

}  // namespace sbpsat::detail
