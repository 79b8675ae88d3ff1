#include <sbpsat/gmsh.hpp>

#include "app/commands.hpp"

namespace sbpsat::app {

Json describe_mesh(const std::string& path) {
  const Mesh mesh = read_gmsh(path);
  const MeshQuality quality = mesh.quality();
  Json regions = Json::array(), boundaries = Json::array();
  for (const Group& group : mesh.regions())
    regions.push_back({{"name", group.name},
                       {"number", group.number},
                       {"elements", mesh.count_elements(on(group.number))}});
  for (const Group& group : mesh.boundaries())
    boundaries.push_back(
        {{"name", group.name}, {"number", group.number}, {"facets", mesh.count_facets(on(group.number))}});
  return {{"elements", mesh.elements()},
          {"order", mesh.order()},
          {"curved_elements", quality.curved_elements},
          {"area", quality.area},
          {"regions", regions},
          {"boundaries", boundaries},
          {"boundary_facets", quality.boundary_facets},
          {"min_jacobian_ratio", quality.min_jacobian_ratio},
          {"min_angle", quality.min_angle},
          {"min_edge", quality.min_edge},
          {"max_edge", quality.max_edge}};
}

}  // namespace sbpsat::app
