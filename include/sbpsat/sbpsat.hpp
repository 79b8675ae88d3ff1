// All of the core library. The assembled path and case files are apart, in <sbpsat/analysis.hpp> and
// <sbpsat/simulation.hpp>.
#pragma once

#include <sbpsat/adjoint.hpp>
#include <sbpsat/checkpoint.hpp>
#include <sbpsat/diffusion.hpp>
#include <sbpsat/error.hpp>
#include <sbpsat/functional.hpp>
#include <sbpsat/gmsh.hpp>
#include <sbpsat/nonlinear.hpp>
#include <sbpsat/parts.hpp>
#include <sbpsat/probes.hpp>
#include <sbpsat/reaction_diffusion.hpp>
#include <sbpsat/solver.hpp>
#include <sbpsat/table.hpp>
#include <sbpsat/time.hpp>
#include <sbpsat/transfer.hpp>
#include <sbpsat/vtk.hpp>
