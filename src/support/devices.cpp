#include "backend.hpp"

int sbpsat::device_count() { return kernels::count_devices(); }
