// Where the values of a sweep stand on an axis.
#pragma once

#include "analysis/report/plot.h"

namespace shortq {

// If the figure's `x_names` are all quantities of one kind, such as 50us and 1ms, gives them their
// places. The axis is linear, unless a logarithmic one keeps them much further apart.
void scale_x_names(Figure& figure);

}  // namespace shortq
