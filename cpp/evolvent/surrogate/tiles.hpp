// A Gaussian process at very many sites.
#pragma once

#include "evolvent/surrogate/kernel.hpp"

namespace evolvent {

/// For k, the covariances of a probe with the `sites`: sets its entry of `sums` to k' weights. If
/// there is a Cholesky `factor` L, also sets its entry of `explained` to |L^-1 k|^2.
///
/// It works on a tile of probes at a time, each in a lane of its own. So every processor gives the
/// same bits, and a probe's numbers owe nothing to the others.
void weigh_covariances(const Kernel::Terms& kernel, const Matrix& sites, const Vector& weights,
                       const Matrix* factor, const Matrix& probes, Vector& sums, Vector& explained);

}  // namespace evolvent
