// Runs the fused kernel of kernels/gpu/interface.hpp: on one rank, once for each class of element.
#include "support/algebra.hpp"
#include "support/kokkos.hpp"
#include "traversal/team_plan.hpp"

namespace sbpsat::detail {
namespace {

class GpuTraversal final : public Traversal {
 public:
  GpuTraversal(const ExecutionSpace& exec, const SpaceData& space, const TeamPlan& plan)
      : kernels_(static_cast<const kernels::gpu::Kernels&>(space.kernels)),
        copy_(allocate<double>(exec, "sbpsat::Diffusion::copy", space.size())) {
    formats = plan.formats;
    for (int phase = 0; phase < phases; ++phase)
      for (int kind = 0; kind < kernels::element_classes; ++kind)
        if (const TeamList& list = plan.launches[phase][kind]; !list.patches.empty())
          phases_[phase].push_back({static_cast<kernels::ElementClass>(kind),
                                    upload(exec, "sbpsat::Diffusion::patches", list.patches),
                                    upload(exec, "sbpsat::Diffusion::links", list.links),
                                    upload(exec, "sbpsat::Diffusion::halo", list.halo),
                                    upload(exec, "sbpsat::Diffusion::extras", list.extras)});

    const int per_facet = ghosts.phi_offset = space.per_facet;
    std::vector<int> own, across;
    int start = 0;
    for (; own.size() < space.boundary.facets.size(); start += 4 * per_facet) {
      across.push_back(start);
      own.push_back(start + 2 * per_facet);
    }
    HaloPattern pattern;
    for (const auto& remote : space.connectivity.remote) {
      for (int k = start; k < start + per_facet; ++k) pattern.add(remote.rank, k + 2 * per_facet, k);
      start += 4 * per_facet;
    }
    ghosts.values = allocate<double>(exec, "sbpsat::Diffusion::ghosts", start);
    ghosts.own = upload(exec, "sbpsat::Diffusion::boundary_slots", own);
    ghosts.across = upload(exec, "sbpsat::Diffusion::ghost_slots", across);
    halo_ = Halo(exec, space.mesh.communicator(), pattern);
  }

  void run(const ExecutionSpace& exec, kernels::Pass pass, const kernels::Update& update,
           bool keeps_boundary) override {
    using kernels::gpu::Stage;
    if (pass.u == update.out) {
      assign(exec, {pass.u, copy_.size()}, copy_);
      pass.u = copy_.data();
    }
    double *traces = ghosts.values.data(), *phi = traces + ghosts.phi_offset;
    const auto launch = [&](int phase, Stage stage) {
      for (const Launch& each : phases_[phase])
        kernels_.patches(
            exec, pass,
            {each.patches.data(), static_cast<int>(each.patches.size()), each.links.data(), each.halo.data(),
             each.extras.data(), traces, keeps_boundary || stage != Stage::whole, stage},
            update, each.kind);
    };
    launch(1, Stage::traces);
    halo_.start(exec, traces);
    launch(0, Stage::whole);
    halo_.finish(exec, traces, Halo::Arrival::replace);
    launch(1, Stage::phi);
    halo_.start(exec, phi);
    launch(2, Stage::whole);
    halo_.finish(exec, phi, Halo::Arrival::replace);
    launch(1, Stage::whole);
  }

 private:
  struct Launch {
    kernels::ElementClass kind;
    Array<const kernels::gpu::Patch> patches;
    Array<const kernels::gpu::Links> links;
    Array<const int> halo;
    Array<const kernels::gpu::Extra> extras;
  };

  const kernels::gpu::Kernels& kernels_;
  Vector copy_;  // of an input that is also the output
  std::array<std::vector<Launch>, phases> phases_;
  Halo halo_;
};

}  // namespace

std::unique_ptr<Traversal> make_gpu_traversal(const ExecutionSpace& exec, const SpaceData& space,
                                              const std::vector<kernels::ElementClass>& classes,
                                              bool is_wide) {
  return std::make_unique<GpuTraversal>(exec, space, TeamPlan(space, classes, is_wide));
}

}  // namespace sbpsat::detail
