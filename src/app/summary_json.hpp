// The JSON of a run, which the program and the Python package share.
#pragma once

#include <nlohmann/json.hpp>
#include <sbpsat/simulation.hpp>

namespace sbpsat::app {

nlohmann::ordered_json to_json(const ExecutionSpace& exec, const Model& model, const Summary& summary);

}  // namespace sbpsat::app
