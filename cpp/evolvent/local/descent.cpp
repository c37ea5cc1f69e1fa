#include "evolvent/local/descent.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <limits>
#include <utility>

#include "evolvent/tune.hpp"

namespace evolvent {
namespace {

Vector values_of(const Archive& archive, TrialId trial) {
    const Statement& statement = archive.problem().statement;
    const auto outputs = archive.problem().trials->outputs(trial);
    Vector values(statement.limit_count() + 1);
    values[0] = statement.goal(outputs);
    for (std::size_t j = 0; j < statement.limit_count(); ++j) {
        values[static_cast<Index>(j) + 1] = statement.excess(j, outputs);
    }
    return values;
}

std::size_t sample_size(Index size) {
    const double n = static_cast<double>(size);
    return static_cast<std::size_t>(std::min(TUNE(KS, 1.2) * n * (n + 3) / 2 + TUNE(KS0, 2), TUNE(KCAP, 70) + 3 * n));
}

}  // namespace

Descent::Descent(const Archive& archive, TrialId start, double radius, bool hold_discrete)
    : centre_(start), best_(start) {
    std::vector<std::size_t> moving;
    for (std::size_t j = 0; j < archive.space().dimension(); ++j) {
        const Axis& axis = archive.space().axis(j);
        if (axis.ordered() && !(hold_discrete && axis.discrete())) moving.push_back(j);
    }
    const auto limits = static_cast<Index>(archive.problem().statement.limit_count());
    multipliers_ = penalties_ = errors_ = Vector::Zero(limits);
    reset_region(archive, std::move(moving), radius);
}

void Descent::reset_region(const Archive& archive, std::vector<std::size_t> moving, double radius) {
    region_ = Region(archive.space(), archive.point(centre_), std::move(moving), radius);
    models_.assign(penalties_.size() + 1, Quadratic::zero(region_.size()));
    smoothness_ = {TUNE(LEN, 5), TUNE(NOISE, 1e-10)};
    recentre(archive, centre_);
    stride_ = radius;
    idle_rounds_ = 0;
    nearby_.clear();
}

void Descent::hold_coarse_axes(const Archive& archive) {
    std::vector<std::size_t> moving;
    double radius = 0;
    for (Index i = 0; i < region_.size(); ++i) {
        const double reach = region_.reach(archive.space(), i);
        if (reach < 0.6 * archive.space().axis(region_.moving()[i]).step()) continue;
        moving.push_back(region_.moving()[i]);
        radius = std::max(radius, reach);
    }
    if (std::ssize(moving) < region_.size()) reset_region(archive, std::move(moving), radius);
}

Proposal Descent::ask(const Archive& archive, double tolerance, std::span<double> point) {
    const Space& space = archive.space();
    if (waiting()) {
        if (std::ssize(questions_) > region_.size()) return {Proposal::wait};
        return ask_more(archive, gather(archive), point);
    }
    for (;;) {
        hold_coarse_axes(archive);
        if (region_.reach(space) < tolerance) return {Proposal::converged};
        if (region_.vanished(space) || idle_rounds_ >= TUNE(IDLES, 3)) return {Proposal::exhausted};
        const Sample sample = gather(archive);
        const Design design = refit(sample);
        Walls walls = region_.walls(space);
        const bool may_probe = probes_made_ < 2 * region_.size() + 2;
        const double allowed = probes_due_ > 0 ? TUNE(TIGHT, 1) : TUNE(LOOSE, 100);
        if (may_probe && design.doubt() > allowed) return probe(archive, design, walls, point);
        probes_due_ = 0;
        if (auto step = plan_step(archive, walls)) {
            step->doubt = may_probe ? design.doubt() : 0;
            if (TUNE(TRACE, 0)) std::printf("   len %.2g noise %.2g doubt %.2g elong %.2g reach %.2g steplen %.2g promise %.3g\n", smoothness_.length, smoothness_.noise, design.doubt(), region_.elongation(), reach(space), step->length, step->promise);
            return pose(std::move(*step), point);
        }
        if (may_probe && design.doubt() > TUNE(IDLE, 100)) return probe(archive, design, walls, point);
        ++idle_rounds_;
        pace_ /= 10;
        stride_ /= 10;
        resize(space, 0.1);
    }
}

Descent::Sample Descent::gather(const Archive& archive) {
    const Index size = region_.size();
    const std::size_t wanted = sample_size(size);
    const std::size_t fresh = nearby_.empty() ? wanted + 1 : size + 2;
    for (const auto [distance, trial] : archive.nearest(archive.point(centre_), fresh)) {
        nearby_.push_back(trial);
    }
    std::ranges::sort(nearby_);
    nearby_.erase(std::ranges::unique(nearby_).begin(), nearby_.end());

    Matrix sites(size, std::ssize(nearby_));
    std::vector<std::pair<double, Index>> order;
    for (Index i = 0; i < sites.cols(); ++i) {
        const auto point = archive.point(nearby_[i]);
        if (!region_.in_plane(point)) continue;
        region_.localize(point, sites.col(i));
        const double square = sites.col(i).squaredNorm();
        if (square < 1e24) order.emplace_back(square, i);
    }
    std::ranges::sort(order);
    order.resize(std::min(order.size(), 2 * wanted));

    std::vector<TrialId> kept;
    std::vector<Index> answered;
    std::vector<Index> failed;
    for (const auto& [square, i] : order) {
        kept.push_back(nearby_[i]);
        if (archive.problem().trials->failed(nearby_[i])) {
            failed.push_back(i);
        } else if (square > 0 && answered.size() < wanted) {
            answered.push_back(i);
        }
    }
    Sample sample{sites(Eigen::indexing::all, answered), Matrix(answered.size(), models_.size()),
                  sites(Eigen::indexing::all, failed)};
    const Vector at_centre = values_of(archive, centre_);
    for (Index i = 0; i < std::ssize(answered); ++i) {
        sample.changes.row(i) = values_of(archive, nearby_[answered[i]]) - at_centre;
    }
    nearby_ = std::move(kept);
    return sample;
}

Design Descent::refit(const Sample& sample) {
    const auto fit = [&](const Design& design, std::vector<Quadratic>& models) {
        double surprise = 0;
        for (Index j = 0; j < std::ssize(models); ++j) {
            const double own = design.fit(sample.changes.col(j), models[j]);
            if (j == 0 || multipliers_[j - 1] * models_[j].variation() > 1e-3 * models_[0].variation()) surprise += own;
        }
        return surprise;
    };
    Design design(sample.sites, smoothness_);
    if (!TUNE(ADAPT, 2) || sample.sites.cols() < region_.size() + 3) {
        fit(design, models_);
        return design;
    }
    Smoothness other = smoothness_;
    const std::uint32_t turn = fits_++ % (TUNE(ADAPT, 2) == 2 ? 4 : 2);
    if (turn < 2) other.length = std::clamp(other.length * (turn == 0 ? TUNE(LSTEP, 2) : 1 / TUNE(LSTEP, 2)), TUNE(LMIN, 1), TUNE(LMAX, 1000));
    else other.noise = std::clamp(other.noise * (turn == 2 ? 100 : 0.01), 1e-10, TUNE(NMAX, 1));
    Design rival(sample.sites, other);
    std::vector<Quadratic> rivals = models_;
    const double rival_surprise = fit(rival, rivals) + (other.noise > smoothness_.noise ? TUNE(NUP, 1) : other.noise < smoothness_.noise ? -TUNE(NDOWN, 0.5) : 0);
    if (rival_surprise < fit(design, models_)) {
        models_ = std::move(rivals);
        smoothness_ = other;
        return rival;
    }
    return design;
}

Proposal Descent::ask_more(const Archive& archive, const Sample& sample, std::span<double> point) {
    Matrix sites = sample.sites;
    for (const Question& question : questions_) {
        sites.conservativeResize(Eigen::NoChange, sites.cols() + 1);
        region_.localize(question.point, sites.col(sites.cols() - 1));
    }
    const Design design(sites, smoothness_);
    if (design.doubt() < 0.1) return {Proposal::wait};
    return probe(archive, design, region_.walls(archive.space()), point);
}

Proposal Descent::probe(const Archive& archive, const Design& design, const Walls& walls,
                        std::span<double> point) {
    Vector forth = design.worst_covered() * TUNE(PROBE, 1);
    // An eigenvector's sign is an accident of rounding.
    Index largest = 0;
    forth.cwiseAbs().maxCoeff(&largest);
    if (forth[largest] < 0) forth = -forth;
    Vector back = -forth;
    if (merit(predict(back)) < merit(predict(forth))) std::swap(forth, back);
    if (probes_made_ >= region_.size() && probes_made_ % 2 == 1) std::swap(forth, back);
    Vector z = walls.admit(forth) ? forth : back;
    if (!walls.admit(z)) {
        const auto furthest = [&](const Vector& direction) {
            Quadratic along = Quadratic::zero(region_.size());
            along.gradient = -direction;
            return minimize_in_ball(along, {}, walls).z;
        };
        const Vector ahead = furthest(forth);
        z = furthest(back);
        if (ahead.dot(forth) >= z.dot(back)) z = ahead;
    }
    Question question;
    question.point.resize(point.size());
    region_.place(archive.space(), z, question.point);
    ++probes_made_;
    if (probes_due_ > 0) --probes_due_;
    return pose(std::move(question), point);
}

Step Descent::solve(const Archive& archive, Walls walls, std::span<const Quadratic> limits) const {
    const Space& space = archive.space();
    Step step = minimize_in_ball(models_[0], limits, walls);
    std::vector<double> rounded(space.dimension());
    region_.place(space, step.z, rounded);
    Index pinned = 0;
    for (Index i = 0; i < region_.size(); ++i) {
        if (!space.axis(region_.moving()[i]).discrete()) continue;
        region_.pin(i, rounded[region_.moving()[i]], walls);
        ++pinned;
    }
    if (pinned > 0 && pinned < region_.size()) step.z = minimize_in_ball(models_[0], limits, walls).z;
    return step;
}

std::optional<Descent::Question> Descent::plan_step(const Archive& archive, const Walls& walls) {
    std::vector<Quadratic> limits(models_.begin() + 1, models_.end());
    Step step = solve(archive, walls, limits);
    multipliers_ = step.multipliers;
    const double unit = goal_unit(models_[0]);
    for (Index j = 0; j < penalties_.size(); ++j) {
        const double variation = limits[j].variation();
        const double least = std::isnormal(variation) ? TUNE(PFLOOR, 0.5) * unit / variation : 0;
        penalties_[j] = std::max({TUNE(PMUL, 2) * multipliers_[j], least, TUNE(PDEC, 0.1) * penalties_[j]});
    }
    const double present = merit(predict(Vector::Zero(region_.size())));
    const double gain = present - merit(predict(step.z));
    if (!limits.empty() && gain > 0) {
        const double relative = step.z.norm() / error_length_;
        Vector margins = TUNE(MARGIN, 1) * errors_ * std::min(1.0, std::pow(relative, TUNE(MPOW, 1)));
        for (Index j = 0; j < margins.size(); ++j) {
            margins[j] = std::min(margins[j], archive.problem().statement.room(j) / 2);
        }
        const double cost = multipliers_.dot(margins);
        if (cost > TUNE(MCOST, 0.25) * gain) margins *= TUNE(MCOST, 0.25) * gain / cost;
        bool binds = false;
        for (Index j = 0; j < margins.size(); ++j) {
            limits[j].value += margins[j];
            binds = binds || (margins[j] > 0 && limits[j](step.z) > 0);
        }
        if (binds) {
            const Vector careful = solve(archive, walls, limits).z;
            if (present - merit(predict(careful)) > 0.3 * gain) step.z = careful;
        }
    }
    Question question;
    question.is_step = true;
    question.point.resize(archive.space().dimension());
    region_.place(archive.space(), step.z, question.point);
    region_.localize(question.point, step.z);
    question.length = step.z.norm();
    question.expected = predict(step.z);
    question.promise = present - merit(question.expected);
    const bool broken = std::ranges::any_of(models_.begin() + 1, models_.end(), [](const Quadratic& limit) { return limit.value > 0; });
    const double negligible = broken ? 0 : 4e-16 * std::abs(models_[0].value);
    if (!(question.promise > negligible) || question.length < (broken ? 1e-9 : TUNE(SHORT, 1e-3))) return std::nullopt;
    return question;
}

Proposal Descent::pose(Question question, std::span<double> point) {
    std::ranges::copy(question.point, point.begin());
    question.ticket = next_ticket_++;
    questions_.push_back(std::move(question));
    return {Proposal::point, questions_.back().ticket};
}

Vector Descent::predict(const Vector& z) const {
    Vector values(models_.size());
    for (Index j = 0; j < values.size(); ++j) values[j] = models_[j](z);
    return values;
}

/// Measured from the centre's goal, so that a small penalty is not lost in rounding.
double Descent::merit(const Vector& values) const {
    return (values[0] - models_[0].value) + penalties_.dot(values.tail(penalties_.size()).cwiseMax(0));
}

double Descent::shortfall() const { return merit(predict(Vector::Zero(region_.size()))); }

void Descent::tell(const Archive& archive, Ticket ticket, TrialId trial) {
    const auto asked = std::ranges::find(questions_, ticket, &Question::ticket);
    const Question question = std::move(*asked);
    questions_.erase(asked);
    nearby_.push_back(trial);
    if (archive.beats(trial, best_)) best_ = trial;
    if (question.is_step) {
        judge(archive, question, trial);
    } else if (archive.problem().trials->failed(trial)) {
        resize(archive.space(), 0.8);
    } else if (TUNE(PMOVE, 1) && (steps_ > 0 ? merit(values_of(archive, trial)) < merit(values_of(archive, centre_)) : archive.beats(trial, centre_))) {
        recentre(archive, trial);
    }
}

void Descent::judge(const Archive& archive, const Question& question, TrialId trial) {
    const Space& space = archive.space();
    ++steps_;
    stride_ = std::max(question.length * reach(space), stride_ * TUNE(STRIDE, 0.3));
    idle_rounds_ = 0;
    pace_ = std::max(question.promise, pace_ * (1 - 1 / (TUNE(PACE0, 0.5) + TUNE(PACEN, 0.5) * static_cast<double>(region_.size()))));
    probes_made_ = 0;
    const double length = std::min(question.length, 1.0);
    if (archive.problem().trials->failed(trial)) return resize(space, 0.5 * length);
    const Vector values = values_of(archive, trial);
    errors_ = (values - question.expected).tail(errors_.size()).cwiseAbs();
    error_length_ = question.length;
    double present = merit(values_of(archive, centre_));
    for (const TrialId past : past_centres_) present = std::min(present, merit(values_of(archive, past)));
    const double ratio = (present - merit(values)) / question.promise;
    if (TUNE(TRACE, 0)) std::printf("step %u ratio %.3g f %.10g viol %.3g\n", trial, ratio, values[0], values.size() > 1 ? values.tail(errors_.size()).maxCoeff() : 0.0);
    if (ratio > TUNE(RBAD, 0.05)) excuses_ = 0;
    if (ratio > 0) recentre(archive, trial);
    reshape(space);
    const double n = static_cast<double>(region_.size());
    if (ratio > TUNE(RGOOD, 0.6)) {
        resize(space, std::clamp(TUNE(GROW, 2) * length, TUNE(MINF, 0.5), TUNE(GROW, 2)));
    } else if (ratio > TUNE(RBAD, 0.05)) {
        resize(space, std::clamp(TUNE(MID, 2) * length, TUNE(MINF, 0.5), 1.0));
    } else if (question.doubt > TUNE(TIGHT, 1) && excuses_++ < TUNE(EXCUSES, 3)) {
        probes_due_ = static_cast<std::uint32_t>(TUNE(PROBES, 1) + TUNE(PROBESN, 0.3) * n);
        resize(space, TUNE(SHRINKB, 1));
    } else {
        const double shrink = std::pow(TUNE(SHRINK, 0.6), std::pow(2 / n, TUNE(SHRINKN, 0.5)));
        resize(space, std::clamp(TUNE(FAILL, 2) * length, TUNE(MINF, 0.5) * shrink, shrink));
    }
}

void Descent::reshape(const Space& space) {
    if (region_.size() < 2) return;
    const double unit = goal_unit(models_[0]);
    Matrix hessian = models_[0].hessian / unit;
    double slope = models_[0].gradient.stableNorm() / unit;
    for (Index j = 0; j < multipliers_.size(); ++j) {
        hessian += multipliers_[j] / unit * models_[j + 1].hessian;
        slope = std::max(slope, multipliers_[j] / unit * models_[j + 1].gradient.stableNorm());
    }
    const auto [curvatures, directions] = spectrum_of(hessian);
    const double floor = TUNE(FLOORG, 0.5) * slope + TUNE(FLOORH, 1e-3) * curvatures.cwiseAbs().maxCoeff();
    if (!std::isnormal(floor)) return;
    const Eigen::ArrayXd logs = (curvatures.array().abs() + floor).log();
    const double rate = TUNE(ETA, 0.2) * std::pow(2.0 / static_cast<double>(region_.size()), TUNE(ETAN, 0.5));
    Region before = region_;
    std::vector<Quadratic> models = models_;
    region_.stretch(directions, ((logs.mean() - logs) * rate).exp(), models_);
    if (region_.elongation() > std::max(TUNE(ELONG, 1e5), before.elongation())) {
        region_ = std::move(before);
        models_ = std::move(models);
    }
    (void)space;
}

void Descent::resize(const Space& space, double factor) {
    double widest = TUNE(WIDEST, 0.6);
    for (const std::size_t j : region_.moving()) {
        if (std::isinf(space.axis(j).upper() - space.axis(j).lower())) widest = 1e100;
    }
    factor = std::min(factor, widest / region_.reach(space));
    region_.scale(factor, models_);
    error_length_ /= factor;
    smoothness_.length = std::clamp(smoothness_.length * std::pow(factor, -TUNE(LFOLLOW, 0)), TUNE(LMIN, 1), TUNE(LMAX, 1000));
    if (factor < 1) probes_made_ = excuses_ = 0;
}

void Descent::recentre(const Archive& archive, TrialId trial) {
    if (trial != centre_ && penalties_.size() > 0) {
        if (past_centres_.size() == static_cast<std::size_t>(TUNE(PAST, 6))) past_centres_.erase(past_centres_.begin());
        past_centres_.push_back(centre_);
    }
    centre_ = trial;
    Vector z(region_.size());
    region_.localize(archive.point(trial), z);
    region_.move_to(archive.point(trial));
    const Vector values = values_of(archive, trial);
    for (Index j = 0; j < values.size(); ++j) {
        models_[j].value = values[j];
        models_[j].gradient += models_[j].hessian * z;
    }
}

void Descent::transfer(Snapshot& snapshot) {
    snapshot(region_, centre_, best_, nearby_, past_centres_, models_, smoothness_, multipliers_,
             penalties_, errors_, error_length_, questions_, next_ticket_, probes_due_,
             probes_made_, steps_, fits_, idle_rounds_, pace_);
}

}  // namespace evolvent
