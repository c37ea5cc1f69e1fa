#include "evolvent/methods/trust_region/sample.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

namespace evolvent {
namespace {

/// Beyond this many radii, the kernel's powers of a distance would overflow.
constexpr double horizon = 1e12;

/// The border of a failing region counts as flat within this many radii.
constexpr double fence_range = 6;

/// A spread sample is picked from this many times as many neighbours, each apart from the others by
/// this share of its distance from the centre.
constexpr std::size_t spread_pool = 12;
constexpr double spread_spacing = 0.3;

/// A fifth more than a quadratic needs, but no more than keeps a fit at about a millisecond.
std::size_t sample_size(std::size_t size) {
    return std::min((3 * size * (size + 3) / 5) + 2, 70 + (3 * size));
}

double coarseness(const Observations& seen, TrialId centre, const Sample& sample) {
    double most = 0;
    for (Index j = 0; j < std::ssize(seen.problem().statement.pieces()); ++j) {
        const double grain = seen.grain(j, centre);
        if (grain == 0 || sample.sites.cols() == 0) continue;
        const Vector radii = sample.sites.colwise().norm().cwiseMax(1.0);
        const double change = sample.changes.col(j).cwiseAbs().cwiseQuotient(radii).maxCoeff();
        if (change > 0) most = std::max(most, grain / change);
    }
    return most;
}

Index count_within(const Matrix& nearest_first, double distance) {
    return (nearest_first.colwise().norm().array() < distance).count();
}

/// A trial there would be repaired to the centre, so it counts as made. Else the fit would ask for
/// probes without end.
void assume_level(Sample& sample, const Vector& site) {
    Matrix sites(site.size(), sample.sites.cols() + 1);
    sites.col(0) = site;
    sites.rightCols(sample.sites.cols()) = sample.sites;
    Matrix changes = Matrix::Zero(sites.cols(), sample.changes.cols());
    changes.bottomRows(sample.changes.rows()) = sample.changes;
    sample.sites = std::move(sites);
    sample.changes = std::move(changes);
}

}  // namespace

bool Sample::fence_off_failures(Walls& walls) const {
    const auto bad = failures.leftCols(count_within(failures, fence_range));
    // One failure may be an accident.
    if (bad.cols() < 2) return false;
    Matrix good = Matrix::Zero(sites.rows(), count_within(sites, fence_range) + 1);
    good.leftCols(good.cols() - 1) = sites.leftCols(good.cols() - 1);

    // The widest gap between the two hulls, by the method of Frank and Wolfe.
    Vector gap = bad.col(0);
    double good_edge = 0;
    double bad_edge = 0;
    for (int iteration = 0;; ++iteration) {
        Index outermost = 0;
        Index innermost = 0;
        good_edge = (good.transpose() * gap).maxCoeff(&outermost);
        bad_edge = (bad.transpose() * gap).minCoeff(&innermost);
        if (bad_edge - good_edge > 0.9 * gap.squaredNorm()) break;
        if (iteration == 2000 || gap.norm() < 1e-4) break;
        const Vector towards = bad.col(innermost) - good.col(outermost) - gap;
        gap += std::min(1.0, -gap.dot(towards) / towards.squaredNorm()) * towards;
    }
    if (!(bad_edge > good_edge)) return false;
    walls.add(gap.normalized(), std::lerp(good_edge, bad_edge, 0.1) / gap.norm());
    return true;
}

std::vector<Vector> Sample::gaps(const Vector& covered, double doubt, Index count) const {
    // A site's error grows with the square of its distance. Very near ones may be all noise.
    const Vector errors = sites.colwise().squaredNorm().cwiseMax(0.01);
    Matrix slopes = sites * errors.cwiseInverse().asDiagonal();
    slopes -= covered * (covered.transpose() * slopes).eval();
    const auto [information, directions] =
        spectrum_of(slopes * slopes.transpose() + covered * covered.transpose());
    std::vector<Vector> found;
    for (Index i = count; i-- > 0;) {
        if (information[i] * doubt < 1) found.emplace_back(directions.col(i));
    }
    return found;
}

void Vicinity::add_spread(const Observations& seen, TrialId centre, double radius) {
    const std::size_t wanted = sample_size(seen.space().dimension());
    for (const Neighbour& near : seen.index().nearest(seen.point(centre), spread_pool * wanted)) {
        const double apart =
            spread_spacing * std::max(std::sqrt(near.squared_distance), 0.3 * radius);
        const auto crowds = [&](TrialId other) { return seen.distance(near.trial, other) < apart; };
        // The latest lie at about the same distance, and are the likeliest to.
        if (std::ranges::none_of(candidates_.rbegin(), candidates_.rend(), crowds)) add(near.trial);
        if (candidates_.size() > wanted) break;
    }
}

Sample Vicinity::sample(const Observations& seen, const Region& region, TrialId centre,
                        const Lens& lens) {
    const std::size_t wanted = sample_size(region.size());
    const std::size_t fresh = candidates_.empty() ? wanted + 1 : region.size() + 2;
    for (const Neighbour& near : seen.index().nearest(seen.point(centre), fresh)) add(near.trial);
    std::ranges::sort(candidates_);
    candidates_.erase(std::ranges::unique(candidates_).begin(), candidates_.end());

    Matrix sites(region.size(), std::ssize(candidates_));
    std::vector<std::pair<double, Index>> order;
    for (Index i = 0; i < sites.cols(); ++i) {
        const auto point = seen.point(candidates_[i]);
        if (!region.in_plane(point)) continue;
        region.localize(point, sites.col(i));
        if (const double far = sites.col(i).norm(); far < horizon) order.emplace_back(far, i);
    }
    std::ranges::sort(order);
    order.resize(std::min(order.size(), 2 * wanted));

    std::vector<TrialId> kept;
    std::vector<Index> answered;
    std::vector<Index> failed;
    for (const auto& [distance, i] : order) {
        kept.push_back(candidates_[i]);
        if (seen.problem().trials->failed(candidates_[i])) {
            failed.push_back(i);
        } else if (distance > 0 && answered.size() < wanted) {
            answered.push_back(i);
        }
    }
    const Vector at_centre = lens.values_of(seen, centre);
    Matrix changes(std::ssize(answered), at_centre.size());
    for (Index i = 0; i < changes.rows(); ++i) {
        changes.row(i) = lens.values_of(seen, candidates_[answered[i]]) - at_centre;
    }
    candidates_ = std::move(kept);
    const auto rows = Eigen::seqN(0, region.size());
    Sample sample{sites(rows, answered), std::move(changes), sites(rows, failed)};
    sample.coarseness = coarseness(seen, centre, sample);
    for (const Vector& direction : region.narrows(seen.space())) assume_level(sample, direction);
    return sample;
}

}  // namespace evolvent
