#include <sbpsat/gmsh.hpp>

#include "app/commands.hpp"

namespace sbpsat::app {

Json describe_mesh(const std::string& path, const Host& host) {
  const Mesh mesh = read_gmsh(path);
  const auto warn = [&](const std::string& text) { host.warn(path + ": " + text); };
  for (const std::string& warning : mesh.warnings()) warn(warning);
  const MeshQuality quality = mesh.quality();
  Json regions = Json::array(), boundaries = Json::array();
  const bool is_plane = mesh.dimension() == 2;
  const std::vector<double> volumes = mesh.region_sizes();
  const std::vector<BoundarySize> sizes = mesh.boundary_sizes();
  for (const Group& group : mesh.regions())
    regions.push_back({{"name", group.name},
                       {"number", group.number},
                       {"elements", mesh.count_elements(on(group.number))},
                       {is_plane ? "area" : "volume", volumes[regions.size()]}});
  for (const Group& group : mesh.boundaries()) {
    const BoundarySize& size = sizes[boundaries.size()];
    boundaries.push_back({{"name", group.name},
                          {"number", group.number},
                          {"facets", size.facets},
                          {"inner_facets", size.inner_facets},
                          {is_plane ? "length" : "area", size.area}});
  }
  for (const Json& group : regions)
    if (group["elements"] == 0)
      warn("the region " + group["name"].dump(-1, ' ', false, Json::error_handler_t::replace) +
           " has no elements");
  return {{"elements", mesh.elements()},
          {"order", mesh.order()},
          {"curved_elements", quality.curved_elements},
          {mesh.dimension() == 2 ? "area" : "volume", quality.area},
          {"regions", regions},
          {"boundaries", boundaries},
          {"boundary_facets", quality.boundary_facets},
          {"min_jacobian_ratio", quality.min_jacobian_ratio},
          {"min_angle", quality.min_angle},
          {"min_edge", quality.min_edge},
          {"max_edge", quality.max_edge}};
}

}  // namespace sbpsat::app
