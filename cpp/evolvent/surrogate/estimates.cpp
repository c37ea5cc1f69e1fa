#include "evolvent/surrogate/estimates.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <utility>

#include "evolvent/core/incumbent.hpp"
#include "evolvent/surrogate/normal.hpp"
#include "evolvent/surrogate/surrogates.hpp"

namespace evolvent {
namespace {

constexpr double not_known = std::numeric_limits<double>::quiet_NaN();

/// So many of the most repeated designs are the surrogates' focus.
constexpr std::size_t most_focused = 10;

/// A limit further off than so many deviations adds no risk.
constexpr double safe_deviations = 3;

/// The surrogate's noise counts for so many readings, beside a design's own scatter.
constexpr double pooled_readings = 4;

/// Of designs that are about as good, the one that has been measured best is the answer. Each goal
/// is raised by this share of its standard error.
constexpr double measurement_premium = 0.3;

/// The same for a design that no surrogate judges, and for a hopeful outlook.
constexpr double lone_premium = 1;
constexpr double hopeful_premium = -2;

/// The normal quantile of 1 - 0.05 / limits, to within 0.1 up to ten limits, and above it from
/// there.
double confident_deviations(double limits) {
    return 1.645 + (0.45 * std::log(std::max(limits, 1.0)));
}

bool has_box(const Space& space) { return space.dimension() > 0 && space.unit_cube(); }

std::vector<TrialId> focus_of(const Problem& problem, TrialId end) {
    std::vector<TrialId> firsts;
    Incumbent luckiest(problem);
    for (TrialId trial = 0; trial < end; ++trial) {
        if (problem.usable(trial)) {
            luckiest.offer(trial);
        } else if (problem.settled(trial) && problem.space.contains(problem.trials->x(trial))) {
            firsts.push_back(problem.answer_at(problem.trials->x(trial)));
        }
    }
    std::ranges::sort(firsts);
    std::vector<std::pair<std::ptrdiff_t, TrialId>> repeated;
    for (auto first = firsts.begin(); first != firsts.end();) {
        const auto next = std::upper_bound(first, firsts.end(), *first);
        repeated.emplace_back(first - next, *first);
        first = next;
    }
    std::ranges::sort(repeated);
    repeated.resize(std::min(repeated.size(), most_focused));
    std::vector<TrialId> focus;
    if (luckiest.trial() != no_trial) focus.push_back(luckiest.trial());
    for (const auto& [count, trial] : repeated) focus.push_back(trial);
    return focus;
}

/// For each output, the deviation of a reading as repeats show it. NaN if there are none.
std::vector<double> repeatability(const Problem& problem) {
    const Trials& trials = *problem.trials;
    std::vector<double> deviations(trials.output_count());
    std::vector<double> counts(trials.output_count());
    std::map<std::vector<double>, TrialId> latest;
    for (TrialId trial = 0; trial < trials.size() && !trials.uniform(); ++trial) {
        if (trials.stale(trial) || trials.failed(trial)) continue;
        const auto x = trials.x(trial);
        TrialId& entry = latest.try_emplace({x.begin(), x.end()}, trial).first->second;
        const TrialId before = std::exchange(entry, trial);
        for (std::size_t output = 0; output < counts.size() && before != trial; ++output) {
            const double change = trials.outputs(trial)[output] - trials.outputs(before)[output];
            if (!std::isfinite(change)) continue;
            deviations[output] = std::hypot(deviations[output], change);
            ++counts[output];
        }
    }
    for (std::size_t output = 0; output < counts.size(); ++output) {
        deviations[output] =
            counts[output] > 0 ? deviations[output] / std::sqrt(2 * counts[output]) : not_known;
    }
    return deviations;
}

class Estimates {
  public:
    explicit Estimates(Problem problem);

    Trials judged(Outlook outlook);

    Measurement measure(TrialId trial, std::size_t output);

  private:
    struct Expectation {
        double mean;
        double low;
        double high;
        double noise;  // the deviation of a reading
    };

    Expectation expect(std::span<const double> point, std::size_t output, double deviations);

    /// A formula is that of the means, and the noises of its outputs count as independent.
    Expectation expect_of(const Formula& formula, std::span<const double> point, double deviations);
    Measurement measure_of(const Formula& formula, TrialId trial);
    std::span<const std::size_t> outputs_in(const Formula& formula) const;

    std::vector<double> judge(TrialId trial, std::span<const double> point, Outlook outlook);

    Problem problem_;
    TrialId end_;
    Surrogates surrogates_;
    std::vector<const Surrogate*> fitted_;
    std::vector<double> repeatability_;
};

Estimates::Estimates(Problem problem)
    : problem_(std::move(problem)),
      end_(problem_.trials->size()),
      surrogates_(problem_.space, problem_.trials),
      fitted_(problem_.trials->output_count()),
      repeatability_(repeatability(problem_)) {
    surrogates_.show(end_);
    if (has_box(problem_.space)) surrogates_.catch_up(focus_of(problem_, end_));
}

/// Its mean is NaN if the surrogate is blank.
Estimates::Expectation Estimates::expect(std::span<const double> point, std::size_t output,
                                         double deviations) {
    if (!has_box(problem_.space)) return {not_known, not_known, not_known, not_known};
    if (const Formula* formula = problem_.trials->formula(output))
        return expect_of(*formula, point, deviations);
    if (fitted_[output] == nullptr) fitted_[output] = &surrogates_.of(output);
    const Surrogate& surrogate = *fitted_[output];
    if (surrogate.kind() == Surrogate::Kind::blank)
        return {not_known, not_known, not_known, not_known};
    const Warp& warp = surrogate.output_warp();
    const Belief belief = surrogate.predict(point);
    // Readings that are normal under a logarithm have a mean above their median.
    const double centre = belief.mean + (warp.bend() * surrogate.noise() / 2);
    const double reach = deviations * std::sqrt(belief.variance);
    const double mean = warp.inverse(centre);
    return {mean, warp.inverse(centre - reach), warp.inverse(centre + reach),
            std::sqrt(surrogate.noise()) / warp.slope(mean)};
}

std::span<const std::size_t> Estimates::outputs_in(const Formula& formula) const {
    const auto inputs = formula.inputs();
    return {inputs.begin(), std::ranges::lower_bound(inputs, problem_.trials->given_count())};
}

Estimates::Expectation Estimates::expect_of(const Formula& formula, std::span<const double> point,
                                            double deviations) {
    std::vector<double> inputs(formula.input_count());
    problem_.space.decode(point, std::span(inputs).last(problem_.space.parameter_count()));
    std::vector<Expectation> parts(inputs.size());
    for (const std::size_t output : outputs_in(formula)) {
        parts[output] = expect(point, output, deviations);
        inputs[output] = parts[output].mean;
        if (std::isnan(inputs[output])) return parts[output];
    }
    std::vector<double> slopes(inputs.size());
    const double mean = formula.value(inputs, slopes);
    double fall = 0;
    double rise = 0;
    double noise = 0;
    for (const std::size_t output : outputs_in(formula)) {
        const Expectation& part = parts[output];
        const double slope = slopes[output];
        fall = std::hypot(fall, slope * ((slope > 0 ? part.low : part.high) - part.mean));
        rise = std::hypot(rise, slope * ((slope > 0 ? part.high : part.low) - part.mean));
        noise = std::hypot(noise, slope * part.noise);
    }
    return {mean, mean - fall, mean + rise, noise};
}

Measurement Estimates::measure_of(const Formula& formula, TrialId trial) {
    std::vector<double> inputs(formula.input_count());
    std::ranges::copy_backward(problem_.trials->x(trial), inputs.end());
    std::vector<double> errors(inputs.size());
    for (const std::size_t output : outputs_in(formula)) {
        const Measurement part = measure(trial, output);
        if (std::isnan(part.mean)) return part;
        inputs[output] = part.mean;
        errors[output] = part.error;
    }
    std::vector<double> slopes(inputs.size());
    Measurement whole{formula.value(inputs, slopes), 0};
    for (const std::size_t output : outputs_in(formula)) {
        whole.error = std::hypot(whole.error, slopes[output] * errors[output]);
    }
    return whole;
}

Measurement Estimates::measure(TrialId trial, std::size_t output) {
    if (const Formula* formula = problem_.trials->formula(output))
        return measure_of(*formula, trial);
    double count = 0;
    double mean = not_known;
    double scatter = 0;  // the root of the sum of squares, by Welford's rule
    for (const TrialId reading : readings_at(*problem_.trials, trial, end_)) {
        const double value = problem_.trials->outputs(reading)[output];
        if (!std::isfinite(value)) continue;
        if (++count == 1) mean = value;
        scatter = std::hypot(scatter, (value - mean) * std::sqrt(1 - (1 / count)));
        mean += (value - mean) / count;
    }
    if (count == 0) return {not_known, not_known};
    if (repeatability_[output] == 0) return {mean, 0};
    std::vector<double> point(problem_.space.dimension());
    problem_.locate(trial, point);
    double noise = expect(point, output, 0).noise;
    if (std::isnan(noise)) noise = repeatability_[output];
    const double pooled = std::isnan(noise) ? 0 : pooled_readings;
    if (pooled > 0) scatter = std::hypot(scatter, std::sqrt(pooled) * noise);
    return {mean, scatter / std::sqrt((count - 1 + pooled) * count)};
}

std::vector<double> Estimates::judge(TrialId trial, std::span<const double> point,
                                     Outlook outlook) {
    const Statement& statement = problem_.statement;
    const auto own = problem_.trials->outputs(trial);
    std::vector<double> outputs(own.begin(), own.end());
    for (const auto& [output, sign] : statement.goals()) {
        const auto [measured, error] = measure(trial, output);
        const double expected = expect(point, output, 0).mean;
        const bool modelled = std::isfinite(expected);
        double premium = modelled ? measurement_premium : lone_premium;
        if (outlook == Outlook::hopeful) premium = hopeful_premium;
        outputs[output] =
            (modelled ? expected : measured) + (error > 0 ? sign * premium * error : 0);
    }
    const auto worst = [&](const Limit& limit, double deviations) {
        const auto [measured, error] = measure(trial, limit.output);
        const Expectation expected = expect(point, limit.output, deviations);
        double edge = limit.sign > 0 ? expected.high : expected.low;
        if (!std::isfinite(edge) || error == 0)
            edge = measured + (limit.sign * deviations * (error > 0 ? error : 0));
        return limit.sign * std::max(limit.sign * edge, limit.sign * measured);
    };
    const auto breaks = [](const Limit& limit, double value) {
        return limit.sign * (value - limit.bound) > 0;
    };
    const auto at_risk = std::ranges::count_if(statement.limits(), [&](const Limit& limit) {
        return breaks(limit, worst(limit, safe_deviations));
    });
    // Of two limits on one output, or a limit and a goal, a broken limit has the last word.
    for (const bool broken : {false, true}) {
        const auto put = [&](const Limit& limit, double value) {
            if (breaks(limit, value) == broken) outputs[limit.output] = value;
        };
        for (const Limit& limit : statement.stated_limits()) {
            double highest = -infinity;
            for (const Limit& piece : statement.split(limit)) {
                const double value =
                    worst(piece, confident_deviations(static_cast<double>(at_risk)));
                put(piece, value);
                highest = std::max(piece.sign * value, highest);
            }
            put(limit, limit.sign * highest);
        }
    }
    return outputs;
}

Trials Estimates::judged(Outlook outlook) {
    const Trials& trials = *problem_.trials;
    Trials judged(trials.parameter_count(), trials.output_count());
    std::vector<bool> modelled(end_, !has_box(problem_.space));
    for (const TrialId first : surrogates_.designs()) {
        if (const TrialId trial = problem_.answer_at(trials.x(first)); trial < end_)
            modelled[trial] = true;
    }
    std::vector<double> point(problem_.space.dimension());
    for (TrialId trial = 0; trial < end_; ++trial) {
        const bool counts = modelled[trial] && problem_.usable(trial);
        const Record record{.failed = trials.failed(trial), .stale = !counts};
        if (counts && !record.failed) {
            problem_.locate(trial, point);
            judged.add(trials.x(trial), judge(trial, point, outlook), record);
        } else {
            judged.add(trials.x(trial), trials.outputs(trial), record);
        }
    }
    return judged;
}

}  // namespace

Trials judged_trials(const Problem& problem, Outlook outlook) {
    return Estimates(problem).judged(outlook);
}

std::vector<Measurement> measurements(const Problem& problem, std::span<const TrialId> trials) {
    Estimates estimates(problem);
    std::vector<Measurement> found;
    for (const TrialId trial : trials) {
        for (std::size_t output = 0; output < problem.trials->output_count(); ++output) {
            found.push_back(estimates.measure(trial, output));
        }
    }
    return found;
}

}  // namespace evolvent
